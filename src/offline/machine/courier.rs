//! Chooses the requests that this page sends, and sees each through its attempts.
//!
//! An attempt begins only after a transaction has stored the page's claim to it.

use super::course::{Course, Next};
use super::{book::Book, presence::Me, protocol::*, rows::*, wish::Change};
use crate::http::Retry;
use crate::prelude::*;

/// Attempts under way at once, and requests that a page has begun and not ended.
const WIDTH: usize = 4;
const MOST_CLAIMS: usize = 32;
/// How long newer requests wait for those of format 1 while a page of that release has their lock.
const OLD_LOCK_PATIENCE: f64 = 5000.0;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Due,
    /// Claimed in the open transaction.
    Claimed,
    Flying(u64),
    Resting {
        until: f64,
        is_firm: bool,
    },
    /// Its end is on the way to storage, in the wish with this serial number.
    Settling(u64),
}

struct Flight {
    row: Rc<Row>,
    course: Course,
    phase: Phase,
    /// Chosen in the open transaction, and so on grounds that may yet be undone.
    is_new: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum OldLock {
    #[default]
    Unwanted,
    Awaited(f64),
    Overdue,
    Held,
}

/// What a choice depends on, besides the book.
pub struct Situation<'a> {
    pub me: &'a Me,
    /// Whether the page is about to remove this row.
    pub is_doomed: &'a dyn Fn(&Row) -> bool,
    pub is_silent: &'a dyn Fn(&Name) -> bool,
}

#[derive(Default)]
pub struct Courier {
    flights: Vec<Flight>,
    attempts: u64,
    old_lock: OldLock,
    /// The refresh was refused.
    pub is_paused: bool,
}

impl Courier {
    pub fn is_idle(&self) -> bool {
        self.flights.is_empty()
    }

    pub fn is_flying(&self) -> bool {
        self.flights.iter().any(|flight| matches!(flight.phase, Phase::Flying(_)))
    }

    pub fn pause(&self, book: &Book) -> Option<Pause> {
        let is_intercepted = book.head.claims.iter().any(|it| it.is_intercepted && it.by.is_some());
        self.is_paused.then_some(Pause::Credentials).or(is_intercepted.then_some(Pause::LoginPage))
    }

    pub fn stop(&mut self, is_over: &dyn Fn(&Row) -> bool, out: &mut Commands) {
        self.flights.sift(|flight| {
            let is_over = is_over(&flight.row);
            if let (true, Phase::Flying(number)) = (is_over, flight.phase) {
                out.push(Command::Cancel(number));
            }
            !is_over
        });
    }

    /// Edits the claims, in a transaction that has carried out the wishes up to `serial`.
    pub fn choose(&mut self, book: &mut Book, at: &Situation, serial: u64, out: &mut Commands) {
        let is_ours = |claim: &Claim| claim.by.as_ref() == Some(&at.me.tab);
        self.flights.sift(|it| !matches!(it.phase, Phase::Settling(wish) if wish <= serial));
        let is_lost = |row: &Row| {
            // Once our claim is gone, others may have made attempts or storage was cleared.
            book.queued_at(&row.key).is_none()
                || book.claim(&row.key).is_none_or(|it| !is_ours(it))
                || !row.stay.owner.admits(&at.me.user)
        };
        self.stop(&is_lost, out);
        let mut claims = core::mem::take(&mut book.head.claims);
        claims.sift(|claim| book.queued_at(&claim.key).is_some());
        for claim in &mut claims {
            let flight = self.flights.iter().find(|flight| flight.row.key == claim.key);
            match flight.filter(|_| is_ours(claim)).map(|it| (it.phase, &it.course)) {
                Some((Phase::Due | Phase::Resting { .. }, course)) => {
                    (claim.past, claim.is_intercepted) = (course.past, course.is_intercepted);
                    // Another tab may have a better token.
                    claim.by.take_if(|_| self.is_paused);
                }
                Some(_) => {}
                None => drop(claim.by.take_if(|by| by == &at.me.tab || (at.is_silent)(by))),
            }
        }
        book.head.claims = claims;
        if self.is_paused {
            self.flights.sift(|it| matches!(it.phase, Phase::Flying(_) | Phase::Settling(_)));
        } else {
            self.add_flights(book, at);
            self.claim(book, &at.me.tab);
        }
    }

    fn add_flights(&mut self, book: &Book, at: &Situation) {
        let mut lanes = Vec::new();
        for row in self.flights.iter().filter_map(|it| book.queued_at(&it.row.key)) {
            lanes.push(&row.stay.lane);
        }
        // One page sends for a user at a time.
        let is_served = |owner: &Owner| {
            book.head.claims.iter().any(|claim| {
                claim.by.as_ref().is_some_and(|by| *by != at.me.tab)
                    && book.queued_at(&claim.key).is_some_and(|row| row.stay.owner == *owner)
            })
        };
        let mut room = WIDTH.saturating_sub(self.count(|it| !matches!(it, Phase::Resting { .. })));
        for row in &book.queued {
            let is_all_seen = book.laned == 0 && !lanes.is_empty();
            if is_all_seen || room == 0 || self.flights.len() >= MOST_CLAIMS {
                break;
            }
            let stay = &row.stay;
            let is_passed_over = row.is_old() && self.old_lock == OldLock::Overdue;
            if is_passed_over || !stay.owner.admits(&at.me.user) || lanes.contains(&&stay.lane) {
                continue;
            }
            lanes.push(&stay.lane);
            if (!row.is_old() || self.old_lock == OldLock::Held)
                && stay.needs.iter().all(|id| book.real(id).is_some())
                && !is_served(&stay.owner)
                && !(at.is_doomed)(row)
            {
                let course = Course::new(book.past(row));
                self.flights.push(Flight {
                    row: row.clone(),
                    course,
                    phase: Phase::Due,
                    is_new: true,
                });
                room -= 1;
            }
        }
    }

    fn count(&self, is_counted: fn(Phase) -> bool) -> usize {
        self.flights.iter().filter(|flight| is_counted(flight.phase)).count()
    }

    fn claim(&mut self, book: &mut Book, tab: &Name) {
        let room = WIDTH.saturating_sub(self.count(|phase| matches!(phase, Phase::Flying(_))));
        for flight in self.flights.iter_mut().filter(|it| it.phase == Phase::Due).take(room) {
            flight.phase = Phase::Claimed;
            let (key, claims) = (flight.row.key.clone(), &mut book.head.claims);
            claims.sift(|claim| claim.key != key);
            let is_intercepted = flight.course.is_intercepted;
            claims.push(Claim {
                key,
                by: Some(tab.clone()),
                past: Past::Unanswered,
                is_intercepted,
            });
        }
    }

    /// The transaction has committed. `request_of` gives a request that the page has at hand.
    pub fn launch(
        &mut self,
        book: &Book,
        request_of: &dyn Fn(&Row) -> Option<Cargo>,
        out: &mut Commands,
    ) {
        self.flights.iter_mut().for_each(|flight| flight.is_new = false);
        for flight in self.flights.iter_mut().filter(|flight| flight.phase == Phase::Claimed) {
            self.attempts += 1;
            flight.phase = Phase::Flying(self.attempts);
            let (row, patience) = (flight.row.clone(), flight.course.patience);
            let ids = row
                .stay
                .needs
                .iter()
                .filter_map(|id| Some((id.clone(), book.real(id)?.clone())))
                .gather();
            let request = request_of(&row);
            out.push(Command::Send(Box::new(Attempt {
                number: self.attempts,
                row,
                request,
                ids,
                patience,
            })));
        }
    }

    /// The transaction has failed.
    pub fn unclaim(&mut self) {
        self.flights.sift(|flight| !flight.is_new);
        for flight in self.flights.iter_mut().filter(|flight| flight.phase == Phase::Claimed) {
            flight.phase = Phase::Due;
        }
    }

    /// Holds the lock of format 1 for as long as there is something to send under it.
    pub fn mind_old_lock(&mut self, now: f64, is_needed: bool, out: &mut Commands) {
        let is_needed = is_needed && !self.is_paused;
        if is_needed == (self.old_lock == OldLock::Unwanted) {
            self.old_lock = if is_needed {
                OldLock::Awaited(now + OLD_LOCK_PATIENCE)
            } else {
                OldLock::Unwanted
            };
            if !is_needed {
                self.stop(&Row::is_old, out);
            }
            out.push(Command::OldLock(is_needed));
        }
    }

    pub fn grant_old_lock(&mut self) {
        if self.old_lock != OldLock::Unwanted {
            self.old_lock = OldLock::Held;
        }
    }

    /// If the answer ends the request, it gives what to store in the wish with this `serial`.
    pub fn answer(
        &mut self,
        now: f64,
        answer: Answer,
        retry: &Retry,
        by: &Name,
        serial: u64,
    ) -> Option<Change> {
        let flight =
            self.flights.iter_mut().find(|it| it.phase == Phase::Flying(answer.attempt))?;
        match flight.course.after(answer.verdict, answer.result, retry, answer.random) {
            Next::Wait { delay, is_firm } => {
                flight.phase = Phase::Resting { until: now + delay, is_firm }
            }
            Next::Pause => (flight.phase, self.is_paused) = (Phase::Due, true),
            Next::End(end, real) => {
                flight.phase = Phase::Settling(serial);
                let (stay, past) = (flight.row.stay.ticket.clone(), flight.course.past);
                return Some(Change::Settle { stay, by: by.clone(), end, real, past });
            }
        }
        None
    }

    pub fn deadline(&self) -> f64 {
        let first = if let OldLock::Awaited(until) = self.old_lock { until } else { f64::INFINITY };
        self.flights.iter().fold(first, |due, flight| match flight.phase {
            Phase::Resting { until, .. } => due.min(until),
            _ => due,
        })
    }

    /// Ends the waits that are over, or that good news cuts short. Tells whether there were any.
    pub fn wake(&mut self, now: f64, is_hurried: bool) -> bool {
        let mut has_woken = matches!(self.old_lock, OldLock::Awaited(until) if until <= now);
        if has_woken {
            self.old_lock = OldLock::Overdue;
        }
        for flight in &mut self.flights {
            if let Phase::Resting { until, is_firm } = flight.phase
                && (until <= now || is_hurried && !is_firm)
            {
                (flight.phase, has_woken) = (Phase::Due, true);
            }
        }
        has_woken
    }
}

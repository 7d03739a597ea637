//! The lifecycles that are open in this page, and the outcomes that it holds until they are saved.

use super::wish::{self, Change};
use super::{book::Book, peers::Peers, presence::Me, protocol::*, rows::*};
use crate::kernel::savers::{self, Safety};
use crate::prelude::*;

/// How long an outcome is kept after a save to a storage that never says when it is on the disk.
pub const KEEP: f64 = 60_000.0;
/// Of the outcomes that can't be saved yet, the oldest are let go past this many.
const MOST_UNSAVED: usize = 10_000;

struct Lifecycle {
    stay: Rc<Stay>,
    request: Option<Cargo>,
    /// The series in which it was stored.
    series: Option<u64>,
    is_aborted: bool,
}

struct Held {
    number: u64,
    ticket: Ticket,
    hold: Hold,
    /// Its page was only silent, and may come back for it.
    is_borrowed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Hold {
    Securing,
    Unsaved,
    Until(f64),
    Released,
}

#[derive(Default)]
#[expect(clippy::vec_box, reason = "one word is cheaper to shift, and takes less code")]
pub struct Keeper {
    /// By serial number.
    open: Vec<Box<Lifecycle>>,
    /// By number, within `series`.
    held: Vec<Held>,
    series: u64,
    next_release: Option<f64>,
    pub is_ready: bool,
    /// What is to be stored, with no hurry.
    pub changes: Vec<Change>,
}

impl Keeper {
    pub fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    pub fn open(&mut self, stay: Rc<Stay>, request: Option<Cargo>) {
        self.open.push(Box::new(Lifecycle { stay, request, series: None, is_aborted: false }));
    }

    fn position(&self, serial: u64) -> Option<usize> {
        let at = self.open.bisect(|it| it.stay.ticket.serial < serial);
        (self.open.get(at)?.stay.ticket.serial == serial).then_some(at)
    }

    fn at(&mut self, serial: u64) -> Option<&mut Lifecycle> {
        let at = self.position(serial)?;
        Some(self.open.get_mut(at)?)
    }

    fn find(&self, ticket: &Ticket) -> Option<&Lifecycle> {
        let lifecycle = self.open.get(self.position(ticket.serial)?)?;
        (lifecycle.stay.ticket == *ticket).then_some(lifecycle)
    }

    pub fn request_of(&self, row: &Row) -> Option<Cargo> {
        self.find(&row.stay.ticket)?.request.clone()
    }

    pub fn set_request(&mut self, serial: u64, request: Cargo) {
        self.at(serial).map(|lifecycle| lifecycle.request.replace(request));
    }

    pub fn stored(&mut self, serial: u64, series: u64) {
        self.at(serial).map(|lifecycle| lifecycle.series.replace(series));
    }

    pub fn abort(&mut self, serial: u64) -> Option<Ticket> {
        let lifecycle = self.at(serial)?;
        lifecycle.is_aborted = true;
        Some(lifecycle.stay.ticket.clone())
    }

    pub fn close(&mut self, serial: u64) {
        self.position(serial).map(|at| self.open.remove(at));
    }

    /// The lifecycles that were stored, and of which the book has nothing. The others are `None`.
    fn missing(&self, book: &Book) -> Vec<Option<&Lifecycle>> {
        let mut missing = self.open.iter().map(|it| it.series.map(|_| &**it)).gather();
        for rows in [&book.queued, &book.ended] {
            for ticket in rows.iter().map(|row| &row.stay.ticket) {
                let slot = self.position(ticket.serial).and_then(|at| missing.get_mut(at));
                slot.map(|slot| slot.take_if(|it| it.stay.ticket == *ticket));
            }
        }
        missing
    }

    /// Stores again what went when storage was cleared. If `is_lean`, only this page has the requests.
    pub fn restore(&self, book: &mut Book, is_lean: bool) {
        for lifecycle in self.missing(book).iter().flatten() {
            if lifecycle.series != Some(book.head.series) && !lifecycle.is_aborted {
                let stay = lifecycle.stay.with_past(Past::Unanswered);
                wish::admit(book, stay, lifecycle.request.clone().filter(|_| !is_lean));
            }
        }
    }

    /// After a commit, ends the lifecycles that nothing is left of.
    pub fn sweep(&mut self, book: &Book, out: &mut Commands) {
        let serials = self
            .missing(book)
            .iter()
            .filter_map(|it| Some(it.as_ref()?.stay.ticket.serial))
            .gather();
        for &serial in &serials {
            self.close(serial);
            out.push(Command::Refused(serial, Refusal::Vanished));
        }
        for lifecycle in self.open.iter_mut().filter(|it| it.series.is_some()) {
            lifecycle.series = Some(book.head.series);
        }
    }

    /// Takes over the outcomes of the pages that are gone, and tells whether there were any.
    pub fn inherit(&self, book: &mut Book, peers: &Peers, me: &Me) -> bool {
        let mut is_any = false;
        let Me { user, tab, .. } = me;
        let is_left = |row: &Row| row.outcome().is_some_and(|it| peers.is_gone(&it.holder));
        for row in &select(&book.ended, &is_left) {
            let Some(outcome) = row.outcome() else { continue };
            if outcome.stage == Stage::Private {
                book.remove(&row.key);
            } else if row.stay.owner.admits(user) && self.is_ready {
                book.head.outcomes += u64::from(row.is_old());
                let number = if row.is_old() { book.head.outcomes } else { outcome.number };
                let (end, stage) = (outcome.end.clone(), outcome.stage);
                wish::revise(book, row, Outcome { number, end, stage, holder: tab.clone() });
                is_any = true;
            }
        }
        is_any
    }

    /// After a commit, hands out the first outcome from `from` on that is this page's to see to, and
    /// gives the position to go on from. One at a time, since each dispatch can abort the next.
    pub fn deliver(
        &mut self,
        book: &Book,
        from: usize,
        me: &Me,
        has_locks: bool,
        out: &mut Commands,
    ) -> Option<usize> {
        let Me { user, tab, .. } = me;
        if core::mem::replace(&mut self.series, book.head.series) != book.head.series {
            self.held.clear();
        }
        let rest = book.ended.get(from..).filter(|_| self.is_ready)?;
        for (index, row) in rest.iter().enumerate() {
            let (Some(outcome), ticket) = (row.outcome(), &row.stay.ticket) else { continue };
            let number = outcome.number;
            let Err(place) = self.held_at(number) else {
                continue;
            };
            let way = match (self.find(ticket), outcome.stage) {
                (Some(lifecycle), _) if !lifecycle.is_aborted => Some(Way::Own(ticket.serial)),
                (Some(_), _) if matches!(outcome.end, End::Aborted) => {
                    Some(Way::Noted(ticket.serial))
                }
                (Some(_), _) => continue,
                _ if outcome.holder != *tab => continue,
                (_, Stage::Private) => None,
                _ if !row.stay.owner.admits(user) => continue,
                (_, Stage::Due) => Some(Way::Inherited),
                (_, Stage::Dispatched) => Some(Way::Again),
            };
            let is_kept = outcome.stage != Stage::Private || matches!(way, Some(Way::Noted(_)));
            let hold = if is_kept { Hold::Securing } else { Hold::Released };
            let is_borrowed = !has_locks && way == Some(Way::Inherited);
            self.held.insert(place, Held { number, ticket: ticket.clone(), hold, is_borrowed });
            if !is_kept {
                self.changes.push(Change::Release(ticket.clone()));
            } else if outcome.stage != Stage::Dispatched {
                self.changes.push(Change::Dispatched(ticket.clone()));
            }
            let Some(way) = way else { continue };
            if let Way::Own(serial) | Way::Noted(serial) = way {
                self.close(serial);
            }
            let outcome = savers::Outcome { series: self.series, number, floor: book.floor() };
            out.push(Command::Deliver { row: row.clone(), outcome, way });
            return Some(from + index + 1);
        }
        None
    }

    /// Forgets the outcomes that are no longer stored.
    pub fn prune(&mut self, book: &Book) {
        let mut stored = book.ended.as_slice();
        self.held.sift(|held| {
            while let [first, rest @ ..] = stored
                && first.number() < held.number
            {
                stored = rest;
            }
            stored.first().is_some_and(|row| row.number() == held.number)
        });
    }

    /// Where the outcome with this number is, or else where it belongs.
    fn held_at(&self, number: u64) -> Result<usize, usize> {
        let at = self.held.bisect(|held| held.number < number);
        self.held.get(at).filter(|held| held.number == number).map(|_| at).ok_or(at)
    }

    pub fn secured(&mut self, now: f64, outcome: savers::Outcome, safety: Safety) {
        let (at, changes) = (self.held_at(outcome.number).ok(), &mut self.changes);
        let held =
            at.and_then(|at| self.held.get_mut(at)).filter(|_| outcome.series == self.series);
        let Some(held) = held.filter(|held| held.hold != Hold::Released) else { return };
        match safety {
            Safety::Safe if !held.is_borrowed => held.release(changes),
            Safety::Unsaved => {
                held.hold = Hold::Unsaved;
                let mut unsaved = self.held.iter_mut().rev().filter(|it| it.hold == Hold::Unsaved);
                unsaved.nth(MOST_UNSAVED).into_iter().for_each(|held| held.release(changes));
            }
            _ => {
                held.hold = Hold::Until(now + KEEP);
                self.next_release.get_or_insert(now + KEEP);
            }
        }
    }

    pub fn deadline(&self) -> f64 {
        self.next_release.unwrap_or(f64::INFINITY)
    }

    /// Lets go of what has been kept for long enough, or of everything.
    pub fn release(&mut self, now: f64, is_all: bool) {
        if !is_all && self.deadline() > now {
            return;
        }
        self.next_release = None;
        for held in self.held.iter_mut().filter(|held| held.hold != Hold::Released) {
            match held.hold {
                Hold::Until(until) if until > now && !is_all => {
                    // In batches, a second apart.
                    self.next_release =
                        Some(self.next_release.unwrap_or(until).min(until).max(now + 1000.0));
                }
                Hold::Securing | Hold::Unsaved if !is_all => {}
                _ => held.release(&mut self.changes),
            }
        }
    }
}

impl Held {
    fn release(&mut self, changes: &mut Vec<Change>) {
        self.hold = Hold::Released;
        changes.push(Change::Release(self.ticket.clone()));
    }
}

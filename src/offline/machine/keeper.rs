//! The lifecycles that are open in this page, and the outcomes that it holds until they are saved.

use super::wish::{self, Change};
use super::{book::Book, peers::Peers, presence::Me, protocol::*, rows::*};
use crate::kernel::savers::{self, Safety};
use alloc::{rc::Rc, vec::Vec};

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
pub struct Keeper {
    /// By serial number.
    open: Vec<Lifecycle>,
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
        self.open.push(Lifecycle { stay, request, series: None, is_aborted: false });
    }

    fn position(&self, serial: u64) -> Option<usize> {
        self.open.binary_search_by_key(&serial, |it| it.stay.ticket.serial).ok()
    }

    fn at(&mut self, serial: u64) -> Option<&mut Lifecycle> {
        self.position(serial).and_then(|at| self.open.get_mut(at))
    }

    fn find(&self, ticket: &Ticket) -> Option<&Lifecycle> {
        self.open.get(self.position(ticket.serial)?).filter(|it| it.stay.ticket == *ticket)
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

    /// The lifecycles that were stored, and of which the book has nothing.
    fn missing(&self, book: &Book) -> Vec<&Lifecycle> {
        let mut is_listed = alloc::vec![false; self.open.len()];
        for row in book.queued.iter().chain(&book.ended) {
            let at = self.find(&row.stay.ticket).and(self.position(row.stay.ticket.serial));
            at.and_then(|at| is_listed.get_mut(at)).map(|it| core::mem::replace(it, true));
        }
        let all = self.open.iter().zip(is_listed);
        all.filter(|(it, is_listed)| !is_listed && it.series.is_some()).map(|it| it.0).collect()
    }

    /// Stores again what went when storage was cleared. If `is_lean`, only this page has the requests.
    pub fn restore(&self, book: &mut Book, is_lean: bool) {
        for lifecycle in self.missing(book) {
            if lifecycle.series != Some(book.head.series) && !lifecycle.is_aborted {
                let stay = Stay { past: Past::Unanswered, ..Stay::clone(&lifecycle.stay) };
                wish::admit(book, Rc::new(stay), lifecycle.request.clone().filter(|_| !is_lean));
            }
        }
    }

    /// After a commit, ends the lifecycles that nothing is left of.
    pub fn sweep(&mut self, book: &Book, out: &mut Commands) {
        let serials: Vec<_> = self.missing(book).iter().map(|it| it.stay.ticket.serial).collect();
        for serial in serials {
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
        let is_left = |row: &&Rc<Row>| row.outcome().is_some_and(|it| peers.is_gone(&it.holder));
        for row in book.ended.iter().filter(is_left).cloned().collect::<Vec<_>>() {
            let Some(outcome) = row.outcome() else { continue };
            if outcome.stage == Stage::Private {
                book.remove(&row.key);
            } else if row.stay.owner.admits(user) && self.is_ready {
                book.head.outcomes += u64::from(row.is_old());
                let number = if row.is_old() { book.head.outcomes } else { outcome.number };
                wish::revise(
                    book,
                    &row,
                    Outcome { number, holder: tab.clone(), ..outcome.clone() },
                );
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
        for (index, row) in book.ended.iter().enumerate().skip(from).filter(|_| self.is_ready) {
            let (Some(outcome), ticket) = (row.outcome(), &row.stay.ticket) else { continue };
            let number = outcome.number;
            let Err(place) = self.held.binary_search_by_key(&number, |it| it.number) else {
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
            return Some(index + 1);
        }
        None
    }

    /// Forgets the outcomes that are no longer stored.
    pub fn prune(&mut self, book: &Book) {
        let number = |row: &Rc<Row>| row.outcome().map_or(0, |outcome| outcome.number);
        let mut stored = book.ended.iter().map(number).peekable();
        self.held.retain(|held| {
            while stored.next_if(|number| *number < held.number).is_some() {}
            stored.peek() == Some(&held.number)
        });
    }

    pub fn secured(&mut self, now: f64, outcome: savers::Outcome, safety: Safety) {
        let changes = &mut self.changes;
        let at = self.held.binary_search_by_key(&outcome.number, |held| held.number).ok();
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

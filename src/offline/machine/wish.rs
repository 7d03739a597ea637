//! The changes that a page asks for. Each is carried out once, in a transaction, by this page or by
//! one that finds the copy that it left.

use super::{book::Book, rows::*};
use crate::prelude::*;

pub struct Wish {
    pub ticket: Ticket,
    pub change: Change,
}

pub enum Change {
    /// `request` is absent if it is stored already, for the failed stay that this one `retries`.
    Admit {
        stay: Rc<Stay>,
        request: Option<Cargo>,
        retries: Option<Ticket>,
    },
    /// An attempt by this presence has decided the request. A creation may have a real id.
    Settle {
        stay: Ticket,
        by: Name,
        end: End,
        real: Option<Name>,
        past: Past,
    },
    Abort(Ticket),
    /// One request, or all that the user can see.
    Discard {
        scope: Scope,
        request_id: Option<Name>,
    },
    LogOut(Scope),
    /// The outcome has been dispatched.
    Dispatched(Ticket),
    /// The outcome is no longer needed.
    Release(Ticket),
}

/// A user's requests up to some moment. A wish may be carried out much later.
pub struct Scope {
    pub user: Owner,
    /// The latest place that the page knew of, and the time.
    pub place: u64,
    pub time: f64,
}

impl Wish {
    fn reaches(&self, scope: &Scope, row: &Row) -> bool {
        match row.stay.ticket.page == self.ticket.page {
            true => row.stay.ticket.serial < self.ticket.serial,
            false => row.key <= Key::Place(scope.place) || row.stay.queued_at <= scope.time,
        }
    }

    /// Whether it takes this row away, so that no attempt may go on meanwhile.
    pub fn removes(&self, row: &Row) -> bool {
        let stay = &row.stay;
        match &self.change {
            Change::Abort(ticket) | Change::Settle { stay: ticket, .. } => *ticket == stay.ticket,
            Change::Discard { scope, request_id } => {
                request_id.as_ref().is_none_or(|id| *id == stay.request_id)
                    && stay.owner.admits(&scope.user)
                    && self.reaches(scope, row)
            }
            Change::LogOut(scope) => stay.owner == scope.user && self.reaches(scope, row),
            _ => false,
        }
    }

    pub fn carry_out(&self, book: &mut Book, is_own: bool) {
        if !book.is_new(&self.ticket, is_own) {
            return;
        }
        let first_write = book.writes.len();
        match &self.change {
            Change::Admit { stay, request, retries } => {
                if let Some(ticket) = retries {
                    let Some(failed) = find(&book.failed, ticket) else { return };
                    book.remove(&failed.key);
                } else {
                    replace(book, stay);
                }
                return admit(book, stay.clone(), request.clone());
            }
            Change::Settle { stay, by, end, real, past } => {
                let Some(row) = find(&book.queued, stay) else { return };
                let claim = book.head.claims.iter_mut().find(|claim| claim.key == row.key);
                if let Some(claim) = claim {
                    match &claim.by {
                        Some(holder) if holder == by => claim.past = *past,
                        // The page that has taken over may yet succeed.
                        Some(_) if !matches!(end, End::Fulfilled(_)) => return,
                        _ => {}
                    }
                }
                if let (Some(id), Some(real)) = (&row.stay.creates, real) {
                    book.learn(id, real.clone());
                }
                finish(book, &row, end.clone());
                if row.stay.creates.is_none() || real.is_some() {
                    return;
                }
            }
            Change::Abort(_) | Change::Discard { .. } | Change::LogOut(_) => self.remove(book),
            Change::Dispatched(ticket) | Change::Release(ticket) => {
                let Some(row) = find(&book.ended, ticket) else { return };
                match (&self.change, row.outcome()) {
                    (Change::Dispatched(_), Some(outcome)) => {
                        revise(book, &row, outcome.at(Stage::Dispatched));
                    }
                    _ => book.remove(&row.key),
                }
                return;
            }
        }
        if book.writes.len() > first_write {
            fail_orphans(book);
        }
    }

    fn remove(&self, book: &mut Book) {
        let mut removed = Vec::new();
        for rows in [&book.queued, &book.failed, &book.ended] {
            removed.append(&mut select(rows, &|row| self.removes(row)));
        }
        for row in &removed {
            let is_forgotten = row.stay.owner == Owner::Token;
            match (&self.change, &row.state) {
                (Change::Abort(_), State::Queued) => finish(book, row, End::Aborted),
                (Change::Discard { .. }, State::Queued) => finish(book, row, End::Discarded),
                (_, State::Queued) => finish(book, row, End::LoggedOut),
                (Change::LogOut(_), _) if !is_forgotten => {}
                (_, State::Failed(_)) => {
                    book.remove(&row.key);
                    book.writes.push(Write::Request(row.stay.origin.clone(), None));
                }
                (Change::Discard { .. }, _) => {}
                (Change::LogOut(_), _) if row.is_old() => book.remove(&row.key),
                (change, State::Ended(outcome)) => {
                    let mut outcome = outcome.at(Stage::Private);
                    if matches!(change, Change::Abort(_)) {
                        outcome.end = End::Aborted;
                    }
                    revise(book, row, outcome);
                }
            }
        }
    }
}

fn find(rows: &[Rc<Row>], ticket: &Ticket) -> Option<Rc<Row>> {
    rows.iter().find(|row| row.stay.ticket == *ticket).cloned()
}

pub fn revise(book: &mut Book, row: &Row, outcome: Outcome) {
    book.remove(&row.key);
    book.add(row.stay.clone(), State::Ended(outcome));
}

pub fn admit(book: &mut Book, stay: Rc<Stay>, request: Option<Cargo>) {
    if request.is_some() {
        book.writes.push(Write::Request(stay.origin.clone(), request));
    }
    let row = book.add(stay, State::Queued);
    fail_if_orphaned(book, &row);
}

fn replace(book: &mut Book, new: &Stay) {
    if new.replaces.is_none() {
        return;
    }
    let is_replaced = |row: &Row| {
        row.stay.replaces == new.replaces
            && row.stay.owner == new.owner
            && row.stay.creates.is_none()
            && book.past(row) == Past::Unsent
    };
    for row in &select(&book.queued, &is_replaced) {
        finish(book, row, End::Replaced);
    }
}

/// After a listing, which may show that damage has taken a real id.
pub fn mend(book: &mut Book) {
    if core::mem::take(&mut book.was_listed) {
        fail_orphans(book);
    }
}

/// One pass is enough, since a creation is ahead of whatever waits for it.
fn fail_orphans(book: &mut Book) {
    for row in &select(&book.queued, &|row| !row.stay.needs.is_empty()) {
        fail_if_orphaned(book, row);
    }
}

fn fail_if_orphaned(book: &mut Book, row: &Row) {
    if let Some(id) = book.hopeless_need(row) {
        finish(book, row, End::Orphaned(id));
    }
}

/// Takes a request out of the queue and stores its outcome.
fn finish(book: &mut Book, row: &Row, end: End) {
    let (stay, past) = (&row.stay, book.past(row));
    book.remove(&row.key);
    // With only a token to go by, nothing tells whether the next to log in is the same person.
    let is_forgotten = matches!(end, End::LoggedOut) && stay.owner == Owner::Token;
    if matches!(end, End::Failed(_) | End::Orphaned(_) | End::LoggedOut) && !is_forgotten {
        book.add(stay.with_past(past), State::Failed(end.clone()));
    } else if !row.is_old() {
        book.writes.push(Write::Request(stay.origin.clone(), None));
    }
    if row.is_old() && is_forgotten {
        return;
    }
    book.head.outcomes += u64::from(!row.is_old());
    let number = if row.is_old() { 0 } else { book.head.outcomes };
    // An abort was dispatched at once, before the saved state could note its number.
    let stage =
        if is_forgotten || matches!(end, End::Aborted) { Stage::Private } else { Stage::Due };
    book.add(stay.clone(), State::Ended(Outcome { number, end, stage, holder: stay.tab.clone() }));
}

/// The failed request with this id, and then those that failed only for want of what it creates.
pub fn retried_with(failed: &[Rc<Row>], request_id: &Name) -> Vec<Rc<Row>> {
    let mut chosen = Vec::new();
    failed
        .iter()
        .find(|row| row.stay.request_id == *request_id)
        .inspect(|&row| chosen.push(row.clone()));
    let is_made_by =
        |rows: &[Rc<Row>], id: &Name| rows.iter().any(|it| it.stay.creates.as_ref() == Some(id));
    loop {
        let before = chosen.len();
        for row in failed.iter().filter(|row| matches!(row.state, State::Failed(End::Orphaned(_))))
        {
            let needs = &row.stay.needs;
            if needs.iter().any(|id| is_made_by(&chosen, id))
                && needs.iter().all(|id| is_made_by(&chosen, id) || !is_made_by(failed, id))
                && !chosen.iter().any(|other| other.key == row.key)
            {
                chosen.push(row.clone());
            }
        }
        if chosen.len() == before {
            return chosen;
        }
    }
}

//! This page's wishes until they are stored, and what to try when a transaction fails.

use super::wish::{Change, Wish};
use super::{book::Book, protocol::*, rows::*};
use crate::kernel::Backoff;
use crate::prelude::*;

const BACKOFF: Backoff = Backoff { first: 100.0, longest: 30_000.0 };

pub struct Backlog {
    pub page: Name,
    serial: u64,
    pub wishes: Vec<Rc<Wish>>,
    /// The requests whose files are being copied. Later wishes wait, to keep the order.
    copying: Vec<u64>,
    /// Those that the page has left a copy of, in order.
    left: Vec<u64>,
    /// How many of `wishes` are admissions.
    admissions: usize,
    /// What the open transaction carries out: other pages' wishes, and the first few of ours.
    batch: Option<(Vec<Rc<Wish>>, usize)>,
    /// After a failure, wishes go one at a time up to this one, to find any that is at fault.
    suspect: Option<u64>,
    /// Of the wish in front: in all, and once its writes were made.
    failures: u32,
    failed_writes: u32,
}

impl Backlog {
    pub fn new(page: Name) -> Self {
        let (wishes, copying) = (Vec::new(), Vec::new());
        let (batch, suspect) = (None, None);
        Self {
            page,
            serial: 0,
            wishes,
            copying,
            left: Vec::new(),
            admissions: 0,
            batch,
            suspect,
            failures: 0,
            failed_writes: 0,
        }
    }

    pub fn next_ticket(&self) -> Ticket {
        Ticket { serial: self.serial + 1, page: self.page.clone() }
    }

    pub fn push(&mut self, change: Change, is_copying: bool) -> u64 {
        // An outcome that is let go needs no note that it was dispatched.
        if let Change::Release(released) = &change
            && self.wishes.len() > self.batched()
            && matches!(self.wishes.last().map(|it| &it.change), Some(Change::Dispatched(it)) if it == released)
        {
            self.wishes.pop();
        }
        self.admissions += usize::from(matches!(change, Change::Admit { .. }));
        self.wishes.push(Rc::new(Wish { ticket: self.next_ticket(), change }));
        self.serial += 1;
        if is_copying {
            self.copying.push(self.serial);
        }
        self.serial
    }

    fn batched(&self) -> usize {
        self.batch.as_ref().map_or(0, |batch| batch.1)
    }

    /// The requests that are not in the book yet.
    pub fn admissions(&self) -> usize {
        self.admissions
    }

    /// The wishes that the open transaction leaves for later.
    pub fn unbatched(&self) -> &[Rc<Wish>] {
        self.wishes.get(self.batched()..).unwrap_or_default()
    }

    pub fn has_ready(&self) -> bool {
        self.wishes.first().is_some_and(|wish| self.copying.first() != Some(&wish.ticket.serial))
    }

    /// With no copy, the wish is withdrawn.
    pub fn copied(&mut self, serial: u64, copy: Option<Cargo>) {
        self.copying.sift(|copying| *copying != serial);
        let at = self.count_up_to(serial.saturating_sub(1));
        let Some(wish) = self.wishes.get_mut(at).filter(|it| it.ticket.serial == serial) else {
            return;
        };
        match &wish.change {
            Change::Admit { stay, retries, .. } if copy.is_some() => {
                let change =
                    Change::Admit { stay: stay.clone(), request: copy, retries: retries.clone() };
                *wish = Rc::new(Wish { ticket: wish.ticket.clone(), change });
            }
            _ => drop(self.withdraw(at)),
        }
    }

    fn count_up_to(&self, serial: u64) -> usize {
        self.wishes.bisect(|wish| wish.ticket.serial <= serial)
    }

    fn withdraw(&mut self, at: usize) -> u64 {
        let wish = self.wishes.remove(at);
        self.admissions -= usize::from(matches!(wish.change, Change::Admit { .. }));
        wish.ticket.serial
    }

    /// Gives the serial number of our last wish that was carried out, and whether any of `left`
    /// remain. Those come first, since their pages went before this one's requests were stored.
    pub fn carry_out(&mut self, book: &mut Book, mut left: Vec<Rc<Wish>>) -> (u64, bool) {
        left.sift(|wish| wish.ticket.page != self.page);
        let most = if self.suspect.is_some() { 1 } else { usize::MAX };
        let are_more_left = left.len() > most;
        left.truncate(most);
        for wish in &left {
            wish.carry_out(book, false);
            book.writes.push(Write::Adopted(wish.ticket.clone()));
        }
        let is_ready = |wish: &&Rc<Wish>| self.copying.first() != Some(&wish.ticket.serial);
        let (mut count, mut serial) = (0, 0);
        for wish in self.wishes.iter().take_while(is_ready).take(most - left.len()) {
            wish.carry_out(book, true);
            (count, serial) = (count + 1, wish.ticket.serial);
        }
        self.admissions -= count_admissions(self.wishes.get(..count).unwrap_or_default());
        self.batch = Some((left, count));
        (serial, are_more_left)
    }

    /// Leaves a copy of each wish that has none yet.
    pub fn leave(&mut self, out: &mut Commands) {
        let last = self.left.last().copied().unwrap_or(0);
        for wish in self.wishes.get(self.count_up_to(last)..).unwrap_or_default() {
            self.left.push(wish.ticket.serial);
            out.push(Command::Leave(wish.clone()));
        }
    }

    /// Whether another page may have carried out a wish of ours, and seen it through.
    pub fn has_copies(&self) -> bool {
        !self.left.is_empty()
    }

    fn forget_copies(&mut self, out: &mut Commands) {
        let next = self.wishes.first().map_or(u64::MAX, |wish| wish.ticket.serial);
        if self.left.first().is_some_and(|&first| first < next) {
            self.left.sift(|&mut serial| {
                if serial < next {
                    let ticket = Ticket { serial, page: self.page.clone() };
                    out.push(Command::Forget { ticket, is_own: true });
                }
                serial >= next
            });
        }
    }

    pub fn is_careful(&self) -> bool {
        self.suspect.is_some()
    }

    /// The wish in front keeps failing to be written, so its large parts are to be left out.
    pub fn is_lean(&self) -> bool {
        self.failed_writes >= 3
    }

    /// Gives our wishes that are now stored.
    pub fn committed(&mut self, out: &mut Commands) -> Vec<Rc<Wish>> {
        let (adopted, count) = self.batch.take().unwrap_or_default();
        let later = self.wishes.split_off(count);
        let landed = core::mem::replace(&mut self.wishes, later);
        let next = self.wishes.first().map(|wish| wish.ticket.serial);
        self.suspect.take_if(|last| adopted.is_empty() && next.is_none_or(|next| next > *last));
        (self.failures, self.failed_writes) = (0, 0);
        for wish in &adopted {
            out.push(Command::Forget { ticket: wish.ticket.clone(), is_own: false });
        }
        self.forget_copies(out);
        landed
    }

    /// Gives the wish that is refused for it, if one is, and the wait before the next transaction.
    pub fn failed(&mut self, error: Cargo, out: &mut Commands) -> (Option<u64>, f64) {
        let batch = self.batch.take();
        let batched = self.wishes.get(..batch.as_ref().map_or(0, |batch| batch.1));
        self.admissions += count_admissions(batched.unwrap_or_default());
        if self.suspect.replace(self.serial).is_none() {
            return (None, 0.0);
        }
        let is_ours = batch.as_ref().map_or(self.has_ready(), |batch| batch.1 > 0);
        // These have a caller to tell. The rest must land some time.
        if let Some(Change::Admit { .. } | Change::Discard { .. }) =
            self.wishes.first().filter(|_| is_ours).map(|wish| &wish.change)
        {
            let serial = self.withdraw(0);
            self.failed_writes = 0;
            self.forget_copies(out);
            out.push(Command::Refused(serial, Refusal::Error(error)));
            return (Some(serial), 0.0);
        }
        if self.failures == 0 {
            out.push(Command::Report(error));
        }
        self.failures = self.failures.saturating_add(1);
        self.failed_writes = self.failed_writes.saturating_add(batch.is_some().into());
        (None, BACKOFF.delay(self.failures, 1.0))
    }

    /// Whether it has failed too often to go on trying with nothing to store.
    pub fn is_hopeless(&self) -> bool {
        self.wishes.is_empty() && self.failures > 3
    }
}

fn count_admissions(wishes: &[Rc<Wish>]) -> usize {
    wishes.iter().filter(|wish| matches!(wish.change, Change::Admit { .. })).count()
}

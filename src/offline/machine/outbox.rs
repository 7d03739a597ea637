//! Puts the parts together, around one transaction at a time.

use super::courier::{Courier, Situation};
use super::wish::{Change, Scope, Wish, mend};
use super::{backlog::Backlog, book::Book, keeper::Keeper, peers::Peers, protocol::*, rows::*};
use super::{news::News, pace::Pace, pace::Step, presence::Me};
use crate::http::Retry;
use alloc::{rc::Rc, vec::Vec};

pub struct Outbox {
    pub retry: Retry,
    me: Me,
    book: Book,
    backlog: Backlog,
    courier: Courier,
    keeper: Keeper,
    peers: Peers,
    news: News,
    pace: Pace,
    now: f64,
    needs_listing: bool,
    has_loaded: bool,
    is_closed: bool,
    out: Commands,
}

impl Outbox {
    /// `page` is a name that no other page has, and `time` is the wall clock's.
    pub fn new(page: Name, retry: Retry, has_locks: bool, time: f64) -> Self {
        Self {
            retry,
            me: Me::new(page.clone()),
            book: Book::default(),
            backlog: Backlog::new(page),
            courier: Courier::default(),
            keeper: Keeper::default(),
            peers: Peers::new(has_locks, time),
            news: News::default(),
            pace: Pace::default(),
            now: 0.0,
            needs_listing: true,
            has_loaded: false,
            is_closed: false,
            out: Commands::new(),
        }
    }

    /// The queued and the failed requests, unless what is known of them may yet be undone.
    pub fn lists(&self) -> Option<[&[Rc<Row>]; 2]> {
        let is_sure =
            matches!(self.pace.step, Step::Idle | Step::Delivering(_)) && self.book.is_read;
        is_sure.then_some([&self.book.queued, &self.book.failed])
    }

    pub fn pause(&self) -> Option<Pause> {
        self.courier.pause(&self.book)
    }

    /// Requests, queued and failed.
    pub fn len(&self) -> usize {
        self.book.queued.len() + self.book.failed.len() + self.backlog.admissions()
    }

    /// Whether a change of user would matter to nothing.
    pub fn is_empty(&self) -> bool {
        let is_idle = self.keeper.is_idle() && !self.courier.is_paused;
        is_idle && self.lists().is_some() && self.len() == 0 && self.book.ended.is_empty()
    }

    pub fn awaits_token(&self) -> bool {
        self.courier.is_paused
    }

    /// Whether the saved state of every store has loaded, so that outcomes can go to them.
    pub fn set_ready(&mut self, is_ready: bool) {
        self.keeper.is_ready = is_ready && !self.is_closed;
    }

    /// For a change that is not in the lists.
    pub fn publish(&mut self) {
        self.out.push(Command::Publish { has_lists: false });
    }

    /// The ticket and the presence for the next stay.
    pub fn next_names(&self) -> (Ticket, Name) {
        (self.backlog.next_ticket(), self.me.tab.clone())
    }

    /// If `is_copying`, the request waits for [`Event::Copied`].
    pub fn admit(
        &mut self,
        stay: Rc<Stay>,
        request: Option<Cargo>,
        retries: Option<Ticket>,
        is_copying: bool,
    ) {
        self.keeper.open(stay.clone(), request.clone());
        self.backlog.push(Change::Admit { stay, request, retries }, is_copying);
        self.me.arrive(&mut self.out);
        self.pace.hurry();
    }

    /// Gives the wish's serial number.
    pub fn discard(&mut self, user: Owner, request_id: Option<Name>, time: f64) -> u64 {
        self.wish(Change::Discard {
            scope: Scope { user, place: self.book.head.places, time },
            request_id,
        })
    }

    /// With the time of a logout, if that is why the user has changed.
    pub fn set_user(&mut self, user: Owner, logout: Option<f64>) {
        if user == self.me.user {
            return;
        }
        if let Some(time) = logout.filter(|_| self.me.user != Owner::Nobody) {
            let scope = Scope { user: self.me.user.clone(), place: self.book.head.places, time };
            self.wish(Change::LogOut(scope));
        }
        self.courier.stop(&|row| !row.stay.owner.admits(&user), &mut self.out);
        (self.me.user, self.courier.is_paused) = (user, false);
        self.pace.hurry();
        self.publish();
    }

    fn wish(&mut self, change: Change) -> u64 {
        let is_settling = matches!(change, Change::Settle { .. });
        let serial = self.backlog.push(change, false);
        if let Some(wish) = self.backlog.wishes.last().filter(|_| !is_settling) {
            self.courier.stop(&|row| wish.removes(row), &mut self.out);
        }
        self.pace.hurry();
        serial
    }

    pub fn handle(&mut self, now: f64, event: Event) {
        self.now = now;
        if self.take(event) {
            self.pace.hurry();
        }
    }

    /// Tells whether it calls for a transaction.
    fn take(&mut self, event: Event) -> bool {
        let (now, out) = (self.now, &mut self.out);
        match event {
            Event::Tick => {
                self.pace.tick(now);
                self.keeper.release(now, false);
                return self.peers.tick(now, out)
                    | self.courier.wake(now, false)
                    | self.news.tick(now);
            }
            Event::Heard(Message::Changed) | Event::Loaded => {}
            Event::Heard(Message::Rescan) => self.needs_listing = true,
            Event::Heard(Message::Ask(tab)) => {
                if tab == self.me.tab && !self.pace.is_suspended() {
                    out.push(Command::Post(Message::Here(tab)));
                }
                return false;
            }
            Event::Heard(Message::Here(tab)) => {
                self.peers.hear(&tab, false);
                return false;
            }
            Event::Heard(Message::Check) => return self.courier.wake(now, true),
            Event::Copied(serial, copy) => {
                self.backlog.copied(serial, copy.clone().ok());
                match copy {
                    Ok(copy) => self.keeper.set_request(serial, copy),
                    Err(error) => {
                        self.keeper.close(serial);
                        out.push(Command::Refused(serial, Refusal::Error(error)));
                    }
                }
            }
            Event::Aborted(serial) => {
                self.keeper.abort(serial).map(|ticket| self.wish(Change::Abort(ticket)));
            }
            Event::Abandoned(serial) => self.keeper.close(serial),
            Event::Committed => return self.committed(),
            Event::Failed(error) => return self.failed(error),
            Event::Answered(answer) => {
                let serial = self.backlog.next_ticket().serial;
                let change = self.courier.answer(now, answer, &self.retry, &self.me.tab, serial);
                change.map(|change| self.wish(change));
            }
            Event::Gone(tab) => {
                self.peers.hear(&tab, true);
                // It may have left copies.
                self.needs_listing = true;
            }
            Event::OldLockGranted => self.courier.grant_old_lock(),
            Event::Secured(outcome, safety) => {
                self.keeper.secured(now, outcome, safety);
                return false;
            }
            Event::Cleared => self.keeper.release(now, true),
            Event::TokenChanged => return core::mem::take(&mut self.courier.is_paused),
            Event::Check | Event::Online if self.is_closed || self.pace.is_suspended() => {}
            Event::Check | Event::Online => {
                self.courier.is_paused &= matches!(event, Event::Online);
                self.courier.wake(now, true);
                self.pace.resume();
                out.push(Command::Post(Message::Check));
            }
            Event::Suspend => {
                self.pace.suspend(now);
                self.courier.mind_old_lock(now, false, out);
                if let Step::Open { .. } = self.pace.step {
                    out.push(Command::Interrupt);
                    self.start_afresh();
                }
            }
            // A page that has closed may have had no time to say what it stored.
            Event::Resume => {
                self.pace.resume();
                self.needs_listing = true;
            }
            Event::Close => {
                (self.is_closed, self.keeper.is_ready) = (true, false);
                self.pace.resume();
                self.courier.stop(&|_| true, out);
                self.courier.is_paused = true;
            }
        }
        true
    }

    pub fn poll(&mut self) -> Option<Command> {
        if let (true, Step::Delivering(from)) = (self.out.is_empty(), self.pace.step) {
            let has_locks = self.peers.has_locks;
            match self.keeper.deliver(&self.book, from, &self.me, has_locks, &mut self.out) {
                Some(next) => self.pace.step = Step::Delivering(next),
                None => self.move_on(),
            }
        }
        for change in core::mem::take(&mut self.keeper.changes) {
            self.backlog.push(change, false);
            self.pace.linger(self.now);
        }
        if self.pace.is_suspended() {
            self.backlog.leave(&mut self.out);
        }
        let is_alone = self.backlog.has_ready() && !self.courier.is_flying();
        let is_wanted = is_alone || !self.is_closed && self.pace.is_due(self.now);
        if self.out.is_empty() && is_wanted && self.pace.open(self.now) {
            return Some(Command::Transact);
        }
        (!self.out.is_empty()).then(|| self.out.remove(0))
    }

    pub fn deadline(&self) -> Option<f64> {
        let due = self.pace.deadline().min(self.courier.deadline()).min(self.peers.deadline());
        let due = due.min(self.keeper.deadline()).min(self.news.deadline());
        Some(due).filter(|due| due.is_finite() && !self.is_closed)
    }

    /// After [`Event::Close`], whether there is nothing more to write.
    pub fn is_finished(&self) -> bool {
        self.is_closed
            && self.pace.step == Step::Idle
            && (self.backlog.wishes.is_empty() || self.pace.is_held(self.now))
    }
}

/// The steps of a transaction.
impl Outbox {
    /// Takes the head, and gives the keys to read, or `None` to have them all listed.
    pub fn opened(&mut self, head: Option<Box<Head>>) -> Option<Vec<Key>> {
        let (head, known) = (head.unwrap_or_default(), &self.book.head);
        let is_same = (head.series, head.places, head.removals)
            == (known.series, known.places, known.removals);
        // A page of the release that wrote format 1 doesn't keep the head.
        let is_old = |rows: &[Rc<Row>]| rows.first().is_some_and(|row| row.is_old());
        let is_retrying =
            |wish: &Rc<Wish>| matches!(wish.change, Change::Admit { retries: Some(_), .. });
        let is_retrying = self.backlog.wishes.iter().any(is_retrying);
        let needs_listing = core::mem::take(&mut self.needs_listing)
            || is_old(&self.book.queued)
            || is_old(&self.book.ended)
            || is_retrying && is_old(&self.book.failed);
        let is_foreign = !is_same || needs_listing || is_retrying || self.backlog.has_copies();
        self.pace.step = Step::Open { is_foreign };
        self.book.catch_up(head).filter(|_| !needs_listing)
    }

    /// Takes all the keys, and gives those to read.
    pub fn listed(&mut self, keys: Vec<Key>) -> Vec<Key> {
        self.book.compare(keys)
    }

    /// Takes what was read, and after a listing the wishes that other pages `left`, in their order.
    /// `series` is a random number from 1 up, in case a new count is needed.
    pub fn decide(&mut self, entries: &[Entry], left: Vec<Rc<Wish>>, series: u64) -> Edit {
        let is_foreign = self.pace.step == Step::Open { is_foreign: true };
        let (book, me) = (&mut self.book, &self.me);
        entries.iter().for_each(|entry| book.list(entry));
        book.is_read = true;
        let head = book.head.clone();
        mend(book);
        if is_foreign {
            self.keeper.restore(book, self.backlog.is_lean());
        }
        let (serial, are_more_left) = self.backlog.carry_out(book, left);
        self.needs_listing |= are_more_left;
        let mut has_inherited = false;
        // What is left may be a logout, or say that an outcome has been dispatched.
        if !are_more_left {
            has_inherited = self.keeper.inherit(book, &self.peers, me);
            let is_doomed = |row: &Row| self.backlog.unbatched().iter().any(|it| it.removes(row));
            let at = Situation {
                me,
                is_doomed: &is_doomed,
                is_silent: &|tab| self.peers.is_silent(tab),
            };
            self.courier.choose(book, &at, serial, &mut self.out);
        }
        let mut writes = core::mem::take(&mut book.writes);
        let is_old = |write: &Write| matches!(write, Write::Remove(Key::Old(_)));
        let news = (!writes.is_empty() || book.head != head).then(|| writes.iter().any(is_old));
        if news.is_some() {
            if book.head.series == 0 {
                book.head.series = series;
            }
            writes.push(Write::Head(book.head.clone()));
        }
        if has_inherited || !self.courier.is_idle() {
            self.me.arrive(&mut self.out);
        }
        self.pace.step = Step::Committing { is_foreign, news };
        Edit { writes, is_lean: self.backlog.is_lean() }
    }

    fn committed(&mut self) -> bool {
        let Step::Committing { is_foreign, news } = self.pace.step else { return false };
        (self.pace.step, self.has_loaded) = (Step::Delivering(0), true);
        let out = &mut self.out;
        if let Some(is_old) = news {
            out.push(Command::Post(if is_old { Message::Rescan } else { Message::Changed }));
        }
        let landed = self.backlog.committed(out);
        let is_discard = |wish: &Rc<Wish>| matches!(wish.change, Change::Discard { .. });
        let is_awaited = landed.iter().any(is_discard);
        let length = if is_awaited { 0 } else { self.book.queued.len() + self.book.failed.len() };
        self.news.offer(self.now, length, self.courier.pause(&self.book), out);
        for wish in &landed {
            self.keeper.stored(wish.ticket.serial, self.book.head.series);
            if is_discard(wish) {
                out.push(Command::Discarded(wish.ticket.serial));
            }
        }
        if is_foreign {
            self.keeper.sweep(&self.book, out);
        }
        self.keeper.prune(&self.book);
        self.needs_listing || self.backlog.is_careful()
    }

    /// Once the outcomes are out.
    fn move_on(&mut self) {
        self.pace.step = Step::Idle;
        let (book, me, out) = (&self.book, &self.me, &mut self.out);
        self.courier.launch(book, &|row| self.keeper.request_of(row), out);
        let mut old = book.queued.iter().take_while(|row| row.is_old());
        let has_old = old.any(|row| row.stay.owner.admits(&me.user));
        self.courier.mind_old_lock(self.now, has_old && !self.pace.is_suspended(), out);
        self.peers.follow(self.now, book, me, out);
        let is_ours = |row: &Rc<Row>| row.outcome().is_some_and(|outcome| outcome.holder == me.tab);
        let is_unneeded = self.keeper.is_idle()
            && self.courier.is_idle()
            && self.backlog.wishes.is_empty()
            && !book.ended.iter().any(is_ours);
        if is_unneeded {
            self.me.depart(out);
        }
    }

    /// The book may have half of a transaction in it.
    fn start_afresh(&mut self) {
        self.book.forget();
        (self.pace.step, self.needs_listing) = (Step::Idle, true);
    }

    fn failed(&mut self, error: Cargo) -> bool {
        self.start_afresh();
        self.courier.unclaim();
        let (refused, wait) = self.backlog.failed(error, &mut self.out);
        refused.inspect(|serial| self.keeper.close(*serial));
        self.pace.hold_until(self.now + wait);
        self.has_loaded || !self.backlog.is_hopeless()
    }
}

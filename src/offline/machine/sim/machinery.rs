//! What happens by itself: transactions, messages, locks, timers, attempts and saves, in any order.

use super::audit::{Audit, MissingRequest};
use super::database::{self, Browser, Stored, request_key};
use super::page::{Page, Transaction};
use super::server::Server;
use crate::kernel::savers::Safety;
use crate::offline::machine::*;
use crate::session::Sessions;
use crate::sim::{Page::*, trace};
use std::rc::Rc;

/// A fault that a release had.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    PageIsDelivery,
    RefreshFailsTheWrite,
    OutcomeGoesAtDispatch,
    FrozenTabKeepsItsTurn,
}

pub struct Machinery {
    pub browser: Browser,
    pub pages: Vec<Page>,
    pub server: Server,
    pub audit: Audit,
    pub sessions: Option<Sessions>,
    /// The page that has the lock of format 1.
    pub old_lock: Option<usize>,
    flaw: Option<Flaw>,
}

/// How many kinds of thing can happen in a page.
const KINDS: usize = 10;

impl Machinery {
    pub fn new(
        browser: Browser,
        audit: Audit,
        sessions: Option<Sessions>,
        flaw: Option<Flaw>,
    ) -> Self {
        Self {
            browser,
            pages: vec![],
            server: Server::default(),
            audit,
            sessions,
            old_lock: None,
            flaw,
        }
    }

    fn handle(&mut self, tab: usize, event: Event) {
        self.pages[tab].handle(event, &mut self.browser, &mut self.audit);
        self.old_lock.take_if(|holder| !self.pages[*holder].wants_old_lock);
    }

    /// Makes one thing happen. False if nothing can until time passes.
    pub fn step(&mut self) -> bool {
        let live = self.browser.tabs(Live);
        let choices = live.len() * KINDS;
        let first = self.browser.rng.usize(..choices.max(1));
        (first..first + choices)
            .any(|it| self.try_step(live[it % live.len()], it / live.len() % KINDS))
    }

    fn try_step(&mut self, tab: usize, kind: usize) -> bool {
        let event = match kind {
            0 => return self.transact(tab),
            1 => self.pages[tab].events.pop_front(),
            2 => self.browser.hear(tab).map(Event::Heard),
            3 => return self.send(tab),
            4 => self.save(tab),
            5 => self.grant(tab),
            6 => self.pages[tab]
                .machine
                .deadline()
                .filter(|due| *due <= self.browser.monotonic(tab))
                .map(|_| Event::Tick),
            7 => self.pages[tab].copying.pop().map(|serial| Event::Copied(serial, Ok(Rc::new(())))),
            8 => {
                (!core::mem::replace(&mut self.pages[tab].is_loaded, true)).then_some(Event::Loaded)
            }
            _ => return self.browser.local.send(tab) || self.receive(tab),
        };
        event.map(|event| self.handle(tab, event)).is_some()
    }

    fn receive(&mut self, tab: usize) -> bool {
        let has_incoming = self.browser.local.has_incoming(tab);
        if let Some((_, Some(Stored::Wish(_)))) = self.browser.local.receive(tab) {
            self.handle(tab, Event::Heard(Message::Rescan));
        }
        has_incoming
    }

    fn transact(&mut self, tab: usize) -> bool {
        let is_open = |page: &Page| {
            matches!(page.transaction, Transaction::Opened(_) | Transaction::Decided(..))
        };
        let is_blocked = self.pages.iter().any(|page| page.tab != tab && is_open(page));
        let page = &mut self.pages[tab];
        if is_blocked || matches!(page.transaction, Transaction::None) {
            return false;
        }
        match core::mem::take(&mut page.transaction) {
            _ if self.browser.try_read().is_err() => {
                trace!("p{tab} fails a transaction");
                page.events.push_back(Event::Failed(Rc::new(())));
            }
            Transaction::Opened(added) => {
                let edit = database::decide(&mut self.browser, tab, &mut page.machine, added);
                page.transaction = Transaction::Decided(edit);
                page.pump(&mut self.browser, &mut self.audit);
            }
            Transaction::Decided(edit) => self.commit(tab, &edit),
            _ => {
                page.machine.set_ready(page.is_loaded);
                page.transaction =
                    Transaction::Opened(database::open(&self.browser, &mut page.machine));
            }
        }
        true
    }

    fn commit(&mut self, tab: usize, edit: &Edit) {
        for write in &edit.writes {
            match write {
                Write::Put(Entry::Row(row)) => {
                    let outcome = row.outcome().map(|it| {
                        (it.number, core::mem::discriminant(&it.end), it.stage, &it.holder)
                    });
                    trace!("p{tab} puts {:?}: {:?} {outcome:?}", row.key, row.stay.ticket);
                }
                Write::Remove(key) => trace!("p{tab} removes {key:?}"),
                Write::Head(head) => trace!("p{tab} commits {:?}", head.claims),
                _ => {}
            }
        }
        let claims = database::claims(&self.browser);
        database::commit(&mut self.browser, edit);
        self.audit.committed(&edit.writes, &self.server);
        self.audit.claimed(&self.browser, &claims);
        self.pages[tab].events.push_back(Event::Committed);
    }

    fn send(&mut self, tab: usize) -> bool {
        let (page, browser) = (&mut self.pages[tab], &mut self.browser);
        if page.outgoing.is_empty() {
            return false;
        }
        let attempt = page.outgoing.remove(browser.rng.usize(..page.outgoing.len()));
        let stay = &attempt.row.stay;
        let is_stored =
            attempt.row.is_old() || browser.database.contains_key(&request_key(&stay.origin));
        let (verdict, result): (_, Cargo) = match attempt.request.is_some() || is_stored {
            true => (
                self.server.receive(stay, &attempt.ids, browser.now, &mut browser.rng),
                Rc::new(()),
            ),
            false if self.audit.is_evicted(&stay.origin) => {
                (Verdict::Impossible, Rc::new(MissingRequest))
            }
            false => (Verdict::Impossible, Rc::new(())),
        };
        let verdict = match (self.flaw, verdict) {
            (Some(Flaw::PageIsDelivery), Verdict::Page(_)) => Verdict::Accepted(None),
            (Some(Flaw::RefreshFailsTheWrite), Verdict::RefreshFailed) => Verdict::Impossible,
            (_, verdict) => verdict,
        };
        trace!("p{tab} gets {verdict:?} for {:?}", stay.ticket);
        page.events.push_back(Event::Answered(Answer {
            attempt: attempt.number,
            verdict,
            result,
            random: browser.rng.f64(),
        }));
        true
    }

    /// Gives the session the outcomes that the page has dispatched.
    fn reduce(&mut self, tab: usize) {
        let page = &self.pages[tab];
        let Some(sessions) = self.sessions.as_mut().filter(|_| page.has_reducer) else { return };
        for (outcome, stay) in &page.unsaved {
            sessions.deliver(tab, *outcome, self.audit.number(stay));
        }
    }

    /// Does to the sessions' browser what was done to this one.
    pub fn mirror(&mut self, act: impl FnOnce(&mut Sessions)) {
        let Some(sessions) = &mut self.sessions else { return };
        sessions.browser.clock_error = self.browser.clock_error;
        sessions.browser.failing_reads = self.browser.failing_reads;
        sessions.browser.local.is_full = self.browser.local.is_full;
        act(sessions);
    }

    fn save(&mut self, tab: usize) -> Option<Event> {
        self.reduce(tab);
        let (outcome, _) = self.pages[tab].unsaved.pop_front()?;
        let safety = match &mut self.sessions {
            None => Safety::Safe,
            Some(sessions) if self.pages[tab].has_reducer => sessions.save(tab),
            Some(_) => Safety::Unsaved,
        };
        let is_flawed = self.flaw == Some(Flaw::OutcomeGoesAtDispatch);
        Some(Event::Secured(outcome, if is_flawed { Safety::Safe } else { safety }))
    }

    fn grant(&mut self, tab: usize) -> Option<Event> {
        if self.pages[tab].wants_old_lock && self.old_lock.is_none() {
            self.old_lock = Some(tab);
            return Some(Event::OldLockGranted);
        }
        let is_free =
            |name: &Name| !self.pages.iter().any(|page| page.presence.as_ref() == Some(name));
        let at = self.pages[tab].watched.iter().position(is_free)?;
        Some(Event::Gone(self.pages[tab].watched.remove(at)))
    }

    /// Time passes, and a page that runs is never far behind.
    pub fn pass(&mut self, milliseconds: f64) {
        if milliseconds >= 300.0 && self.browser.chance(90) {
            self.drain();
        }
        self.browser.advance(milliseconds);
        self.mirror(|it| it.pass(milliseconds));
        for tab in self.browser.tabs(Live) {
            while self.browser.local.is_overdue(tab) && self.receive(tab) {}
        }
        for tab in self.browser.tabs(Frozen) {
            let Some(presence) = self.pages[tab].presence.clone() else { continue };
            if self.flaw == Some(Flaw::FrozenTabKeepsItsTurn) {
                self.browser.post(tab, &Message::Here(presence));
            } else if self.pages[tab].hears_while_frozen {
                self.handle(tab, Event::Heard(Message::Check));
                self.handle(tab, Event::Heard(Message::Ask(presence)));
            }
        }
    }

    fn drain(&mut self) {
        assert!((0..20_000).any(|_| !self.step()), "the pages never stop working");
    }

    /// Goes on until well after the last change to what is stored.
    pub fn rest(&mut self) {
        let state = |it: &Self| it.browser.database.keys().cloned().collect::<Vec<_>>();
        let (mut last, mut since) = (state(self), self.browser.now);
        while self.browser.now - since < 70_000.0 {
            self.drain();
            let wait = |tab: usize| {
                Some(self.pages[tab].machine.deadline()? - self.browser.monotonic(tab))
            };
            let next = self.browser.tabs(Live).into_iter().filter_map(wait).reduce(f64::min);
            let most = if self.browser.local.is_settled() { 70_000.0 } else { 1000.0 };
            if state(self) != last {
                (last, since) = (state(self), self.browser.now);
            }
            self.pass(next.unwrap_or(f64::INFINITY).clamp(0.5, most));
        }
        self.drain();
    }

    /// A transaction that has been told to commit needs no more of its page.
    fn stop(&mut self, tab: usize, may_commit: bool) {
        match core::mem::take(&mut self.pages[tab].transaction) {
            Transaction::Decided(edit) if may_commit => self.commit(tab, &edit),
            _ => {}
        }
    }

    /// With no warning, the page is killed.
    pub fn close(&mut self, tab: usize, has_warning: bool) {
        trace!("p{tab} closes, warned: {has_warning}");
        if has_warning {
            self.handle(tab, Event::Suspend);
            self.pages[tab].left.iter().for_each(|wish| self.audit.left(wish));
        }
        let may_commit = self.browser.chance(50);
        self.stop(tab, may_commit);
        while self.browser.chance(50) && self.send(tab) {}
        self.pages[tab].presence = None;
        self.old_lock.take_if(|holder| *holder == tab);
        self.browser.close(tab);
        self.reduce(tab);
        self.mirror(|it| it.close(tab, has_warning));
    }

    /// Some browsers give no warning, but none freezes a page that blocks the database.
    pub fn freeze(&mut self, tab: usize) {
        trace!("p{tab} freezes");
        let page = &mut self.pages[tab];
        page.hears_while_frozen = self.browser.chance(50);
        if page.hears_while_frozen || !matches!(page.transaction, Transaction::None) {
            self.handle(tab, Event::Suspend);
        }
        self.stop(tab, true);
        while self.browser.chance(50) && self.send(tab) {}
        self.browser.freeze(tab);
        self.mirror(|it| it.browser.freeze(tab));
    }

    pub fn thaw(&mut self, tab: usize) {
        trace!("p{tab} thaws");
        self.browser.thaw(tab);
        self.mirror(|it| it.browser.thaw(tab));
        self.pages[tab].events.push_back(Event::Resume);
    }

    pub fn crash(&mut self) {
        for tab in [self.browser.tabs(Live), self.browser.tabs(Frozen)].concat() {
            self.close(tab, false);
        }
        self.browser.crash();
        self.mirror(|it| it.browser.crash());
        self.audit.crash();
    }

    /// The browser aborts the open transactions first.
    pub fn evict(&mut self) {
        for page in
            self.pages.iter_mut().filter(|page| !matches!(page.transaction, Transaction::None))
        {
            page.transaction = Transaction::None;
            page.events.push_back(Event::Failed(Rc::new(())));
        }
        self.browser.evict();
        self.mirror(Sessions::evict);
        self.audit.evict();
    }
}

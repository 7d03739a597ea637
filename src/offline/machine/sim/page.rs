//! One page: a machine, and what the driver would hold for it.

use super::audit::{Audit, RETRIES};
use super::database::{Browser, Stored, wish_key};
use crate::http::Retry;
use crate::kernel::savers;
use crate::offline::machine::*;
use crate::sim::trace;
use std::collections::{BTreeSet, VecDeque};

#[derive(Default)]
pub enum Transaction {
    #[default]
    None,
    Wanted,
    Opened(Option<Vec<Key>>),
    Decided(Edit),
}

pub struct Page {
    pub tab: usize,
    pub machine: Outbox,
    pub user: Owner,
    pub has_locks: bool,
    pub is_loaded: bool,
    /// Without it, the saved key can't take an outcome.
    pub has_reducer: bool,
    pub transaction: Transaction,
    /// What has happened, and has yet to reach the machine.
    pub events: VecDeque<Event>,
    /// The serial numbers of the open lifecycles, and of the requests whose files are being copied.
    pub open: BTreeSet<u64>,
    pub copying: Vec<u64>,
    /// Attempts on their way to the server.
    pub outgoing: Vec<Attempt>,
    pub unsaved: VecDeque<(savers::Outcome, Ticket)>,
    pub presence: Option<Name>,
    pub watched: Vec<Name>,
    pub wants_old_lock: bool,
    pub left: Vec<std::rc::Rc<Wish>>,
    /// As in Chromium, which warns a page and then stops only its timers and requests.
    pub hears_while_frozen: bool,
}

impl Page {
    pub fn new(browser: &mut Browser, user: Owner, has_locks: bool) -> Self {
        let (tab, retry) = (browser.open(), Retry { limit: RETRIES.into(), ..Retry::default() });
        let mut machine = Outbox::new(format!("p{tab}").into(), retry, has_locks, browser.wall());
        machine.set_user(user.clone(), None);
        Self {
            tab,
            machine,
            user,
            has_locks,
            is_loaded: browser.chance(70),
            has_reducer: browser.chance(80),
            transaction: Transaction::None,
            events: [Event::Tick].into(),
            open: BTreeSet::new(),
            copying: vec![],
            outgoing: vec![],
            unsaved: VecDeque::new(),
            presence: None,
            watched: vec![],
            wants_old_lock: false,
            left: vec![],
            hears_while_frozen: false,
        }
    }

    pub fn handle(&mut self, event: Event, browser: &mut Browser, audit: &mut Audit) {
        self.machine.handle(browser.monotonic(self.tab), event);
        self.pump(browser, audit);
    }

    pub fn pump(&mut self, browser: &mut Browser, audit: &mut Audit) {
        while let Some(command) = self.machine.poll() {
            self.obey(command, browser, audit);
        }
    }

    fn obey(&mut self, command: Command, browser: &mut Browser, audit: &mut Audit) {
        let tab = self.tab;
        match command {
            Command::Transact => {
                assert!(matches!(self.transaction, Transaction::None), "two transactions are open");
                self.transaction = Transaction::Wanted;
            }
            Command::Interrupt => {
                self.transaction = Transaction::None;
                self.events.retain(|event| !matches!(event, Event::Failed(_)));
            }
            Command::Send(attempt) => {
                trace!("p{tab} sends {:?}", attempt.row.stay.ticket);
                assert!(
                    attempt.row.stay.owner.admits(&self.user),
                    "another user's request is sent"
                );
                assert!(
                    !attempt.row.is_old() || self.wants_old_lock,
                    "format 1 is sent with no lock"
                );
                self.outgoing.push(*attempt);
            }
            Command::Cancel(number) => {
                self.outgoing.retain(|attempt| attempt.number != number);
                self.events
                    .retain(|event| !matches!(event, Event::Answered(it) if it.attempt == number));
            }
            Command::Deliver { row, outcome, way } => {
                let ticket = &row.stay.ticket;
                trace!("p{tab} delivers {ticket:?} as {outcome:?}, {way:?}");
                assert!(self.is_loaded, "an outcome came before the saved state");
                match way {
                    Way::Own(serial) => {
                        assert!(self.open.remove(&serial), "a lifecycle ended twice")
                    }
                    Way::Noted(_) => {}
                    _ => assert!(
                        row.stay.owner.admits(&self.user),
                        "another user's outcome is given"
                    ),
                }
                if matches!(way, Way::Own(_) | Way::Inherited) {
                    audit.dispatched(ticket, tab, browser, self.has_locks);
                }
                self.unsaved.push_back((outcome, ticket.clone()));
            }
            Command::Refused(serial, refusal) => {
                trace!("p{tab} is refused {serial}");
                let ticket = Ticket { serial, page: format!("p{tab}").into() };
                if self.open.remove(&serial) {
                    audit.refused(&ticket, matches!(refusal, Refusal::Vanished), self.has_locks);
                }
            }
            Command::Leave(wish) => {
                let (key, copy) = (wish_key(&wish.ticket), Stored::Wish(wish.clone()));
                if browser.local.set(tab, &key, Some(copy.clone())).is_err() {
                    browser.database.insert(key, copy);
                }
                self.left.push(wish);
            }
            Command::Forget { ticket, is_own } => {
                self.left.retain(|wish| wish.ticket != ticket);
                browser.local.set(tab, &wish_key(&ticket), None).unwrap();
                if is_own {
                    browser.database.remove(&wish_key(&ticket));
                }
            }
            Command::Post(message) => browser.post(tab, &message),
            Command::Present(presence) => self.presence = presence,
            Command::Watch { tab, is_old } if self.has_locks || is_old => self.watched.push(tab),
            Command::Unwatch(tab) => self.watched.retain(|watched| *watched != tab),
            Command::OldLock(is_wanted) => self.wants_old_lock = is_wanted,
            Command::Watch { .. }
            | Command::Discarded(_)
            | Command::Publish { .. }
            | Command::Report(_) => {}
        }
    }
}

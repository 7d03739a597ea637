//! One seed's story: users work while things go wrong, and then everything must come to rest.

use super::audit::Audit;
use super::database::{self, Browser, Stored, entry_key};
use super::machinery::{Flaw, Machinery};
use super::page::Page;
use super::server::{Nature, Weather};
use crate::offline::machine::*;
use crate::session::Sessions;
use crate::sim::{Page::*, trace};
use std::rc::Rc;

struct World {
    it: Machinery,
    has_locks: bool,
    users: Vec<Owner>,
    temporary_ids: Vec<Name>,
    requests: u32,
}

pub fn run(seed: u64, flaw: Option<Flaw>) {
    let mut browser = Browser::new(seed);
    let sessions = browser.chance(70).then(|| Sessions::new(browser.rng.u64(..)));
    let users = match browser.rng.u32(..3) {
        0 => vec![Owner::Nobody],
        1 => vec![Owner::Token, Owner::Nobody],
        _ => vec![Owner::User("ada".into()), Owner::User("bo".into()), Owner::Nobody],
    };
    let (has_locks, mut audit) = (browser.chance(70), Audit::default());
    trace!("{users:?}, locks: {has_locks}, sessions: {}", sessions.is_some());
    if browser.chance(25) {
        store_old_rows(&mut browser, &mut audit, &users[0]);
    }
    let it = Machinery::new(browser, audit, sessions, flaw);
    let mut world = World { it, has_locks, users, temporary_ids: vec![], requests: 0 };
    // Each world has only some kinds of trouble, so that the rest don't hide them.
    let troubles: Vec<_> = (0..12).filter(|_| world.it.browser.chance(50)).collect();
    for _ in 0..60 {
        world.act();
        if world.it.browser.chance(40) {
            world.it.browser.rng.choice(&troubles).inspect(|kind| world.trouble(**kind));
        }
        let rng = &mut world.it.browser.rng;
        let (steps, pause) = (rng.u32(..20), rng.choice([0.0, 0.0, 10.0, 300.0, 2500.0]).unwrap());
        (0..steps).all(|_| world.it.step());
        world.it.pass(pause);
    }
    world.settle();
}

fn stay(ticket: Ticket, tab: Name, request_id: Name, owner: Owner, queued_at: f64) -> Stay {
    let (origin, past, label) = (ticket.clone(), Past::Unsent, Rc::new(Nature::Good));
    let (lane, replaces, creates, needs) = (None, None, None, vec![]);
    Stay {
        ticket,
        origin,
        request_id,
        owner,
        queued_at,
        tab,
        past,
        lane,
        replaces,
        creates,
        needs: Names(needs),
        label,
    }
}

fn store_old_rows(browser: &mut Browser, audit: &mut Audit, owner: &Owner) {
    for number in 0..3 {
        let name: Name = format!("old{number}").into();
        let ticket = Ticket { serial: 0, page: name.clone() };
        let stay = stay(ticket, "released".into(), name.clone(), owner.clone(), 0.0);
        let (key, stay) = (
            Key::Old(format!("{name}:queued").into()),
            Rc::new(Stay { past: Past::Unanswered, ..stay }),
        );
        audit.begin(stay.clone());
        let entry = Entry::Row(Rc::new(Row { key: key.clone(), stay, state: State::Queued }));
        audit.committed(&[Write::Put(entry.clone())], &Default::default());
        browser.database.insert(entry_key(&key), Stored::Entry(entry));
    }
}

impl World {
    fn open(&mut self, user: Owner) -> usize {
        let page = Page::new(&mut self.it.browser, user, self.has_locks);
        trace!("p{} opens as {:?}", page.tab, page.user);
        self.it.mirror(|it| assert_eq!(it.open(), page.tab));
        self.it.pages.push(page);
        self.it.pages.len() - 1
    }

    /// Something that a user or the app does.
    fn act(&mut self) {
        let Some(tab) = self.it.browser.any_tab(Live) else {
            self.open(self.users[0].clone());
            return;
        };
        let Machinery { browser, pages, audit, .. } = &mut self.it;
        let (page, time) = (&mut pages[tab], browser.wall());
        let [queued, failed] =
            page.machine.lists().map(|it| it.map(<[_]>::to_vec)).unwrap_or_default();
        match browser.rng.u32(..20) {
            0..9 => self.request(tab),
            9 if browser.tabs(Live).len() < 3 => drop(self.open(self.users[0].clone())),
            10 => {
                let Some(serial) = browser.rng.choice(page.open.clone()) else { return };
                trace!("p{tab} aborts {serial}");
                page.open.remove(&serial);
                audit.aborted(&Ticket { serial, page: format!("p{tab}").into() });
                page.handle(Event::Aborted(serial), browser, audit);
            }
            11 => {
                let id = browser
                    .rng
                    .choice([queued, failed].concat())
                    .map(|row| row.stay.request_id.clone());
                trace!("p{tab} discards {id:?}");
                page.machine.discard(page.user.clone(), id, time);
            }
            12 | 13 => {
                let failed: Vec<_> =
                    failed.into_iter().filter(|it| it.stay.owner.admits(&page.user)).collect();
                let Some(chosen) = browser.rng.choice(&failed) else { return };
                for row in retried_with(&failed, &chosen.stay.request_id) {
                    let ((ticket, presence), before) =
                        (page.machine.next_names(), Stay::clone(&row.stay));
                    trace!("p{tab} retries {:?} as {ticket:?}", before.ticket);
                    let origin = if row.is_old() { ticket.clone() } else { before.origin.clone() };
                    let stay = Stay {
                        ticket,
                        origin,
                        tab: presence,
                        owner: page.user.clone(),
                        queued_at: time,
                        ..before
                    };
                    audit.begin(Rc::new(stay.clone()));
                    page.open.insert(stay.ticket.serial);
                    let request = row.is_old().then(|| Rc::new(()) as Cargo);
                    page.machine.admit(
                        Rc::new(stay),
                        request,
                        Some(row.stay.ticket.clone()),
                        false,
                    );
                }
            }
            14 => {
                page.user = browser.rng.choice(&self.users).unwrap().clone();
                trace!("p{tab} is now {:?}", page.user);
                page.machine.set_user(page.user.clone(), Some(time));
            }
            15 => page.handle(Event::Check, browser, audit),
            _ => {}
        }
        self.it.pages[tab].pump(&mut self.it.browser, &mut self.it.audit);
    }

    fn request(&mut self, tab: usize) {
        let Machinery { browser, pages, audit, .. } = &mut self.it;
        let (page, id) = (&mut pages[tab], Name::from(format!("r{}", self.requests)));
        self.requests += 1;
        let (ticket, presence) = page.machine.next_names();
        let mut stay = stay(ticket, presence, id.clone(), page.user.clone(), browser.wall());
        let rng = &mut browser.rng;
        stay.lane = rng.choice([None, None, Some("a"), Some("b")]).unwrap().map(Name::from);
        stay.replaces = (rng.u32(..4) == 0).then(|| "draft".into());
        stay.needs = Names(
            self.temporary_ids
                .iter()
                .rev()
                .take(3)
                .filter(|_| rng.u32(..6) == 0)
                .cloned()
                .collect(),
        );
        stay.creates = (rng.u32(..4) == 0).then_some(id);
        self.temporary_ids.extend(stay.creates.clone());
        let natures = [Nature::Nameless, Nature::Refused, Nature::Poison];
        stay.label = Rc::new(natures.get(rng.usize(..16)).copied().unwrap_or(Nature::Good));
        let (serial, has_files) = (stay.ticket.serial, rng.u32(..6) == 0);
        trace!(
            "p{tab} requests {serial}: {:?}",
            (&stay.request_id, &stay.lane, &stay.creates, &stay.needs)
        );
        audit.begin(Rc::new(stay.clone()));
        page.open.insert(serial);
        page.copying.extend(has_files.then_some(serial));
        page.machine.admit(Rc::new(stay), Some(Rc::new(())), None, has_files);
    }

    fn trouble(&mut self, kind: u32) {
        let it = &mut self.it;
        let tab = it.browser.any_tab(Live);
        trace!("trouble {kind} at {}, for {tab:?}", it.browser.now);
        match (kind, tab) {
            (0 | 1, _) => {
                use Weather::*;
                let all = [Calm, Calm, Rough, Rough, Down, LoginPage, RefreshDown, RefreshRefused];
                it.server.weather = it.browser.rng.choice(all).unwrap();
            }
            (2, Some(tab)) => it.close(tab, true),
            (3, Some(tab)) => it.close(tab, false),
            (4, Some(tab)) => {
                it.close(tab, true);
                self.open(self.it.pages[tab].user.clone());
            }
            (5 | 6, Some(tab)) if it.browser.chance(50) => it.freeze(tab),
            (5 | 6, _) => it.browser.any_tab(Frozen).into_iter().for_each(|tab| it.thaw(tab)),
            (7, _) if it.browser.chance(40) => it.crash(),
            (8, _) if it.browser.chance(10) => it.evict(),
            (9, _) => it.browser.set_clock(),
            (10, _) => it.browser.failing_reads = it.browser.rng.choice([0, 0, 30]).unwrap(),
            (11, _) => it.browser.local.is_full = it.browser.chance(40),
            _ => {}
        }
    }

    fn settle(mut self) {
        trace!("all is calm at {}", self.it.browser.now);
        let it = &mut self.it;
        (it.server.weather, it.browser.failing_reads, it.browser.local.is_full) =
            (Weather::Calm, 0, false);
        for tab in it.browser.tabs(Live) {
            it.pages[tab].events.push_back(Event::Check);
        }
        let frozen = it.browser.tabs(Frozen);
        self.visit();
        // A frozen tab holds nothing up.
        let queued = database::queued(&self.it.browser)
            .filter(|row| self.it.old_lock.is_none() || !row.is_old());
        assert_eq!(queued.map(|row| &row.stay.ticket).next(), None, "the queue is jammed");
        frozen.into_iter().for_each(|tab| self.it.thaw(tab));
        for tab in self.it.browser.tabs(Live) {
            self.it.pages[tab].events.push_back(Event::Check);
        }
        self.visit();
        for tab in self.it.browser.tabs(Live) {
            assert_eq!(self.it.pages[tab].open.first(), None, "a lifecycle of p{tab} never ends");
            self.it.close(tab, true);
        }
        self.visit();
        self.it.audit.close(&self.it.browser, self.it.sessions);
    }

    /// Each user opens a page, and leaves it open until nothing more happens.
    fn visit(&mut self) {
        let opened: Vec<_> = self.users.clone().into_iter().map(|user| self.open(user)).collect();
        opened.iter().for_each(|tab| self.it.pages[*tab].has_reducer = true);
        self.it.rest();
        opened.iter().for_each(|tab| self.it.close(*tab, true));
    }
}

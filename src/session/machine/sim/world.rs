//! Chooses what happens next, and checks the promises of docs/session.md.

use super::app::{Shop, holding, items, list_name, names, number};
use super::ledger::{Deed, Ledger};
use super::page::{Browser, Item, Page};
use crate::kernel::savers::Outcome;
use crate::session::machine::plan;
use crate::session::machine::{App, Body, Medium, Plan, Setup};
use crate::session::merge::{Data, json::Json};
use crate::sim::{self, LAG, Page::Frozen, Page::Live, trace};

/// Longer than localStorage takes to reach the disk.
const CRASH_WINDOW: f64 = 8000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// A tab merges with what it reads from localStorage, and trusts its write.
    NoJournal,
    /// A spare copy counts whatever is stored.
    SpareWins,
    /// The read and the write of IndexedDB are two transactions.
    ReadThenWrite,
}

/// A save whose end the tab has yet to hear of.
struct Saving {
    plan: Plan<Json>,
    until: usize,
    is_written: Option<bool>,
}

#[derive(Default)]
struct User {
    saving: Option<Saving>,
    /// Whether all that the tab has is from after the last logout.
    is_current: bool,
    /// Whether storage was emptied under it.
    is_evicted: bool,
}

pub struct World {
    browser: Browser,
    pages: Vec<Page>,
    users: Vec<User>,
    ledger: Ledger,
    setup: Setup,
    flaw: Option<Flaw>,
    newest_version: f64,
    has_wipes: bool,
    wiped_at: f64,
    was_evicted: bool,
    serial: i64,
}

impl World {
    pub fn new(seed: u64, flaw: Option<Flaw>) -> Self {
        let mut browser = Browser::new(seed);
        let medium = match (browser.chance(40), flaw) {
            (true, _) => Medium::Atomic,
            (false, Some(Flaw::NoJournal)) => Medium::Plain,
            (false, _) => Medium::Journaled,
        };
        let (is_synced, has_wipes, has_versions) =
            (browser.chance(50), browser.chance(40), browser.chance(40));
        let (is_async, needs_names) = (medium == Medium::Atomic, false);
        let setup = Setup {
            id: 0,
            version: 0.0,
            medium,
            is_synced,
            most_tabs: 32,
            needs_names,
            has_page: true,
            is_async,
        };
        browser.failing_reads = if browser.chance(30) { 5 } else { 0 };
        trace!("{medium:?}, sync: {is_synced}");
        Self {
            browser,
            pages: vec![],
            users: vec![],
            ledger: Ledger::default(),
            setup,
            flaw,
            newest_version: f64::from(u8::from(has_versions)),
            has_wipes,
            wiped_at: f64::NEG_INFINITY,
            was_evicted: false,
            serial: 0,
        }
    }

    pub fn run(mut self) {
        for _ in 0..2 {
            (0..self.browser.rng.u32(10..120)).for_each(|_| self.step());
            self.audit();
        }
    }

    fn step(&mut self) {
        let Some(tab) = self.browser.any_tab(Live) else { return self.open_any() };
        match self.browser.rng.u32(..200) {
            0..60 => self.edit(tab),
            60..105 => self.save(tab),
            105..125 => drop(self.browser.local.send(tab)),
            125..150 => self.receive(tab),
            150..160 => self.check(tab),
            160..172 => {
                let longest = if self.browser.chance(80) { 300 } else { 4000 };
                let milliseconds = self.browser.rng.u32(..longest);
                self.advance(milliseconds.into());
            }
            172..182 if self.browser.tabs(Live).len() < 4 => self.open_any(),
            182..187 => self.close(tab),
            187..190 => self.browser.freeze(tab),
            190..193 => self.thaw(),
            193 => self.browser.set_clock(),
            194 => self.browser.local.is_full = true,
            195 => self.crash(),
            196..198 if self.has_wipes => self.clear(tab),
            198 if self.has_wipes => self.evict(),
            _ => self.browser.local.is_full = false,
        }
    }

    fn open_any(&mut self) {
        let version = if self.browser.chance(25) { self.newest_version } else { 0.0 };
        self.open(version);
    }

    fn open(&mut self, version: f64) -> sim::Tab {
        let tab = self.browser.open();
        trace!("{tab} opens at version {version}");
        self.pages.push(Page::new(tab, Setup { id: tab as u64 + 1, version, ..self.setup }));
        self.users.push(User { is_current: self.is_calm(), ..User::default() });
        self.pages[tab].load(&mut self.browser);
        if plan::is_due(&self.pages[tab].tab) && self.browser.chance(80) {
            self.save(tab);
        }
        tab
    }

    /// Whether every tab has had time to see the last wipe.
    fn is_calm(&self) -> bool {
        self.browser.now - self.wiped_at > 3.0 * LAG
    }

    fn edit(&mut self, tab: sim::Tab) {
        let (page, rng) = (&mut self.pages[tab], &mut self.browser.rng);
        let name = names(page.tab.setup.version)[rng.usize(..4)];
        let (old, mut outcome) = (page.value(name), None);
        self.serial += 1;
        let (serial, field) = (self.serial, format!("by{tab}"));
        let new = match name {
            "count" => {
                outcome =
                    rng.bool().then(|| Outcome { series: 1, number: rng.u64(1..6), floor: 1 });
                if outcome.is_some_and(|outcome| page.key(name).includes(outcome)) {
                    return;
                }
                self.ledger.note(tab, Deed::Count(outcome.map(|outcome| outcome.number)));
                Json::Number(number(&old) + 1)
            }
            "user" => match rng.u8(..4) {
                _ if old == Json::Null => Json::record(&[]).with("id", Json::Number(serial * 1000)),
                0 => Json::Null,
                1 => Json::record(&[]).with("id", Json::Number(serial * 1000)),
                _ => old.with(&field, Json::Number(number(&old.at("id")) + serial)),
            },
            _ => {
                let mut all = items(&old);
                let at = rng.usize(..=all.len());
                let id = all.get(at).map_or(serial, |item| number(&item.at("id")));
                let deed = match rng.u8(..4) {
                    0 if at < all.len() => (all.remove(at), Deed::Remove(id)).1,
                    1 if at < all.len() => {
                        all[at] = all[at].with(&field, Json::Number(serial));
                        Deed::Edit(id, serial)
                    }
                    _ => {
                        all.insert(at, Json::record(&[]).with("id", Json::Number(serial)));
                        Deed::Add(serial)
                    }
                };
                self.ledger.note(tab, deed);
                holding(&old, &all)
            }
        };
        trace!("{tab} changes {name} to {new:?} ({outcome:?})");
        page.key(name).track(new, outcome);
    }

    /// Ends the save that is under way, or else starts one.
    fn save(&mut self, tab: sim::Tab) {
        if self.users[tab].saving.is_some() {
            return self.end_save(tab);
        }
        trace!("{tab} saves");
        let page = &mut self.pages[tab];
        if !page.read(&mut self.browser) {
            return;
        }
        for name in [list_name(page.tab.setup.version), "table"] {
            // Rule 6: the key is owed whole.
            if self.users[tab].is_evicted && page.key(name).is_changed() {
                let ids = items(&page.value(name)).into_iter().map(|item| number(&item.at("id")));
                ids.for_each(|id| self.ledger.note(tab, Deed::Add(id)));
            }
        }
        let (plan, is_atomic) = (page.plan(false), self.setup.medium == Medium::Atomic);
        let is_late = is_atomic && self.flaw == Some(Flaw::ReadThenWrite);
        let is_written = (!is_late).then(|| page.perform(&mut self.browser, &plan));
        self.users[tab].saving = Some(Saving { plan, until: self.ledger.len(), is_written });
        if !is_atomic {
            self.end_save(tab);
        } else if is_written == Some(true) {
            self.owe(tab);
        }
    }

    fn owe(&mut self, tab: sim::Tab) {
        let user = &self.users[tab];
        if let Some(saving) = user.saving.as_ref().filter(|saving| saving.plan.is_whole) {
            self.ledger.flushed(tab, saving.until, user.is_current.then_some(self.browser.now));
        }
    }

    fn end_save(&mut self, tab: sim::Tab) {
        let Some(saving) = &self.users[tab].saving else { return };
        let page = &mut self.pages[tab];
        let is_written =
            saving.is_written.unwrap_or_else(|| page.perform(&mut self.browser, &saving.plan));
        plan::ended(&mut page.tab, &saving.plan, &|_| is_written);
        page.take_in();
        if is_written {
            self.owe(tab);
        }
        self.users[tab].saving = None;
    }

    fn receive(&mut self, tab: sim::Tab) {
        let is_told = self.browser.local.receive(tab).is_some() || self.browser.hear(tab).is_some();
        if is_told && self.browser.chance(70) {
            self.check(tab);
        }
    }

    fn check(&mut self, tab: sim::Tab) {
        self.end_save(tab);
        trace!("{tab} checks");
        let page = &mut self.pages[tab];
        if page.read(&mut self.browser) {
            page.check(&mut self.browser, false);
            if plan::is_due(&page.tab) {
                self.save(tab);
            }
        }
    }

    fn advance(&mut self, milliseconds: f64) {
        trace!("{milliseconds} ms pass");
        let end = self.browser.now + milliseconds;
        while self.browser.now < end {
            self.browser.advance((end - self.browser.now).min(LAG / 4.0));
            for tab in self.browser.tabs(Live) {
                while self.browser.local.is_overdue(tab) {
                    self.browser.local.receive(tab);
                }
            }
        }
    }

    fn close(&mut self, tab: sim::Tab) {
        trace!("{tab} closes");
        if self.setup.medium != Medium::Atomic {
            self.save(tab);
        } else if !self.pages[tab].is_stopped {
            let plan = self.pages[tab].plan(true);
            self.pages[tab].perform(&mut self.browser, &plan);
        }
        // Hiding looks the same to a page, which may then go on.
        if self.browser.chance(70) {
            self.browser.close(tab);
        }
    }

    fn thaw(&mut self) {
        if let Some(tab) = self.browser.any_tab(Frozen) {
            self.browser.thaw(tab);
        }
    }

    fn crash(&mut self) {
        trace!("the browser is killed");
        self.browser.crash();
        let since = self.browser.now - CRASH_WINDOW;
        if self.setup.medium != Medium::Atomic {
            self.ledger.excuse(since);
            if self.wiped_at > since {
                self.ledger.cleared.clear();
            }
        }
        if self.flaw == Some(Flaw::SpareWins) {
            for item in self.browser.local.shared.values_mut() {
                if let Item::Note(note) = item
                    && let Body::Patch(patch) = &mut note.body
                {
                    std::rc::Rc::make_mut(patch).dot.tab += 1000;
                }
            }
        }
    }

    fn clear(&mut self, tab: sim::Tab) {
        trace!("{tab} logs out and clears");
        self.end_save(tab);
        self.browser.local.is_full = false;
        let (is_calm, page) = (self.is_calm(), &mut self.pages[tab]);
        for name in names(page.tab.setup.version) {
            page.key(name).track(Shop.initial(&name.into()), None);
        }
        if is_calm && !self.was_evicted {
            self.ledger.clear(self.browser.now - 3.0 * LAG);
        }
        page.clear(&mut self.browser);
        self.ledger.flushed(tab, self.ledger.len(), None);
        self.wipe();
        self.users[tab].is_current = is_calm;
    }

    fn wipe(&mut self) {
        self.ledger.excuse(f64::NEG_INFINITY);
        self.wiped_at = self.browser.now;
        self.users.iter_mut().for_each(|user| (user.is_current, user.is_evicted) = (false, false));
    }

    fn evict(&mut self) {
        trace!("storage is emptied");
        let stayers: Vec<_> = (0..self.users.len())
            .filter(|&tab| self.users[tab].is_current && !self.setup.is_synced)
            .collect();
        self.browser.evict();
        for tab in self.browser.tabs(Live) {
            while self.browser.local.has_incoming(tab) {
                self.browser.local.receive(tab);
            }
        }
        self.wipe();
        self.was_evicted = true;
        self.ledger.cleared.clear();
        for tab in stayers {
            (self.users[tab].is_current, self.users[tab].is_evicted) = (true, true);
        }
    }

    /// Lets all come to rest, and looks at storage through a new tab.
    fn audit(&mut self) {
        let failing_reads = std::mem::take(&mut self.browser.failing_reads);
        self.browser.local.is_full = false;
        self.advance(2.0 * LAG + LAG / 2.0);
        let auditor = self.open(self.newest_version);
        let page = &mut self.pages[auditor];
        let [list, table, count, _] = names(self.newest_version).map(|name| page.value(name));
        trace!("the audit finds {list:?}, {table:?} and {count:?}");
        self.ledger.assert_paid([&list, &table], &count, self.was_evicted);
        if self.setup.is_synced {
            self.assert_tabs_end_up_equal(auditor);
        }
        self.browser.close(auditor);
        self.browser.failing_reads = failing_reads;
    }

    fn assert_tabs_end_up_equal(&mut self, auditor: sim::Tab) {
        for _ in 0..4 {
            for tab in self.browser.tabs(Live) {
                self.check(tab);
                self.end_save(tab);
                self.save(tab);
            }
            self.advance(2.0 * LAG + LAG / 2.0);
        }
        for tab in self.browser.tabs(Live) {
            self.check(tab);
        }
        for tab in self.browser.tabs(Live) {
            for name in names(self.newest_version) {
                let page = &self.pages[tab];
                if !page.is_stopped && page.tab.setup.version == self.newest_version {
                    let (one, other) =
                        (self.pages[tab].value(name), self.pages[auditor].value(name));
                    assert_eq!(one, other, "tabs {tab} and {auditor} differ");
                }
            }
        }
    }
}

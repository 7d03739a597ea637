//! Tabs, their clocks, the database, and the messages between them.

use super::{LocalStorage, Rng};
use std::collections::{BTreeMap, VecDeque};

/// One load of a page. A reload is a new one.
pub type Tab = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Page {
    Live,
    /// It runs nothing and hears nothing, and keeps its locks.
    Frozen,
    Gone,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Unreadable,
    Full,
}

/// The most milliseconds that localStorage takes to reach the disk.
const DISK_LAG: f64 = 5000.0;

/// `V` is a stored value, and `M` a message.
pub struct Browser<V, M> {
    pub rng: Rng,
    /// The true time, which no page can read.
    pub now: f64,
    /// How far the device's clock is from the true time.
    pub clock_error: f64,
    pub pages: Vec<Page>,
    opened_at: Vec<f64>,
    pub local: LocalStorage<V>,
    synced_at: f64,
    /// What IndexedDB has committed. A test makes each transaction in one step.
    pub database: BTreeMap<String, V>,
    /// Of a hundred reads, how many fail.
    pub failing_reads: u32,
    inboxes: Vec<VecDeque<M>>,
}

impl<V: Clone, M: Clone> Browser<V, M> {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            now: 0.0,
            clock_error: 1.7e12,
            pages: vec![],
            opened_at: vec![],
            local: LocalStorage::new(),
            synced_at: 0.0,
            database: BTreeMap::new(),
            failing_reads: 0,
            inboxes: vec![],
        }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    pub fn open(&mut self) -> Tab {
        self.pages.push(Page::Live);
        self.opened_at.push(self.now);
        self.inboxes.push(VecDeque::new());
        self.local.open();
        self.pages.len() - 1
    }

    pub fn close(&mut self, tab: Tab) {
        self.pages[tab] = Page::Gone;
        self.inboxes[tab].clear();
        self.local.close(tab);
    }

    pub fn freeze(&mut self, tab: Tab) {
        self.pages[tab] = Page::Frozen;
        self.inboxes[tab].clear();
    }

    /// Its copy of localStorage catches up, with no events.
    pub fn thaw(&mut self, tab: Tab) {
        self.pages[tab] = Page::Live;
        while self.local.has_incoming(tab) {
            self.local.receive(tab);
        }
    }

    /// The browser is killed. The database keeps what it committed, and localStorage goes back.
    pub fn crash(&mut self) {
        (0..self.pages.len()).for_each(|tab| self.close(tab));
        self.local.crash();
    }

    /// The user or the browser deletes all that the site has stored.
    pub fn evict(&mut self) {
        self.database.clear();
        self.local.evict();
    }

    pub fn tabs(&self, page: Page) -> Vec<Tab> {
        (0..self.pages.len()).filter(|&tab| self.pages[tab] == page).collect()
    }

    pub fn any_tab(&mut self, page: Page) -> Option<Tab> {
        let tabs = self.tabs(page);
        self.rng.choice(tabs)
    }

    /// `Date.now()`
    pub fn wall(&self) -> f64 {
        self.now + self.clock_error
    }

    /// `performance.now()`
    pub fn monotonic(&self, tab: Tab) -> f64 {
        self.now - self.opened_at[tab]
    }

    /// Afterwards, give each live tab the changes of localStorage that are overdue.
    pub fn advance(&mut self, milliseconds: f64) {
        self.now += milliseconds;
        self.local.advance(self.now);
        if self.now - self.synced_at >= DISK_LAG || self.chance(10) {
            self.synced_at = self.now;
            self.local.reach_disk();
        }
    }

    /// By up to an hour, back or forward.
    pub fn set_clock(&mut self) {
        self.clock_error += f64::from(self.rng.i32(-3_600_000..3_600_000));
    }

    pub fn try_read(&mut self) -> Result<(), Fault> {
        if self.chance(self.failing_reads) { Err(Fault::Unreadable) } else { Ok(()) }
    }

    /// To every other live tab.
    pub fn post(&mut self, from: Tab, message: &M) {
        for tab in self.tabs(Page::Live).into_iter().filter(|&tab| tab != from) {
            self.inboxes[tab].push_back(message.clone());
        }
    }

    pub fn hear(&mut self, tab: Tab) -> Option<M> {
        self.inboxes[tab].pop_front()
    }
}

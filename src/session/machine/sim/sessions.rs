//! A session in each tab, for the outbox's simulation. Its saved list gains an item for each outcome.
//!
//! It has a browser of its own, to which that simulation does whatever it does to its own.

use super::app::{items, number};
use super::page::{Browser, Page};
use crate::kernel::savers::{Outcome, Safety};
use crate::session::machine::{Medium, Setup, plan};
use crate::session::merge::{Data, json::Json};
use crate::sim::{LAG, Page::Live, Tab};

pub struct Sessions {
    pub browser: Browser,
    pages: Vec<Page>,
    setup: Setup,
    serial: i64,
    /// When storage was last emptied, and the first tab that opened afterwards.
    evicted_at: f64,
    first_fresh: Tab,
    /// What a tab saves before it has heard of that may go too, and come back twice. With `sync`
    /// it is a logout, so any change to the old data may be dropped.
    pub excused: Vec<i64>,
}

impl Sessions {
    pub fn new(seed: u64) -> Self {
        let mut browser = Browser::new(seed);
        let is_async = browser.chance(50);
        let setup = Setup {
            id: 0,
            version: 0.0,
            medium: if is_async { Medium::Atomic } else { Medium::Journaled },
            is_synced: browser.chance(50),
            most_tabs: 32,
            needs_names: false,
            has_page: true,
            is_async,
        };
        Self {
            browser,
            pages: vec![],
            setup,
            serial: 0,
            evicted_at: f64::NEG_INFINITY,
            first_fresh: 0,
            excused: vec![],
        }
    }

    pub fn open(&mut self) -> Tab {
        let tab = self.browser.open();
        self.pages.push(Page::new(tab, Setup { id: tab as u64 + 1, ..self.setup }));
        self.pages[tab].load(&mut self.browser);
        tab
    }

    /// The reducer adds an item for `stay`, with a new id each time, so that no merge hides a repeat.
    pub fn deliver(&mut self, tab: Tab, outcome: Outcome, stay: i64) {
        let is_soon = self.browser.now - self.evicted_at <= 3.0 * LAG;
        self.excused
            .extend((is_soon || self.setup.is_synced && tab < self.first_fresh).then_some(stay));
        let key = self.pages[tab].key("list");
        if !key.includes(outcome) {
            self.serial += 1;
            let item = Json::record(&[]).with("id", Json::Number(self.serial));
            let all = [items(key.latest()), vec![item.with("stay", Json::Number(stay))]].concat();
            key.track(Json::list(&all), Some(outcome));
        }
    }

    pub fn save(&mut self, tab: Tab) -> Safety {
        let page = &mut self.pages[tab];
        if !page.read(&mut self.browser) {
            return Safety::Unsaved;
        }
        let plan = page.plan(false);
        let is_written = page.perform(&mut self.browser, &plan);
        plan::ended(&mut page.tab, &plan, &|_| is_written);
        page.take_in();
        match self.setup.medium {
            _ if !is_written || !plan.is_whole => Safety::Unsaved,
            Medium::Atomic => Safety::Safe,
            _ => Safety::SafeAfterAWhile,
        }
    }

    /// With no warning, the page is killed.
    pub fn close(&mut self, tab: Tab, has_warning: bool) {
        if has_warning && self.setup.medium != Medium::Atomic {
            self.save(tab);
        } else if has_warning && !self.pages[tab].is_stopped {
            let plan = self.pages[tab].plan(true);
            self.pages[tab].perform(&mut self.browser, &plan);
        }
        self.browser.close(tab);
    }

    pub fn evict(&mut self) {
        self.browser.evict();
        (self.evicted_at, self.first_fresh) = (self.browser.now, self.pages.len());
    }

    pub fn pass(&mut self, milliseconds: f64) {
        let end = self.browser.now + milliseconds;
        while self.browser.now < end {
            let is_travelling = self.browser.local.is_travelling(&self.browser.tabs(Live));
            let most = if is_travelling { LAG / 2.0 } else { f64::INFINITY };
            self.browser.advance((end - self.browser.now).min(most));
            self.browser.tabs(Live).into_iter().for_each(|tab| self.hear(tab));
        }
    }

    fn hear(&mut self, tab: Tab) {
        let (page, browser) = (&mut self.pages[tab], &mut self.browser);
        let mut is_told = false;
        while browser.local.is_overdue(tab) {
            is_told |= browser.local.receive(tab).is_some();
        }
        while browser.hear(tab).is_some() {
            is_told |= self.setup.is_synced;
        }
        if is_told && page.read(browser) {
            page.check(browser, false);
            if plan::is_due(&page.tab) {
                self.save(tab);
            }
        }
    }

    /// The stays that a tab would find in the list if it opened now.
    pub fn saved(&mut self) -> Vec<i64> {
        self.pass(3.0 * LAG);
        let tab = self.open();
        items(&self.pages[tab].value("list")).iter().map(|item| number(&item.at("stay"))).collect()
    }
}

//! Stands in for the driver: it takes one tab's machine to the simulated storage and back.

use super::app::{Shop, assert_well_formed, migrate, names};
use crate::session::machine::{self, key::Key, *};
use crate::session::merge::{json::Json, trim};
use crate::sim::{self, Fault, trace};
use std::{collections::BTreeMap, rc::Rc};

#[derive(Clone, Debug)]
pub enum Item {
    Index(Rc<Index>),
    Mark(Mark),
    Entry(Rc<Entry<Json>>),
    Note(Note<Json>),
}

pub type Browser = sim::Browser<Item, ()>;

pub struct Page {
    pub id: sim::Tab,
    pub tab: machine::Tab<Json>,
    /// It failed to load, or has met a newer version.
    pub is_stopped: bool,
    /// The entries as last read.
    seen: Entries<Json>,
    heard: Vec<Dot>,
}

fn note_key(dot: &Dot) -> String {
    format!("note:{}:{}", dot.tab, dot.stamp)
}

impl Page {
    pub fn new(id: sim::Tab, setup: Setup) -> Self {
        let mut tab = machine::Tab::new(setup);
        for name in &names(setup.version).map(Name::from) {
            tab.add_key(name, Shop.initial(name));
        }
        Self { id, tab, is_stopped: false, seen: Entries::default(), heard: vec![] }
    }

    pub fn key(&mut self, name: &str) -> &mut Key<Json> {
        self.tab.key(&name.into()).unwrap()
    }

    pub fn value(&mut self, name: &str) -> Json {
        self.key(name).latest().clone()
    }

    fn is_database(&self) -> bool {
        self.tab.setup.medium == Medium::Atomic
    }

    fn view<'a>(&self, browser: &'a Browser) -> &'a BTreeMap<String, Item> {
        if self.is_database() { &browser.database } else { browser.local.view(self.id) }
    }

    fn set(&self, browser: &mut Browser, key: &str, item: Option<Item>) -> Result<(), Fault> {
        trace!("    {} sets {key} = {item:?}", self.id);
        match item {
            item if !self.is_database() => return browser.local.set(self.id, key, item),
            Some(_) if browser.local.is_full => return Err(Fault::Full),
            Some(item) => browser.database.insert(key.into(), item),
            None => browser.database.remove(key),
        };
        Ok(())
    }

    fn observe(&mut self, browser: &mut Browser) -> Result<(), Newer> {
        self.tab.now = Now { wall: browser.wall() as u64, monotonic: browser.monotonic(self.id) };
        for item in self.view(browser).values().chain(browser.local.view(self.id).values()) {
            if let Item::Note(note) = item
                && !self.heard.contains(note.dot())
            {
                self.heard.push(*note.dot());
                self.tab.hear(note.clone());
            }
        }
        let view = self.view(browser);
        self.tab.keep_listed(&|dot| {
            [view, browser.local.view(self.id)].iter().any(|it| it.contains_key(&note_key(dot)))
        });
        let life =
            |key| if let Some(Item::Mark(mark)) = view.get(key) { Some(mark.life) } else { None };
        let mark = Mark::of(life("mark:begun"), life("mark:cleared"));
        let index =
            if let Some(Item::Index(it)) = view.get("index") { Some(it.clone()) } else { None };
        self.tab.observe(mark, index, 0)
    }

    /// False if that failed.
    pub fn read(&mut self, browser: &mut Browser) -> bool {
        if self.is_stopped || browser.try_read().is_err() {
            return false;
        }
        self.is_stopped = self.observe(browser).is_err();
        if self.is_stopped {
            return false;
        }
        let (version, old) = (self.tab.layout.version, std::mem::take(&mut self.seen));
        for name in names(version) {
            let entry = match self.view(browser).get(&format!("{version}:{name}")) {
                Some(Item::Entry(entry)) => Some(entry.clone()),
                _ => None,
            };
            // The driver parses a text only once, so an unchanged entry keeps its identity.
            let known = old.get(&name.into()).filter(|old| {
                entry.as_ref().is_some_and(|it| it.head == old.head && it.value == old.value)
            });
            let parse =
                |it: Rc<Entry<Json>>| Entry { value: it.value.stored(), head: it.head.clone() };
            self.seen.add(&name.into(), known.or(entry.map(parse).map(Rc::new)));
        }
        while let Some(job) = migration::job(&mut self.tab, &self.seen, &Shop).unwrap() {
            let (values, earlier) = (migrate(&job.source), job.earlier_source().map(migrate));
            migration::migrated(&mut self.tab, &job, &values, &earlier.unwrap_or_default(), &Shop);
        }
        true
    }

    pub fn load(&mut self, browser: &mut Browser) {
        self.is_stopped = !self.read(browser);
        let is_running = !self.is_stopped;
        for name in names(self.tab.setup.version).into_iter().filter(|_| is_running) {
            if let Some(entry) = self.tab.latest(&self.seen, &name.into(), &Shop).unwrap() {
                assert_well_formed(name, &entry.value);
                self.key(name).load(&entry, entry.value.clone());
            }
        }
        self.check(browser, true);
    }

    /// Follows a read.
    pub fn check(&mut self, browser: &mut Browser, is_loading: bool) {
        if self.is_stopped {
            return;
        }
        for dot in &self.tab.check(&self.seen, is_loading) {
            self.set(browser, &note_key(dot), None).unwrap();
            browser.local.set(self.id, &note_key(dot), None).unwrap();
        }
        self.take_in();
    }

    pub fn take_in(&mut self) {
        let Setup { version, is_synced, .. } = self.tab.setup;
        for name in names(version).into_iter().filter(|_| is_synced) {
            self.tab.take_in(&self.seen, &name.into(), &Shop).unwrap();
            assert_well_formed(name, self.key(name).latest());
        }
    }

    /// Follows a read, unless it is blind.
    pub fn plan(&mut self, is_blind: bool) -> Plan<Json> {
        plan::save(&mut self.tab, &self.seen, is_blind, &Shop)
    }

    /// Gives whether all of it was written.
    pub fn perform(&mut self, browser: &mut Browser, plan: &Plan<Json>) -> bool {
        let is_written = plan.writes.iter().all(|write| {
            let is_done = self.write(browser, write).is_ok();
            if is_done {
                plan::wrote(&mut self.tab, write);
            }
            is_done
        });
        browser.post(self.id, &());
        is_written
    }

    fn write(&mut self, browser: &mut Browser, write: &Write<Json>) -> Result<(), Fault> {
        match write.clone() {
            Write::Index(index) => self.set(browser, "index", Some(Item::Index(index))),
            Write::Mark(mark) => self.set(browser, "mark:begun", Some(Item::Mark(mark))),
            Write::Remove(version, name) => self.set(browser, &format!("{version}:{name}"), None),
            Write::Entry(name, entry) => {
                assert_well_formed(&name, &entry.value);
                let key = format!("{}:{}", self.tab.setup.version, &*name);
                self.set(browser, &key, Some(Item::Entry(entry.clone())))?;
                self.seen.replace(&name, Some(entry));
                Ok(())
            }
            Write::Note(mut note) => {
                if let Body::Patch(patch) = &mut note.body {
                    let patch = Rc::make_mut(patch);
                    if !patch.stands_alone() {
                        (patch.base, patch.mine) = trim(&patch.base, &patch.mine, 0);
                    }
                    (patch.base, patch.mine) = (patch.base.stored(), patch.mine.stored());
                }
                let key = note_key(note.dot());
                self.heard.push(*note.dot());
                // A closing page's transaction may be dropped, and then only its spare copy is left.
                if self.is_database() {
                    browser.local.set(self.id, &key, Some(Item::Note(note.clone())))?;
                    if browser.chance(50) {
                        return Ok(());
                    }
                }
                self.set(browser, &key, Some(Item::Note(note)))
            }
        }
    }

    pub fn clear(&mut self, browser: &mut Browser) {
        self.tab.begin_clear();
        let _ = self.observe(browser);
        let keys = self.view(browser).keys().chain(browser.local.view(self.id).keys());
        let mut keys: Vec<_> = keys.filter(|key| !key.starts_with("mark")).cloned().collect();
        keys.sort_by_key(|key| (key != "index", key.clone()));
        keys.dedup();
        for key in keys {
            self.set(browser, &key, None).unwrap();
            if self.is_database() {
                browser.local.set(self.id, &key, None).unwrap();
            }
        }
        let mark = self.tab.next_life().1.map(Item::Mark);
        self.tab.end_clear();
        self.set(browser, "mark:cleared", mark).unwrap();
        self.seen.0.clear();
        self.is_stopped = false;
        browser.post(self.id, &());
    }
}

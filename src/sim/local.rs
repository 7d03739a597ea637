//! localStorage as Chromium has it: each page has a copy, and changes travel between the copies.

use super::{Fault, Tab};
use std::collections::{BTreeMap, VecDeque};

/// The most milliseconds that a change takes on each of its two ways: to the browser, and from it.
pub const LAG: f64 = 1000.0;

type Items<V> = BTreeMap<String, V>;

#[derive(Clone)]
struct Change<V> {
    from: Tab,
    at: f64,
    key: String,
    value: Option<V>,
}

struct Copy<V> {
    items: Items<V>,
    outgoing: VecDeque<Change<V>>,
    incoming: VecDeque<Change<V>>,
    /// Keys whose own changes have yet to come back. Until then, others' changes to them are older.
    awaited: Vec<String>,
    is_open: bool,
}

/// What the event `storage` says. No value means a removal.
pub type Event<V> = (String, Option<V>);

pub struct LocalStorage<V> {
    copies: Vec<Copy<V>>,
    /// What a page that opens now sees.
    pub shared: Items<V>,
    /// What a crash leaves.
    pub disk: Items<V>,
    /// While it is set, only removals succeed.
    pub is_full: bool,
    now: f64,
}

impl<V: Clone> LocalStorage<V> {
    pub(super) fn new() -> Self {
        Self { copies: vec![], shared: Items::new(), disk: Items::new(), is_full: false, now: 0.0 }
    }

    pub(super) fn open(&mut self) {
        let (items, outgoing, incoming) = (self.shared.clone(), VecDeque::new(), VecDeque::new());
        self.copies.push(Copy { items, outgoing, incoming, awaited: vec![], is_open: true });
    }

    /// What the page wrote is still on its way.
    pub(super) fn close(&mut self, tab: Tab) {
        self.copies[tab].is_open = false;
        self.copies[tab].incoming.clear();
    }

    pub fn view(&self, tab: Tab) -> &Items<V> {
        &self.copies[tab].items
    }

    pub fn set(&mut self, tab: Tab, key: &str, value: Option<V>) -> Result<(), Fault> {
        if self.is_full && value.is_some() {
            return Err(Fault::Full);
        }
        let change = Change { from: tab, at: self.now, key: key.into(), value };
        let copy = &mut self.copies[tab];
        apply(&mut copy.items, &change);
        copy.awaited.push(key.into());
        copy.outgoing.push_back(change);
        Ok(())
    }

    /// One change of the tab's reaches the browser. False if it has none on the way.
    pub fn send(&mut self, tab: Tab) -> bool {
        let Some(change) = self.copies[tab].outgoing.pop_front() else { return false };
        self.publish(change);
        true
    }

    fn publish(&mut self, change: Change<V>) {
        apply(&mut self.shared, &change);
        for copy in self.copies.iter_mut().filter(|copy| copy.is_open) {
            copy.incoming.push_back(Change { at: self.now, ..change.clone() });
        }
    }

    /// One change reaches the tab. There is an event for another tab's, even if the copy ignores it.
    pub fn receive(&mut self, tab: Tab) -> Option<Event<V>> {
        let copy = &mut self.copies[tab];
        let change = copy.incoming.pop_front()?;
        match copy.awaited.iter().position(|key| *key == change.key) {
            Some(at) if change.from == tab => drop(copy.awaited.remove(at)),
            Some(_) => {}
            None => apply(&mut copy.items, &change),
        }
        (change.from != tab).then_some((change.key, change.value))
    }

    pub fn has_incoming(&self, tab: Tab) -> bool {
        !self.copies[tab].incoming.is_empty()
    }

    /// Whether a change has been on its way to the tab for as long as it can be.
    pub fn is_overdue(&self, tab: Tab) -> bool {
        self.copies[tab].incoming.front().is_some_and(|change| self.now - change.at >= LAG)
    }

    pub fn is_settled(&self) -> bool {
        self.copies.iter().all(|copy| copy.outgoing.is_empty() && copy.incoming.is_empty())
    }

    /// Whether a change is on its way to the browser, or to one of these tabs.
    pub fn is_travelling(&self, to: &[Tab]) -> bool {
        self.copies.iter().any(|copy| !copy.outgoing.is_empty())
            || to.iter().any(|tab| self.has_incoming(*tab))
    }

    /// Every change that has been on its way for `lag` reaches the browser.
    pub fn send_older(&mut self, lag: f64) {
        for tab in 0..self.copies.len() {
            while self.copies[tab].outgoing.front().is_some_and(|it| self.now - it.at >= lag) {
                self.send(tab);
            }
        }
    }

    pub(super) fn advance(&mut self, now: f64) {
        self.now = now;
        self.send_older(LAG);
    }

    pub fn reach_disk(&mut self) {
        self.disk = self.shared.clone();
    }

    /// The user or the browser empties it. Pages hear of it as of another tab's removals.
    pub fn evict(&mut self) {
        self.send_older(0.0);
        for key in self.shared.keys().cloned().collect::<Vec<_>>() {
            self.publish(Change { from: Tab::MAX, at: self.now, key, value: None });
        }
        self.reach_disk();
    }

    pub(super) fn crash(&mut self) {
        self.copies.iter_mut().for_each(|copy| copy.outgoing.clear());
        self.shared = self.disk.clone();
    }
}

fn apply<V: Clone>(items: &mut Items<V>, change: &Change<V>) {
    match &change.value {
        Some(value) => items.insert(change.key.clone(), value.clone()),
        None => items.remove(&change.key),
    };
}

#[test]
fn tabs_see_each_other_late_and_end_up_agreeing() {
    let mut local = LocalStorage::new();
    (0..2).for_each(|_| local.open());
    local.set(0, "key", Some('a')).unwrap();
    local.set(1, "key", Some('b')).unwrap();
    assert_eq!([local.view(0)["key"], local.view(1)["key"]], ['a', 'b']);
    local.send_older(0.0);
    for tab in [0, 0, 1, 1] {
        local.receive(tab);
    }
    assert_eq!([local.view(0)["key"], local.view(1)["key"]], ['b', 'b']);
    local.crash();
    assert!(local.shared.is_empty());
}

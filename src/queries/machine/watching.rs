//! When a query is fetched, when its request is given up, and when its data goes.

use super::graph::Graph;
use super::node::{Kind, Ref, Root, Watcher, World};
use crate::kernel::Listeners;
use crate::vectors::Sift;
use alloc::{rc::Rc, vec::Vec};
use core::cell::{Cell, RefCell};

/// The ms that a request outlives its last watcher by, since another may come at once.
const GRACE: f64 = 250.0;
const MAX_NOTES: f64 = 10_000.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    Focus,
    Reconnect,
    /// The state has been reset, or is another user's.
    Reset,
}

pub struct Watching<W: World> {
    pub graph: Graph<W>,
    max_entries: f64,
    /// The queries that nobody watches, and the notes, each with the least recently used first.
    idle: [RefCell<Listeners<Ref<W>>>; 2],
    places: Cell<u64>,
    watched: Cell<usize>,
}

impl<W: World> Watching<W> {
    pub fn new(world: W, max_entries: f64) -> Self {
        let (idle, places, watched) = Default::default();
        Self { graph: Graph::new(world), max_entries, idle, places, watched }
    }

    pub fn has_watchers(&self) -> bool {
        self.watched.get() > 0
    }

    /// `tags` are those that are known before there is an answer.
    pub fn watch(&self, query: &Ref<W>, watcher: Rc<Watcher>, tags: Vec<Ref<W>>) {
        let Some(root) = &query.root else { return };
        if !root.is_watched() {
            self.watched.set(self.watched.get() + 1);
            root.since.set(self.graph.now.get());
            self.graph.tie(query, &query.other_ties, tags);
        }
        let is_spared = root.watchers.borrow().iter().any(|other| other.is_forerunner);
        let is_due =
            self.is_stale(query, if is_spared { f64::INFINITY } else { watcher.stale_after });
        root.watchers.borrow_mut().push(watcher);
        self.read_if(is_due, query);
    }

    pub fn unwatch(&self, query: &Ref<W>, watcher: &Rc<Watcher>) {
        let Some(root) = query.root.as_ref().filter(|root| root.is_watched()) else { return };
        root.watchers.borrow_mut().sift(|other| !Rc::ptr_eq(other, watcher));
        if !root.is_watched() {
            self.watched.set(self.watched.get() - 1);
            root.since.set(self.graph.now.get());
        }
        self.plan(query);
    }

    fn is_stale(&self, query: &Ref<W>, stale_after: f64) -> bool {
        let has_failed = query.root.as_ref().is_some_and(|root| root.error.borrow().is_some());
        let fetched_at = query.confirmed().and_then(|record| W::fetched_at(&record));
        // A server's clock may be ahead, and the user's may have been set back.
        has_failed || fetched_at.is_none_or(|at| (self.graph.now.get() - at).abs() >= stale_after)
    }

    /// Starts a read, unless one is under way.
    #[inline(never)]
    pub fn read_if(&self, is_due: bool, query: &Ref<W>) {
        match &query.root {
            Some(root) if is_due && !root.is_reading() => self.read(query, false),
            _ => self.plan(query),
        }
    }

    /// Starts a read, in place of one that is under way.
    #[inline(never)]
    pub fn read(&self, query: &Ref<W>, is_more: bool) {
        let Some(root) = &query.root else { return };
        root.read.replace(Some(self.graph.begin_read(is_more)));
        self.plan(query);
    }

    /// With an error, or else with an answer that has landed.
    pub fn end_read(&self, query: &Ref<W>, error: Option<W::Record>) {
        let Some(root) = &query.root else { return };
        root.read.take();
        root.error.replace(error);
        root.since.set(self.graph.now.get());
        self.plan(query);
    }

    pub fn revalidate(&self, occasion: Occasion) {
        for query in self.graph.world.nodes() {
            let Some(root) = &query.root else { continue };
            let watchers = root.watchers.borrow().clone();
            let wants = |watcher: &Rc<Watcher>| match occasion {
                Occasion::Focus => watcher.on_focus,
                Occasion::Reconnect => watcher.on_reconnect,
                Occasion::Reset => true,
            };
            if watchers.iter().any(|it| wants(it) && self.is_stale(&query, it.stale_after)) {
                root.is_hesitant.set(occasion == Occasion::Reset);
                self.read_if(true, &query);
            }
        }
    }

    /// Makes stale every query that has any of the nodes, and if `is_urgent` reads those again that
    /// are watched.
    #[inline(never)]
    pub fn invalidate(&self, nodes: &[Ref<W>], is_urgent: bool) {
        let stamp = self.graph.stamp();
        for node in nodes {
            // For a read whose answer will say that it has this tag.
            if node.kind == Kind::Tag {
                node.stamps.written.set(stamp);
            }
            self.graph.suspect(node);
        }
        for query in self.graph.queries_of(nodes) {
            let Some(root) = &query.root else { continue };
            query.stamps.written.set(stamp);
            self.graph.put(&query, query.confirmed().map(|record| W::spoil(&record)));
            if !root.is_watched() {
                root.read.take();
                root.error.take();
                self.plan(&query);
            } else if is_urgent {
                // Or invalidations that come faster than answers would leave it loading for ever.
                let is_first = root.is_reading() && query.confirmed.borrow().is_none();
                if !(root.is_restarted.replace(is_first) && is_first) {
                    self.read(&query, false);
                }
            }
        }
    }

    /// The alarm has gone off. A page that is hidden doesn't poll.
    pub fn wake(&self, query: &Ref<W>, is_hidden: bool) {
        let Some(root) = &query.root else { return };
        if root.is_watched() {
            root.since.set(self.graph.now.get());
            self.read_if(!is_hidden, query);
        } else if root.read.take().is_some() {
            self.plan(query);
        } else {
            self.empty(query);
        }
    }

    /// Drops its data, its error and its read.
    #[inline(never)]
    pub fn empty(&self, query: &Ref<W>) {
        self.graph.put(query, None);
        if let Some(root) = &query.root {
            root.read.take();
            root.error.take();
            root.contested.take();
            self.plan(query);
        }
    }

    /// Sets its alarm and its place by what it now is.
    #[inline(never)]
    pub fn plan(&self, query: &Ref<W>) {
        let Some(root) = &query.root else { return };
        self.graph.touch(query);
        let has_content = query.confirmed.borrow().is_some() || root.error.borrow().is_some();
        let is_idle = !root.is_watched() && (has_content || root.is_reading());
        self.set_idle(query, root, is_idle);
        let mut wait = f64::INFINITY;
        if is_idle {
            wait = if root.is_reading() { GRACE } else { root.keep_for.get() };
        } else if !root.is_watched() {
            self.graph.tie(query, &query.other_ties, Vec::new());
            self.graph.suspect(query);
        } else if !root.is_reading() {
            for watcher in root.watchers.borrow().iter().filter(|watcher| watcher.poll > 0.0) {
                wait = wait.min(watcher.poll);
            }
        }
        root.alarm.set(wait.is_finite().then(|| root.since.get() + wait));
    }

    fn set_idle(&self, query: &Ref<W>, root: &Root<W>, is_idle: bool) {
        let [queries, notes] = &self.idle;
        let mut line = if query.kind == Kind::Note { notes } else { queries }.borrow_mut();
        if !is_idle {
            line.remove(root.place.take());
        } else if root.place.get() == 0 {
            self.places.set(self.places.get() + 1);
            root.place.set(self.places.get());
            line.add(self.places.get(), query.clone());
        }
    }

    pub(super) fn evict(&self) {
        let limits = [self.max_entries - self.watched.get() as f64, MAX_NOTES];
        for (line, limit) in self.idle.iter().zip(limits) {
            let mut gone = 0;
            while line.borrow().len() as f64 > limit {
                let Some((place, oldest)) = line.borrow().after(gone) else { break };
                self.empty(&oldest);
                gone = place;
            }
        }
    }
}

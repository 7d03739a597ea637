//! The confirmed records, who refers to whom, and the collection of what no query has.

use super::node::{Kind, Read, Ref, Root, Tie, Ties, World};
use crate::vectors::Sift;
use alloc::{
    collections::VecDeque,
    rc::{Rc, Weak},
    vec::Vec,
};
use core::cell::{Cell, RefCell};

/// The least that tells two times of this century apart, with room to spare.
pub const MOMENT: f64 = 0.001;

/// In place of a pass: the node's layers have changed, but not what any edit sees of it.
pub const UNMOVED: u32 = u32::MAX;

pub struct Graph<W: World> {
    pub world: W,
    /// Milliseconds since 1970, as the driver last said.
    pub now: Cell<f64>,
    /// The next pass over the open edits, and whether something under them has changed.
    pub(super) pass: Cell<u32>,
    pub(super) has_moved: Cell<bool>,
    last_stamp: Cell<f64>,
    /// Oldest first.
    reads: RefCell<VecDeque<Weak<Read>>>,
    touched: RefCell<Vec<Ref<W>>>,
    suspects: RefCell<Vec<Ref<W>>>,
    /// No query has these, but a read that is under way must learn that it is older.
    lingering: RefCell<Vec<Ref<W>>>,
    lingering_until: Cell<f64>,
    walks: Cell<u32>,
    collections: Cell<u32>,
}

impl<W: World> Graph<W> {
    pub fn new(world: W) -> Self {
        Self {
            world,
            now: Cell::default(),
            pass: Cell::new(1),
            has_moved: Cell::default(),
            last_stamp: Cell::default(),
            reads: RefCell::default(),
            touched: RefCell::default(),
            suspects: RefCell::default(),
            lingering: RefCell::default(),
            lingering_until: Cell::default(),
            walks: Cell::default(),
            collections: Cell::default(),
        }
    }

    /// Later than every stamp so far, and close to the time, so that tabs can compare theirs.
    pub fn stamp(&self) -> f64 {
        self.observe((self.last_stamp.get() + MOMENT).max(self.now.get()))
    }

    pub fn observe(&self, stamp: f64) -> f64 {
        self.last_stamp.set(self.last_stamp.get().max(stamp));
        stamp
    }

    /// It is under way until it is dropped.
    pub fn begin_read(&self, is_more: bool) -> Rc<Read> {
        let read = Rc::new(Read { started: self.stamp(), is_more });
        self.reads.borrow_mut().push_back(Rc::downgrade(&read));
        read
    }

    /// When the oldest read that is under way began.
    pub fn horizon(&self) -> f64 {
        let mut reads = self.reads.borrow_mut();
        while let Some(oldest) = reads.front() {
            if let Some(read) = oldest.upgrade() {
                return read.started;
            }
            reads.pop_front();
        }
        f64::INFINITY
    }

    /// Changes a confirmed record, unless the new one is equal.
    #[inline(never)]
    pub fn put(&self, node: &Ref<W>, record: Option<W::Record>) {
        self.suspect(node);
        let record = match (node.confirmed(), record) {
            (None, None) => return,
            (Some(old), Some(new)) => match W::revise(node.kind, &old, new) {
                None => return,
                revised => revised,
            },
            (_, record) => record,
        };
        self.tie(node, &node.ties, self.refs(node, record.as_ref()));
        node.confirmed.replace(record);
        node.is_unsaved.set(true);
        self.moved(node);
    }

    pub(super) fn refs(&self, node: &Ref<W>, record: Option<&W::Record>) -> Vec<Ref<W>> {
        record.map(|record| self.world.refs(node.kind, record)).unwrap_or_default()
    }

    #[inline(never)]
    pub(super) fn tie(&self, node: &Ref<W>, ties: &Ties<W>, to: Vec<Ref<W>>) {
        let tie = (!to.is_empty()).then(|| Rc::new(Tie { from: Rc::downgrade(node), to }));
        if let Some(tie) = &tie {
            for held in &tie.to {
                let mut holders = held.holders.borrow_mut();
                if holders.len() == holders.capacity() {
                    holders.sift(|holder| holder.strong_count() > 0);
                    let live = holders.len();
                    holders.reserve(live);
                }
                holders.push(Rc::downgrade(tie));
            }
        }
        if let Some(old) = ties.replace(tie) {
            old.to.iter().for_each(|held| self.suspect(held));
        }
    }

    /// The edits that looked at the node must run again.
    pub(super) fn moved(&self, node: &Ref<W>) {
        node.pass.set(self.pass.get());
        self.has_moved.set(self.has_moved.get() || node.pins.get() > 0);
        self.touch(node);
    }

    #[inline(never)]
    pub fn touch(&self, node: &Ref<W>) {
        if !node.is_touched.replace(true) {
            self.touched.borrow_mut().push(node.clone());
        }
    }

    pub(super) fn take_touched(&self) -> Vec<Ref<W>> {
        let touched = self.touched.take();
        touched.iter().for_each(|node| node.is_touched.set(false));
        touched
    }

    /// It may be garbage.
    #[inline(never)]
    pub(super) fn suspect(&self, node: &Ref<W>) {
        if !node.is_suspect.replace(true) {
            self.suspects.borrow_mut().push(node.clone());
        }
    }

    /// Visits the nodes and all that refer to them, however indirectly, until `is_found`.
    #[inline(never)]
    pub fn search_up(&self, nodes: &[Ref<W>], is_found: &mut dyn FnMut(&Ref<W>) -> bool) -> bool {
        let walk = self.walks.get().wrapping_add(1);
        self.walks.set(walk);
        let (mut path, mut starts) = (Vec::<(Ref<W>, usize)>::new(), nodes.iter());
        loop {
            let next = match path.pop() {
                Some((_, 0)) => continue,
                Some((node, left)) => {
                    let mut holders = node.holders.borrow_mut();
                    let tie = holders.get(left - 1).and_then(Weak::upgrade);
                    if tie.is_none() && left == holders.len() {
                        holders.pop();
                    }
                    drop(holders);
                    path.push((node, left - 1));
                    tie.and_then(|tie| tie.from.upgrade())
                }
                None => match starts.next() {
                    Some(start) => Some(start.clone()),
                    None => return false,
                },
            };
            if let Some(node) = next.filter(|node| node.walk.replace(walk) != walk) {
                if is_found(&node) {
                    path.iter().for_each(|(below, _)| below.used_in.set(self.collections.get()));
                    return true;
                }
                let holders = node.holders.borrow().len();
                path.push((node, holders));
            }
        }
    }

    /// The queries among the nodes, and those that have any of them.
    #[inline(never)]
    pub fn queries_of(&self, nodes: &[Ref<W>]) -> Vec<Ref<W>> {
        let mut queries = Vec::new();
        self.search_up(nodes, &mut |node| {
            if node.kind == Kind::Query {
                queries.push(node.clone());
            }
            false
        });
        queries
    }

    /// Whether a query or a note has the node.
    pub fn is_held(&self, node: &Ref<W>) -> bool {
        self.search_up(core::slice::from_ref(node), &mut |above| above.root.is_some())
    }

    /// Drops the suspects that nothing has. Entities that only have each other go together.
    pub(super) fn collect(&self) {
        let horizon = self.horizon();
        self.collections.set(self.collections.get().wrapping_add(1));
        if horizon >= self.lingering_until.get() {
            self.lingering.take().iter().for_each(|node| self.suspect(node));
        }
        loop {
            let suspects = self.suspects.take();
            if suspects.is_empty() {
                return;
            }
            for node in &suspects {
                if node.is_suspect.replace(false) && !node.is_forgotten.get() {
                    self.drop_if_unused(node, horizon);
                }
            }
        }
    }

    fn drop_if_unused(&self, suspect: &Ref<W>, horizon: f64) {
        let mut unused = Vec::new();
        let is_used = self.search_up(core::slice::from_ref(suspect), &mut |node| {
            let is_live = |root: &Root<W>| root.is_watched() || root.place.get() > 0;
            let is_known = node.used_in.get() == self.collections.get();
            if is_known || node.pins.get() > 0 || node.root.as_deref().is_some_and(is_live) {
                return true;
            }
            let latest = node.stamps.read.get().max(node.stamps.written.get());
            if latest > horizon && node.root.is_none() {
                let mut lingering = self.lingering.borrow_mut();
                if lingering.is_empty() {
                    self.lingering_until.set(latest);
                }
                lingering.push(node.clone());
                return true;
            }
            unused.push(node.clone());
            false
        });
        for node in unused.iter().filter(|_| !is_used) {
            self.put(node, None);
            node.is_forgotten.set(true);
            self.touch(node);
            self.world.forget(node);
        }
    }
}

impl<W: World> Drop for Graph<W> {
    /// Nodes that refer to each other would keep each other.
    fn drop(&mut self) {
        for node in self.world.nodes() {
            node.ties.take();
            node.other_ties.take();
        }
    }
}

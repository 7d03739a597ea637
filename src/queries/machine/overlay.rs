//! Open edits, laid over the confirmed records in order. Only those run again that must.

use super::graph::{Graph, MOMENT};
use super::node::{Layer, Ref, World};
use crate::vectors::Bisect;
use alloc::{boxed::Box, rc::Rc, vec::Vec};
use core::cell::{Cell, RefCell};

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Applied,
    /// It threw, so none of it counts.
    Failed,
    /// The write has ended in another tab, whose result is in the confirmed records.
    Ended,
}

pub type Edit<W> = Box<dyn Fn(&Rc<Run<W>>) -> Verdict>;

/// One run of an edit. It sees the confirmed records, the earlier edits and its own changes.
pub struct Run<W: World> {
    order: f64,
    left: f64,
    is_masked: Cell<bool>,
    seen: RefCell<Vec<Ref<W>>>,
    written: RefCell<Vec<Ref<W>>>,
}

impl<W: World> Run<W> {
    #[inline(never)]
    pub fn get(&self, node: &Ref<W>) -> Option<W::Record> {
        self.pin(node);
        node.edited(self.order).or_else(|| node.confirmed())
    }

    /// With no record, it only notes that the write touches the node.
    #[inline(never)]
    pub fn set(&self, node: &Ref<W>, record: Option<W::Record>) {
        self.pin(node);
        // A read that began after the write had left has its outcome.
        if node.stamps.read.get() > self.left {
            return self.is_masked.set(true);
        }
        let mut layers = node.layers.borrow_mut();
        let at = layers.bisect(|layer| layer.order < self.order);
        match layers.get_mut(at).filter(|layer| layer.order == self.order) {
            Some(own) => own.record = record.or(own.record.take()),
            None => {
                layers.insert(at, Layer { order: self.order, left: self.left, record });
                self.written.borrow_mut().push(node.clone());
            }
        }
    }

    fn pin(&self, node: &Ref<W>) {
        node.pins.set(node.pins.get() + 1);
        self.seen.borrow_mut().push(node.clone());
    }

    /// Takes its layers away, and gives them.
    #[inline(never)]
    fn lift(&self, graph: &Graph<W>) -> Vec<(Ref<W>, Option<W::Record>)> {
        for node in self.seen.take() {
            node.pins.set(node.pins.get() - 1);
            graph.suspect(&node);
        }
        let mut lifted = Vec::new();
        for node in self.written.take() {
            let mut layers = node.layers.borrow_mut();
            let at = layers.bisect(|layer| layer.order < self.order);
            let record = if at < layers.len() { layers.remove(at).record } else { None };
            drop(layers);
            lifted.push((node, record));
        }
        lifted
    }
}

pub struct Write<W: World> {
    /// The stamp of its start, which is also its place among the edits.
    pub opened: f64,
    /// It outlives the state being reset.
    pub is_durable: bool,
    /// Its user has gone, or another tab has ended it, so its outcome counts for nothing.
    pub is_void: Cell<bool>,
    /// It is void because the cache was emptied under it.
    pub is_orphaned: Cell<bool>,
    pub is_closed: Cell<bool>,
    pub(super) edit: Option<Edit<W>>,
    left: Cell<f64>,
    run: RefCell<Option<Rc<Run<W>>>>,
}

impl<W: World> Write<W> {
    /// Whether a read has taken the place of its edit anywhere.
    pub(super) fn is_masked(&self) -> bool {
        self.is_closed.get() || self.run.borrow().as_ref().is_some_and(|run| run.is_masked.get())
    }

    /// What its edit changes, or tried to.
    #[inline(never)]
    pub fn touched(&self) -> Vec<Ref<W>> {
        self.run.borrow().as_ref().map(|run| run.written.borrow().clone()).unwrap_or_default()
    }
}

pub struct Overlay<W: World> {
    /// In order.
    writes: RefCell<Vec<Rc<Write<W>>>>,
    /// The edits before this one are up to date, unless the graph has moved.
    due_from: Cell<usize>,
    /// Their layers have changed.
    changed: RefCell<Vec<Ref<W>>>,
    has_departed: Cell<bool>,
    /// An edit has gone since the cache last looked.
    pub(super) has_ended: Cell<bool>,
}

impl<W: World> Default for Overlay<W> {
    fn default() -> Self {
        Self {
            writes: RefCell::default(),
            due_from: Cell::new(usize::MAX),
            changed: RefCell::default(),
            has_departed: Cell::default(),
            has_ended: Cell::default(),
        }
    }
}

impl<W: World> Overlay<W> {
    #[inline(never)]
    fn place_of(&self, opened: f64) -> usize {
        self.writes.borrow().bisect(|write| write.opened < opened)
    }

    fn write_at(&self, place: usize) -> Option<Rc<Write<W>>> {
        self.writes.borrow().get(place).cloned()
    }

    pub fn writes(&self) -> Vec<Rc<Write<W>>> {
        self.writes.borrow().clone()
    }

    /// Whether a write is open that may give a temporary id its real one.
    pub fn may_create(&self) -> bool {
        self.writes.borrow().iter().any(|write| write.is_durable || write.edit.is_some())
    }

    /// When the oldest open write began.
    pub fn horizon(&self) -> f64 {
        self.write_at(0).map_or(f64::INFINITY, |write| write.opened)
    }

    pub fn open(&self, mut opened: f64, is_durable: bool, edit: Option<Edit<W>>) -> Rc<Write<W>> {
        let mut place = self.place_of(opened);
        while self.write_at(place).is_some_and(|write| write.opened <= opened) {
            opened += MOMENT;
            place = self.place_of(opened);
        }
        let (is_void, is_orphaned, is_closed, run) = Default::default();
        let left = Cell::new(f64::INFINITY);
        let write = Write { opened, is_durable, is_void, is_orphaned, is_closed, edit, left, run };
        let write = Rc::new(write);
        self.writes.borrow_mut().insert(place, write.clone());
        self.due_from.set(self.due_from.get().min(place));
        write
    }

    #[inline(never)]
    pub fn close(&self, graph: &Graph<W>, write: &Rc<Write<W>>) {
        let place = self.place_of(write.opened);
        if !write.is_closed.replace(true) && place < self.writes.borrow().len() {
            self.writes.borrow_mut().remove(place);
            self.undo(graph, write);
            self.has_ended.set(true);
        }
    }

    /// Its edit now stays only on what has not been read again since.
    pub fn depart(&self, graph: &Graph<W>, write: &Write<W>) {
        write.left.set(graph.stamp());
        self.undo(graph, write);
        self.has_departed.set(true);
        self.has_ended.set(true);
    }

    /// The later edits need a look only if one has seen what this one changed.
    #[inline(never)]
    fn undo(&self, graph: &Graph<W>, write: &Write<W>) {
        let mut is_due = self.due_from.get() != usize::MAX || !write.is_closed.get();
        for (node, _) in write.run.take().map(|run| run.lift(graph)).unwrap_or_default() {
            is_due |= node.pins.get() > 0;
            self.note(graph, &node);
        }
        if is_due {
            self.due_from.set(self.due_from.get().min(self.place_of(write.opened)));
        }
    }

    fn note(&self, graph: &Graph<W>, node: &Ref<W>) {
        node.pass.set(graph.pass.get());
        self.changed.borrow_mut().push(node.clone());
    }

    #[inline(never)]
    fn run(graph: &Graph<W>, edit: &Edit<W>, order: f64, left: f64) -> (Rc<Run<W>>, Verdict) {
        let (is_masked, seen, written) = Default::default();
        let run = Rc::new(Run { order, left, is_masked, seen, written });
        let verdict = edit(&run);
        if verdict != Verdict::Applied {
            // It must still run again when what it saw changes.
            let seen = run.seen.borrow().clone();
            run.lift(graph);
            seen.iter().for_each(|node| run.pin(node));
        }
        (run, verdict)
    }

    /// What an edit makes of the confirmed records alone.
    pub fn try_out(graph: &Graph<W>, edit: &Edit<W>) -> Vec<(Ref<W>, Option<W::Record>)> {
        Self::run(graph, edit, -1.0, f64::INFINITY).0.lift(graph)
    }

    /// Runs each edit that is new, or that saw something which has changed since.
    pub fn refresh(&self, graph: &Graph<W>) {
        let mut place = if graph.has_moved.replace(false) { 0 } else { self.due_from.get() };
        let pass = graph.pass.get();
        while let Some(write) = self.write_at(place) {
            place += 1;
            let is_moved =
                |run: &Rc<Run<W>>| run.seen.borrow().iter().any(|it| it.pass.get() == pass);
            let is_due = write.run.borrow().as_ref().is_none_or(is_moved);
            let Some(edit) = write.edit.as_ref().filter(|_| is_due) else { continue };
            let before = write.touched();
            self.undo(graph, &write);
            let (run, verdict) = Self::run(graph, edit, write.opened, write.left.get());
            write.run.replace(Some(run));
            write.touched().iter().for_each(|node| self.note(graph, node));
            if verdict == Verdict::Ended {
                let stamp = graph.stamp();
                before.iter().for_each(|node| node.stamps.written.set(stamp));
                write.is_void.set(true);
                self.close(graph, &write);
                place -= 1;
            }
        }
        self.due_from.set(usize::MAX);
        graph.pass.set(pass.wrapping_add(1));
        for node in self.changed.take() {
            // Once for each node.
            if node.pass.replace(0) != 0 {
                let refs = graph.refs(&node, node.edited(f64::INFINITY).as_ref());
                graph.tie(&node, &node.other_ties, refs);
                graph.touch(&node);
            }
        }
    }

    /// Closes the departed writes that no longer show anywhere. Gives whether there were any.
    pub fn close_spent(&self, graph: &Graph<W>) -> bool {
        let mut has_closed = false;
        if self.has_departed.replace(false) {
            for write in self.writes().iter().filter(|write| write.left.get().is_finite()) {
                let shows =
                    |node: &Ref<W>| node.edited(write.opened).is_some() && graph.is_held(node);
                if write.touched().iter().any(shows) {
                    self.has_departed.set(true);
                } else {
                    self.close(graph, write);
                    has_closed = true;
                }
            }
        }
        has_closed
    }
}

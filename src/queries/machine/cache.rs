//! What answers, writes and restored states do to the confirmed records.

use super::graph::{Graph, UNMOVED};
use super::node::{Kind, Newer, Ref, World};
use super::overlay::{Edit, Overlay, Write};
use super::watching::Watching;
use crate::vectors::{Gather, Sift};
use alloc::{rc::Rc, vec::Vec};
use core::cell::{Cell, RefCell};

/// Past this many changes of one node during one read, the oldest count as one.
const MOST_NEWER: usize = 16;
/// Results of two tabs' writes that are this many ms apart may have crossed on their way.
const CROSSING_TIME: f64 = 1_000.0;

/// Nodes, each with fields for it. `None` where there is nothing to say but its name.
pub type Fields<W> = Vec<(Ref<W>, Option<<W as World>::Record>)>;

/// The answer to a read.
pub struct Answer<W: World> {
    pub started: f64,
    /// The entities and the pages.
    pub fields: Fields<W>,
    /// The query and its record, unless the call is not cached.
    pub query: Option<(Ref<W>, W::Record)>,
}

pub struct Cache<W: World> {
    pub watching: Watching<W>,
    pub overlay: Overlay<W>,
    /// The queries to read again when the writes that they overlapped have ended.
    waiting: RefCell<Vec<Ref<W>>>,
    reset_at: Cell<f64>,
}

impl<W: World> Cache<W> {
    pub fn new(world: W, max_entries: f64) -> Self {
        let (overlay, waiting, reset_at) = Default::default();
        Self { watching: Watching::new(world, max_entries), overlay, waiting, reset_at }
    }

    pub fn graph(&self) -> &Graph<W> {
        &self.watching.graph
    }

    /// Gives whether the answer stood as it came, with no write or invalidation in its way.
    pub fn land(&self, answer: &Answer<W>) -> bool {
        let is_removed =
            |node: &Ref<W>| node.confirmed.borrow().as_ref().is_some_and(W::is_removal);
        let mut revived = answer.fields.iter().map(|it| it.0.clone()).filter(is_removed).gather();
        let has_stood = self.land_records(answer);
        revived.sift(|node| !is_removed(node));
        if !revived.is_empty() {
            // These now have only the fields of this answer, and other queries may need more.
            let mut others = self.graph().queries_of(&revived);
            others.sift(|it| answer.query.as_ref().is_none_or(|own| !Rc::ptr_eq(&own.0, it)));
            self.watching.invalidate(&others, true);
        }
        has_stood
    }

    fn land_records(&self, answer: &Answer<W>) -> bool {
        let (graph, started) = (self.graph(), self.graph().observe(answer.started));
        let (mut contested, taken) = (Vec::new(), graph.stamp());
        for (node, fields) in &answer.fields {
            graph.suspect(node);
            let Some(fields) = fields.as_ref().filter(|_| started > self.reset_at.get()) else {
                continue;
            };
            let overlaps = node.stamps.written.get() > started || node.is_edited_during(started);
            if overlaps {
                contested.push(node.clone());
            }
            match node.confirmed().filter(|_| overlaps) {
                Some(kept) => graph.put(node, Some(W::merge(node.kind, fields, &kept))),
                None => {
                    self.take(node, fields, started, None);
                    node.stamps.read.set(node.stamps.read.get().max(started));
                    node.stamps.taken.set(taken);
                    if node.pins.get() > 0 {
                        graph.moved(node);
                    }
                }
            }
        }
        let Some((query, record)) = &answer.query else { return contested.is_empty() };
        graph.suspect(query);
        let Some(root) = &query.root else { return false };
        if started <= self.reset_at.get() || started < query.stamps.read.get() {
            self.watching.plan(query);
            return false;
        }
        query.stamps.read.set(started);
        let mut tags = graph.refs(query, Some(record));
        tags.push(query.clone());
        for tag in tags.into_iter().filter(|it| it.kind != Kind::Page) {
            if tag.stamps.written.get() > started {
                contested.push(tag);
            }
        }
        let is_whole = contested.is_empty();
        graph.put(query, Some(if is_whole { record.clone() } else { W::spoil(record) }));
        let was_waiting = !root.contested.replace(contested).is_empty();
        root.error.take();
        root.since.set(graph.now.get());
        self.watching.plan(query);
        if !is_whole {
            if !was_waiting {
                self.waiting.borrow_mut().push(query.clone());
            }
            self.overlay.has_ended.set(true);
        }
        is_whole
    }

    /// Writes fields over the record, but not over those from something newer. For a write's answer,
    /// `news` are those that it changes: the rest may be what an earlier write is about to change.
    #[inline(never)]
    fn take(&self, node: &Ref<W>, fields: &W::Record, stamp: f64, news: Option<W::Record>) {
        let (graph, old, is_write) = (self.graph(), node.confirmed(), news.is_some());
        let mut newer = node.newer.take();
        let mut record = match &old {
            None => fields.clone(),
            // Nothing says which fields are newer, as when another tab's answer is late.
            Some(old) if !is_write && newer.is_empty() && node.stamps.read.get() > stamp => {
                W::merge(node.kind, fields, old)
            }
            Some(old) => W::merge(node.kind, old, fields),
        };
        // No read that overlapped a write has had its way, so only a write outranks one.
        for later in newer.iter().filter(|it| it.stamp > stamp && (it.is_write || !is_write)) {
            record = W::merge(node.kind, &record, &later.fields);
        }
        let horizon = |is_write| if is_write { self.overlay.horizon() } else { graph.horizon() };
        newer.sift(|it| it.stamp > horizon(it.is_write));
        if stamp > horizon(is_write) {
            let fields = news.unwrap_or_else(|| fields.clone());
            let at = newer.iter().take_while(|it| it.stamp < stamp).count();
            newer.insert(at, Newer { stamp, is_write, fields });
        }
        if newer.len() > MOST_NEWER {
            let oldest = newer.remove(0);
            if let Some(next) = newer.first_mut() {
                next.fields = W::merge(node.kind, &oldest.fields, &next.fields);
                next.is_write |= oldest.is_write;
            }
        }
        node.newer.set(newer);
        graph.put(node, Some(record));
    }

    /// Changes confirmed records, as a push from a socket does. Gives the nodes that it set.
    pub fn push(&self, edit: &Edit<W>) -> Vec<Ref<W>> {
        let (graph, mut changed) = (self.graph(), Vec::new());
        let stamp = graph.stamp();
        for (node, record) in Overlay::try_out(graph, edit) {
            match (node.confirmed(), &record) {
                (Some(old), Some(new)) if node.kind == Kind::Entity => {
                    if stamp > graph.horizon() {
                        self.take(&node, &W::changed(&old, new), stamp, None);
                    }
                }
                // What a read that is under way says of it can't be merged field by field.
                _ => node.stamps.written.set(stamp),
            }
            if record.is_some() {
                node.stamps.pushed.set(stamp);
                graph.put(&node, record);
                changed.push(node);
            }
        }
        changed
    }

    /// The write has succeeded: its edit is confirmed, and the answer is written over it. Gives what
    /// it touched, each with its record unless that is in doubt.
    pub fn commit(&self, write: &Rc<Write<W>>, answer: &Fields<W>) -> Fields<W> {
        let (graph, opened) = (self.graph(), write.opened);
        // A value from a read that overlapped the write may have it already.
        let is_blind = write.is_masked()
            || write.touched().iter().any(|node| node.stamps.taken.get() > opened);
        let mut foreseen = Vec::new();
        if self.overlay.horizon() == opened {
            write.touched().into_iter().for_each(|node| foreseen.push((node.edited(opened), node)));
        }
        self.overlay.close(graph, write);
        let edited = write.edit.as_ref().map(|edit| Overlay::try_out(graph, edit));
        let (edited, ended) = (edited.unwrap_or_default(), graph.stamp());
        let (mut touched, mut doubted, mut before) = (Vec::new(), Vec::new(), Vec::new());
        answer.iter().for_each(|(node, _)| before.push(node.confirmed()));
        let mut before = before.into_iter();
        for (at, (node, record)) in edited.iter().chain(answer).enumerate() {
            graph.suspect(node);
            let is_edit = at < edited.len();
            let old = if is_edit { None } else { before.next().flatten() };
            match record {
                Some(fields) if !is_edit => {
                    let news =
                        old.as_ref().map_or_else(|| fields.clone(), |old| W::changed(old, fields));
                    self.take(node, fields, opened, Some(news));
                }
                Some(_) if !is_blind => graph.put(node, record.clone()),
                _ => {}
            }
            // Two writes that end out of order may have reached the server in either.
            let is_out_of_order = node.stamps.write.get() > opened;
            // A push may be of this very write, or of a later one, unless the answer agrees with it.
            let is_agreed = || match old.zip(node.confirmed()) {
                Some((old, new)) => W::revise(node.kind, &old, new).is_none(),
                None => answer.iter().any(|(other, _)| Rc::ptr_eq(other, node)),
            };
            let is_disputed = node.stamps.pushed.get() > opened && !is_agreed();
            let is_doubted = is_edit && is_blind || is_out_of_order || is_disputed;
            if is_doubted {
                doubted.push(node.clone());
            }
            node.stamps.write.set(node.stamps.write.get().max(opened));
            node.stamps.written.set(ended);
            node.stamps.committed.set(ended);
            // It has overtaken an open write. A reload would forget the stamps, but not staleness.
            if node.layers.borrow().first().is_some_and(|layer| layer.order < opened) {
                self.watching.invalidate(core::slice::from_ref(node), false);
            }
            touched.push((node.clone(), node.confirmed().filter(|_| !is_doubted)));
        }
        // The later edits have been standing on the same value, so a long queue needn't run again.
        for (shown, node) in foreseen {
            if shown
                .zip(node.confirmed())
                .is_some_and(|(old, new)| W::revise(node.kind, &old, new).is_none())
            {
                node.pass.set(UNMOVED);
            }
        }
        self.watching.invalidate(&doubted, true);
        touched
    }

    /// The write has failed. Without an answer it may have been applied all the same.
    pub fn roll_back(&self, write: &Rc<Write<W>>, is_in_doubt: bool) {
        if is_in_doubt {
            self.watching.invalidate(&write.touched(), false);
        }
        self.overlay.close(self.graph(), write);
    }

    /// The write has left the outbox, and its outcome has gone to another tab.
    pub fn depart(&self, write: &Rc<Write<W>>) {
        let touched = write.touched();
        self.overlay.depart(self.graph(), write);
        self.adopt_result(&touched.into_iter().map(|node| (node, None)).gather(), 0.0);
    }

    /// Takes what [`commit`](Self::commit) gave in another tab, for a write that began at `opened`.
    pub fn adopt_result(&self, result: &Fields<W>, opened: f64) {
        let (graph, mut doubted) = (self.graph(), Vec::new());
        graph.observe(opened);
        let ended = graph.stamp();
        for (node, record) in result {
            node.stamps.written.set(ended);
            let is_out_of_order = node.stamps.write.get() > opened;
            node.stamps.write.set(node.stamps.write.get().max(opened));
            let may_have_crossed = ended - node.stamps.committed.get() < CROSSING_TIME;
            if record.is_none() || is_out_of_order || may_have_crossed {
                doubted.push(node.clone());
            }
            match (node.confirmed(), record) {
                (_, None) => {}
                (Some(old), Some(new)) => graph.put(node, Some(W::merge(node.kind, &old, new))),
                (None, new) => self.keep(node, new.clone()),
            }
        }
        self.watching.invalidate(&doubted, true);
    }

    /// Stores a record as it is. A query or a note then lasts for its `keep_for`.
    #[inline(never)]
    pub fn keep(&self, node: &Ref<W>, record: Option<W::Record>) {
        self.graph().put(node, record);
        if let Some(root) = &node.root {
            root.since.set(self.graph().now.get());
            self.watching.plan(node);
        }
    }

    /// The state has these records, and not by our doing.
    pub fn restore(&self, changes: &Fields<W>) {
        let (graph, mut holes) = (self.graph(), Vec::new());
        for (node, record) in changes {
            if record.is_some() || node.root.as_ref().is_some_and(|root| !root.is_watched()) {
                self.keep(node, record.clone());
            }
        }
        for (node, record) in changes {
            // Another tab had no more use for it, but this one has.
            let is_needed = record.is_none()
                && (node.is_watched() || node.root.is_none() && graph.is_held(node));
            if record.is_none() && !is_needed {
                graph.put(node, None);
            }
            graph.touch(node);
            node.is_unsaved.set(is_needed);
            if let Some(tie) = node.ties.take() {
                let is_hole =
                    |it: &&Ref<W>| it.kind != Kind::Tag && it.confirmed.borrow().is_none();
                holes.extend(tie.to.iter().filter(is_hole).cloned());
                node.ties.set(Some(tie));
            }
        }
        self.watching.invalidate(&holes, true);
    }

    /// The state has been emptied, or is now another user's. Nothing that is under way may land.
    pub fn reset(&self, keeps_durable: bool) {
        let graph = self.graph();
        self.reset_at.set(graph.stamp());
        for write in self.overlay.writes().iter().filter(|it| !(keeps_durable && it.is_durable)) {
            write.is_void.set(true);
            write.is_orphaned.set(true);
            self.overlay.close(graph, write);
        }
        for node in graph.world.nodes() {
            self.watching.empty(&node);
            node.newer.take();
            node.is_unsaved.set(false);
        }
    }

    /// Ends a change. Gives the nodes that the driver must look at.
    pub fn finish(&self) -> Vec<Ref<W>> {
        let graph = self.graph();
        self.watching.evict();
        loop {
            self.overlay.refresh(graph);
            if !self.overlay.close_spent(graph) {
                break;
            }
        }
        if self.overlay.has_ended.take() {
            self.waiting.take().iter().for_each(|query| self.read_again(query));
        }
        graph.collect();
        graph.take_touched()
    }

    fn read_again(&self, query: &Ref<W>) {
        let Some(root) = &query.root else { return };
        let contested = root.contested.take();
        if contested.iter().any(|node| node.is_edited_during(f64::MAX)) {
            root.contested.set(contested);
            self.waiting.borrow_mut().push(query.clone());
        } else if !contested.is_empty() {
            self.watching.read_if(root.is_watched(), query);
        }
    }
}

//! One cached thing, and what is known of it.

use crate::vectors::Bisect;
use alloc::{
    boxed::Box,
    rc::{Rc, Weak},
    vec::Vec,
};
use core::cell::{Cell, RefCell};

/// What the machine needs of records, so that it runs on JavaScript's values and on a test's.
pub trait World: Sized + 'static {
    type Record: Clone;
    /// What the driver keeps with a node.
    type Extra;

    /// The nodes that a record refers to, made if they are new.
    fn refs(&self, kind: Kind, record: &Self::Record) -> Vec<Ref<Self>>;
    fn nodes(&self) -> Vec<Ref<Self>>;
    fn forget(&self, node: &Node<Self>);
    /// `over`, and for an entity the fields of `under` that it lacks.
    fn merge(kind: Kind, under: &Self::Record, over: &Self::Record) -> Self::Record;
    /// `new`, with the parts of `old` that it equals. `None` if that is all of it.
    fn revise(kind: Kind, old: &Self::Record, new: Self::Record) -> Option<Self::Record>;
    /// The fields of `new` that `old` lacks or has another value for.
    fn changed(old: &Self::Record, new: &Self::Record) -> Self::Record;
    fn is_removal(record: &Self::Record) -> bool;
    /// Of a query's record. `None` once it is spoiled.
    fn fetched_at(record: &Self::Record) -> Option<f64>;
    fn spoil(record: &Self::Record) -> Self::Record;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Entity,
    /// One answer, with references in place of its entities.
    Page,
    /// It has no record, and is only referred to.
    Tag,
    /// Its record has the age, and refers to the pages and the tags.
    Query,
    /// Kept for a while, as a query that nobody watches is.
    Note,
}

pub type Ref<W> = Rc<Node<W>>;

/// What one node refers to. Dropping it ends all those references at once.
pub struct Tie<W: World> {
    pub from: Weak<Node<W>>,
    pub to: Vec<Ref<W>>,
}

pub type Ties<W> = Cell<Option<Rc<Tie<W>>>>;

/// What an open edit makes of a node. With no record, it only tried to change it.
pub struct Layer<W: World> {
    pub order: f64,
    /// When its write left the outbox with no outcome here; infinity until then.
    pub left: f64,
    pub record: Option<W::Record>,
}

/// Fields that an answer which is still on its way must not overwrite.
pub struct Newer<W: World> {
    pub stamp: f64,
    pub is_write: bool,
    pub fields: W::Record,
}

/// Stamps are times that never repeat or go back. They are 0 for "never".
#[derive(Default)]
pub struct Stamps {
    /// When the newest read that it has a value from began.
    pub read: Cell<f64>,
    /// When a read last gave it a value.
    pub taken: Cell<f64>,
    /// When a write that touched it last ended.
    pub written: Cell<f64>,
    /// When the newest of those writes began.
    pub write: Cell<f64>,
    /// When a write of this tab's that touched it last succeeded.
    pub committed: Cell<f64>,
    /// When a push last changed it.
    pub pushed: Cell<f64>,
}

pub struct Node<W: World> {
    pub kind: Kind,
    pub extra: W::Extra,
    pub root: Option<Box<Root<W>>>,
    pub stamps: Stamps,
    /// The driver has yet to put the confirmed record into the state.
    pub is_unsaved: Cell<bool>,
    pub(super) confirmed: RefCell<Option<W::Record>>,
    /// In the order of their edits.
    pub(super) layers: RefCell<Vec<Layer<W>>>,
    pub(super) newer: Cell<Vec<Newer<W>>>,
    pub(super) ties: Ties<W>,
    /// Those of the top layer; for a query, the tags that its call has.
    pub(super) other_ties: Ties<W>,
    pub(super) holders: RefCell<Vec<Weak<Tie<W>>>>,
    /// How many times open edits have looked at it.
    pub(super) pins: Cell<u32>,
    pub(super) is_touched: Cell<bool>,
    pub(super) is_suspect: Cell<bool>,
    pub(super) is_forgotten: Cell<bool>,
    /// The last walk of the graph that came by.
    pub(super) walk: Cell<u32>,
    /// The last collection that found it in use.
    pub(super) used_in: Cell<u32>,
    /// The pass over the edits for which it has changed.
    pub(super) pass: Cell<u32>,
}

#[derive(Default)]
pub struct Watcher {
    pub stale_after: f64,
    /// 0 for none.
    pub poll: f64,
    pub on_focus: bool,
    pub on_reconnect: bool,
    /// It has fetched for a watcher that is about to come, which therefore doesn't.
    pub is_forerunner: bool,
}

/// A read that is under way.
#[derive(Default)]
pub struct Read {
    pub started: f64,
    /// It adds a page to those that are there.
    pub is_more: bool,
}

/// What queries and notes have besides.
pub struct Root<W: World> {
    pub keep_for: Cell<f64>,
    /// When the driver is to call `wake`.
    pub alarm: Cell<Option<f64>>,
    pub read: RefCell<Option<Rc<Read>>>,
    /// An invalidation has cut its first read short, and the next must be let through.
    pub(super) is_restarted: Cell<bool>,
    /// Its read is due to a logout, which may be about to take its watchers away too.
    pub is_hesitant: Cell<bool>,
    pub error: RefCell<Option<W::Record>>,
    pub(super) watchers: RefCell<Vec<Rc<Watcher>>>,
    /// Its last answer overlapped writes to these.
    pub(super) contested: Cell<Vec<Ref<W>>>,
    /// When its last watcher left, or while it is watched, when its last read ended.
    pub(super) since: Cell<f64>,
    /// Its place among the unwatched, or 0.
    pub(super) place: Cell<u64>,
}

impl<W: World> Root<W> {
    pub fn is_watched(&self) -> bool {
        !self.watchers.borrow().is_empty()
    }

    pub fn is_reading(&self) -> bool {
        self.read.borrow().is_some()
    }
}

impl<W: World> Node<W> {
    pub fn new(kind: Kind, extra: W::Extra) -> Ref<W> {
        let root = || Root {
            keep_for: Cell::default(),
            alarm: Cell::default(),
            read: RefCell::default(),
            is_restarted: Cell::default(),
            is_hesitant: Cell::default(),
            error: RefCell::default(),
            watchers: RefCell::default(),
            contested: Cell::default(),
            since: Cell::default(),
            place: Cell::default(),
        };
        Rc::new(Self {
            kind,
            extra,
            root: matches!(kind, Kind::Query | Kind::Note).then(|| Box::new(root())),
            stamps: Stamps::default(),
            is_unsaved: Cell::default(),
            confirmed: RefCell::default(),
            layers: RefCell::default(),
            newer: Cell::default(),
            ties: Cell::default(),
            other_ties: Cell::default(),
            holders: RefCell::default(),
            pins: Cell::default(),
            is_touched: Cell::default(),
            is_suspect: Cell::default(),
            is_forgotten: Cell::default(),
            walk: Cell::default(),
            used_in: Cell::default(),
            pass: Cell::default(),
        })
    }

    #[inline(never)]
    pub fn confirmed(&self) -> Option<W::Record> {
        self.confirmed.borrow().clone()
    }

    /// What the edits up to and including `order` make of it, if they change it.
    #[inline(never)]
    pub fn edited(&self, order: f64) -> Option<W::Record> {
        let layers = self.layers.borrow();
        let end = layers.bisect(|layer| layer.order <= order);
        layers.get(..end)?.iter().rev().find_map(|layer| layer.record.clone())
    }

    /// Whether a read that began then may lack, or may include, a write that is open.
    pub(super) fn is_edited_during(&self, started: f64) -> bool {
        self.layers.borrow().iter().any(|layer| layer.left > started)
    }

    pub fn is_watched(&self) -> bool {
        self.root.as_ref().is_some_and(|root| root.is_watched())
    }
}

//! The machine's records as JavaScript values.
//!
//! | Kind | Record |
//! | --- | --- |
//! | Entity | Its fields, or `false` once it is removed |
//! | Page | `{id, data}`, and `isWhole` or `isEntity` |
//! | Query | `{id, at, keep, pages, tags, next}`, with no `at` once it is spoiled |
//! | Note | `{at, keep}`, and `real`, `isFailed` or `holds` |
//!
//! A new `id` makes `session` take a page or a query whole, and not merge two tabs' lists.

use super::endpoint::Call;
use super::keys;
use super::machine::{self, Kind, Read, World};
use crate::host::{Deferred, clock};
use crate::kernel::{Registry, Timer};
use crate::prelude::*;

pub type Node = machine::Ref<Records>;
pub type Fields = machine::Fields<Records>;

#[derive(Default)]
pub struct Extra {
    pub key: Value,
    /// What `read` goes by.
    pub shown: RefCell<Option<Value>>,
    /// Whether that differs from the confirmed record.
    pub is_overlaid: Cell<bool>,
    /// The state's view has yet to hear of it.
    pub is_unshown: Cell<bool>,
    /// Of a query or a note.
    pub work: Option<Box<Work>>,
}

/// It gets the result when no read is under way, and then its function is called.
pub type Waiter = (Deferred, Option<Box<dyn FnOnce()>>);

/// The request and the timer that stand for a query's read and alarm.
#[derive(Default)]
pub struct Work {
    pub call: RefCell<Option<Call>>,
    pub read: RefCell<Option<Rc<Read>>>,
    /// The promise that `dispatch` gave.
    pub request: Cell<Value>,
    /// How many pages the read is to end with, if that is more than there are.
    pub wanted: Cell<usize>,
    /// The next read is a `refetch()`.
    pub is_forced: Cell<bool>,
    pub timer: Cell<Option<(f64, Timer)>>,
    pub waiters: RefCell<Vec<Waiter>>,
}

#[derive(Default)]
pub struct Records {
    pub nodes: Registry<machine::Node<Self>>,
}

impl Records {
    /// It is made if it is new, and must then be given to the machine, or it would never go.
    #[inline(never)]
    pub fn node(&self, key: &Value) -> Node {
        self.nodes.get(key).unwrap_or_else(|| {
            let kind = keys::kind_of(&key.as_string().unwrap_or_default());
            let work = matches!(kind, Kind::Query | Kind::Note).then(Box::default);
            let node =
                machine::Node::new(kind, Extra { key: key.clone(), work, ..Extra::default() });
            self.nodes.insert(key, &node);
            node
        })
    }

    /// For a record from a state, from another tab, or of our own making.
    #[inline(never)]
    pub fn entry(&self, key: &Value, record: Value, now: f64) -> (Node, Option<Value>) {
        let node = self.node(key);
        if let Some(root) = node.root.as_ref().filter(|_| record.is_object()) {
            // A query's time starts again in each page, so that it is there for a user who is offline.
            let age = if node.kind == Kind::Note { now - record.number_or("at", now) } else { 0.0 };
            root.keep_for.set(record.number_or("keep", f64::INFINITY) - age);
        }
        let is_record = record.is_record() || record.as_bool() == Some(false);
        (node, is_record.then_some(record))
    }
}

/// `stored` is `data` with references in place of its entities, if the endpoint has a shape.
pub fn page(data: &Value, stored: Option<&Value>) -> Value {
    let page = Record::new().with_number("id", (clock::random() * 1e9).floor());
    match stored {
        None => page.put("isWhole", &true.into()),
        Some(stored) if stored.is_string() && data.is_object() => {
            page.put("isEntity", &true.into())
        }
        Some(_) => {}
    }
    page.with("data", stored.unwrap_or(data)).into()
}

/// JSON has no infinity, so "for ever" is left out.
pub fn lasting(at: f64, keep_for: f64) -> Record {
    let record = Record::new().with_number("at", at);
    if keep_for.is_finite() { record.with_number("keep", keep_for) } else { record }
}

impl World for Records {
    type Record = Value;
    type Extra = Extra;

    fn refs(&self, kind: Kind, record: &Value) -> Vec<Node> {
        let mut refs = Vec::new();
        if kind != Kind::Page || record.get("isWhole").is_ok_and(|it| it.is_undefined()) {
            // What we store has been walked before, so only a damaged record fails.
            let marks = record.marks(keys::REFERENCE, None).unwrap_or_default().unwrap_or_default();
            for key in marks.iter().filter(|mark| keys::unescape(mark).is_none()) {
                refs.push(self.node(key));
            }
        }
        refs
    }

    fn nodes(&self) -> Vec<Node> {
        self.nodes.values()
    }

    fn forget(&self, node: &machine::Node<Self>) {
        self.nodes.remove(&node.extra.key);
    }

    fn merge(kind: Kind, under: &Value, over: &Value) -> Value {
        let is_merged = kind == Kind::Entity && over.is_object();
        is_merged.then(|| under.merged_with(over).ok()).flatten().unwrap_or_else(|| over.clone())
    }

    fn revise(kind: Kind, old: &Value, new: Value) -> Option<Value> {
        if kind != Kind::Page {
            return Some(new.sharing(old)).filter(|shared| shared != old);
        }
        let (before, new) = (old.get("data").ok()?, Record::spread(&new).ok()?);
        let data = new.field("data").sharing(&before);
        (!data.is_same(&before)).then(|| new.with("data", &data).into())
    }

    fn changed(old: &Value, new: &Value) -> Value {
        let new = new.sharing(old);
        let pick = || {
            let Some(keys) = old.differences(&new)?.present() else { return Ok(new.clone()) };
            let changed = Record::new();
            for key in keys.items()?.iter().filter(|key| new.has_own(key)) {
                changed.define(key, &new.at(key)?)?;
            }
            Fallible::Ok(changed.into())
        };
        pick().unwrap_or(new.clone())
    }

    fn is_removal(record: &Value) -> bool {
        !record.is_object()
    }

    fn fetched_at(record: &Value) -> Option<f64> {
        record.get("at").ok()?.as_number()
    }

    fn spoil(record: &Value) -> Value {
        Record::without(record, &["at"]).map(Value::from).unwrap_or_default()
    }
}

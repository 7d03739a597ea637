//! Keeps one store's machine and its state alike. What the machine changes goes to the reducer as a
//! patch; what anything else changes in the state goes to the machine.

use super::keys;
use super::machine::{Cache, Kind, Occasion, World};
use super::reading::Filler;
use super::records::{Node, Records, lasting};
use super::state::{Views, compare};
use crate::host::{List, Map};
use crate::prelude::*;

/// The key of the data for "nobody is logged in", and for an app with no `user`.
pub const NOBODY: &str = "data";

/// A patch that the reducer has yet to get, and the nodes that it is made of.
struct Sent {
    patch: Record,
    nodes: Vec<Node>,
}

pub struct Mirror {
    pub cache: Cache<Records>,
    /// `{slice, user}` as last seen, for the shim to compare with. `user` is as the app gave it.
    pub basis: Record,
    /// The key of the user's tree.
    pub user: RefCell<Value>,
    /// The cache has been emptied since the seat last looked.
    pub is_reset: Cell<bool>,
    tree: RefCell<Value>,
    overlay: RefCell<Value>,
    built: Map,
    unsent: RefCell<Vec<Node>>,
    sent: RefCell<Option<Sent>>,
    /// Other users' trees are dropped once. Twice, and two users' tabs would never stop.
    may_drop_others: Cell<bool>,
    drops_others: Cell<bool>,
}

impl Mirror {
    pub fn new(max_entries: f64) -> Self {
        Self {
            cache: Cache::new(Records::default(), max_entries),
            basis: Record::new(),
            user: RefCell::default(),
            is_reset: Cell::default(),
            tree: RefCell::default(),
            overlay: RefCell::default(),
            built: Map::new(),
            unsent: RefCell::default(),
            sent: RefCell::default(),
            may_drop_others: Cell::default(),
            drops_others: Cell::default(),
        }
    }

    pub fn records(&self) -> &Records {
        &self.cache.graph().world
    }

    pub fn now(&self) -> f64 {
        self.cache.graph().now.get()
    }

    #[inline(never)]
    pub fn user(&self) -> Value {
        self.user.borrow().clone()
    }

    #[inline(never)]
    pub fn shown(&self, key: &Value) -> Option<Value> {
        self.records().nodes.get(key)?.extra.shown.borrow().clone()
    }

    pub fn confirmed(&self, key: &Value) -> Option<Value> {
        self.records().nodes.get(key)?.confirmed()
    }

    pub fn with_filler<T>(&self, work: impl FnOnce(&Filler) -> T) -> T {
        work(&Filler { lookup: &|key| self.shown(key), built: &self.built, is_copying: false })
    }

    /// Gives the note and its record.
    pub fn note(&self, id: &Value, record: &Value) -> (Node, Option<Value>) {
        let (node, record) = self.records().entry(&keys::note(id), record.clone(), self.now());
        self.cache.keep(&node, record.clone());
        (node, record)
    }

    /// Those of the entities that no query has stay as long as a query's data would.
    #[inline(never)]
    pub fn hold(&self, mut entities: Vec<Node>, keep_for: f64) {
        entities.sift(|node| !self.cache.graph().is_held(node));
        if let Some(first) = entities.first() {
            let holds = List::of(entities.iter().map(|node| &node.extra.key));
            self.note(&first.extra.key, &lasting(self.now(), keep_for).with("holds", &holds));
        }
    }

    /// Takes the state for its own if the patch that was sent made it. A reducer round ours, such as
    /// redux-persist's, may have copied the outermost object.
    pub fn recognise(&self, views: &Views, slice: &Value, user: &Value) -> bool {
        let patch = self.sent.borrow().as_ref().map(|sent| sent.patch.clone());
        let Some(made) = patch.and_then(|patch| views.0.get(&patch).present()) else {
            return false;
        };
        let tree = slice.at(user).unwrap_or_default();
        self.sent.take();
        let is_own = self.user() == *user && made.at(user).is_ok_and(|own| own == tree);
        if is_own {
            self.tree.replace(tree);
            let view = views.of(&made);
            self.overlay.replace(view.field("overlay"));
            if made != *slice {
                views.0.set(slice, &view);
            }
        }
        is_own
    }

    /// Follows a state that something else made, or a change of user.
    pub fn follow(&self, views: &Views, slice: &Value, user: &Value) -> Fallible<()> {
        let (tree, before) = (slice.at(user)?, self.user.replace(user.clone()));
        let mut old = self.tree.replace(tree.clone());
        let is_new_user = before != *user;
        let is_emptied =
            tree.is_undefined() && (old.is_truthy() || !views.of(slice).flag("isPatched"));
        let is_reset = before.is_truthy() && (is_new_user || is_emptied);
        if is_reset {
            self.is_reset.set(true);
            self.cache.reset(!is_new_user);
            old = Value::default();
        }
        if is_new_user {
            self.overlay.take();
            self.records().nodes.values().iter().for_each(|node| node.extra.is_overlaid.set(false));
            // A user's data may be restored before the user is.
            self.may_drop_others.set(before.is_truthy() || !user.is(NOBODY));
        }
        if self.may_drop_others.get() && slice.keys()?.iter().any(|key| key != user) {
            self.drops_others.set(self.may_drop_others.take());
        }
        let mut changes = Vec::new();
        compare(&old, &tree, &mut |key, record| {
            changes.push(self.records().entry(key, record, self.now()));
        })?;
        self.cache.restore(&changes);
        if is_reset {
            self.cache.watching.revalidate(Occasion::Reset);
        }
        let view = Record::new().with("user", user).with("overlay", &self.overlay.borrow());
        views.0.set(slice, &view);
        Ok(())
    }

    /// Ends a change, so that `read` shows it. Gives the queries and notes among what it touched.
    pub fn publish(&self) -> Vec<Node> {
        let (mut touched, mut changed) = (self.cache.finish(), Vec::new());
        for node in &touched {
            let (extra, overlay) = (&node.extra, overlay_of(node));
            let (was_overlaid, is_overlaid) =
                (extra.is_overlaid.replace(overlay.is_some()), overlay.is_some());
            let is_involved = was_overlaid || is_overlaid;
            let (old, mut new) = (extra.shown.take(), overlay.or_else(|| node.confirmed()));
            // An edit that runs again, or is confirmed, makes an equal record.
            if let (Some(old), Some(record), true) = (&old, &new, is_involved) {
                new = Records::revise(node.kind, old, record.clone()).or_else(|| Some(old.clone()));
            }
            if old != new {
                changed.push(node.clone());
            }
            let is_news = is_involved && (old != new || was_overlaid != is_overlaid);
            extra.shown.replace(new);
            extra.is_unshown.set(extra.is_unshown.get() || is_news);
            if node.is_unsaved.get() || is_news {
                self.unsent.borrow_mut().push(node.clone());
            }
        }
        self.cache.graph().search_up(&changed, &mut |node| {
            let (key, is_query) = (&node.extra.key, node.kind == Kind::Query);
            if is_query && let Some(cell) = self.built.get(key).present() {
                Record::ours(cell).put("isCurrent", &false.into());
            }
            if node.extra.shown.borrow().is_none() {
                self.built.delete(key);
            } else if !is_query {
                self.built.set(key, Value::undefined());
            }
            false
        });
        touched.sift(|node| node.root.is_some());
        touched
    }

    /// What the reducer has yet to get, unless a patch is on its way.
    pub fn next_patch(&self) -> Option<Record> {
        if self.sent.borrow().is_some()
            || self.unsent.borrow().is_empty() && !self.drops_others.get()
        {
            return None;
        }
        let (nodes, confirmed, shown) = (self.unsent.take(), List::new(), List::new());
        for node in &nodes {
            let add = |list: &List, record: Option<Value>| {
                list.push(&node.extra.key);
                list.push(&record.unwrap_or_else(Value::null));
            };
            if node.is_unsaved.take() {
                add(&confirmed, node.confirmed());
            }
            if node.extra.is_unshown.take() {
                add(
                    &shown,
                    node.extra.shown.borrow().clone().filter(|_| node.extra.is_overlaid.get()),
                );
            }
        }
        let patch = Record::new().with("user", &self.user()).with("confirmed", &confirmed);
        patch.put("shown", &shown);
        if self.drops_others.take() {
            patch.put("dropsOthers", &true.into());
        }
        self.sent.replace(Some(Sent { patch: patch.clone(), nodes }));
        Some(patch)
    }

    pub fn is_sending(&self) -> bool {
        self.sent.borrow().is_some()
    }

    /// If a reducer threw on the patch, its changes go with the next one. Gives whether it did.
    pub fn take_back(&self) -> bool {
        let Some(Sent { mut nodes, .. }) = self.sent.take() else { return false };
        for node in &nodes {
            node.is_unsaved.set(true);
            node.extra.is_unshown.set(true);
        }
        nodes.append(&mut self.unsent.take());
        self.unsent.replace(nodes);
        true
    }
}

/// What is shown in place of the confirmed record.
fn overlay_of(node: &Node) -> Option<Value> {
    let Some(root) = &node.root else { return node.edited(f64::INFINITY) };
    let error = root.error.borrow().clone();
    if error.is_none() && !root.is_reading() {
        return None;
    }
    let query = Record::spread(&node.confirmed().unwrap_or_default()).ok()?;
    query.put("error", &error.unwrap_or_else(Value::null));
    Some(query.with("isFetching", &root.is_reading().into()).into())
}

//! Mistakes that would lose data in silence. Each is reported once, when that is safe to do.

use super::machine::{Name, Names};
use super::merge::{DEEPEST, Data};
use super::names;
use crate::host::storage::value_of;
use crate::host::{List, Map, fill, json};
use crate::prelude::*;

/// A list of a thousand items with a `Set` in each is one mistake.
const MOST_FOR_A_KEY: f64 = 3.0;

pub struct Warnings {
    waiting: RefCell<Vec<Value>>,
    is_unwrapped: Cell<bool>,
    /// Names whose entries can't be read.
    pub damaged: RefCell<Names>,
    /// By name: the value that was last searched for collections.
    searched: Map,
    /// By name: a list of the paths at which one was found.
    found: Map,
}

impl Warnings {
    pub fn new() -> Self {
        let (waiting, is_unwrapped, damaged) = Default::default();
        Self { waiting, is_unwrapped, damaged, searched: Map::new(), found: Map::new() }
    }

    pub fn add(&self, failure: Value) {
        self.waiting.borrow_mut().push(failure);
    }

    pub fn take(&self) -> Vec<Value> {
        self.waiting.take()
    }

    /// The error for a reducer that was not wrapped, unless it has been given before.
    pub fn unwrapped(&self) -> Option<Value> {
        let message = "session: pass the root reducer through wrap()";
        (!self.is_unwrapped.replace(true)).then(|| type_error(message, &[]))
    }

    pub fn add_damage(&self, name: &Name, failure: Value) {
        let mut damaged = self.damaged.borrow_mut();
        if !damaged.has(name) {
            damaged.add(name);
            self.add(failure);
        }
    }

    /// `stored` is what JSON made of `value`.
    pub fn check_collections(&self, name: &Name, value: &Value, stored: &Value) {
        if !json::may_hide_content(stored) {
            return;
        }
        let key = &value_of(name);
        let paths = self.found.get(key).present().map_or_else(List::new, List::ours);
        self.search(value, &self.searched.get(key), &names::dotted(name), &paths, 0);
        self.searched.set(key, value);
        self.found.set(key, &paths);
    }

    fn search(&self, value: &Value, before: &Value, path: &Value, paths: &List, depth: u32) {
        if paths.length() >= MOST_FOR_A_KEY || depth == DEEPEST || value.has_method("toJSON") {
            return;
        }
        if let Some(class) =
            json::collection_class(value).filter(|_| !paths.includes(path).unwrap_or(false))
        {
            let template = "session: \"{}\" is a {}, which JSON saves as an empty object. Keep an \
                            array or a plain object there, or give a \"serializer\" that can write it.";
            self.add(type_error(template, &[path, text(class)]));
            return paths.push(path);
        }
        for name in &value.names() {
            let (inner, before) = (value.field(name), before.field(name));
            if inner.is_object() && inner != before {
                self.search(&inner, &before, &fill("{}.{}", &[path, name]), paths, depth + 1);
            }
        }
    }
}

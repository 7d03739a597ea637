//! The reducer's state: `{[user]: tree}`. A tree has three levels of 32 branches, and the records at
//! its leaves, so that a change copies little however much is cached.
//!
//! Open edits and what is being fetched are in a second tree, in a *view* that is kept beside the
//! state and not in it. So they are never saved, and a restored state has none.

use crate::host::data::{get_in, set_in};
use crate::host::{Map, WeakMap};
use crate::prelude::*;

const LEVELS: u32 = 3;

/// FNV-1a. Stored states depend on it.
fn hash(key: &Value) -> u32 {
    let step = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let hash = key.as_string().unwrap_or_default().bytes().fold(0x811c_9dc5, step);
    hash ^ hash >> 15
}

pub fn record_in(tree: &Value, key: &Value) -> Option<Value> {
    get_in(tree, hash(key), key).ok()?.present()
}

/// `changes` has each key and then its record.
fn apply(original: &Value, changes: &Value) -> Fallible {
    let mut tree = original.clone();
    for change in changes.items()?.chunks(2) {
        if let [key, record] = change {
            tree = set_in(original, &tree, hash(key), key, record)?;
        }
    }
    Ok(tree)
}

/// Tells each key whose record differs, with the new record.
pub fn compare(old: &Value, new: &Value, tell: &mut dyn FnMut(&Value, Value)) -> Fallible<()> {
    compare_within(old, new, LEVELS, tell)
}

fn compare_within(
    old: &Value,
    new: &Value,
    levels: u32,
    tell: &mut dyn FnMut(&Value, Value),
) -> Fallible<()> {
    let [old, new] =
        [old, new].map(|it| if it.is_plain() { it.clone() } else { Record::new().into() });
    for key in old.differences(&new)?.items()? {
        match levels {
            0 => tell(&key, new.at(&key)?),
            _ => compare_within(&old.at(&key)?, &new.at(&key)?, levels - 1, tell)?,
        }
    }
    Ok(())
}

/// By state: `{user, overlay, isPatched, seat, built}`, any of which may be absent. By patch: the
/// state that it made.
pub struct Views(pub WeakMap);

impl Views {
    pub fn of(&self, slice: &Value) -> Record {
        Record::ours(self.0.get(slice))
    }

    /// The tree of what is shown in place of the confirmed records.
    pub fn overlay(&self, slice: &Value, user: &Value) -> Value {
        let view = self.of(slice);
        if view.field("user") == *user { view.field("overlay") } else { Value::default() }
    }

    /// What has been read from a state that is no store's current one.
    pub fn built(&self, slice: &Value, user: &Value) -> Map {
        if self.0.get(slice).is_undefined() {
            self.0.set(slice, &Record::new());
        }
        let view = self.of(slice);
        let by_user = view.given("built").map_or_else(Map::new, Map::ours);
        view.put("built", by_user.as_value());
        by_user.nested_or_new(user)
    }

    /// `patch` is `{user, confirmed, shown, dropsOthers}`.
    pub fn reduce(&self, slice: &Value, patch: &Record) -> Fallible {
        let user = patch.field("user");
        let next = if patch.flag("dropsOthers") { Record::new() } else { Record::spread(slice)? };
        if let Some(tree) = apply(&slice.at(&user)?, &patch.field("confirmed"))?.present() {
            next.set_at(&user, &tree)?;
        }
        let overlay = apply(&self.overlay(slice, &user), &patch.field("shown"))?;
        let view = Record::new().with("user", &user).with("overlay", &overlay);
        self.0.set(&next, &view.with("isPatched", &true.into()));
        self.0.set(patch, &next);
        Ok(next.into())
    }
}

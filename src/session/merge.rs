//! What two sides made of one value: this tab, and another tab or an earlier visit.

use super::tree::{DEEPEST, has, is_same, own};
use crate::host::{Map, fill};
use crate::prelude::*;

pub struct Versions<'a> {
    pub base: &'a Value,
    pub ours: &'a Value,
    pub theirs: &'a Value,
    /// What the actions behind `ours` make of `theirs`, or `undefined` if that isn't known.
    pub redone: &'a Value,
}

impl Versions<'_> {
    /// Objects merge by field, and lists by item. Where both sides changed anything else, ours is
    /// the later change and wins.
    pub fn merge(&self, depth: u32) -> Fallible {
        let Self { base, ours, theirs, redone } = *self;
        if is_same(ours, base) {
            return Ok(theirs.clone());
        }
        if depth < DEEPEST && ours.is_plain() && theirs.is_plain() {
            return self.by_field(depth);
        }
        if is_copy(base, ours, depth)? {
            return Ok(theirs.clone());
        }
        let are_lists = depth < DEEPEST && ours.is_array() && theirs.is_array();
        // Only the actions tell an addition from a replacement.
        let are_counts = ours.as_number().and(theirs.as_number()).and(redone.as_number()).is_some();
        if are_counts || (are_lists && redone.is_array()) {
            return Ok(redone.clone());
        }
        // Items that JSON can't write can't be told apart either.
        let merged = are_lists.then(|| self.by_item(depth).ok()).flatten().flatten();
        Ok(merged.unwrap_or_else(|| ours.clone()))
    }

    fn by_field(&self, depth: u32) -> Fallible {
        let merged = Record::new();
        let mut keys = self.theirs.keys()?;
        keys.extend(self.ours.keys()?.into_iter().filter(|key| !has(self.theirs, key)));
        for key in &keys {
            let (base, ours) = (&own(self.base, key)?, &own(self.ours, key)?);
            let (theirs, redone) = (&own(self.theirs, key)?, &own(self.redone, key)?);
            let value = Versions { base, ours, theirs, redone }.merge(depth + 1)?;
            if !value.is_undefined() {
                merged.define(key, &value)?;
            }
        }
        Ok(merged.into())
    }

    /// Our items in our order, less what they removed, with what they added.
    fn by_item(&self, depth: u32) -> Fallible<Option<Value>> {
        let (base, ours, theirs) =
            (&labelled(self.base)?, &labelled(self.ours)?, &labelled(self.theirs)?);
        if is_contested(base, ours, theirs) {
            return Ok(None);
        }
        let (merged, additions) = (Value::array([]), additions(base, ours, theirs));
        let start = Value::undefined();
        for label in [start].into_iter().chain(&ours.keys()) {
            let (base, ours, theirs) = (&base.get(label), &ours.get(label), &theirs.get(label));
            let item = Versions { base, ours, theirs, redone: start }.merge(depth + 1)?;
            if !item.is_undefined() {
                merged.invoke("push", &[&item])?;
            }
            if let Some(added) = additions.nested(label) {
                for label in &added.keys() {
                    merged.invoke("push", &[&added.get(label)])?;
                }
            }
        }
        Ok(Some(merged))
    }
}

/// A reducer's `map` or `filter` makes a new array even when it changes nothing.
fn is_copy(base: &Value, ours: &Value, depth: u32) -> Fallible<bool> {
    let is_alike = (base.is_array() && ours.is_array()) || (base.is_plain() && ours.is_plain());
    if is_same(base, ours) || !is_alike || depth == DEEPEST {
        return Ok(is_same(base, ours));
    }
    let keys = ours.keys()?;
    for key in &keys {
        if !is_copy(&own(base, key)?, &ours.at(key)?, depth + 1)? {
            return Ok(false);
        }
    }
    Ok(keys == base.keys()?)
}

/// Starts the label of an item that has an `id`; no JSON does.
const BY_ID: &str = "#";

/// A list's items under labels that last from one version to the next: the `id`, or else the whole
/// content. Repeats are numbered.
fn labelled(list: &Value) -> Fallible<Map> {
    let (items, repeats) = (Map::new(), Map::new());
    for item in &if list.is_array() { list.items()? } else { Vec::new() } {
        let name = match item.get("id")?.present() {
            Some(id) => fill("{}{}", &[text(BY_ID), &id.to_json()?]),
            None => item.to_json()?,
        };
        let count = (repeats.get(&name).as_number().unwrap_or(0.0) + 1.0).into();
        repeats.set(&name, &count);
        items.set(&fill("{} {}", &[&name, &count]), item);
    }
    Ok(items)
}

/// Whether each side may have put something else in place of one item. With no `id` to say so,
/// keeping both would turn a pair of coordinates into three.
fn is_contested(base: &Map, ours: &Map, theirs: &Map) -> bool {
    let has_alone = |one: &Map, others: [&Map; 2]| {
        let is_alone = |label: &Value| !others.iter().any(|other| other.has(label));
        one.keys().iter().any(|label| is_alone(label) && !label.starts_with(text(BY_ID)))
    };
    has_alone(base, [ours, theirs])
        && has_alone(ours, [base, theirs])
        && has_alone(theirs, [base, ours])
}

/// The items that only they added, by the label of ours that they follow; `undefined` is the start.
fn additions(base: &Map, ours: &Map, theirs: &Map) -> Map {
    let (successors, mut previous) = (Map::new(), Value::default());
    for label in base.keys() {
        successors.set(&previous, &label);
        previous = label;
    }
    let (additions, mut anchor) = (Map::new(), Value::default());
    previous = Value::default();
    for label in &theirs.keys() {
        let replaced = successors.get(&previous);
        if base.has(label) {
            previous = label.clone();
        } else if base.has(&replaced) && !theirs.has(&replaced) {
            previous = replaced;
        }
        if ours.has(label) {
            anchor = label.clone();
        } else if !base.has(label) {
            // A replacement takes the place of what it replaced.
            if ours.has(&previous) && !theirs.has(&previous) {
                anchor = previous.clone();
            }
            additions.nested_or_new(&anchor).set(label, &theirs.get(label));
        }
    }
    additions
}

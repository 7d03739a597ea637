//! What two sides made of one value: this tab, and another tab or an earlier visit.

use super::tree::{DEEPEST, has, is_same, own};
use crate::host::{Map, fill};
use crate::prelude::*;

/// Objects merge by field, and lists by item. Where both sides changed anything else, ours is the
/// later change and wins.
pub fn merge(base: &Value, ours: &Value, theirs: &Value, depth: u32) -> Fallible {
    if is_same(ours, base) {
        return Ok(theirs.clone());
    }
    if depth < DEEPEST && ours.is_plain() && theirs.is_plain() {
        return by_field(base, ours, theirs, depth);
    }
    // An edit must not bring back what they removed, such as a user who has logged out.
    let is_removed = theirs.is_nullish() && base.is_plain() && ours.is_plain();
    if is_removed || is_copy(base, ours, depth)? {
        return Ok(theirs.clone());
    }
    let are_lists = depth < DEEPEST && ours.is_array() && theirs.is_array();
    // Items that JSON can't write can't be told apart either.
    let merged = are_lists.then(|| as_lists(base, ours, theirs, depth).ok()).flatten().flatten();
    Ok(merged.unwrap_or_else(|| ours.clone()))
}

fn by_field(base: &Value, ours: &Value, theirs: &Value, depth: u32) -> Fallible {
    let merged = Record::new();
    let mut keys = theirs.keys()?;
    keys.extend(ours.keys()?.into_iter().filter(|key| !has(theirs, key)));
    for key in &keys {
        let value = merge(&own(base, key)?, &own(ours, key)?, &own(theirs, key)?, depth + 1)?;
        if !value.is_undefined() {
            merged.define(key, &value)?;
        }
    }
    Ok(merged.into())
}

/// `None` where they can't be merged.
fn as_lists(base: &Value, ours: &Value, theirs: &Value, depth: u32) -> Fallible<Option<Value>> {
    let items = ours.items()?;
    if !base.is_array() && ours.item(0)?.as_number().is_some() {
        return Ok(None);
    }
    // A pair of bounds, or a board: plain values in a list that keeps its length.
    let is_fixed = base.is_array() && [ours, theirs].iter().all(|it| it.length() == base.length());
    if !is_fixed || items.iter().any(Value::is_plain) {
        return by_item(&labelled(base)?, &labelled(ours)?, &labelled(theirs)?, depth);
    }
    let merged = Value::array([]);
    for (at, item) in (0..).zip(&items) {
        merged.invoke("push", &[&merge(&base.item(at)?, item, &theirs.item(at)?, depth + 1)?])?;
    }
    Ok(Some(merged))
}

/// Our items in our order, less what they removed, with what they added.
fn by_item(base: &Map, ours: &Map, theirs: &Map, depth: u32) -> Fallible<Option<Value>> {
    if is_contested(base, ours, theirs) {
        return Ok(None);
    }
    let (merged, additions) = (Value::array([]), additions(base, ours, theirs));
    for label in [Value::undefined()].into_iter().chain(&ours.keys()) {
        let item = merge(&base.get(label), &ours.get(label), &theirs.get(label), depth + 1)?;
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

//! Walks of users' data. None changes what it is given.

use crate::host::{List, data::DEEPEST_DATA as DEEPEST, fill};
use crate::kernel::options::describe;
use crate::prelude::*;

/// References and temporary ids both start with it.
const MARK: &str = "oxide-";
pub const DEEPEST_SHAPE: u32 = 32;

/// The keys under which an array or a plain object has more than plain text and numbers.
#[inline(never)]
pub fn branches(value: &Value) -> Fallible<Vec<Value>> {
    value.branches(text(MARK))?.present().map_or(Ok(Vec::new()), |keys| keys.items())
}

pub type Swap<'a> = &'a mut dyn FnMut(&Value) -> Fallible;

/// Replaces the texts that may be marked, and copies only what holds one that changed. A text that
/// becomes `undefined` leaves a list, and is `null` in an object.
pub fn swap_marks(value: &Value, swap: Swap) -> Fallible {
    swap_within(value, swap, 0)
}

fn swap_within(value: &Value, swap: Swap, depth: u32) -> Fallible {
    if value.is_string() {
        return swap(value);
    }
    if depth > DEEPEST {
        let template = "queries: a value is nested over {} deep, or contains itself";
        return Err(error("LimitError", template, &[&DEEPEST.into()]));
    }
    let (mut swapped, mut has_gaps) = (value.clone(), false);
    for key in branches(value)? {
        let old = value.at(&key)?;
        let mut new = swap_within(&old, swap, depth + 1)?;
        if new != old {
            if swapped == *value {
                swapped = value.shallow_copy()?;
            }
            if new.is_undefined() {
                has_gaps = value.is_array();
                new = if has_gaps { new } else { Value::null() };
            }
            swapped.set_at(&key, &new)?;
        }
    }
    if !has_gaps {
        return Ok(swapped);
    }
    Ok(List::of(swapped.items()?.iter().filter(|item| !item.is_undefined())).into())
}

/// A text that equal arguments share, whatever the order of their keys.
pub fn fingerprint(value: &Value, depth: u32) -> Fallible {
    if value.as_number().is_some() {
        return Ok(value.clone());
    }
    if value.is_string() || value.is_object() && value.has_method("toJSON") {
        return value.to_json();
    }
    if !value.is_object() && !value.is_function() && !value.is_symbol() {
        return value.stringify();
    }
    let is_array = value.is_array();
    if depth > DEEPEST_SHAPE || !is_array && !value.is_plain() {
        let template = "queries: the argument of a query must be plain data, at most 32 deep, to \
                        serve as its key; got {}";
        return Err(type_error(template, &[&describe(value)]));
    }
    let parts = List::new();
    for key in value.sorted_keys()?.items()? {
        let part = value.at(&key)?;
        if !part.is_undefined() {
            parts.push(&fill("{}:{}", &[&key.to_json()?, &fingerprint(&part, depth + 1)?]));
        }
    }
    Ok(fill(if is_array { "[{}]" } else { "({})" }, &[&parts]))
}

//! Reads and replaces parts of a state, without changing any of it.

use super::format::path_of;
use crate::host::global;
use crate::prelude::*;

/// Deeper than this, a value is taken whole. It also ends the walk of a cyclic one.
pub const DEEPEST: u32 = 32;

/// Inherited members, such as `constructor`, are not part of a state.
pub fn own(object: &Value, key: &Value) -> Fallible {
    if has(object, key) { object.at(key) } else { Ok(Value::default()) }
}

pub fn has(object: &Value, key: &Value) -> bool {
    let answer = Record::new().field("hasOwnProperty").call_on(object, &[key]);
    answer.is_ok_and(|answer| answer.is_truthy())
}

/// `===`, except that `NaN` is itself.
pub fn is_same(one: &Value, other: &Value) -> bool {
    one == other || global("Object").invoke("is", &[one, other]).is_ok_and(|is| is.is_truthy())
}

pub fn pick(state: &Value, name: &Value) -> Fallible {
    follow(state, &path_of(name)?.items()?)
}

fn follow(state: &Value, path: &[Value]) -> Fallible {
    let mut value = state.clone();
    for segment in path {
        value = if value.is_object() { own(&value, segment)? } else { Value::default() };
    }
    Ok(value)
}

/// A copy of `state` with `value` at `path`, sharing all else.
pub fn assign(state: &Value, path: &[Value], value: &Value) -> Fallible {
    let Some((key, rest)) = path.split_first() else { return Ok(value.clone()) };
    if !state.is_object() && value.is_undefined() {
        return Ok(state.clone());
    }
    let inner = assign(&own(state, key)?, rest, value)?;
    let copy = match state.is_array() {
        true => Record::ours(state.invoke("slice", &[])?),
        false => Record::without(state, &[])?,
    };
    if inner.is_undefined() {
        global("Reflect").invoke("deleteProperty", &[&copy, key])?;
    } else {
        copy.define(key, &inner)?;
    }
    Ok(copy.into())
}

/// `[path, part]`. The part has the value under its path, so that a redaction by name finds it.
pub fn change(name: &Value, value: &Value) -> Fallible {
    let path = path_of(name)?;
    Ok(Value::array([&path, &assign(&Record::new(), &path.items()?, value)?]))
}

/// `changes` is a list of what [`change`] gives.
pub fn assign_all(mut state: Value, changes: &Value) -> Fallible {
    for change in changes.items()? {
        let path = change.item(0)?.items()?;
        state = assign(&state, &path, &follow(&change.item(1)?, &path)?)?;
    }
    Ok(state)
}

/// `stored`, with the fields that only `defaults` has.
pub fn with_defaults(defaults: &Value, stored: Value, depth: u32) -> Fallible {
    if stored.is_undefined() {
        return Ok(defaults.clone());
    }
    if depth == DEEPEST || !defaults.is_plain() || !stored.is_plain() {
        return Ok(stored);
    }
    // Nobody else has `stored`, but a migration may have frozen it.
    let whole = Record::without(&stored, &[])?;
    for key in defaults.keys()? {
        whole.define(&key, &with_defaults(&defaults.at(&key)?, own(&stored, &key)?, depth + 1)?)?;
    }
    Ok(whole.into())
}

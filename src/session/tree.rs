//! Reads and replaces parts of a state, without changing any of it.

use super::machine::Name;
use super::merge::{DEEPEST, Data};
use super::names;
use crate::host::List;
use crate::prelude::*;

pub fn pick(state: &Value, name: &Name) -> Value {
    follow(state, &names::path(name))
}

pub fn follow(state: &Value, path: &[Value]) -> Value {
    path.iter().fold(state.clone(), |value, segment| value.field(segment))
}

/// Whether the state has a reducer for the path's first segment.
pub fn is_mounted(state: &Value, name: &Name) -> bool {
    names::path(name).first().is_some_and(|first| state.has_own(first))
}

/// A copy of `state` with `value` at `path`, sharing all else.
pub fn assign(state: &Value, path: &[Value], value: &Value) -> Fallible {
    let Some((key, rest)) = path.split_first() else { return Ok(value.clone()) };
    if !state.is_object() && value.is_undefined() {
        return Ok(state.clone());
    }
    let inner = assign(&state.field(key), rest, value)?;
    let copy = match state.is_array() {
        true => Record::ours(List::copy(state)?.into()),
        false => Record::without(state, &[])?,
    };
    if inner.is_undefined() {
        copy.delete_at(key)?;
    } else {
        copy.define(key, &inner)?;
    }
    Ok(copy.into())
}

/// The same, by the path's name.
pub fn with(state: &Value, name: &Name, value: &Value) -> Fallible {
    assign(state, &names::path(name), value)
}

/// `[path, part]`. The part has the value under its path, so that a redaction by name finds it.
pub fn change(name: &Name, value: &Value) -> Fallible {
    let path = names::path(name);
    Ok(Value::array([&Value::array(&path), &assign(&Record::new(), &path, value)?]))
}

/// `changes` is a list of what [`change`] gives.
pub fn assign_all(mut state: Value, changes: &Value) -> Fallible {
    for change in &changes.items()? {
        let path = change.item(0)?.items()?;
        state = assign(&state, &path, &follow(&change.item(1)?, &path))?;
    }
    Ok(state)
}

/// `stored`, with the fields that only `defaults` has.
pub fn with_defaults(defaults: &Value, stored: &Value, depth: u32) -> Value {
    if stored.is_undefined() {
        return defaults.clone();
    }
    if depth == DEEPEST || !defaults.is_plain() || !stored.is_plain() {
        return stored.clone();
    }
    let Ok(whole) = Record::without(stored, &[]) else { return stored.clone() };
    for key in &defaults.names() {
        let _ =
            whole.define(key, &with_defaults(&defaults.field(key), &stored.field(key), depth + 1));
    }
    whole.into()
}

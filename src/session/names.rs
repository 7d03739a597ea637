//! A saved path's name in storage: its segments, escaped, with dots between them.

use super::machine::{Name, Names};
use crate::host::List;
use crate::host::storage::{escape, name_of, unescape, value_of};
use crate::kernel::{options::mismatch, scan};
use crate::prelude::*;

pub fn write_list(names: &Names) -> Value {
    let list = List::new();
    names.iter().for_each(|name| list.push(&value_of(name)));
    list.into()
}

/// Leaves out any item that is no text.
pub fn read_list(list: &Value) -> Fallible<Names> {
    Ok(Names(list.items()?.iter().filter_map(name_of).gather()))
}

/// For a top-level key of the state.
pub fn of_field(key: &Value) -> Fallible<Name> {
    of_path(core::slice::from_ref(key))
}

pub fn of_path(segments: &[Value]) -> Fallible<Name> {
    let escaped = List::new();
    for segment in segments {
        escaped.push(&escape(segment)?.replace_all(text("."), text("%2E"))?);
    }
    Ok(name_of(&escaped.join(".")?).unwrap_or_default())
}

/// For an item of the option `keys`: `'a.b'` or `['a', 'b']`.
pub fn of_key(key: &Value) -> Fallible<Name> {
    let segments = if key.is_string() { key.split(text("."), u32::MAX)? } else { key.clone() };
    let segments = segments.items()?;
    if segments.is_empty() || !segments.iter().all(|each| each.is_string() && each.is_truthy()) {
        return Err(mismatch(text("session"), "keys", text("paths such as \"user.name\""), key));
    }
    of_path(&segments)
}

/// A segment that something else stored may not be well escaped, and is then taken as it is.
pub fn path(name: &Name) -> Vec<Value> {
    let (mut path, mut rest) = (Vec::new(), &**name);
    loop {
        let (segment, more) = scan::until(rest, |byte| byte == b'.');
        let (is_escaped, segment) =
            (scan::is_among(b'%', segment.as_bytes()), Value::from(segment));
        path.push(is_escaped.then(|| unescape(&segment).ok()).flatten().unwrap_or(segment));
        if more.is_empty() {
            return path;
        }
        rest = scan::skip_one(more);
    }
}

/// As the app would write it.
pub fn dotted(name: &Name) -> Value {
    List::of(&path(name)).join(".").unwrap_or_default()
}

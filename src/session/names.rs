//! A saved path's name in storage: its segments, escaped, with dots between them.

use crate::host::{List, storage::escape, storage::unescape};
use crate::kernel::options::mismatch;
use crate::prelude::*;

pub fn of_path(segments: &[Value]) -> Fallible<String> {
    let escaped = List::new();
    for segment in segments {
        escaped.push(&escape(segment)?.replace_all(text("."), text("%2E"))?);
    }
    Ok(escaped.join(".")?.as_string().unwrap_or_default())
}

/// For an item of the option `keys`: `'a.b'` or `['a', 'b']`.
pub fn of_key(key: &Value) -> Fallible<String> {
    let segments = if key.is_string() { key.split(text("."), u32::MAX)? } else { key.clone() };
    let segments = segments.items()?;
    if segments.is_empty() || !segments.iter().all(|each| each.is_string() && each.is_truthy()) {
        return Err(mismatch(text("session"), "keys", text("paths such as \"user.name\""), key));
    }
    of_path(&segments)
}

/// A segment that something else stored may not be well escaped, and is then taken as it is.
pub fn path(name: &str) -> Vec<Value> {
    let segment = |escaped: &str| match Value::from(escaped) {
        plain if !escaped.contains('%') => plain,
        escaped => unescape(&escaped).unwrap_or(escaped),
    };
    name.split('.').map(segment).collect()
}

/// As the app would write it.
pub fn dotted(name: &str) -> Value {
    List::of(&path(name)).join(".").unwrap_or_default()
}

//! The key under which each record is stored. The key of an entity, a page or a tag also serves as
//! the reference to it, so a stored record can be read with no shape at hand.

use super::machine::Kind;
use crate::host::{List, Map, fill};
use crate::kernel::{TEMP_ID_PREFIX, options::describe};
use crate::prelude::*;

/// References and temporary ids both start with it.
pub const MARK: &str = "oxide-";
pub const REFERENCE: &str = "oxide-ref";
/// Goes before a user's text that looks like a reference.
const ESCAPE: &str = "oxide-ref!";
/// Of a shape, and of an argument.
pub const DEEPEST: u32 = 32;

/// An id follows. Names have no line break.
pub fn entity_prefix(name: &Value) -> Value {
    fill("oxide-ref {}\n", &[name])
}

pub fn tag(tag: &Value) -> Value {
    fill("oxide-ref#{}", &[tag])
}

pub fn query_prefix(name: &Value) -> Value {
    fill("?{}\n", &[name])
}

/// A text that equal arguments share, whatever the order of their keys.
pub fn fingerprint(name: &Value, value: &Value, depth: u32) -> Fallible {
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
    if depth > DEEPEST || !is_array && !value.is_plain() {
        let template = "queries: the argument of \"{}\" must be plain data, at most 32 deep, \
                        to serve as its key; got {}";
        return Err(type_error(template, &[name, &describe(value)]));
    }
    let parts = List::new();
    for key in value.sorted_keys()?.items()? {
        let part = value.at(&key)?;
        if !part.is_undefined() {
            parts.push(&fill("{}:{}", &[&key.to_json()?, &fingerprint(name, &part, depth + 1)?]));
        }
    }
    Ok(fill(if is_array { "[{}]" } else { "({})" }, &[&parts]))
}

pub fn page(query: &Value) -> Value {
    fill("oxide-ref{}", &[query])
}

/// The note on a temporary id, which has the real one, or on a request, which says how it ended.
pub fn note(id: &Value) -> Value {
    fill("!{}", &[id])
}

pub fn kind_of(key: &str) -> Kind {
    match key.as_bytes() {
        [b'?', ..] => Kind::Query,
        [b'!', ..] => Kind::Note,
        bytes => match bytes.get(REFERENCE.len()) {
            Some(b'?') => Kind::Page,
            Some(b'#') => Kind::Tag,
            _ => Kind::Entity,
        },
    }
}

pub fn is_page(key: &Value) -> bool {
    key.starts_with(text("oxide-ref?"))
}

pub fn is_temporary(id: &Value) -> bool {
    id.is_string() && id.starts_with(text(TEMP_ID_PREFIX))
}

fn swap(value: &Value, mark: &'static str, swap: &mut dyn FnMut(&Value) -> Value) -> Fallible {
    let Some(marks) = value.marks_of_given(mark)? else { return Ok(value.clone()) };
    let swaps = Map::new();
    marks.iter().for_each(|text| swaps.set(text, &swap(text)));
    value.swapped(mark, &swaps)
}

/// Makes a user's value safe to store.
pub fn escape(value: &Value) -> Fallible {
    swap(value, REFERENCE, &mut |mark| text(ESCAPE).followed_by(mark))
}

/// The user's text, for what only looks like a reference.
pub fn unescape(mark: &Value) -> Option<Value> {
    mark.starts_with(text(ESCAPE)).then(|| mark.after(text(ESCAPE)).ok())?
}

/// The record under a key, if there is one.
pub type Lookup<'a> = &'a dyn Fn(&Value) -> Option<Value>;

/// The value with real ids in place of temporary ones, and one temporary id that has none yet.
pub fn with_real_ids(value: &Value, lookup: Lookup) -> (Value, Option<Value>) {
    let mut unknown = None;
    let swapped = swap(value, TEMP_ID_PREFIX, &mut |id| {
        let real = lookup(&note(id)).and_then(|note| note.get("real").ok()?.present());
        real.unwrap_or_else(|| unknown.insert(id.clone()).clone())
    });
    (swapped.unwrap_or_else(|_| value.clone()), unknown)
}

//! The key under which each record is stored. The key of an entity, a page or a tag also serves as
//! the reference to it, so a stored record can be read with no shape at hand.

use super::machine::Kind;
use super::values::{fingerprint, swap_marks};
use crate::host::fill;
use crate::kernel::TEMP_ID_PREFIX;
use crate::prelude::*;

const REFERENCE: &str = "oxide-ref";
/// Goes before a user's text that looks like a reference.
const ESCAPE: &str = "oxide-ref!";

/// An id follows. Names have no line break.
pub fn entity_prefix(name: &Value) -> Value {
    fill("oxide-ref {}\n", &[name])
}

pub fn tag(tag: &Value) -> Value {
    fill("oxide-ref#{}", &[tag])
}

pub fn query(name: &Value, arg: &Value) -> Fallible {
    Ok(fill("?{}\n{}", &[name, &fingerprint(arg, 0)?]))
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

/// Makes a user's value safe to store.
pub fn escape(value: &Value) -> Fallible {
    swap_marks(value, &mut |mark| match mark.starts_with(text(REFERENCE)) {
        true => Ok(fill("oxide-ref!{}", &[mark])),
        false => Ok(mark.clone()),
    })
}

/// Gives each reference in a stored value to `follow`, and the user's texts back as they were.
pub fn swap_references(value: &Value, follow: super::values::Swap) -> Fallible {
    swap_marks(value, &mut |mark| {
        if !mark.starts_with(text(REFERENCE)) {
            Ok(mark.clone())
        } else if mark.starts_with(text(ESCAPE)) {
            mark.after(text(ESCAPE))
        } else {
            follow(mark)
        }
    })
}

/// The record under a key, if there is one.
pub type Lookup<'a> = &'a dyn Fn(&Value) -> Option<Value>;

/// The value with real ids in place of temporary ones, and one temporary id that has none yet.
pub fn with_real_ids(value: &Value, lookup: Lookup) -> (Value, Option<Value>) {
    if value.is_undefined() {
        return (Value::default(), None);
    }
    let mut unknown = None;
    let swapped = swap_marks(value, &mut |mark| {
        let real = match is_temporary(mark) {
            true => lookup(&note(mark)).and_then(|note| note.get("real").ok()?.present()),
            false => Some(mark.clone()),
        };
        Ok(real.unwrap_or_else(|| unknown.insert(mark.clone()).clone()))
    });
    (swapped.unwrap_or_else(|_| value.clone()), unknown)
}

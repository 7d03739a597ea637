//! Where in a value an object was set to `null`. What is put there afterwards is another object,
//! even if it has no `id` to say so.

use super::data::{DEEPEST, Data, Kind, is_replaced};
use crate::prelude::*;

/// A hash of the names that lead to a field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place(pub u32);

impl Place {
    pub fn inside<D: Data>(self, name: &D) -> Self {
        let mix = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        Self(name.as_word().unwrap_or_default().bytes().fold(mix(self.0, b'.'), mix))
    }

    /// Stands for a new object that a tab put here without having seen the last one end.
    pub fn renewed(self) -> Self {
        Self(!self.0)
    }
}

/// Deeper than this, removing an object is taken for removing a row of a table, and not noted.
const DEEPEST_REMOVAL: u32 = 1;

/// Where `after` has ended an object of `before`.
pub fn nulled<D: Data>(before: &D, after: &D) -> Vec<Place> {
    let mut found = Vec::new();
    search(before, after, Place::default(), 0, &mut |before, after, place, depth| {
        let is_removed =
            after.is_missing() && depth <= DEEPEST_REMOVAL && before.identifier().is_none();
        found.extend((is_removed || after.kind() == Kind::Null).then_some(place));
        (after.kind() == Kind::Record).then(|| after.clone())
    });
    found
}

/// Where `after` has an object that is not an edit of one in `before`.
pub fn made<D: Data>(before: &D, after: &D) -> Vec<Place> {
    let mut found = Vec::new();
    search(after, before, Place::default(), 0, &mut |after, before, place, _| {
        let is_edit = before.kind() == Kind::Record && !is_replaced(before, after);
        found.extend((!is_edit).then_some(place));
        Some(if is_edit { before.clone() } else { D::default() })
    });
    found
}

/// Gives what to compare the object's fields with, if they are to be visited.
type Visit<'a, D> = &'a mut dyn FnMut(&D, &D, Place, u32) -> Option<D>;

/// Visits each object in `one` that is not the same in `other`.
fn search<D: Data>(one: &D, other: &D, place: Place, depth: u32, visit: Visit<D>) {
    if one.kind() != Kind::Record || depth == DEEPEST {
        return;
    }
    let Some(other) = visit(one, other, place, depth) else { return };
    for name in &one.names() {
        let (one, other) = (one.field(name), other.field(name));
        if !one.is_same(&other) {
            search(&one, &other, place.inside(name), depth + 1, visit);
        }
    }
}

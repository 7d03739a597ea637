//! Where in a value an object was set to `null`. What is put there afterwards is another object,
//! even if it has no `id` to say so.

use super::data::{DEEPEST, Data, Kind};
use crate::prelude::*;

/// A hash of the names that lead to a field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place(pub u32);

impl Place {
    pub fn inside<D: Data>(self, name: &D) -> Self {
        let mix = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        Self(name.as_word().unwrap_or_default().bytes().fold(mix(self.0, b'.'), mix))
    }
}

pub fn nulled<D: Data>(before: &D, after: &D) -> Vec<Place> {
    let mut found = Vec::new();
    search(before, after, Place::default(), 0, &mut found);
    found
}

fn search<D: Data>(before: &D, after: &D, place: Place, depth: u32, found: &mut Vec<Place>) {
    if before.kind() != Kind::Record || depth == DEEPEST {
        return;
    }
    match after.kind() {
        Kind::Null => found.push(place),
        Kind::Record => {
            for name in &after.names() {
                let (before, after) = (before.field(name), after.field(name));
                if !before.is_same(&after) && before.kind() == Kind::Record {
                    search(&before, &after, place.inside(name), depth + 1, found);
                }
            }
        }
        _ => {}
    }
}

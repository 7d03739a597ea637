//! Where in a value an object was set to `null`. What is put there afterwards is another object,
//! even if it has no `id` to say so.

use super::data::{DEEPEST, Data, Kind, is_replaced};
use super::table::Table;
use crate::prelude::*;

/// A hash of the names and the items' ids that lead to a field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place(pub u64);

const HASH: u64 = u32::MAX as u64;
const IN_ITEM: u64 = HASH + 1;

impl Place {
    pub fn inside<D: Data>(self, name: &D) -> Self {
        let mix = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        let hash = name.as_word().unwrap_or_default().bytes().fold(mix(self.0 as u32, b'.'), mix);
        Self(self.0 & IN_ITEM | u64::from(hash))
    }

    pub fn with_id<D: Data>(self, id: &D) -> Self {
        self.inside(&id.fingerprint().unwrap_or_default())
    }

    /// An item with no `id`, such as a row of a board, has the place of its list.
    pub fn of_item<D: Data>(self, item: &D) -> Self {
        item.identifier().map_or(self, |id| Self(self.with_id(&id).0 | IN_ITEM))
    }

    #[inline(never)]
    #[expect(clippy::manual_contains, reason = "that is unrolled")]
    pub fn is_among(self, places: &[Self]) -> bool {
        places.iter().any(|place| *place == self)
    }

    pub fn is_in_item(self) -> bool {
        self.0 & IN_ITEM != 0
    }

    /// Stands for a new object that a tab put here without having seen the last one end.
    pub fn renewed(self) -> Self {
        Self(self.0 ^ HASH)
    }
}

/// Deeper than this, removing an object is taken for removing a row of a table, and not noted.
const DEEPEST_REMOVAL: u32 = 1;

/// Where `after` has ended an object of `before`.
pub fn nulled<D: Data>(before: &D, after: &D) -> Vec<Place> {
    let mut found = Vec::new();
    search(before, after, &Place::default, 0, &mut |before, after, place, depth| {
        let is_removed =
            after.is_missing() && depth <= DEEPEST_REMOVAL && before.identifier().is_none();
        if is_removed || after.kind() == Kind::Null {
            found.push(place());
        }
        (after.kind() == Kind::Record).then(|| after.clone())
    });
    found
}

/// Where `after` has an object that is not an edit of one in `before`.
pub fn made<D: Data>(before: &D, after: &D) -> Vec<Place> {
    let mut found = Vec::new();
    search(after, before, &Place::default, 0, &mut |after, before, place, _| {
        let is_edit = before.kind() == Kind::Record && !is_replaced(before, after);
        if !is_edit {
            found.push(place());
        }
        Some(if is_edit { before.clone() } else { D::default() })
    });
    found
}

/// Few of the visited places are wanted, and a hash costs more than a visit.
type Where<'a> = &'a dyn Fn() -> Place;

/// Gives what to compare the object's fields with, if they are to be visited.
type Visit<'a, D> = &'a mut dyn FnMut(&D, &D, Where, u32) -> Option<D>;

/// Visits each object in `one` that is not the same in `other`.
fn search<D: Data>(one: &D, other: &D, place: Where, depth: u32, visit: Visit<D>) {
    match one.kind() {
        _ if depth == DEEPEST => return,
        Kind::Record => {}
        Kind::List => return search_items(&one.elements(), &other.elements(), place, depth, visit),
        _ => return,
    }
    let Some(other) = visit(one, other, place, depth) else { return };
    for name in &one.names() {
        let (one, other) = (one.field(name), other.field(name));
        if !one.is_same(&other) {
            search(&one, &other, &|| place().inside(name), depth + 1, visit);
        }
    }
}

/// Only items with an `id` merge by field, so only those, and rows of them, can be mixed.
fn search_items<D: Data>(mut ones: &[D], mut others: &[D], at: Where, depth: u32, visit: Visit<D>) {
    let mut search_pair = |one: &D, other: &D, is_known: bool| {
        if one.is_same(other) {
            return true;
        }
        let is_pair = is_known
            || one.identifier().map_or_else(
                || one.kind() == Kind::List,
                |id| id.is_same(&other.field(&D::word("id"))),
            );
        if is_pair {
            search(one, other, &|| at().of_item(one), depth + 1, visit);
        }
        is_pair
    };
    // This runs at every save, so only the items that have moved are looked up.
    while let ([one, rest @ ..], [other, others_rest @ ..]) = (ones, others)
        && search_pair(one, other, false)
    {
        (ones, others) = (rest, others_rest);
    }
    while let ([rest @ .., one], [others_rest @ .., other]) = (ones, others)
        && search_pair(one, other, false)
    {
        (ones, others) = (rest, others_rest);
    }
    // Cheaper than labels, which a sort of a long list would pay for at each save.
    let mut ids = Vec::new();
    for item in others.iter().chain(ones) {
        let id = item.field(&D::word("id"));
        let is_object = matches!(id.kind(), Kind::Record | Kind::List | Kind::Other);
        ids.push(if is_object { id.fingerprint().unwrap_or_default() } else { id });
    }
    let (numbers, mut positions) = (D::number(&ids), Table::default());
    let mut numbers = numbers.iter().copied();
    for (at, number) in (0..others.len()).zip(&mut numbers) {
        positions.set(number, at);
    }
    for (one, number) in ones.iter().zip(numbers).filter(|(one, _)| one.identifier().is_some()) {
        let other = positions.get(number).and_then(|at| others.get(at));
        search_pair(one, other.unwrap_or(&D::default()), true);
    }
}

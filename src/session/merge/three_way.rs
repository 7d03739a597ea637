//! The walk through three versions of a value.

use super::data::{
    DEEPEST, Data, Kind, add_field, is_another, is_copy, is_replaced, names_of_both,
};
use super::{lists, places::Place};
use crate::prelude::*;

/// `base` is what `mine` was made from.
#[derive(Clone, Copy)]
pub struct Sides<'a, D> {
    pub base: &'a D,
    pub mine: &'a D,
    pub theirs: &'a D,
}

/// `defaults` stands in for a field that `theirs` is too old to have. `ended` has the places at
/// which an object became `null` after `base`.
pub fn merge<D: Data>(sides: Sides<D>, defaults: &D, ended: &[Place]) -> D {
    Walk { ended, place: Place::default(), depth: 0, has_ids: false }.merge(sides, defaults)
}

#[derive(Clone, Copy)]
struct Walk<'a> {
    ended: &'a [Place],
    place: Place,
    depth: u32,
    /// Whether this is the list of a table's keys.
    has_ids: bool,
}

impl Walk<'_> {
    fn merge<D: Data>(self, sides: Sides<D>, defaults: &D) -> D {
        let Sides { base, mine, theirs } = sides;
        if is_copy(base, mine, self.depth) {
            return theirs.clone();
        }
        let (kind, theirs) = (mine.kind(), if theirs.is_missing() { defaults } else { theirs });
        let is_whole = !matches!(kind, Kind::Record | Kind::List) || self.depth == DEEPEST;
        if is_whole || theirs.is_same(base) {
            return mine.clone();
        }
        let is_edit = base.kind() == kind && !is_replaced(base, mine);
        // An edit must not bring back what they removed, nor go into what they put in its place.
        let is_gone = theirs.kind() != kind || is_replaced(base, theirs) || self.has_ended();
        if is_edit && is_gone {
            return theirs.clone();
        }
        let are_two = is_another(mine, theirs)
            && (!is_edit || mine.identifier().is_some() && theirs.identifier().is_some());
        if theirs.kind() != kind || are_two {
            return mine.clone();
        }
        let nothing = D::default();
        let sides = Sides { base: if is_edit { base } else { &nothing }, mine, theirs };
        if kind == Kind::Record {
            return self.by_field(sides, defaults);
        }
        let item = |base: &D, mine: &D, theirs: &D| {
            let place = if self.ended.is_empty() { self.place } else { self.place.of_item(base) };
            let inner = Walk { place, depth: self.depth + 1, has_ids: false, ..self };
            inner.merge(Sides { base, mine, theirs }, &nothing)
        };
        lists::merge(sides.base, mine, theirs, self.has_ids, &item).unwrap_or_else(|| mine.clone())
    }

    fn has_ended(self) -> bool {
        self.place.is_among(self.ended)
    }

    fn by_field<D: Data>(self, sides: Sides<D>, defaults: &D) -> D {
        let mut fields = Vec::new();
        for name in &names_of_both(sides.theirs, sides.mine) {
            let (base, mine) = (&sides.base.field(name), &sides.mine.field(name));
            let mut value = sides.theirs.field(name);
            if !base.is_same(mine) {
                let inner = Walk {
                    place: if self.ended.is_empty() { self.place } else { self.place.inside(name) },
                    depth: self.depth + 1,
                    has_ids: value.kind() == Kind::List && has_ids(sides.theirs, name),
                    ..self
                };
                value = inner.merge(Sides { base, mine, theirs: &value }, &defaults.field(name));
            }
            add_field(&mut fields, name, value);
        }
        D::record(&fields)
    }
}

/// Whether a list of `holder` has the keys of a table beside it, as in `{ids, entities}`.
fn has_ids<D: Data>(holder: &D, name: &D) -> bool {
    let ids = holder.field(name).elements();
    let is_their_table = |table: D| {
        let has = |id: &D| {
            matches!(id.kind(), Kind::Number | Kind::Text) && !table.field(id).is_missing()
        };
        table.kind() == Kind::Record && ids.iter().all(has)
    };
    name.is_same(&D::word("ids"))
        || !ids.is_empty() && holder.names().iter().any(|other| is_their_table(holder.field(other)))
}

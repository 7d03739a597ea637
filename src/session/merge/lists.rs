//! Three versions of a list, joined in linear time.

use super::data::{Data, Kind};
use super::labels::{Label, Labelled, label};
use super::table::Table;
use crate::prelude::*;

/// Merges the base's, my and their version of one item.
pub type MergeItem<'a, D> = &'a dyn Fn(&D, &D, &D) -> D;

/// `None` where they can't be merged.
pub fn merge<D: Data>(
    base: &D,
    mine: &D,
    theirs: &D,
    has_ids: bool,
    item: MergeItem<D>,
) -> Option<D> {
    let is_first = base.kind() != Kind::List;
    let (base, mine, theirs) = (&base.elements(), &mine.elements(), &theirs.elements());
    // Two first pairs of coordinates must not become four numbers.
    if is_first && !has_ids && mine.first().is_some_and(|first| first.kind() == Kind::Number) {
        return None;
    }
    let (base, mine, theirs) =
        (&mut Labelled::new(base), &mut Labelled::new(mine), &mut Labelled::new(theirs));
    label(&mut [base, mine, theirs])?;
    let (lists, mut merged) = (Lists { base, mine, theirs }, Vec::new());
    if !has_ids && lists.is_tuple() {
        for ((base, mine), theirs) in base.items.iter().zip(mine.items).zip(theirs.items) {
            merged.push(item(base, mine, theirs));
        }
    } else {
        for &label in &lists.order() {
            let value = item(&base.get(label), &mine.get(label), &theirs.get(label));
            if !value.is_missing() {
                merged.push(value);
            }
        }
    }
    Some(D::list(&merged))
}

struct Lists<'a, D> {
    base: &'a Labelled<'a, D>,
    mine: &'a Labelled<'a, D>,
    theirs: &'a Labelled<'a, D>,
}

impl<D: Data> Lists<'_, D> {
    /// A pair of bounds, or a board: a list that keeps its length, and whose positions have meaning.
    fn is_tuple(&self) -> bool {
        let Self { base, mine, theirs } = *self;
        let (length, has) =
            (mine.order.len(), |kind| mine.items.iter().any(|it| it.kind() == kind));
        if base.order.len() != length || theirs.order.len() != length || has(Kind::Record) {
            return false;
        }
        let has_moved = |side: &Labelled<D>| {
            let is_moved = |(at, &label)| base.position(label).is_some_and(|was| was != at);
            side.order.iter().enumerate().any(is_moved)
        };
        let (is_still, is_pair) = (!has_moved(mine) && !has_moved(theirs), length == 2);
        let has_repeats = base.has_repeats || mine.has_repeats || theirs.has_repeats;
        has_repeats
            || has(Kind::List)
            || if has(Kind::Text) { is_pair && is_still } else { is_pair || is_still }
    }

    /// Every label that either side has. Those that one of them removed merge to nothing.
    fn order(&self) -> Vec<Label> {
        let Self { base, mine, theirs } = *self;
        if mine.order == base.order {
            return theirs.order.clone();
        }
        // They only sorted it, and I kept its order.
        let is_sorted = theirs.order.len() == base.order.len()
            && theirs.order.iter().all(|&label| base.has(label));
        if is_sorted && theirs.order != base.order && !mine.is_reordered(base) {
            return Self { base, mine: theirs, theirs: mine }.in_my_order();
        }
        self.in_my_order()
    }

    fn in_my_order(&self) -> Vec<Label> {
        let Self { base, mine, theirs } = *self;
        let (my_replacements, mut edited) = (replacements(base, mine), Table::default());
        for &label in &mine.order {
            if let Some(replaced) = my_replacements.get(label).filter(|_| self.is_edit(mine, label))
            {
                edited.set(replaced, label);
            }
        }
        // What only they added hangs in a chain from the item of mine that it follows, or from the
        // start. A link is 0 for the start, and else one more than a label.
        let (mut next, mut ends) = (Table::default(), Table::default());
        let (their_replacements, mut anchor) = (replacements(base, theirs), 0);
        for &label in &theirs.order {
            let replaced = their_replacements.get(label);
            let is_contested =
                replaced.is_some_and(|it| edited.has(it)) && self.is_edit(theirs, label);
            if mine.has(label) {
                anchor = label + 1;
            } else if !(base.has(label) || is_contested) {
                anchor = replaced.filter(|&it| mine.has(it)).map_or(anchor, |it| it + 1);
                next.set(ends.get(anchor).unwrap_or(anchor), label);
                ends.set(anchor, label + 1);
            }
        }
        let (mut order, mut mine, mut link) = (Vec::new(), mine.order.iter().copied(), 0);
        while let Some(label) = next.get(link).or_else(|| mine.next()) {
            order.push(label);
            link = label + 1;
        }
        order
    }

    /// With no `id`, an object that takes another's place is taken to be an edit of it.
    fn is_edit(&self, side: &Labelled<D>, label: Label) -> bool {
        let item = side.get(label);
        matches!(item.kind(), Kind::Record | Kind::List) && item.identifier().is_none()
    }
}

/// By the label of an item that `side` added: the base's item whose place it took.
fn replacements<D: Data>(base: &Labelled<D>, side: &Labelled<D>) -> Table {
    let (mut replaced, mut next) = (Table::default(), 0);
    for &label in &side.order {
        if let Some(at) = base.position(label) {
            next = at + 1;
        } else if let Some(&gone) = base.order.get(next).filter(|&&gone| !side.has(gone)) {
            replaced.set(label, gone);
            next += 1;
        }
    }
    replaced
}

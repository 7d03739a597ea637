//! Three versions of a list, joined in linear time.

use super::data::{Data, Kind};
use super::labels::{Label, Labelled, label};
use crate::prelude::*;

/// Merges the base's, my and their version of one item.
pub type MergeItem<'a, D> = &'a dyn Fn(&D, &D, &D) -> D;

/// `sides` are the base, mine and theirs. `None` where they can't be merged.
pub fn merge<D: Data>(sides: [&D; 3], has_ids: bool, item: MergeItem<D>) -> Option<D> {
    let [base, mine, theirs] = sides.map(Data::elements);
    // Two first pairs of coordinates must not become four numbers.
    let is_first = sides[0].kind() != Kind::List;
    if is_first && !has_ids && mine.first().is_some_and(|first| first.kind() == Kind::Number) {
        return None;
    }
    let lists = label(&[&base, &mine, &theirs])?;
    let [labelled_base, my_labels, their_labels] = lists.as_slice() else { return None };
    let lists = Lists { base: labelled_base, mine: my_labels, theirs: their_labels };
    if !has_ids && lists.is_tuple(&mine) {
        let slots = base.iter().zip(&mine).zip(&theirs);
        let slots: Vec<D> = slots.map(|((base, mine), theirs)| item(base, mine, theirs)).collect();
        return Some(D::list(&slots));
    }
    let mut merged = Vec::new();
    for label in lists.order() {
        let value = item(&lists.base.get(label), &lists.mine.get(label), &lists.theirs.get(label));
        if !value.is_missing() {
            merged.push(value);
        }
    }
    Some(D::list(&merged))
}

struct Lists<'a, D> {
    base: &'a Labelled<D>,
    mine: &'a Labelled<D>,
    theirs: &'a Labelled<D>,
}

impl<D: Data> Lists<'_, D> {
    /// A pair of bounds, or a board: a list that keeps its length, and whose positions have meaning.
    fn is_tuple(&self, mine: &[D]) -> bool {
        let (length, changed) = (mine.len(), [self.mine, self.theirs]);
        let has = |kind| mine.iter().any(|item| item.kind() == kind);
        if self.base.order.len() != length || self.theirs.order.len() != length || has(Kind::Record)
        {
            return false;
        }
        let has_moved = |side: &&Labelled<D>| {
            let is_moved = |(at, &label)| self.base.position(label).is_some_and(|was| was != at);
            side.order.iter().enumerate().any(is_moved)
        };
        let (is_still, is_pair) = (!changed.iter().any(has_moved), length == 2);
        let has_repeats = self.base.has_repeats || changed.iter().any(|side| side.has_repeats);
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
        let my_replacements = replacements(base, mine);
        let mut is_replaced = vec![false; base.bound()];
        for &label in &mine.order {
            if let Some(Some(replaced)) =
                my_replacements.get(label).filter(|_| self.is_edit(mine, label))
                && let Some(flag) = is_replaced.get_mut(*replaced)
            {
                *flag = true;
            }
        }
        // What only they added, by the label of mine that it follows.
        let (mut first, mut following) = (Vec::new(), vec![Vec::new(); base.bound()]);
        let (their_replacements, mut anchor) = (replacements(base, theirs), None);
        for &label in &theirs.order {
            let replaced = their_replacements.get(label).copied().flatten();
            let is_contested = replaced.is_some_and(|it| is_replaced.get(it) == Some(&true))
                && self.is_edit(theirs, label);
            if mine.has(label) {
                anchor = Some(label);
            } else if !(base.has(label) || is_contested) {
                anchor = replaced.filter(|&replaced| mine.has(replaced)).or(anchor);
                anchor
                    .and_then(|anchor| following.get_mut(anchor))
                    .unwrap_or(&mut first)
                    .push(label);
            }
        }
        for &label in &mine.order {
            first.push(label);
            first.extend(following.get(label).into_iter().flatten());
        }
        first
    }

    /// With no `id`, an object that takes another's place is taken to be an edit of it.
    fn is_edit(&self, side: &Labelled<D>, label: Label) -> bool {
        let item = side.get(label);
        matches!(item.kind(), Kind::Record | Kind::List) && item.identifier().is_none()
    }
}

/// By the label of an item that `side` added: the base's item whose place it took.
fn replacements<D: Data>(base: &Labelled<D>, side: &Labelled<D>) -> Vec<Option<Label>> {
    let (mut replaced, mut next) = (vec![None; base.bound()], 0);
    for &label in &side.order {
        if let Some(at) = base.position(label) {
            next = at + 1;
        } else if let Some(&gone) = base.order.get(next).filter(|&&gone| !side.has(gone))
            && let Some(slot) = replaced.get_mut(label)
        {
            *slot = Some(gone);
            next += 1;
        }
    }
    replaced
}

//! Labels by which an item is known from one version of a list to the next: its `id`, or else its
//! whole content. Repeats are told apart by their count.

use super::data::{Data, Kind};
use super::table::Table;
use crate::prelude::*;

pub type Label = usize;

pub struct Labelled<'a, D> {
    pub items: &'a [D],
    /// The label of each item.
    pub order: Vec<Label>,
    pub has_repeats: bool,
    positions: Table,
}

impl<'a, D: Data> Labelled<'a, D> {
    /// It has no labels until [`label`] gives them.
    #[inline(never)]
    pub fn new(items: &'a [D]) -> Self {
        Self { items, order: Vec::new(), has_repeats: false, positions: Table::default() }
    }

    #[inline(never)]
    pub fn has(&self, label: Label) -> bool {
        self.positions.has(label)
    }

    pub fn position(&self, label: Label) -> Option<usize> {
        self.positions.get(label)
    }

    #[inline(never)]
    pub fn get(&self, label: Label) -> D {
        self.position(label).and_then(|at| self.items.get(at)).cloned().unwrap_or_default()
    }

    /// Whether the items that `other` has too are in another order there.
    pub fn is_reordered(&self, other: &Self) -> bool {
        let mut last = 0;
        let mut positions = self.order.iter().filter_map(|&label| other.position(label));
        positions.any(|at| at < core::mem::replace(&mut last, at))
    }
}

/// `None` if some item can't be told from another.
pub fn label<D: Data>(lists: &mut [&mut Labelled<D>]) -> Option<()> {
    let mut texts = Vec::new();
    for list in &*lists {
        for item in list.items {
            let id =
                item.identifier().filter(|_| matches!(item.kind(), Kind::Record | Kind::Other));
            let known_by = id.map_or_else(|| item.clone(), |id| D::record(&[(D::word("id"), id)]));
            texts.push(known_by.fingerprint()?);
        }
    }
    // A text's number is the label of its first occurrence in a list. `repeats` has, by label, that
    // of the next occurrence.
    let (numbers, mut repeats, mut unused) = (D::number(&texts), Table::default(), texts.len());
    let mut numbers = numbers.iter();
    for list in lists {
        let mut latest = Table::default();
        for at in 0..list.items.len() {
            let number = *numbers.next()?;
            let mut label = number;
            if let Some(earlier) = latest.get(number) {
                label = repeats.get(earlier).unwrap_or(unused);
                repeats.set(earlier, label);
                unused = unused.max(label + 1);
                list.has_repeats = true;
            }
            latest.set(number, label);
            list.positions.set(label, at);
            list.order.push(label);
        }
    }
    Some(())
}

//! Labels by which an item is known from one version of a list to the next: its `id`, or else its
//! whole content. Repeats are told apart by their count.

use super::data::{Data, Kind};
use crate::prelude::*;

pub type Label = usize;

pub struct Labelled<D> {
    pub order: Vec<Label>,
    pub has_repeats: bool,
    /// By label: the item and its position.
    items: Vec<Option<(D, usize)>>,
}

impl<D: Data> Labelled<D> {
    pub fn has(&self, label: Label) -> bool {
        self.position(label).is_some()
    }

    pub fn position(&self, label: Label) -> Option<usize> {
        Some(self.items.get(label)?.as_ref()?.1)
    }

    pub fn get(&self, label: Label) -> D {
        self.items.get(label).and_then(|found| Some(found.as_ref()?.0.clone())).unwrap_or_default()
    }

    /// Every label of the lists that were labelled together is below this.
    pub fn bound(&self) -> usize {
        self.items.len()
    }

    /// Whether the items that `other` has too are in another order there.
    pub fn is_reordered(&self, other: &Self) -> bool {
        !self.order.iter().filter_map(|&label| other.position(label)).is_sorted()
    }
}

/// `None` if some item can't be told from another.
pub fn label<D: Data>(lists: &[&[D]]) -> Option<Vec<Labelled<D>>> {
    let mut texts = Vec::new();
    for item in lists.iter().copied().flatten() {
        let id = item.identifier().filter(|_| matches!(item.kind(), Kind::Record | Kind::Other));
        let known_by = id.map_or_else(|| item.clone(), |id| D::record(&[(D::word("id"), id)]));
        texts.push(known_by.fingerprint()?);
    }
    let (mut numbers, mut labelled) = (D::number(&texts).into_iter(), Vec::new());
    // By number: the label of its first occurrence in a list, of its second, and so on.
    let mut labels: Vec<Vec<Label>> = vec![Vec::new(); texts.len()];
    let mut next = 0;
    for list in lists {
        let mut counts = vec![0; texts.len()];
        let mut one =
            Labelled { order: Vec::new(), has_repeats: false, items: vec![None; texts.len()] };
        for (item, number) in list.iter().zip(&mut numbers) {
            let (labels, count) = (labels.get_mut(number)?, counts.get_mut(number)?);
            if labels.len() == *count {
                labels.push(next);
                next += 1;
            }
            let label = *labels.get(*count)?;
            one.has_repeats |= *count > 0;
            *count += 1;
            *one.items.get_mut(label)? = Some((item.clone(), one.order.len()));
            one.order.push(label);
        }
        labelled.push(one);
    }
    Some(labelled)
}

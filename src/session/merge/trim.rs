//! Cuts from a change the parts that it leaves alone, so that keeping it costs only its own size.

use super::data::{DEEPEST, Data, Kind, add_field, is_another, is_copy, names_of_both};
use super::labels::{Labelled, label};
use super::table::Table;
use crate::prelude::*;

/// A shorter list stays whole.
const SHORT: usize = 8;

/// A base and a changed value that merge into any third as the whole ones do.
pub fn trim<D: Data>(base: &D, mine: &D, depth: u32) -> (D, D) {
    let trimmed = match (base.kind(), mine.kind()) {
        _ if depth == DEEPEST => None,
        (Kind::Record, Kind::Record) if !is_another(base, mine) => Some(fields(base, mine, depth)),
        (Kind::List, Kind::List) => items(&base.elements(), &mine.elements(), depth),
        _ => None,
    };
    trimmed.unwrap_or_else(|| (base.clone(), mine.clone()))
}

fn fields<D: Data>(base: &D, mine: &D, depth: u32) -> (D, D) {
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for name in &names_of_both(mine, base) {
        let (was, is) = (base.field(name), mine.field(name));
        if name.is_same(&D::word("id")) || !is_copy(&was, &is, depth + 1) {
            let (was, is) = trim(&was, &is, depth + 1);
            add_field(&mut before, name, was);
            add_field(&mut after, name, is);
        }
    }
    (D::record(&before), D::record(&after))
}

/// Keeps the items that changed, and their neighbours to show where they are.
fn items<D: Data>(base: &[D], mine: &[D], depth: u32) -> Option<(D, D)> {
    let may_be_tuple = base.len() == mine.len() && mine.first()?.kind() != Kind::Record;
    if base.len() < SHORT || may_be_tuple {
        return None;
    }
    let (base, mine) = (&mut Labelled::new(base), &mut Labelled::new(mine));
    label(&mut [base, mine])?;
    if base.has_repeats || mine.has_repeats || mine.is_reordered(base) {
        return None;
    }
    let mut wanted = Table::default();
    for side in [&*base, &*mine] {
        for (at, &label) in side.order.iter().enumerate() {
            if !is_copy(&base.get(label), &mine.get(label), depth + 1) {
                for near in at.saturating_sub(1)..at + 2 {
                    side.order.get(near).inspect(|&&near| wanted.set(near, label));
                }
            }
        }
    }
    let cut = |side: &Labelled<D>, is_mine: bool| {
        let mut kept = Vec::new();
        for &label in side.order.iter().filter(|&&label| wanted.has(label)) {
            let mut both = (base.get(label), mine.get(label));
            if both.0.identifier().is_some() {
                both = trim(&both.0, &both.1, depth + 1);
            }
            kept.push(if is_mine { both.1 } else { both.0 });
        }
        D::list(&kept)
    };
    Some((cut(base, false), cut(mine, true)))
}

//! A session, as `kernel::savers` describes one. Its one saved key lists the stays that have ended.

use super::database::{Browser, Stored};
use crate::kernel::savers::{Outcome, Safety};
use crate::offline::machine::Ticket;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Saving {
    Nowhere,
    Database,
    Local,
}

/// Saves the effect of an outcome, unless the key includes it.
pub fn save(
    browser: &mut Browser,
    tab: usize,
    saving: Saving,
    outcome: Outcome,
    stay: &Ticket,
) -> Safety {
    let mark = (outcome.series, outcome.number);
    match saving {
        Saving::Nowhere => Safety::Safe,
        Saving::Database => {
            let empty = Stored::Saved { marks: BTreeSet::new(), floor: (0, 0), stays: vec![] };
            let saved = browser.database.entry("saved".into()).or_insert(empty);
            let Stored::Saved { marks, floor, stays } = saved else { unreachable!() };
            if !(floor.0 == mark.0 && mark.1 < floor.1) && marks.insert(mark) {
                stays.push(stay.clone());
            }
            *floor = (mark.0, outcome.floor.max(if floor.0 == mark.0 { floor.1 } else { 0 }));
            Safety::Safe
        }
        // An item for each outcome stands in for the merging of tabs' values.
        Saving::Local => {
            let saved =
                Stored::Saved { marks: [mark].into(), floor: (0, 0), stays: vec![stay.clone()] };
            let written = browser.local.set(tab, &format!("saved:{mark:?}"), Some(saved));
            written.map_or(Safety::Unsaved, |()| Safety::SafeAfterAWhile)
        }
    }
}

/// How many times the saved state includes the outcome of this stay.
pub fn count(browser: &Browser, stay: &Ticket) -> usize {
    let all = browser.database.values().chain(browser.local.shared.values());
    all.map(|stored| match stored {
        Stored::Saved { stays, .. } => stays.iter().filter(|saved| *saved == stay).count(),
        _ => 0,
    })
    .sum()
}

//! Format 1 kept a spare copy of a whole entry, and of the index, when a page closed.

use super::{Shelf, format::split_entry};
use crate::host::{spares, storage::Batch, storage::Transaction};
use crate::prelude::*;

fn saved_at(entry: &Value) -> Option<u64> {
    split_entry(entry).ok().map(|entry| entry.head.saved_at)
}

/// Moves those copies to the database, unless it has something later: a crash can bring back a copy
/// that was removed long before.
pub async fn fold_spares(shelf: &Shelf) -> Fallible<()> {
    let keys = &shelf.keys;
    let mut spared = spares::keys(&keys.index);
    spared.sift(|key| {
        *key == keys.index || key.starts_with(&keys.prefix) && keys.entry_of(key).is_some()
    });
    if spared.is_empty() {
        return Ok(());
    }
    let visit = shelf.storage.begin();
    visit.begun().await?;
    let mut reads = Batch::default();
    for key in [&keys.begun, &keys.cleared, &keys.index] {
        reads.add(visit.get(key));
    }
    spared.iter().for_each(|key| reads.add(visit.get(key)));
    fold(shelf, &visit, &spared, &reads.await?)?;
    visit.commit().await?;
    spared.iter().for_each(spares::remove);
    Ok(())
}

/// `texts` are those of the marks and the index, and then what the database has under `spared`.
fn fold(shelf: &Shelf, visit: &Transaction, spared: &[Value], texts: &[Value]) -> Fallible<()> {
    let (mark, index) = shelf.mark_and_index(texts);
    if !index?.map_or(mark.is_none(), |index| index.life == 0 || index.inherits) {
        return Ok(());
    }
    for (key, stored) in spared.iter().zip(texts.get(3..).unwrap_or_default()) {
        let Some(spare) = spares::get(key) else { continue };
        if stored.is_nullish() || *key != shelf.keys.index && saved_at(&spare) >= saved_at(stored) {
            visit.set(key, &spare)?;
        }
    }
    Ok(())
}

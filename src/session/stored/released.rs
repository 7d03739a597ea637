//! Format 1 kept a spare copy of a whole entry, and of the index, when a page closed.

use super::{Shelf, format::split_entry};
use crate::host::spares;
use crate::prelude::*;

fn saved_at(entry: &Value) -> Option<u64> {
    split_entry(entry).ok().map(|(head, _)| head.saved_at)
}

/// Moves those copies to the database, unless it has something later: a crash can bring back a copy
/// that was removed long before.
pub async fn fold_spares(shelf: &Shelf) -> Fallible<()> {
    let keys = &shelf.keys;
    let mut spared = spares::keys(&keys.index);
    spared.retain(|key| {
        *key == keys.index || key.starts_with(&keys.prefix) && keys.entry_of(key).is_some()
    });
    if spared.is_empty() {
        return Ok(());
    }
    let visit = shelf.storage.begin().await?;
    let (mark, index) = (shelf.mark(&visit).await?, shelf.index(&visit).await??);
    let do_count = index.as_ref().map_or(mark.is_none(), |index| index.life == 0 || index.inherits);
    for key in spared.iter().filter(|_| do_count) {
        let (stored, spare) = (visit.get(key).await?, spares::get(key).unwrap_or_default());
        let is_later = *key != keys.index && saved_at(&spare) >= saved_at(&stored);
        if !spare.is_undefined() && (stored.is_nullish() || is_later) {
            visit.set(key, &spare)?;
        }
    }
    visit.commit().await?;
    spared.iter().for_each(spares::remove);
    Ok(())
}

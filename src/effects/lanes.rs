//! Tasks that take turns: one line for each store and key.

use crate::kernel::{Line, Place, Store, Table};
use crate::prelude::*;

#[derive(Clone, Default)]
pub struct Lanes(Rc<Table<Line>>);

/// Leaves the lane on drop, and then closes it if it is empty.
pub struct Seat {
    pub place: Place,
    _lane: Lane,
}

struct Lane {
    lanes: Lanes,
    store: Store,
    key: Value,
}

impl Lanes {
    pub fn join(&self, store: &Store, key: &Value) -> Seat {
        let line = self.0.get(store, key).unwrap_or_default();
        self.0.insert(store, key, line.clone());
        let lane = Lane { lanes: self.clone(), store: store.clone(), key: key.clone() };
        Seat { place: line.join(), _lane: lane }
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        if self.lanes.0.get(&self.store, &self.key).is_some_and(|line| line.is_empty()) {
            self.lanes.0.remove(&self.store, &self.key);
        }
    }
}

//! Tasks that take turns: one lane for each store and key, in order of arrival.

use crate::host::Latch;
use crate::kernel::{Listeners, Store, Table};
use crate::prelude::*;

#[derive(Default)]
struct Lane {
    places: RefCell<Listeners<Latch>>,
    arrivals: Cell<u64>,
}

#[derive(Clone, Default)]
pub struct Lanes(Rc<Table<Rc<Lane>>>);

/// Leaves the lane on drop.
pub struct Place {
    lanes: Lanes,
    lane: Rc<Lane>,
    store: Store,
    key: Value,
    serial: u64,
    /// Set once this place is at the front.
    pub turn: Latch,
}

impl Lanes {
    pub fn join(&self, store: &Store, key: &Value) -> Place {
        let turn = Latch::default();
        let lane = self.0.get(store, key).unwrap_or_else(|| {
            let lane = Rc::new(Lane::default());
            self.0.insert(store, key, lane.clone());
            turn.set(Ok(Value::default()));
            lane
        });
        let serial = lane.arrivals.get() + 1;
        lane.arrivals.set(serial);
        lane.places.borrow_mut().add(serial, turn.clone());
        Place { lanes: self.clone(), lane, store: store.clone(), key: key.clone(), serial, turn }
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.lane.places.borrow_mut().remove(self.serial);
        if !self.turn.is_set() {
            return;
        }
        let next = self.lane.places.borrow().after(self.serial);
        match next {
            Some((_, turn)) => turn.set(Ok(Value::default())),
            None => drop(self.lanes.0.remove(&self.store, &self.key)),
        }
    }
}

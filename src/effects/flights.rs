//! The lifecycles that have started and not ended, whichever middleware runs them.

use crate::host::{Latch, Map};
use crate::kernel::{Store, Table, step_of};
use crate::prelude::*;

struct Flight {
    ids: Map,
    landed: Latch,
}

/// A store has an entry only while something is in flight.
#[derive(Default)]
pub struct Flights(Table<Rc<Flight>>);

impl Flights {
    /// Is set when nothing is in flight any more; `None` if nothing is now.
    pub fn landing(&self, store: &Store) -> Option<Latch> {
        self.0.get(store, Value::undefined()).map(|flight| flight.landed.clone())
    }

    pub fn note(&self, store: &Store, action: &Value) -> Fallible {
        let (status, id) = step_of(action)?;
        let (flights, key) = (&self.0, Value::undefined());
        let flight = flights.get(store, key);
        if status.is("pending") {
            let flight = flight
                .unwrap_or_else(|| Rc::new(Flight { ids: Map::new(), landed: Latch::default() }));
            flight.ids.set(&id, key);
            flights.insert(store, key, flight);
        } else if let Some(flight) =
            flight.filter(|flight| flight.ids.delete(&id) && flight.ids.len() == 0)
        {
            flights.remove(store, key);
            flight.landed.set(Ok(Value::default()));
        }
        Ok(Value::default())
    }
}

//! Saved state whose reducer is injected later.
//!
//! `combineReducers` drops a key that it has no reducer for. Saving that would destroy the data, so
//! a value that the reducer drops as it arrives is kept here until its key appears.

use super::{Session, format::path_of, tree};
use crate::prelude::*;

pub fn is_mounted(state: &Value, name: &Value) -> Fallible<bool> {
    Ok(tree::has(state, &path_of(name)?.item(0)?))
}

impl Session {
    /// For when the reducer has seen what arrived.
    pub fn park(&self) -> Fallible<()> {
        let state = self.state();
        for name in self.arrived.take() {
            let value = self.agreed.get(&name);
            if !value.is_undefined() && !is_mounted(&state, &name)? {
                self.parked.set(&name, &value);
            }
        }
        Ok(())
    }

    pub fn unpark(&self) -> Fallible<()> {
        let (state, changes) = (self.state(), Value::array([]));
        for name in self.parked.keys() {
            if is_mounted(&state, &name)? {
                let defaults = tree::pick(&state, &name)?;
                let stored = tree::with_defaults(&defaults, self.parked.get(&name), 0)?;
                self.parked.delete(&name);
                self.agreed.set(&name, &defaults);
                self.take_in(&changes, &state, &name, &stored, None)?;
            }
        }
        self.announce(&changes)
    }

    /// The value to save under `name`.
    pub fn current(&self, state: &Value, name: &Value) -> Fallible {
        if self.parked.has(name) { Ok(self.parked.get(name)) } else { tree::pick(state, name) }
    }
}

//! The actions that came while asynchronous storage was being read, and so missed the saved state.

use crate::prelude::*;

/// A read may never end. Past this many, the actions are forgotten and only their result counts.
const MOST: usize = 10_000;

pub struct Missed {
    /// `{isLoading}`, which the shim reads.
    pub gate: Record,
    /// The latest, since the app may replace it meanwhile.
    reducer: RefCell<Value>,
    actions: RefCell<Vec<Value>>,
}

impl Missed {
    pub fn new() -> Self {
        let gate = Record::new().with("isLoading", &true.into());
        Self { gate, reducer: RefCell::default(), actions: RefCell::default() }
    }

    pub fn add(&self, action: Value, reducer: Value) {
        self.reducer.replace(reducer);
        self.actions.borrow_mut().push(action);
        if self.actions.borrow().len() > MOST {
            self.close();
        }
    }

    pub fn close(&self) -> Vec<Value> {
        self.gate.put("isLoading", &false.into());
        self.actions.take()
    }

    /// `initial`, with the defaults of reducers that were injected since.
    pub fn defaults(&self, initial: Value) -> Value {
        let reducer = self.reducer.borrow().clone();
        let inert = Record::action(text("oxide/session/defaults"), Value::undefined());
        reducer
            .present()
            .and_then(|reducer| reducer.call(&[&initial, &inert]).ok())
            .unwrap_or(initial)
    }

    /// What the actions make of `state`; `undefined` if there are none, or if one throws.
    pub fn redo(&self, state: Value) -> Value {
        let (actions, reducer) = (self.close(), self.reducer.borrow().clone());
        let redone =
            actions.iter().try_fold(state, |state, action| reducer.call(&[&state, action]));
        redone.ok().filter(|_| !actions.is_empty()).unwrap_or_default()
    }
}

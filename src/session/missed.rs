//! The actions that came while asynchronous storage was being read, and so missed the saved state.

use crate::prelude::*;

/// A read may never end. Past this many, the actions are forgotten and only their result counts.
const MOST: usize = 10_000;

pub struct Missed {
    /// `{isLoading, reducer}`. The shim reads the first, and keeps the second the latest.
    pub gate: Record,
    actions: RefCell<Vec<Value>>,
}

impl Missed {
    pub fn new() -> Self {
        let gate = Record::new().with("isLoading", &true.into());
        Self { gate, actions: RefCell::default() }
    }

    pub fn add(&self, action: Value) {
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
        let inert = Record::action(text("oxide/session/defaults"), Value::undefined());
        let is_needed = !self.actions.borrow().is_empty() || !self.gate.flag("isLoading");
        is_needed.then(|| self.reduce(&initial, &inert)?.ok()).flatten().unwrap_or(initial)
    }

    /// Runs the app's reducer outside the store. `None` if it isn't wrapped.
    pub fn reduce(&self, state: &Value, action: &Value) -> Option<Fallible> {
        Some(self.gate.given("reducer")?.call(&[state, action]))
    }

    /// What the actions make of `state`; `undefined` if there are none, or if one throws.
    pub fn redo(&self, state: Value) -> Value {
        let actions = self.close();
        let redone =
            actions.iter().try_fold(state, |state, action| self.reduce(&state, action)?.ok());
        redone.filter(|_| !actions.is_empty()).unwrap_or_default()
    }
}

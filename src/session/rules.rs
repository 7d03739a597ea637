//! What the machine asks of the app: its initial state, and the option `merge`.

use super::machine::{App, Name, Refused, Rule};
use super::merge::{Data, Sides};
use super::{names, tree};
use crate::prelude::*;

pub struct Rules {
    /// The state before any action; `undefined` if the reducer isn't wrapped.
    initial: RefCell<Value>,
    merge: Option<Value>,
    /// They wait until the machine is done, since `onError` may use the session.
    failures: RefCell<Vec<Value>>,
}

impl Rules {
    pub fn new(merge: Option<Value>) -> Self {
        Self { initial: RefCell::default(), merge, failures: RefCell::default() }
    }

    pub fn initial(&self) -> Value {
        self.initial.borrow().clone()
    }

    pub fn set_initial(&self, state: Value) {
        self.initial.replace(state);
    }

    pub fn take_failures(&self) -> Vec<Value> {
        self.failures.take()
    }

    /// What a function has just thrown, for work that can't go on without it.
    pub fn failure(&self, _: Refused) -> Value {
        self.failures.borrow_mut().pop().unwrap_or_default()
    }

    fn given(&self, name: &Name) -> Value {
        self.merge.as_ref().map(|merge| merge.field(&names::dotted(name))).unwrap_or_default()
    }
}

impl App<Value> for Rules {
    fn initial(&self, name: &Name) -> Value {
        tree::pick(&self.initial(), name)
    }

    fn rule(&self, name: &Name) -> Rule {
        match self.given(name) {
            given if given.is_undefined() => Rule::ByParts,
            given if given.is_function() => Rule::Custom,
            _ => Rule::Whole,
        }
    }

    fn custom(
        &self,
        name: &Name,
        Sides { base, mine, theirs }: Sides<Value>,
    ) -> Result<Value, Refused> {
        let checked = |merged: Value| match merged.is_thenable()
            || merged.is_undefined() && !mine.is_undefined() && !theirs.is_undefined()
        {
            true => Err(type_error(
                "session: \"merge\" must return the value for \"{}\"",
                &[&names::dotted(name)],
            )),
            false => Ok(merged),
        };
        self.given(name).call(&[base, mine, theirs]).and_then(checked).map_err(|thrown| {
            self.failures.borrow_mut().push(thrown);
            Refused
        })
    }
}

//! The option `validate`: only actions that a rule lists or dispatches reach the reducers.

use super::{
    Engine,
    rule::{Case, Rule},
};
use crate::host::Map;
use crate::kernel::Store;
use crate::prelude::*;

pub struct Gate {
    /// For each type, how many rules list it or are dispatching it.
    counts: Map,
    computed: RefCell<Vec<Weak<Rule>>>,
}

impl Gate {
    pub fn new() -> Self {
        Self { counts: Map::new(), computed: RefCell::default() }
    }

    pub fn open_for(&self, rule: &Rc<Rule>) {
        match &rule.case {
            Case::Types(types) => types.iter().for_each(|each| self.count(each, 1.0)),
            Case::Computed(_) => self.computed.borrow_mut().push(Rc::downgrade(rule)),
        }
    }

    pub fn close_for(&self, rule: &Rc<Rule>) {
        match &rule.case {
            Case::Types(types) => types.iter().for_each(|each| self.count(each, -1.0)),
            Case::Computed(_) => {
                self.computed.borrow_mut().retain(|other| other.as_ptr() != Rc::as_ptr(rule));
            }
        }
    }

    pub fn count(&self, action_type: &Value, change: f64) {
        let count = self.counts.get(action_type).as_number().unwrap_or(0.0) + change;
        if count > 0.0 {
            self.counts.set(action_type, &count.into());
        } else {
            self.counts.delete(action_type);
        }
    }
}

impl Engine {
    pub fn admits(&self, store: &Store, action: &Value) -> bool {
        let Some(gate) = self.gate.as_ref().filter(|_| self.instance.alive().is_ok()) else {
            return true;
        };
        let action_type = action.get("type").unwrap_or_default();
        let is_ours = || action_type.as_string().is_some_and(|name| name.starts_with("oxide/"));
        if gate.counts.get(&action_type).is_truthy() || is_ours() {
            return true;
        }
        // A `case` that throws here throws again when the rule runs, and is reported then.
        let computed = gate.computed.borrow().clone();
        computed.iter().filter_map(Weak::upgrade).any(|rule| rule.lists(store, action) == Ok(true))
    }
}

//! The option `validate`: only actions that a rule lists or dispatches reach the reducers.

use super::case::Case;
use crate::host::Map;
use crate::kernel::Store;
use crate::prelude::*;

pub struct Gate {
    /// For each type, how many rules list it or are dispatching it.
    counts: Map,
    computed: RefCell<Vec<Rc<Case>>>,
}

impl Gate {
    pub fn new() -> Self {
        Self { counts: Map::new(), computed: RefCell::default() }
    }

    pub fn open_for(&self, case: &Rc<Case>) {
        match &**case {
            Case::Types(types) => types.iter().for_each(|each| self.count(each, 1.0)),
            Case::Computed { .. } => self.computed.borrow_mut().push(case.clone()),
        }
    }

    pub fn close_for(&self, case: &Rc<Case>) {
        match &**case {
            Case::Types(types) => types.iter().for_each(|each| self.count(each, -1.0)),
            Case::Computed { .. } => self.computed.borrow_mut().sift(|it| !Rc::ptr_eq(it, case)),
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

    pub fn admits(&self, store: &Store, action: &Value) -> bool {
        let action_type = action.get("type").unwrap_or_default();
        let is_ours = || action_type.as_string().is_some_and(|name| name.starts_with("oxide/"));
        if self.counts.get(&action_type).is_truthy() || is_ours() {
            return true;
        }
        // A `case` that throws here throws again when the rule runs, and is reported then.
        let computed = self.computed.borrow().clone();
        computed.iter().any(|case| case.lists(store, action) == Ok(true))
    }
}

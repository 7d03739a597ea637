//! Which actions a rule is for.

use crate::host::fill;
use crate::kernel::{Store, action_types};
use crate::prelude::*;

pub enum Case {
    Types(Vec<Value>),
    /// A function that is asked about every action, and the rule's name for its errors.
    Computed {
        ask: Value,
        rule: Value,
    },
}

impl Case {
    pub fn parse(rule: &Value, given: &Value) -> Fallible<Self> {
        Ok(match is_computed(given)? {
            true => Self::Computed { ask: given.clone(), rule: rule.clone() },
            false => Self::Types(types_in(rule, "case", given)?),
        })
    }

    /// Whether it covers an action that the router let through.
    pub fn lists(&self, store: &Store, action: &Value) -> Fallible<bool> {
        let Self::Computed { ask, rule } = self else { return Ok(true) };
        let answer = store.ask(ask, action)?;
        if let Some(matches) = answer.as_bool() {
            return Ok(matches);
        }
        Ok(answer.is_truthy() && types_in(rule, "case", &answer)?.contains(&action.get("type")?))
    }
}

/// A function of the action and the state, as opposed to an action creator, endpoint or async thunk.
pub fn is_computed(field: &Value) -> Fallible<bool> {
    Ok(field.is_function()
        && !field.get("type")?.is_string()
        && !field.get("typePrefix")?.is_string())
}

pub fn types_in(rule: &Value, field: &'static str, pattern: &Value) -> Fallible<Vec<Value>> {
    action_types(pattern, &fill("{}: \"{}\"", &[rule, text(field)]))
}

/// Checks a `cancelWhen` now, unless it is still to be computed.
pub fn check_cancellers(rule: &Value, pattern: &Value) -> Fallible<()> {
    if is_computed(pattern)? { Ok(()) } else { types_in(rule, "cancelWhen", pattern).map(drop) }
}

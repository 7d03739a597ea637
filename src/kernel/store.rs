//! The store that a middleware was applied to, and the shape of actions.

use super::options::describe;
use crate::prelude::*;
use core::ops::Deref;

/// Redux's middleware API. The shim passes it with each action and only pending work keeps it, so
/// one instance can serve many stores, and a server's finished stores are collected.
#[derive(Clone, Default, PartialEq)]
pub struct Store(pub Value);

impl Store {
    /// `function(action, state)`
    #[inline(always)]
    pub fn ask(&self, function: &Value, action: &Value) -> Fallible {
        crate::host::ask_with_state(function, action, self)
    }
}

impl Deref for Store {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.0
    }
}

/// The status and the id of an action of any lifecycle, `createAsyncThunk`'s included.
pub fn step_of(action: &Value) -> Fallible<(Value, Value)> {
    let meta = action.get("meta")?;
    Ok((meta.get("requestStatus")?, meta.get("requestId")?))
}

/// The types that `pattern` stands for: a type, an action creator with a `type`, or a list of them.
/// `what` names the pattern in the error.
pub fn action_types(pattern: &Value, what: &Value) -> Fallible<Vec<Value>> {
    let mut types = Vec::new();
    for item in pattern.items()? {
        let action_type = if item.is_function() { item.get("type")? } else { item.clone() };
        if !action_type.is_string() {
            let template = "{} must be an action type, an action creator or a list of them; got {}";
            return Err(type_error(template, &[what, &describe(&item)]));
        }
        if !types.contains(&action_type) {
            types.push(action_type);
        }
    }
    Ok(types)
}

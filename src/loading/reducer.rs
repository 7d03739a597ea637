//! Applies one report to the state: `{count, slow, failed, names: {[name]: {count, isSlow, error}}}`.

use crate::prelude::*;
use serde::Serialize;

/// The payload of `oxide/loading`.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Change {
    pub name: Value,
    pub count: f64,
    pub is_slow: bool,
    /// An error, `null` to clear the last one, or `undefined` to leave it.
    #[serde(skip_serializing_if = "Value::is_undefined")]
    pub error: Value,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    count: f64,
    is_slow: bool,
    error: Value,
}

impl Change {
    /// A change comes back through the store, which may have replayed or revived it.
    fn read(given: &Value) -> Fallible<Self> {
        Ok(Self {
            name: given.get("name")?,
            count: given.number_or("count", 0.0),
            is_slow: given.get("isSlow")?.is_truthy(),
            error: given.get("error")?,
        })
    }
}

pub fn reduce(state: &Value, change: &Value) -> Fallible {
    let Change { name, count, is_slow, error: reported } = Change::read(change)?;
    let state = Record::copy(state)?;
    // `constructor` and `__proto__` are names like any other.
    let names = Record::spread(&state.field("names"))?;
    let old = Change::read(&names.own(&name)?)?;

    let total = state.number_or("count", 0.0) + count - old.count;
    let slow = state.number_or("slow", 0.0) + f64::from(i8::from(is_slow) - i8::from(old.is_slow));
    let is_failure = reported.is_truthy();
    let error = if reported.is_undefined() { old.error } else { reported };
    // The overall error is the newest, and goes when its own name starts again.
    if is_failure {
        state.put("failed", &name);
    } else if error.is_nullish() && state.field("failed") == name {
        state.put("failed", &Value::null());
    }

    if count > 0.0 || error.is_truthy() {
        let error = error.present().unwrap_or_else(Value::null);
        names.define(&name, &Record::of(&Entry { count, is_slow, error }))?;
    } else {
        names.delete_at(&name)?;
    }
    Ok(state.with_number("count", total).with_number("slow", slow).with("names", &names).into())
}

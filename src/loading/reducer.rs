//! Applies one report to the state: `{count, slow, failed, names: {[name]: {count, isSlow, error}}}`.

use crate::host::global;
use crate::prelude::*;

pub fn reduce(state: &Value, change: &Value) -> Fallible {
    let (state, change) = (Record::copy(state)?, Record::copy(change)?);
    let (name, before) = (change.field("name"), state.field("names"));
    // Without a prototype, `constructor` and `__proto__` are names like any other.
    let names =
        Record::ours(global("Object").invoke("create", &[&Value::null()])?).merge(&before)?;
    let old = Record::copy(&names.at(&name)?)?;

    let count = change.number_or("count", 0.0);
    let slow = f64::from(u8::from(change.flag("isSlow"))) - f64::from(u8::from(old.flag("isSlow")));
    let total = state.number_or("count", 0.0) + count - old.number_or("count", 0.0);
    let all_slow = state.number_or("slow", 0.0) + slow;

    let reported = change.field("error");
    let error = if reported.is_undefined() { old.given("error") } else { reported.present() };
    let error = error.unwrap_or_else(Value::null);
    // The overall error is the newest, and goes when its own name starts again.
    if change.flag("error") {
        state.put("failed", &name);
    } else if error.is_nullish() && state.field("failed") == name {
        state.put("failed", &Value::null());
    }

    if count > 0.0 || error.is_truthy() {
        let entry =
            Record::new().with_number("count", count).with("isSlow", &change.field("isSlow"));
        names.set_at(&name, &entry.with("error", &error))?;
    } else {
        global("Reflect").invoke("deleteProperty", &[&names, &name])?;
    }
    global("Object").invoke("setPrototypeOf", &[&names, &global("Object").get("prototype")?])?;
    Ok(state.with_number("count", total).with_number("slow", all_slow).with("names", &names).into())
}

//! An action whose payload is a promise, or an object of promises.

use super::engine::Effects;
use crate::host::Wait;
use crate::kernel::{Lifecycle, Store, Task, Work, plain_error};
use crate::prelude::*;

pub fn start(effects: &Rc<Effects>, store: &Store, action: &Value) -> Fallible {
    let (payload, meta) = (action.get("payload")?, action.get("meta")?);
    let lifecycle =
        Lifecycle::new(&effects.instance, store, &action.get("type")?, meta.get("arg")?);
    if meta.is_object() {
        let _ = lifecycle.shared_meta.set(Record::copy(&meta)?);
    }
    let work: Work = match payload.is_thenable() {
        true => Box::pin(payload.settled()),
        false => each_key(&lifecycle, &payload)?,
    };
    lifecycle.run(&lifecycle.job(), work)
}

/// Reports each promise as it settles. Once all have, the first failure among the keys counts.
fn each_key(lifecycle: &Rc<Lifecycle>, payload: &Value) -> Fallible<Work> {
    let values = Record::new();
    let mut reports: Vec<Wait> = Vec::new();
    for key in payload.keys()? {
        let value = payload.at(&key)?;
        if !value.is_thenable() {
            values.define(&key, &value)?;
            continue;
        }
        values.define(&key, Value::undefined())?;
        let (lifecycle, values, settled) = (lifecycle.clone(), values.clone(), value.settled());
        let report = async move {
            let outcome = settled.await;
            let event = Record::new().with("key", &key);
            match &outcome {
                Ok(value) => {
                    values.define(&key, value)?;
                    event.put("value", value);
                }
                Err(thrown) => event.put("error", &plain_error(thrown)),
            }
            lifecycle.notify("progress", &event);
            outcome
        };
        let task = Task::new();
        task.start(Box::pin(report), None);
        reports.push(task.outcome());
    }
    let lifecycle = lifecycle.clone();
    Ok(Box::pin(async move {
        let mut failure = None;
        for report in reports {
            failure = failure.or(report.await.err());
        }
        let Some(failure) = failure else { return Ok(values.into()) };
        lifecycle.failure_payload.set(values.into());
        Err(failure)
    }))
}

/// For the drop-ins: a promise of `on_end(isFulfilled, value)`. What `on_end` throws is the app's
/// error and not the promise's, so it is reported.
pub fn follow(effects: &Rc<Effects>, promise: &Value, on_end: &Value, _: &Value) -> Fallible {
    let (instance, settled, on_end) = (effects.instance.clone(), promise.settled(), on_end.clone());
    let job = instance.jobs.add(&Store(Value::default()), &[]);
    job.promise(Box::pin(async move {
        let outcome = settled.await;
        let (Ok(value) | Err(value)) = &outcome;
        Ok(on_end.call(&[&outcome.is_ok().into(), value]).unwrap_or_else(|thrown| {
            instance.report(&thrown, Value::undefined());
            Value::default()
        }))
    }))
}

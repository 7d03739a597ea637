//! Several actions, in parallel or in sequence, as one piece of work.

use super::{engine::Effects, release::Release};
use crate::host::{List, promise_of_all, protocols::Running};
use crate::kernel::{Job, Lifecycle, Store, Work, options::*};
use crate::prelude::*;

options! {
    struct Spec {
        actions: Vec<Value> [ARRAY | REQUIRED | items(OBJECT | FUNCTION)],
        sequence: bool [BOOLEAN],
        _arg as "arg": Value [ANY],
    }
}

pub fn start(effects: &Rc<Effects>, store: &Store, action: &Value) -> Fallible {
    let (lifecycle, spec) = Lifecycle::of_command(&effects.instance, "combine", store, action);
    lifecycle.run(&lifecycle.job(), work(effects, spec, store.get("dispatch")?))
}

/// For the drop-in: a plain promise, and `send` in place of `dispatch`.
pub fn gather(effects: &Rc<Effects>, spec: &Value, send: &Value, _: &Value) -> Fallible {
    let job = effects.instance.jobs.add(&Store(Value::default()), &[]);
    job.promise(work(effects, Ok(spec.clone()), send.clone()))
}

/// Gives the children's results. The first failure ends it, and aborts those still in flight.
fn work(effects: &Effects, spec: Fallible, send: Value) -> Work {
    let spec = spec.and_then(|spec| Spec::read(text("combine"), &spec));
    let mut in_flight = Release::new(&effects.instance);
    Box::pin(async move {
        let spec = spec?;
        let results = List::new();
        for child in spec.actions {
            Job::checkpoint().await;
            let mut result = send.call(&[&child])?;
            in_flight.targets.push(Running::Promise(result.clone()));
            result = result.unwrapped()?;
            // Also marks a rejection as handled, in case a later child throws.
            let settled = result.settled();
            if spec.sequence {
                result = settled.await?;
                in_flight.targets.clear();
            }
            results.push(&result);
        }
        let all = promise_of_all(&results)?.settled().await?;
        in_flight.targets.clear();
        Ok(all)
    })
}

//! Several actions, in parallel or in sequence, as one piece of work.

use super::{Effects, release::Release};
use crate::host::global;
use crate::kernel::{Job, Lifecycle, Store, Work, options::*};
use crate::prelude::*;

const SPEC: &Schema = &[("actions", ARRAY | REQUIRED), ("sequence", BOOLEAN), ("arg", ANY)];

pub fn start(effects: &Rc<Effects>, store: &Store, action: &Value) -> Fallible {
    let (lifecycle, spec) = Lifecycle::accept(&effects.instance, "combine", store, action, SPEC);
    lifecycle.run(&lifecycle.job(), work(effects, spec, store.get("dispatch")?))
}

/// For the drop-in: a plain promise, and `send` in place of `dispatch`.
pub fn gather(effects: &Rc<Effects>, spec: &Value, send: &Value, _: &Value) -> Fallible {
    let job = effects.instance.jobs.add(&Store(Value::default()), &[]);
    job.promise(work(effects, check("combine", spec, SPEC), send.clone()))
}

/// Gives the children's results. The first failure ends it, and aborts those still in flight.
fn work(effects: &Effects, spec: Fallible<Fields>, send: Value) -> Work {
    let mut in_flight = Release::new(&effects.instance, "abort");
    Box::pin(async move {
        let spec = spec?;
        let results = Value::array([]);
        for child in each(text("combine"), &spec, "actions", OBJECT | FUNCTION)? {
            Job::checkpoint().await;
            let mut result = send.call(&[&child])?;
            in_flight.targets.push(result.clone());
            if result.has_method("then") && result.has_method("unwrap") {
                result = result.invoke("unwrap", &[])?;
            }
            // Also marks a rejection as handled, in case a later child throws.
            let settled = result.settled();
            if spec.flag("sequence") {
                result = settled.await?;
                in_flight.targets.clear();
            }
            results.invoke("push", &[&result])?;
        }
        let all = global("Promise").invoke_async("all", &[&results]).await?;
        in_flight.targets.clear();
        Ok(all)
    })
}

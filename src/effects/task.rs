//! Tasks: async functions with a guard, a policy for overlapping runs, and a lifecycle.

use super::{engine::Effects, lanes::Seat};
use crate::host::{Listener, fetch::Aborter, microtask};
use crate::kernel::{Job, Lifecycle, Store, Turn, abort_error, options::*};
use crate::prelude::*;

options! {
    struct Spec {
        run: Value [FUNCTION | REQUIRED],
        arg: Value [ANY],
        condition: Option<Value> [FUNCTION],
        policy: Policy [STRING],
        key: Option<Value> [STRING | FUNCTION],
        signal: Option<Value> [OBJECT],
    }
}

choices! {
    enum Policy { Every = "every", Latest = "latest", First = "first", Queue = "queue" }
}

/// A task that may run, and what it holds until it ends.
struct Admission {
    spec: Spec,
    seat: Option<Seat>,
    _turn: Option<Turn>,
    _signal: Option<Listener>,
}

pub fn start(effects: &Rc<Effects>, store: &Store, action: &Value) -> Fallible {
    let (lifecycle, spec) = Lifecycle::of_command(&effects.instance, "task", store, action);
    let spec = spec.and_then(|spec| Spec::read(text("task"), &spec));
    let job = lifecycle.job();
    let admission = spec.and_then(|spec| admit(effects, &lifecycle, &job, spec));
    let (effects, own) = (effects.clone(), lifecycle.clone());
    let work = async move {
        let admission = admission?;
        let turn = admission.seat.as_ref().map(|seat| seat.place.turn());
        if let Some(turn) = turn.filter(|turn| !turn.is_set()) {
            turn.await?;
            // The task ahead has yet to dispatch its last action.
            microtask().await?;
        }
        let (spec, aborter) = (&admission.spec, Aborter::new());
        let tools = effects.tools(&own, &aborter.signal()?)?;
        let outcome = spec.run.call_async(&[&spec.arg, &tools]).await;
        aborter.release();
        outcome
    };
    lifecycle.run(&job, Box::pin(work))
}

fn admit(effects: &Effects, lifecycle: &Lifecycle, job: &Job, spec: Spec) -> Fallible<Admission> {
    let (store, arg, policy) = (&lifecycle.store, &spec.arg, spec.policy);
    if let Some(condition) = &spec.condition {
        let verdict = condition.call(&[arg, &store.state()?])?;
        expect(text("task"), "condition()", &verdict, BOOLEAN)?;
        if !verdict.is_truthy() {
            return Err(skip(lifecycle, "The condition of \"{}\" was false"));
        }
    }
    let signal = spec.signal.as_ref().map(|signal| job.follow(signal)).transpose()?;
    let key = match &spec.key {
        Some(key) => key.evaluate(&[arg])?,
        None => lifecycle.name.clone(),
    };
    let seat =
        matches!(policy, Policy::First | Policy::Queue).then(|| effects.lanes.join(store, &key));
    if policy == Policy::First && seat.as_ref().is_some_and(|seat| !seat.place.turn().is_set()) {
        return Err(skip(lifecycle, "\"{}\" is already running"));
    }
    let turn = (policy == Policy::Latest).then(|| {
        effects.latest.take(store, &key, job, || abort_error("Superseded by a newer task"))
    });
    Ok(Admission { spec, seat, _turn: turn, _signal: signal })
}

/// As in `createAsyncThunk`, only the caller hears of a task that never started.
fn skip(lifecycle: &Lifecycle, template: &'static str) -> Value {
    lifecycle.is_silent.set(true);
    lifecycle.meta.put("condition", &true.into());
    error("ConditionError", template, &[&lifecycle.name])
}

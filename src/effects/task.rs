//! Tasks: async functions with a guard, a policy for overlapping runs, and a lifecycle.

use super::{
    engine::Effects,
    lanes::Seat,
    pattern::{PATTERN, Pattern},
};
use crate::host::{Latch, Listener, microtask};
use crate::kernel::{Job, Lifecycle, Store, Subscription, Turn, abort_error, options::*, step_of};
use crate::prelude::*;

options! {
    struct Spec {
        run: Value [FUNCTION | REQUIRED],
        arg: Value [ANY],
        condition: Option<Value> [FUNCTION],
        policy: Policy [STRING],
        key: Option<Value> [STRING | FUNCTION],
        signal: Option<Value> [OBJECT],
        cancel_when: Option<Value> [PATTERN],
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
    _cancellers: Vec<Subscription>,
}

pub fn start(effects: &Rc<Effects>, store: &Store, action: &Value) -> Fallible {
    let (lifecycle, spec) = Lifecycle::of_command(&effects.instance, "task", store, action);
    let spec = spec.and_then(|spec| Spec::read(text("task"), &spec));
    let job = lifecycle.job();
    let admission = spec.and_then(|spec| admit(effects, &lifecycle, &job, spec));
    let (effects, own, own_job) = (effects.clone(), lifecycle.clone(), job.clone());
    let work = async move {
        let admission = admission?;
        let turn = admission.seat.as_ref().map(|seat| seat.place.turn());
        if let Some(turn) = turn.filter(|turn| !turn.is_set()) {
            turn.await?;
            // The task ahead has yet to dispatch its last action.
            microtask().await?;
        }
        let (spec, ended) = (&admission.spec, Latch::default());
        let latch = ended.clone();
        let root = effects.root(&own, own_job, Box::new(move |outcome| latch.set(outcome)))?;
        root.0.follow(spec.run.call(&[&spec.arg, &root.0.tools()?]));
        ended.await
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
    let cancellers = match &spec.cancel_when {
        Some(pattern) => cancel_when(lifecycle, job, pattern)?,
        None => Vec::new(),
    };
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
    Ok(Admission { spec, seat, _turn: turn, _signal: signal, _cancellers: cancellers })
}

fn cancel_when(lifecycle: &Lifecycle, job: &Job, pattern: &Value) -> Fallible<Vec<Subscription>> {
    let (own_store, id, job) = (lifecycle.store.clone(), lifecycle.id.clone(), job.clone());
    let cancel = move |store: &Store, action: &Value| {
        // The pattern may be the task's `pending`, meant for the runs that follow.
        if *store == own_store && step_of(action)?.1 != id {
            job.abort(abort_error("Cancelled by an action"));
        }
        Ok(())
    };
    let pattern = Pattern::read_strictly(pattern, "task: \"cancelWhen\"")?;
    Ok(pattern.listen(&lifecycle.instance, Rc::new(cancel)))
}

/// As in `createAsyncThunk`, only the caller hears of a task that never started.
fn skip(lifecycle: &Lifecycle, template: &'static str) -> Value {
    lifecycle.is_silent.set(true);
    lifecycle.meta.put("condition", &true.into());
    error("ConditionError", template, &[&lifecycle.name])
}

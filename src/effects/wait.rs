//! Promises of an action, and of a store with nothing in flight.

use super::{
    engine::Effects,
    pattern::{PATTERN, Pattern},
};
use crate::host::Latch;
use crate::kernel::rolls::{Role, members};
use crate::kernel::{Store, Work, options::*};
use crate::prelude::*;

/// Marks the options that `whenSettled` doesn't have.
const OF_ACTIONS: Kinds = mark(0);
/// Marks those that `waitFor` doesn't have.
const OF_STORES: Kinds = mark(1);

options! {
    struct Spec {
        case: Value [PATTERN | REQUIRED | OF_ACTIONS],
        failure: Value [PATTERN | OF_ACTIONS],
        rules: bool [BOOLEAN | OF_STORES],
        name: Value [STRING] = text("oxide/wait").clone(),
        timeout: Option<f64> [DURATION],
        signal: Option<Value> [OBJECT],
    }
}

/// A drop-in adds `meta.outcome(isSuccess, action)`, which gives the value to settle with.
pub fn for_action(effects: &Rc<Effects>, store: &Store, action: &Value) -> Fallible {
    let meta = action.get("meta")?;
    let spec = Spec::read_hiding(text("waitFor"), &meta.get("arg")?, OF_STORES)?;
    let arrived = Latch::default();
    let mut subscriptions = Vec::new();
    for (pattern, what, is_success) in
        [(&spec.case, "waitFor: the pattern", true), (&spec.failure, "waitFor: \"failure\"", false)]
    {
        let (own_store, arrived, outcome) = (store.clone(), arrived.clone(), meta.get("outcome")?);
        let listener = move |store: &Store, action: &Value| {
            if *store == own_store {
                arrived.set(conclude(&outcome, is_success, action));
            }
            Ok(())
        };
        subscriptions
            .push(Pattern::read(pattern, what)?.listen(&effects.instance, Rc::new(listener)));
    }
    let awaited = Pattern::describe(&spec.case);
    promise(effects, store, &spec, awaited, Box::pin(arrived.holding(subscriptions)))
}

fn conclude(outcome: &Value, is_success: bool, action: &Value) -> Fallible {
    let value = if outcome.is_function() {
        outcome.call(&[&is_success.into(), action])?
    } else if is_success {
        action.clone()
    } else {
        let failure = error("ActionError", "The wait ended with \"{}\"", &[&action.get("type")?]);
        Record::ours(failure).with("action", action).into()
    };
    if is_success { Ok(value) } else { Err(value) }
}

pub fn until_settled(effects: &Rc<Effects>, store: &Store, action: &Value) -> Fallible {
    let spec =
        Spec::read_hiding(text("whenSettled"), &action.get("meta")?.get("arg")?, OF_ACTIONS)?;
    let (own, own_store, counts_rules) = (effects.clone(), store.clone(), spec.rules);
    let work = async move {
        loop {
            // Code that awaits one piece of work gets a turn in which to start the next.
            own.instance.scheduler.sleep(0.0).await?;
            let firings = if counts_rules { members(&own_store, Role::Firing) } else { Vec::new() };
            match own.flights.landing(&own_store) {
                Some(landing) => drop(landing.await?),
                None if firings.is_empty() => return Ok(Value::default()),
                None => {}
            }
            for firing in firings {
                firing.settled().await?;
            }
        }
    };
    promise(effects, store, &spec, text("the work in flight").clone(), Box::pin(work))
}

/// Runs `work` under the spec's `name`, `timeout` and `signal`.
fn promise(
    effects: &Rc<Effects>,
    store: &Store,
    spec: &Spec,
    awaited: Value,
    work: Work,
) -> Fallible {
    let instance = &effects.instance;
    let job = instance.jobs.add(store, &[&spec.name]);
    let signal = instance
        .alive()
        .and_then(|()| spec.signal.as_ref().map(|signal| job.follow(signal)).transpose());
    let timer = spec.timeout.map(|timeout| {
        let job = job.clone();
        instance.scheduler.after(timeout, move || {
            job.abort(error("TimeoutError", "Waited {} ms for {}", &[&timeout.into(), &awaited]));
        })
    });
    let listing = Rc::new(Listing { effects: effects.clone(), promise: Cell::default() });
    let listed = listing.clone();
    let promise = job.promise(Box::pin(async move {
        let _kept = (timer, listed, signal?);
        work.await
    }))?;
    // A failure that nobody awaits is no unhandled rejection.
    drop(promise.settled());
    effects.waits.set(&promise, Value::undefined());
    listing.promise.set(promise.clone());
    Ok(promise)
}

/// Takes a promise off the list of open waits on drop.
struct Listing {
    effects: Rc<Effects>,
    promise: Cell<Value>,
}

impl Drop for Listing {
    fn drop(&mut self) {
        self.effects.waits.delete(&self.promise.take());
    }
}

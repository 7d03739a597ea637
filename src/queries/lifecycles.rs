//! Finds the lifecycle that belongs to a call, and hands on its end.

use super::seat::{Job, Open, Scene};
use crate::host::page;
use crate::kernel::{plain_error, savers};
use crate::prelude::*;

/// The longest wait in ms for the saved state and the outbox to load.
const PATIENCE: f64 = 2_000.0;

/// Dispatches a call by `send`, and notes its `pending`.
pub fn start(scene: &Scene, open: Rc<Open>, send: &dyn Fn() -> Fallible) -> Fallible {
    let outer = scene.state.starting.replace(Some(open.clone()));
    let returned = send();
    if scene.state.starting.replace(outer).is_none() {
        return returned;
    }
    // A task that waits for its turn has no `pending` yet, and one that is skipped has no actions.
    let failure = match &returned {
        Ok(promise) if promise.is_thenable() => {
            register(scene, &open, &promise.get("requestId")?);
            let (scene, own) = (scene.kept(), open.clone());
            let settle = move |last: Fallible| {
                end(&scene, &own, last.unwrap_or_else(|thrown| failing_with(&thrown)));
            };
            open.watch.set(Some(promise.on_settled(settle)?));
            return returned;
        }
        Ok(_) => {
            let template = "queries: nothing took the call of \"{}\". Put http(), or effects() for a \
                            task, after queries() in the chain.";
            let error = type_error(template, &[&open.name]);
            scene.report(&error);
            error
        }
        Err(thrown) => thrown.clone(),
    };
    end(scene, &open, failing_with(&failure));
    returned
}

/// In place of a last action.
fn failing_with(thrown: &Value) -> Value {
    Record::new().with("error", &plain_error(thrown)).into()
}

pub fn register(scene: &Scene, open: &Rc<Open>, id: &Value) {
    open.id.replace(id.clone());
    scene.opens.insert(id, open);
}

pub fn unregister(scene: &Scene, open: &Rc<Open>) {
    let id = open.id.borrow().clone();
    open.leaving.take();
    if scene.opens.get(&id).is_some_and(|own| Rc::ptr_eq(&own, open)) {
        scene.opens.remove(&id);
    }
}

#[inline(never)]
pub fn end(scene: &Scene, open: &Rc<Open>, last: Value) {
    unregister(scene, open);
    open.watch.take();
    if let Some(on_end) = open.on_end.take() {
        on_end(scene, open.clone(), Record::ours(last));
    }
}

/// An answer that came before the saved state and the outbox would overwrite the values to keep.
#[inline(never)]
pub fn when_ready(scene: &Scene, job: Job) {
    if scene.state.is_ready.get() {
        return scene.run(job);
    }
    scene.state.held.borrow_mut().push(job);
    release_if_ready(scene);
}

/// Whether an outbox has yet to say what earlier pages queued.
pub fn lacks_outbox(scene: &Scene) -> bool {
    scene.outboxes.len() == 0 && savers::has_stored_outbox(&scene.store)
}

pub fn release_if_ready(scene: &Scene) {
    let state = &scene.state;
    if state.held.borrow().is_empty() {
        return;
    }
    let loading = savers::Savers::of(&scene.store).loading();
    if !page::has_window() || loading.is_none() && !lacks_outbox(scene) {
        return release(scene);
    }
    if state.patience.borrow().is_none() {
        state.patience.replace(Some(scene.after(PATIENCE, release)));
    }
    if let Some(loading) = loading.filter(|_| !state.awaits_saved_state.replace(true)) {
        let own = scene.kept();
        let job = scene.engine.instance.jobs.add(&scene.store, &[]);
        job.start(Box::pin(loading), move |_| {
            own.state.awaits_saved_state.set(false);
            release_if_ready(&own);
        });
    }
}

pub fn release(scene: &Scene) {
    scene.state.is_ready.set(true);
    scene.state.patience.take();
    scene.state.held.take().into_iter().for_each(|job| scene.run(job));
}

/// The `error` of a result, from a `rejected` action.
pub fn failure_of(last: &Record) -> Option<Record> {
    let failure = Record::spread(&last.given("error")?).ok()?;
    if let Some(status) = Record::ours(last.field("meta")).given("status") {
        failure.put("status", &status);
    }
    Some(failure)
}

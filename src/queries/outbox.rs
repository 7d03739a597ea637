//! Rebuilds the edits of requests that other pages queued, from the outbox's own action.

use super::calls::{self, Queued};
use super::invalidation;
use super::lifecycles::{self, register, unregister};
use super::machine::{MOMENT, Occasion};
use super::reads::revalidate;
use super::seat::{Open, Scene};
use crate::host::{Map, page};
use crate::prelude::*;

/// The ms to wait, once a request has left the queue, for its outcome or another tab's result. The
/// outcome of a page that is gone takes several transactions to reach another.
const OUTCOME_TIME: f64 = 900.0;
/// With `shared`, a result is all but sure to come.
const RESULT_TIME: f64 = 5_000.0;

/// Takes `oxide/offline` on its way.
pub fn hear(scene: &Scene, action: &Value) -> Fallible<()> {
    let (outbox, lists) = (action.get("meta")?.get("ns")?, Record::ours(action.get("payload")?));
    let before = Record::ours(scene.outboxes.get(&outbox));
    scene.outboxes.set(&outbox, &lists);
    follow(scene, outbox, lists.clone());
    lifecycles::release_if_ready(scene);
    if lists.flag("online") && before.is_truthy() && !before.flag("online") {
        revalidate(scene, Occasion::Reconnect);
    }
    Ok(())
}

/// Gives queued requests their edits, if endpoints have become known.
pub fn catch_up(scene: &Scene) {
    let version = scene.engine.catalogue.version.get();
    if scene.state.catalogue_version.replace(version) != version {
        for outbox in scene.outboxes.keys() {
            follow(scene, outbox.clone(), Record::ours(scene.outboxes.get(&outbox)));
        }
    }
}

/// As one change, however many requests there are.
fn follow(scene: &Scene, outbox: Value, lists: Record) {
    scene.change(move |scene| {
        let (is_queued, mut order) = (Map::new(), 0.0);
        for (name, is_in_queue) in [("failed", false), ("queued", true)] {
            for request in
                lists.field(name).items().unwrap_or_default().into_iter().map(Record::ours)
            {
                let (id, at) = (request.field("requestId"), request.number_or("queuedAt", 0.0));
                is_queued.set(&id, &is_in_queue.into());
                if is_in_queue {
                    order = at.max(order + MOMENT);
                    adopt(scene, &request, Queued { id, outbox: outbox.clone(), at, order });
                }
            }
        }
        for open in scene.opens.values().iter().filter(|open| open.outbox.as_ref() == Some(&outbox))
        {
            let is_queued = is_queued.get(&open.id.borrow()).as_bool();
            if is_queued != Some(true) {
                leave(scene, open, is_queued.is_some());
            }
        }
    });
}

fn adopt(scene: &Scene, request: &Record, queued: Queued) {
    let (name, id) = (request.field("name"), queued.id.clone());
    let known = scene.opens.get(&id);
    // One that is back in the queue has been retried.
    let known = known.filter(|open| !open.has_left.get());
    if known.as_ref().is_some_and(|it| it.outbox.is_none() || it.invalidates.is_some()) {
        return;
    }
    let call = scene.engine.catalogue.named(&name).map(|it| it.call(&request.field("arg")));
    let open = match call.and_then(|call| call.inspect_err(|error| scene.report(error)).ok()) {
        Some(call) => calls::open(scene, call, Some(queued)),
        None if known.is_some() => return,
        None => {
            // Nothing says what it changes.
            let open = Open { name, outbox: Some(queued.outbox), ..Open::default() };
            let end = |scene: &Scene, _, _| scene.change(|scene| invalidation::apply(scene, None));
            open.on_end.set(Some(Box::new(end)));
            Rc::new(open)
        }
    };
    replace(scene, &open, &id);
}

/// Registers a lifecycle, in place of what was known of an earlier stay.
pub fn replace(scene: &Scene, open: &Rc<Open>, id: &Value) {
    if let Some(earlier) = scene.opens.get(id) {
        earlier.leaving.take();
        scene.change(move |scene| {
            earlier.write.take().inspect(|write| scene.mirror.cache.roll_back(write, false));
        });
    }
    register(scene, open, id);
}

fn leave(scene: &Scene, open: &Rc<Open>, has_failed: bool) {
    let write = open.write.borrow().clone();
    if let Some(write) = write.as_ref().filter(|_| has_failed) {
        scene.mirror.cache.roll_back(write, false);
    }
    if open.has_left.replace(true) {
        // Until its edit has gone, an outcome that comes late still finds it.
        if open.leaving.borrow().is_none() && write.is_none_or(|write| write.is_closed.get()) {
            unregister(scene, open);
        }
        return;
    }
    let own = open.clone();
    let depart = move |scene: &Scene| {
        own.leaving.take();
        if let Some(write) = own.write.borrow().clone().filter(|write| !write.is_closed.get()) {
            scene.mirror.cache.depart(&write);
        }
        invalidation::apply(scene, Some(own.invalidates.as_deref().unwrap_or_default()));
    };
    if page::has_window() {
        let is_shared = scene.state.channel.borrow().is_some();
        let wait = if is_shared { RESULT_TIME } else { OUTCOME_TIME };
        open.leaving.replace(Some(scene.after(wait, depart)));
    } else {
        scene.change(depart);
    }
}

//! Calls that nobody watches: writes, and reads that the app dispatches itself.

use super::answers::Page;
use super::commit::{Stay, conclude, edit_of, may_be_applied};
use super::endpoint::Call;
use super::invalidation::{self, keys_of};
use super::lifecycles::{self, when_ready};
use super::machine::Read;
use super::reads;
use super::seat::{Open, Scene};
use crate::host::{List, clock};
use crate::kernel::options::*;
use crate::prelude::*;

/// For a request that another page queued.
pub struct Queued {
    pub id: Value,
    pub outbox: Value,
    pub at: f64,
    /// Its place among the edits.
    pub order: f64,
}

/// Takes a request or a task on its way.
pub fn pass(scene: &Scene, action: &Value, next: &Value) -> Fallible {
    let name = action.get("payload")?;
    let is_own = scene.state.starting.borrow().as_ref().is_some_and(|open| open.name == name);
    if is_own || scene.engine.instance.alive().is_err() {
        return next.call(&[action]);
    }
    let call = scene.engine.catalogue.call(action);
    match call.and_then(|call| call.with_real_ids(&|key| scene.mirror.shown(key))) {
        Ok((call, _)) => {
            let action = call.action.clone();
            lifecycles::start(scene, open(scene, call, None), &|| next.call(&[&action]))
        }
        Err(thrown) => {
            scene.engine.instance.report(&thrown, action);
            next.call(&[action])
        }
    }
}

pub fn open(scene: &Scene, call: Call, queued: Option<Queued>) -> Rc<Open> {
    let open = Rc::new(Open {
        name: call.endpoint.name.clone(),
        user: scene.mirror.user(),
        outbox: queued.as_ref().map(|queued| queued.outbox.clone()),
        invalidates: queued.as_ref().map(|_| keys_of(scene, &call.spec.field("invalidates"))),
        id: RefCell::new(queued.as_ref().map(|queued| queued.id.clone()).unwrap_or_default()),
        ..Open::default()
    });
    let graph = scene.mirror.cache.graph();
    graph.now.set(clock::wall());
    let read = is_read(scene, &call).then(|| graph.begin_read(false));
    if read.is_none() {
        begin_write(scene, &open, &call, queued);
    }
    open.on_end.set(Some(Box::new(move |scene, open, last| {
        when_ready(scene, Box::new(move |scene| end(scene, &open, call, read, &last)));
    })));
    open
}

fn end(scene: &Scene, open: &Open, call: Call, read: Option<Rc<Read>>, last: &Record) {
    let stale = call.spec.field("invalidates");
    match read {
        Some(_) if last.flag("error") => {}
        Some(read) => {
            let key = call.key().ok().filter(|key| scene.mirror.shown(key).is_some());
            // The first of several pages would take the place of them all.
            let key = key.filter(|_| call.endpoint.options.next_page.is_none());
            reads::take(scene, &read, key.as_ref(), &[Page { call, data: last.field("payload") }]);
        }
        None => end_write(scene, open, call, last),
    }
    let keys = keys_of(scene, &stale);
    if !keys.is_empty() {
        invalidation::tell_tabs(scene, &stale, Some(&keys));
        invalidation::apply(scene, Some(&keys));
    }
}

fn end_write(scene: &Scene, open: &Open, call: Call, last: &Record) {
    let Some(write) = open.write.take() else { return };
    // What it touched was forgotten at a logout, and its user may have read that again without it.
    if write.is_orphaned.get() && open.user == scene.mirror.user() && may_be_applied(last) {
        invalidation::apply(scene, None);
    }
    let result = conclude(&scene.engine, &scene.mirror, call, &write, last);
    scene.post(|| {
        let records = List::new();
        for (node, record) in result {
            records.push(&node.extra.key);
            records.push(&record.unwrap_or_default());
        }
        Record::new().with("result", &records).with_number("opened", write.opened)
    });
}

/// A task, or a POST, is a read if it is cached as one.
fn is_read(scene: &Scene, call: &Call) -> bool {
    let method = call.spec.given("method").and_then(|method| method.to_lower_case().ok());
    let is_safe = call.spec.flag("url")
        && !call.spec.flag("stream")
        && method.is_none_or(|method| method.is("get"));
    let is_cached = || call.key().is_ok_and(|key| scene.mirror.shown(&key).is_some());
    call.endpoint.options.optimistic.is_none() && !call.is_durable() && (is_safe || is_cached())
}

fn begin_write(scene: &Scene, open: &Rc<Open>, call: &Call, queued: Option<Queued>) {
    let (own, is_durable) = (Rc::downgrade(open), call.is_durable());
    let stay = queued.as_ref().map(|queued| Stay { id: queued.id.clone(), queued_at: queued.at });
    let edit = call.endpoint.options.optimistic.clone();
    let edit = edit.map(|edit| edit_of(&scene.engine, &scene.mirror, edit, call.arg.clone(), stay));
    let order = queued.map(|queued| queued.order);
    scene.change(move |scene| {
        let (cache, graph) = (&scene.mirror.cache, scene.mirror.cache.graph());
        let Some(open) = own.upgrade() else { return };
        let write = cache.overlay.open(order.unwrap_or_else(|| graph.stamp()), is_durable, edit);
        graph.observe(write.opened);
        open.write.replace(Some(write));
    });
}

/// The `edit` action.
pub fn push(scene: &Scene, action: &Value) -> Fallible {
    let edit = action.get("meta")?.get("arg")?;
    match expect(text("edit"), "change", &edit, FUNCTION).and(scene.engine.instance.alive()) {
        Err(thrown) => scene.engine.instance.report(&thrown, action),
        Ok(()) => scene.change(move |scene| {
            let Scene { seat, .. } = scene;
            let edit = edit_of(&seat.engine, &seat.mirror, edit, Value::default(), None);
            seat.mirror.hold(seat.mirror.cache.push(&edit), seat.engine.catalogue.options.keep_for);
        }),
    }
    Ok(action.clone())
}

//! The `watch` action.

use super::answers::tags_of;
use super::endpoint::Call;
use super::lifecycles;
use super::machine::Watcher;
use super::reads::{failed, result_now};
use super::records::Node;
use super::seat::{Scene, Seat};
use crate::host::{Callback, Deferred, page};
use crate::kernel::{Timer, options::*};
use crate::prelude::*;

/// The ms for which a suspended component's query stays watched once it has loaded.
const MOUNTING_TIME: f64 = 1_000.0;

choices! {
    /// All but the first stop by themselves once there is a result.
    enum Purpose { Watch = "watch", Refetch = "refetch", More = "more", Suspend = "suspend" }
}

options! {
    struct Spec {
        call: Value [ANY],
        options: Value [ANY],
        purpose: Purpose [STRING],
    }
}

struct Watch {
    call: Call,
    purpose: Purpose,
    watcher: Rc<Watcher>,
    /// Until it joins its query.
    deferred: Cell<Option<Deferred>>,
    query: Cell<Option<Node>>,
    /// It takes the store, which only the app's `stop` keeps.
    stop: Callback,
    timer: Cell<Option<Timer>>,
}

/// Gives a promise of the result, with `stop`. Bad input gives a result with the error.
pub fn watch(scene: &Scene, action: &Value) -> Fallible {
    let deferred = Deferred::new()?;
    let promise = Record::ours(deferred.promise.clone());
    match read(scene, action) {
        Ok(watch) => {
            promise.put("stop", &watch.stop.function().bind(&scene.store)?);
            watch.deferred.set(Some(deferred));
            scene.state.watches.insert(watch.stop.function(), &Rc::new(Box::new(watch.clone())));
            scene.change(move |scene| {
                if !watch.follow_ids(scene) {
                    scene.state.parked.borrow_mut().push(Box::new(move |it| watch.follow_ids(it)));
                }
            });
        }
        Err(thrown) => {
            if scene.engine.instance.alive().is_ok() {
                scene.engine.instance.report(&thrown, action);
            }
            deferred.settle(Ok(failed(&thrown)));
        }
    }
    Ok(promise.into())
}

fn read(scene: &Scene, action: &Value) -> Fallible<Rc<Watch>> {
    scene.engine.instance.alive()?;
    if scene.state.has_complained.get() || !scene.mirror.basis.flag("slice") {
        scene.look()?;
    }
    let Spec { call, options, purpose } =
        Spec::read(text("watch"), &action.get("meta")?.get("arg")?)?;
    let call = scene.engine.catalogue.call(&call)?;
    let mut watcher = call.endpoint.watcher(&options)?;
    watcher.is_forerunner = purpose == Purpose::Suspend;
    call.key()?;
    let seat = Rc::downgrade(&scene.seat);
    Ok(Rc::new_cyclic(|own: &Weak<Watch>| {
        let own = own.clone();
        let stop = Callback::unary(move |store| stop_in(&seat, &own, store));
        let (deferred, query, timer) = Default::default();
        Watch { call, purpose, watcher: Rc::new(watcher), deferred, query, stop, timer }
    }))
}

#[inline(never)]
fn stop_in(seat: &Weak<Seat>, watch: &Weak<Watch>, store: Value) {
    if let (Some(seat), Some(watch)) = (seat.upgrade(), watch.upgrade()) {
        Scene::of(seat, store).change(move |scene| watch.stop(scene));
    }
}

impl Watch {
    /// Joins its query, and gives whether that is for good. A server knows nothing of a temporary
    /// id, so it waits while a write may give the real one, and moves when one has.
    fn follow_ids(self: &Rc<Self>, scene: &Scene) -> bool {
        let real = self.call.clone().with_real_ids(&|key| scene.mirror.confirmed(key));
        let (call, temporary) = real.unwrap_or_else(|_| (self.call.clone(), None));
        let is_stopped = scene.state.watches.get(self.stop.function()).is_none();
        if is_stopped || temporary.is_some() && may_create(scene) {
            return is_stopped;
        }
        if let Ok(key) = call.key() {
            let joined = self.query.take();
            match joined {
                Some(query) if query.extra.key == key => self.query.set(Some(query)),
                _ => {
                    joined.inspect(|it| scene.mirror.cache.watching.unwatch(it, &self.watcher));
                    self.join(scene, &key, call);
                }
            }
        }
        temporary.is_none() || self.purpose != Purpose::Watch
    }

    fn join(self: &Rc<Self>, scene: &Scene, key: &Value, call: Call) {
        let (records, watching) = (scene.mirror.records(), &scene.mirror.cache.watching);
        let query = records.node(key);
        let (Some(root), Some(work)) = (&query.root, &query.extra.work) else { return };
        let before = Record::ours(query.confirmed().unwrap_or_default());
        let was_reading = root.is_reading();
        root.keep_for.set(call.endpoint.keep_for);
        // A refetch must not keep the request from being aborted when the watchers leave.
        if matches!(self.purpose, Purpose::Watch | Purpose::Suspend) || !root.is_watched() {
            let mut tags = Vec::new();
            for tag in tags_of(&call, None).unwrap_or_default() {
                tags.push(records.node(&tag));
            }
            watching.watch(&query, self.watcher.clone(), tags);
            self.query.set(Some(query.clone()));
        }
        match self.purpose {
            Purpose::Refetch => {
                work.is_forced.set(true);
                watching.read(&query, false);
            }
            Purpose::More if before.given("next").is_some() => {
                work.wanted.set(before.field("pages").length() as usize + 1);
                if !was_reading && !root.is_reading() {
                    watching.read(&query, true);
                }
            }
            _ => watching.plan(&query),
        }
        work.call.replace(Some(call));
        let then = (self.purpose != Purpose::Watch).then(|| self.stopper(scene));
        work.waiters.borrow_mut().extend(self.deferred.take().map(|deferred| (deferred, then)));
    }

    fn stopper(self: &Rc<Self>, scene: &Scene) -> Box<dyn FnOnce()> {
        let (watch, scene) = (self.clone(), scene.kept());
        Box::new(move || {
            let (own, is_delayed) = (watch.clone(), watch.purpose == Purpose::Suspend);
            let stop = move |scene: &Scene| own.stop(scene);
            if is_delayed && page::has_window() && scene.engine.instance.alive().is_ok() {
                watch.timer.set(Some(scene.after(MOUNTING_TIME, stop)));
            } else {
                scene.change(stop);
            }
        })
    }

    fn stop(&self, scene: &Scene) {
        scene.state.watches.remove(self.stop.function());
        self.timer.take();
        if let Some(deferred) = self.deferred.take() {
            deferred.settle(Ok(result_now(scene, self.call.clone())));
        }
        let (Some(query), watching) = (self.query.take(), &scene.mirror.cache.watching) else {
            return;
        };
        watching.unwatch(&query, &self.watcher);
        let is_abandoned =
            query.root.as_ref().is_some_and(|it| it.is_reading() && !it.is_watched());
        if is_abandoned && !page::has_window() {
            watching.wake(&query, false);
        }
    }
}

fn may_create(scene: &Scene) -> bool {
    scene.mirror.cache.overlay.may_create() || lifecycles::lacks_outbox(scene)
}

pub fn stop_all(scene: &Scene) {
    for watch in scene.state.watches.values() {
        watch.downcast_ref::<Rc<Watch>>().inspect(|watch| watch.stop(scene));
    }
}

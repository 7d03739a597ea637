//! The middleware: which actions it takes, its controls, and the stores that it serves.

use super::editing::Editing;
use super::endpoint::Catalogue;
use super::mirror::Mirror;
use super::reading::Filler;
use super::seat::{Engine, Scene, Seat};
use super::state::{Views, record_in};
use super::{calls, commit, invalidation, lifecycles, outbox, reads, steps, tabs, watch};
use crate::host::{Map, Method, WeakMap, clock, function};
use crate::kernel::{Instance, Registry, Store};
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

struct Queries {
    engine: Rc<Engine>,
    seats: Registry<Weak<Seat>>,
    /// By store: `{seat, owner, look}`. The store thereby keeps its seat, and nothing keeps the store.
    holds: WeakMap,
    seats_made: Cell<f64>,
}

/// A store's share in its seat.
struct Owner(Rc<Seat>, Weak<Queries>);

impl Drop for Owner {
    fn drop(&mut self) {
        self.1.upgrade().inspect(|queries| queries.seats.remove(&self.0.state.number.get().into()));
    }
}

type Command = fn(&Scene, &Value, &Value) -> Fallible;

const COMMANDS: [(&str, Command); 8] = [
    ("oxide/queries/watch", |scene, action, _| watch::watch(scene, action)),
    ("oxide/queries/edit", |scene, action, _| calls::push(scene, action)),
    ("oxide/queries/know", |scene, action, _| {
        // What is wrong with it is reported when it is called.
        let _ = scene.engine.catalogue.learn(&action.get("meta")?.get("arg")?);
        Ok(Value::default())
    }),
    ("oxide/request", calls::pass),
    ("oxide/task", calls::pass),
    ("oxide/invalidate", invalidation::invalidate),
    ("oxide/offline", |scene, action, next| {
        scene.engine.instance.check(outbox::hear(scene, action), action);
        next.call(&[action])
    }),
    ("oxide/step", |scene, action, _| {
        scene.engine.instance.check(steps::hear(scene, action), action);
        Ok(Value::default())
    }),
];

const METHODS: [Method<Queries>; 5] = [
    ("attach", |queries, store, _| Ok(queries.attach(store).into())),
    ("look", |queries, store, _| {
        if let Some(scene) = queries.scene(&store) {
            scene.look_or_complain();
            scene.mirror.basis.put("isBehind", &false.into());
            scene.flush();
        }
        Ok(Value::default())
    }),
    ("reduce", |queries, slice, patch| queries.engine.views.reduce(&slice, &Record::ours(patch))),
    ("redeliver", |queries, slice, action| {
        match steps::call_of(&queries.engine.catalogue, &action).unwrap_or_default() {
            Some(call) => commit::redeliver(&queries.engine, &slice, call, &Record::ours(action)),
            None => Ok(slice),
        }
    }),
    ("keyOf", |queries, call, _| queries.engine.catalogue.call(&call)?.key()),
];

#[wasm_bindgen]
pub fn queries(options: Value) -> Fallible {
    let catalogue = Rc::new(Catalogue::new(&options)?);
    let instance = Instance::named("queries", catalogue.options.on_error.clone());
    let (views, editing) = (Views(WeakMap::new()), Editing::new());
    let engine = Engine {
        instance: instance.clone(),
        catalogue,
        views,
        editing,
        made_at: clock::wall(),
        has_redelivered: Cell::new(false),
        reconcile: reads::reconcile,
    };
    let (seats, seats_made) = Default::default();
    let queries =
        Rc::new(Queries { engine: Rc::new(engine), seats, holds: WeakMap::new(), seats_made });

    for (action_type, command) in COMMANDS {
        let queries = queries.clone();
        let take = move |store: &Store, action: &Value, next: &Value| {
            let Some(scene) = queries.scene(store) else { return next.call(&[action]) };
            let result = command(&scene, action, next);
            outbox::catch_up(&scene);
            result
        };
        instance.router.command(action_type, Rc::new(take));
    }
    let own = queries.clone();
    instance.on_dispose(Box::new(move || own.dispose()));
    let own = queries.clone();
    let read = function(move |state, call, store| own.read(&state, &call, &store).map(Value::from));
    Ok(instance.controls().with_methods(&queries, &METHODS).with("read", &read).into())
}

impl Queries {
    fn seat(&self, number: &Value) -> Option<Rc<Seat>> {
        self.seats.get(number)?.upgrade()
    }

    #[inline(never)]
    fn scene(&self, store: &Value) -> Option<Rc<Scene>> {
        let seat = self.seat(&Record::ours(self.holds.get(store)).field("seat"))?;
        Some(Scene::of(seat, store.clone()))
    }

    /// Gives `{slice, user}`, by which the shim tells whether the state needs a look.
    fn attach(self: &Rc<Self>, store: Value) -> Record {
        let (engine, (state, opens)) = (self.engine.clone(), Default::default());
        let mirror = Rc::new(Mirror::new(engine.catalogue.options.max_entries));
        let seat = Rc::new(Seat { engine, mirror, state, opens, outboxes: Map::new() });
        let number = self.seats_made.get() + 1.0;
        self.seats_made.set(number);
        seat.state.number.set(number);
        self.seats.insert(&number.into(), &Rc::new(Rc::downgrade(&seat)));
        let owner = Owner(seat.clone(), Rc::downgrade(self));
        let owner = function(move |_, _, _| Ok(owner.0.state.number.get().into()));
        self.holds.set(&store, &Record::new().with_number("seat", number).with("owner", &owner));
        let scene = Scene::of(seat, store);
        // Its reducer may be injected later.
        let _ = scene.look();
        tabs::join(&scene);
        scene.mirror.basis.clone()
    }

    /// Gives a cell: see [`Filler::read`]. `passing` is the store that is dispatching, if one is.
    fn read(&self, state: &Value, call: &Value, passing: &Value) -> Fallible<Record> {
        let Engine { catalogue, views, .. } = &*self.engine;
        let ([slice, _, user], call) = (self.engine.locate(state)?, catalogue.call(call)?);
        let current = || {
            let seat = self.seat(&views.of(&slice).field("seat"))?;
            (seat.mirror.basis.field("slice") == slice && seat.mirror.user() == user)
                .then_some(seat)
        };
        // A subscriber gets a new state before the middleware does.
        let seat = current().or_else(|| self.scene(passing)?.look().ok().and_then(|()| current()));
        if let Some(Seat { mirror, .. }) = seat.as_deref() {
            let cell = mirror.with_filler(|filler| filler.read(catalogue, call))?;
            return Ok(cell.with("basis", &mirror.basis));
        }
        let (tree, overlay) = (slice.at(&user)?, views.overlay(&slice, &user));
        let lookup = |key: &Value| record_in(&overlay, key).or_else(|| record_in(&tree, key));
        Filler { lookup: &lookup, built: &views.built(&slice, &user), is_copying: false }
            .read(catalogue, call)
    }

    fn dispose(&self) {
        for seat in self.seats.values().iter().filter_map(|seat| seat.upgrade()) {
            let scene = seat.state.scene.borrow().upgrade();
            scene.inspect(|scene| scene.change(close));
        }
    }
}

/// Aborts the reads, drops the edits, and leaves no timer, listener or channel.
fn close(scene: &Scene) {
    let cache = &scene.mirror.cache;
    watch::stop_all(scene);
    scene.state.channel.take();
    lifecycles::release(scene);
    for open in scene.opens.values() {
        lifecycles::unregister(scene, &open);
    }
    cache.overlay.writes().iter().for_each(|write| cache.roll_back(write, false));
    for node in scene.mirror.records().nodes.values() {
        cache.watching.end_read(&node, None);
    }
}

//! Saved state.
//!
//! Each saved path is an entry of its own, so a change costs only its own size. [`load`] reads
//! them, [`save`] writes them, and [`merge`] joins what two sides did to one value.

mod drop_in;
mod format;
mod items;
mod lazy;
mod load;
mod merge;
mod missed;
mod pace;
mod save;
mod spare;
mod tabs;
mod tree;

use crate::host::{Listener, Map, Storage, storage::key_for, tabs::Channel};
use crate::kernel::{Instance, Line, Store, Work, options::*};
use crate::prelude::*;
use missed::Missed;
use pace::Pacer;
use wasm_bindgen::prelude::wasm_bindgen;

const OPTIONS: &Schema = &[
    ("ns", STRING),
    ("keys", ARRAY),
    ("storage", STRING | OBJECT | FUNCTION),
    ("throttle", DURATION),
    ("version", COUNT),
    ("migrate", FUNCTION),
    ("ttl", DURATION),
    ("sync", BOOLEAN),
    ("serializer", OBJECT),
    ("adopt", STRING | OBJECT),
    ("onError", FUNCTION),
];

struct Session {
    instance: Rc<Instance>,
    options: Fields,
    adoption: Option<Fields>,
    storage: Storage,
    is_async: Cell<bool>,
    ns: Value,
    /// Of the index.
    key: Value,
    version: f64,
    /// The names of the paths to save; `None` for every top-level key.
    names: Option<Vec<Value>>,
    store: RefCell<Store>,
    /// `{before}`: the state from before a replay, until the app itself changes a saved key.
    replay: Record,
    /// The state before any action; `undefined` if the reducer isn't wrapped.
    initial: RefCell<Value>,
    /// What was read, until there is a state to put it in.
    loaded: Cell<Option<Record>>,
    missed: Missed,
    phase: Cell<Phase>,
    /// By name: the value that was last read or written. Any other value is a change.
    agreed: Map,
    /// By name: the stored text for that value. Any other text is another tab's.
    texts: Map,
    /// By name: the stored text as last seen, where it has changes that the state lacks.
    foreign: Map,
    /// By name: the text that is being written. Going back to the agreed value is then a change.
    in_flight: Map,
    /// How many writes were made with no time to read, and so out of turn.
    last_writes: Cell<u32>,
    writing: Line,
    /// Names whose values came from a migration or another library, until the index lists them.
    unsaved: Map,
    /// Names whose entries are written, until the index is known to list them.
    unlisted: Map,
    /// Names whose entries can't be read, and so must not be overwritten.
    damaged: Map,
    /// Names that were just put into the state, whose reducers may not be there to keep them.
    arrived: Cell<Vec<Value>>,
    /// By name: stored values that wait for their reducers.
    parked: Map,
    /// As it was last read or written.
    index: RefCell<Option<format::Index>>,
    clears: Cell<u32>,
    line: Line,
    pacer: Rc<Pacer>,
    tabs: RefCell<Option<(Channel, Vec<Listener>)>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Loading,
    Saving,
    /// What is stored is unreadable or newer than we are. Only `clear` touches it.
    Frozen,
}

#[wasm_bindgen]
pub fn session(options: Value) -> Fallible {
    let session = Session::new(&options)?;
    let instance = &session.instance;
    session.take_item_actions();
    let disposed = session.clone();
    instance.on_dispose(Box::new(move || {
        disposed.pacer.stop();
        disposed.tabs.take();
        disposed.missed.close();
        disposed.replay.put("before", Value::undefined());
        disposed.store.replace(Store(Value::default()));
    }));

    let paths = session.names.as_ref().map(|names| {
        let paths: Vec<_> = names.iter().filter_map(|name| format::path_of(name).ok()).collect();
        Value::array(&paths)
    });
    let controls = instance.controls().with("paths", &paths.unwrap_or_default());
    let controls = controls.with("ns", &session.ns).with("pacer", &session.pacer.status);
    let controls =
        controls.with("parked", session.parked.as_value()).with("replay", &session.replay);
    let controls = controls
        .with("gate", &session.missed.gate)
        .with("ready", &session.promise(session.load())?);
    let methods: &[crate::host::Method<Session>] = &[
        ("attach", |session, store, _| session.attach(Store(store))),
        ("seed", |session, state, _| session.seed(state)),
        ("miss", |session, action, reducer| {
            session.missed.add(action, reducer);
            Ok(Value::default())
        }),
        ("assign", |_, state, changes| tree::assign_all(state, &changes)),
        ("changed", |session, _, _| {
            session.report(session.unpark());
            session.pacer.poke();
            Ok(Value::default())
        }),
        ("flush", |session, _, _| {
            session.pacer.cancel();
            session.promise(session.save(false))
        }),
        ("clear", |session, _, _| session.promise(session.clear()?)),
    ];
    Ok(controls.with_methods(&session, methods).into())
}

fn storage_in(owner: &Value, given: &Value) -> Fallible<Storage> {
    let storage = Storage::chosen(given).map(Storage::or_memory);
    storage.ok_or_else(|| mismatch(owner, "storage", text(Storage::CHOICES), given))
}

impl Session {
    fn new(options: &Value) -> Fallible<Rc<Self>> {
        let owner = text("session");
        let options = check_for(owner, options, OPTIONS)?;
        if let Some(given) = options.given("serializer")
            && !(given.has_method("stringify") && given.has_method("parse"))
        {
            return Err(mismatch(owner, "serializer", text("{stringify, parse}"), given));
        }
        let ns = options.text_or("ns", "app").clone();
        let adoption =
            options.given("adopt").map(|given| load::adoption(given, &ns)).transpose()?;
        let mut names = Vec::new();
        for key in each(owner, &options, "keys", STRING | ARRAY)? {
            names.push(format::name_of_key(&key)?);
        }
        let storage = storage_in(owner, options.text_or("storage", "local"))?;
        let key = key_for("session", &ns)?;
        let instance = Instance::new("session", &options);
        Ok(Rc::new_cyclic(|session: &Weak<Self>| {
            let session = session.clone();
            let save = move |is_urgent| {
                if let Some(session) = session.upgrade() {
                    session.spawn(session.save(is_urgent));
                }
            };
            let throttle = options.number_or("throttle", 200.0);
            Self {
                pacer: Pacer::new(&instance, throttle, false, Box::new(save)),
                version: options.number_or("version", 0.0),
                names: options.flag("keys").then_some(names),
                instance,
                options,
                adoption,
                storage,
                is_async: Cell::new(false),
                ns,
                key,
                store: RefCell::new(Store(Value::default())),
                replay: Record::new(),
                initial: RefCell::default(),
                loaded: Cell::new(None),
                missed: Missed::new(),
                phase: Cell::new(Phase::Loading),
                agreed: Map::new(),
                texts: Map::new(),
                foreign: Map::new(),
                in_flight: Map::new(),
                last_writes: Cell::new(0),
                writing: Line::default(),
                unsaved: Map::new(),
                unlisted: Map::new(),
                damaged: Map::new(),
                arrived: Cell::default(),
                parked: Map::new(),
                index: RefCell::new(None),
                clears: Cell::new(0),
                line: Line::default(),
                tabs: RefCell::new(None),
            }
        }))
    }

    fn attach(self: &Rc<Self>, store: Store) -> Fallible {
        self.instance.alive()?;
        if self.initial.borrow().is_undefined() {
            self.agree_with(&store.state()?)?;
        }
        self.store.replace(store);
        self.park()?;
        self.pacer.watch_page();
        if self.options.flag("sync") || self.is_async.get() {
            self.follow_other_tabs();
        }
        self.take_over();
        Ok(Value::default())
    }

    fn store(&self) -> Store {
        self.store.borrow().clone()
    }

    /// `undefined` without a store.
    fn state(&self) -> Value {
        self.replay.given("before").unwrap_or_else(|| self.store().state().unwrap_or_default())
    }

    /// The names to save: those chosen, or else those of the state's keys and of any it has lost.
    fn names_in(&self, state: &Value) -> Fallible<Vec<Value>> {
        if let Some(names) = &self.names {
            return Ok(names.clone());
        }
        if !state.is_nullish() && !state.is_plain() {
            return Err(mismatch(text("session"), "state", text("a plain object"), state));
        }
        let mut names = self.agreed.keys();
        for key in state.keys()? {
            let name = format::name_of(&[key])?;
            if !self.agreed.has(&name) {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// Counts what `state` holds as unchanged.
    fn agree_with(&self, state: &Value) -> Fallible<()> {
        for name in self.names_in(state)? {
            self.agreed.set(&name, &tree::pick(state, &name)?);
        }
        Ok(())
    }

    fn report(&self, outcome: Fallible<()>) -> bool {
        let is_ok = outcome.is_ok();
        self.instance.check(outcome, Value::undefined());
        is_ok
    }

    /// For work that reports its own errors.
    fn spawn(&self, work: Work) {
        self.instance.jobs.add(&self.store(), &[]).start(work, drop);
    }

    fn promise(&self, work: Work) -> Fallible {
        let promise = self.instance.jobs.add(&self.store(), &[]).promise(work)?;
        // So that `dispose` raises no unhandled rejection of a promise that nobody asked for.
        drop(promise.settled());
        Ok(promise)
    }
}

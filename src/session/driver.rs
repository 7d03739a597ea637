//! What the parts of the driver share.

use super::adopt::Adoption;
use super::machine::{Entries, Index, Medium, Name, Names, Now, Setup, Tab};
use super::options::{Options, owner, storage_in};
use super::stored::{Codec, Journal, Keys, Shelf};
use super::{missed::Missed, names, pace::Pacer, rules::Rules, tree, warnings::Warnings};
use crate::host::storage::value_of;
use crate::host::{Latch, Listener, Map, Storage, Wait, clock, page, storage::Area, tabs::Channel};
use crate::kernel::{Instance, Line, Store, Timer, Work, options::mismatch, savers::Outcome};
use crate::prelude::*;
use core::cell::RefMut;

/// A tab's number has eight digits in base 36.
const TAB_NUMBERS: u64 = 36_u64.pow(8) - 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Loading,
    Saving,
    /// What is stored is unreadable or newer than we are. Only `clear` touches it.
    Frozen,
}

/// How a tab learns that storage needs another look.
#[derive(Default)]
pub struct Watch {
    pub channel: Option<Channel>,
    pub listeners: Vec<Listener>,
    pub timer: Option<Timer>,
    /// The names that a check which waits for its turn is to read.
    pub waiting: Option<Names>,
}

pub struct Session {
    pub instance: Rc<Instance>,
    pub options: Options,
    /// The names of the paths to save; `None` for every top-level key.
    pub names: Option<Names>,
    pub adoption: Option<Adoption>,
    pub rules: Rules,
    tab: RefCell<Tab<Value>>,
    pub phase: Cell<Phase>,
    /// Work that finds this changed has been overtaken by a `clear`.
    pub clears: Cell<u32>,

    pub shelf: Shelf,
    pub journal: Journal,
    /// When the journal was last listed.
    pub listed_at: Cell<f64>,
    /// One visit to storage at a time.
    pub line: Line,
    pub pacer: Rc<Pacer>,
    pub watch: RefCell<Watch>,
    pub warnings: Warnings,

    pub store: RefCell<Store>,
    /// `{before}`: the state from before a replay, until the app itself changes a saved key.
    pub replay: Record,
    /// What was read, until there is a state to put it in.
    pub loaded: Cell<Option<Entries<Value>>>,
    /// Is set once the initial state is known, or will not be for a while.
    pub seeded: Latch,
    /// Is set once what was read is in the store, or has turned out to be unreadable.
    pub restored: Latch,
    pub missed: Missed,
    /// Names that were just put into the state, whose reducers may not be there to keep them.
    pub arrived: RefCell<Names>,
    /// By name: stored values that wait for their reducers.
    pub parked: Map,
    /// Outcomes, with their actions, that a parked value has yet to take.
    pub deferred: RefCell<Vec<(Outcome, Value)>>,
    /// While an outcome is being dispatched: what is set when that ends.
    pub outcome: RefCell<Option<Latch>>,
}

impl Session {
    /// `save` is what the pacer calls.
    pub fn new(given: &Value, save: fn(&Rc<Self>, bool)) -> Fallible<Rc<Self>> {
        let options = Options::read(owner(), given)?;
        options.check_serializer()?;
        let adoption = options.adopt.as_ref().map(|given| Adoption::read(given, &options.ns));
        let (adoption, names) = (adoption.transpose()?, options.names()?);
        options.check_merge(names.as_ref())?;
        let storage = match storage_in(owner(), &options.storage)? {
            Storage::Cookies(_, cookies) => Storage::Cookies(options.ttl, cookies),
            other => other,
        };
        let tab = RefCell::new(Tab::new(setup(&options, &storage)));
        let codec = Codec(options.serializer.clone());
        let shelf = Shelf::new(storage, Keys::new(&options.ns)?, codec, options.cookie_limit);
        let instance = Instance::named("session", options.on_error.clone());
        Ok(Rc::new_cyclic(|session: &Weak<Self>| {
            let session = session.clone();
            let save = move |is_urgent| session.upgrade().iter().for_each(|it| save(it, is_urgent));
            Self {
                pacer: Pacer::new(&instance, options.throttle, false, Box::new(save)),
                rules: Rules::new(options.merge.clone()),
                instance,
                options,
                names,
                adoption,
                tab,
                phase: Cell::new(Phase::Loading),
                clears: Cell::new(0),
                shelf,
                journal: Journal::new(),
                listed_at: Cell::new(f64::NEG_INFINITY),
                line: Line::default(),
                watch: RefCell::default(),
                warnings: Warnings::new(),
                store: RefCell::new(Store(Value::default())),
                replay: Record::new(),
                loaded: Cell::new(None),
                seeded: Latch::default(),
                restored: Latch::default(),
                missed: Missed::new(),
                arrived: RefCell::default(),
                parked: Map::new(),
                deferred: RefCell::default(),
                outcome: RefCell::default(),
            }
        }))
    }

    /// Hold it over no `await` and no dispatch.
    #[inline(never)]
    pub fn tab(&self) -> Fallible<RefMut<'_, Tab<Value>>> {
        let is_busy = |_| type_error("session: a \"merge\" function can't use its session", &[]);
        self.tab.try_borrow_mut().map_err(is_busy)
    }

    /// The same, with its clocks set.
    pub fn tab_now(&self) -> Fallible<RefMut<'_, Tab<Value>>> {
        let mut tab = self.tab()?;
        tab.now = Now { wall: clock::wall() as u64, monotonic: self.instance.scheduler.now() };
        tab.setup.is_async = self.shelf.is_async.get();
        Ok(tab)
    }

    /// For a storage that has none yet.
    pub fn new_index(&self, life: u64) -> Rc<Index> {
        let (version, is_apart) = (self.options.version, self.shelf.storage.is_database());
        Rc::new(Index { version, life, is_apart, ..Index::default() })
    }

    /// The one that was last seen, or a new one.
    pub fn index(&self) -> Fallible<Rc<Index>> {
        Ok(self.tab()?.layout.index.clone().unwrap_or_else(|| self.new_index(0)))
    }

    /// Whether the option `keys` has it, or was left out.
    pub fn is_chosen(&self, name: &Name) -> bool {
        self.names.as_ref().is_none_or(|chosen| chosen.has(name))
    }

    pub fn store(&self) -> Store {
        self.store.borrow().clone()
    }

    /// `undefined` without a store.
    pub fn state(&self) -> Value {
        self.replay.given("before").unwrap_or_else(|| self.store().state().unwrap_or_default())
    }

    /// The names to save: those chosen, or else those of the state's keys.
    pub fn names_in(&self, state: &Value) -> Fallible<Names> {
        if let Some(names) = &self.names {
            return Ok(names.clone());
        }
        if !state.is_nullish() && !state.is_plain() {
            return Err(mismatch(owner(), "state", text("a plain object"), state));
        }
        let mut all = Vec::new();
        for key in &state.keys()? {
            all.push(names::of_field(key)?);
        }
        Ok(Names(all))
    }

    /// The same, with those that the state has lost.
    pub fn all_names(&self, state: &Value) -> Fallible<Names> {
        let mut names = self.names_in(state)?;
        self.tab()?.keys.iter().for_each(|key| names.add(&key.name));
        Ok(names)
    }

    /// Counts what `state` holds as unchanged.
    pub fn add_keys(&self, state: &Value) -> Fallible<()> {
        for name in self.names_in(state)?.iter() {
            let value = tree::pick(state, name);
            self.tab()?.add_key(name, value);
        }
        Ok(())
    }

    /// The value to save under `name`.
    pub fn current(&self, state: &Value, name: &Name) -> Value {
        let parked = (self.parked.len() > 0).then(|| self.parked.get(&value_of(name)));
        parked.filter(|it| !it.is_undefined()).unwrap_or_else(|| tree::pick(state, name))
    }

    /// Tells the machine what the state is now.
    pub fn track(&self) -> Fallible<()> {
        let state = self.state();
        if !state.is_undefined() && self.outcome.borrow().is_none() {
            for name in self.all_names(&state)?.iter() {
                let value = self.current(&state, name);
                if let Some(key) = self.tab()?.key_or_new(name) {
                    key.track(value, None);
                }
            }
            self.tab()?.track_owners();
        }
        Ok(())
    }

    /// Also reports what the app's `merge` functions have thrown.
    pub fn report(&self, outcome: Fallible<()>) {
        self.rules
            .take_failures()
            .iter()
            .for_each(|it| self.instance.report(it, Value::undefined()));
        self.instance.check(outcome, Value::undefined());
    }

    /// Call it where the app's `onError` may use the store and the session.
    pub fn warn(&self) {
        self.warnings.take().iter().for_each(|failure| self.report(Err(failure.clone())));
    }

    /// `names` are those that were written, or `None` for all.
    pub fn tell_other_tabs(&self, names: Option<&Names>) {
        if let Some(channel) = &self.watch.borrow().channel {
            channel.post(&names.map(names::write_list).unwrap_or_default());
        }
    }

    /// For work that reports its own errors.
    pub fn spawn(&self, work: Work) {
        self.instance.jobs.add(&self.store(), &[]).start(work, drop);
    }

    /// Calls `then` when `wait` has ended, unless the session is disposed of first.
    pub fn after(self: &Rc<Self>, wait: Wait, then: fn(&Rc<Self>, Fallible) -> Fallible<()>) {
        let session = self.clone();
        self.spawn(Box::pin(async move { then(&session, wait.await).map(|()| Value::default()) }));
    }

    pub fn promise(&self, work: Work) -> Fallible {
        let promise = self.instance.jobs.add(&self.store(), &[]).promise(work)?;
        // So that `dispose` raises no unhandled rejection of a promise that nobody asked for.
        drop(promise.settled());
        Ok(promise)
    }
}

fn setup(options: &Options, storage: &Storage) -> Setup {
    let (has_page, unique) =
        (page::document().is_some(), clock::unique().as_string().unwrap_or_default());
    Setup {
        id: 1 + unique.bytes().fold(0, |id, byte| (id * 131 + u64::from(byte)) % TAB_NUMBERS),
        version: options.version,
        medium: match storage {
            Storage::Database => Medium::Atomic,
            Storage::Web(Area::Local) if has_page => Medium::Journaled,
            _ => Medium::Plain,
        },
        is_synced: options.sync,
        most_tabs: if matches!(storage, Storage::Cookies(..)) { 4 } else { 32 },
        needs_names: matches!(storage, Storage::Custom(_)),
        has_page,
        is_async: false,
    }
}

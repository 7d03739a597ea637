//! Connection status, and the outbox.
//!
//! Storage is the outbox's only truth. Any tab adds to it ([`queue`]); the tab with the lock sends
//! the oldest request and stores its outcome ([`courier`]); every tab reads what has changed
//! ([`ledger`]); and one tab ends the lifecycle ([`ending`]).

mod courier;
mod drop_in;
mod ending;
mod entry;
mod ledger;
mod queue;
mod spare;
mod status;

use crate::host::{Latch, Listener, Map, Method, Storage, Wait, clock, fill, page};
use crate::host::{storage::key_for, tabs::Channel};
use crate::http::Sender;
use crate::kernel::{Instance, Line, Store, Subscription, Table, Task, options::*};
use crate::prelude::*;
use entry::{Entry, State};
use status::Server;
use wasm_bindgen::prelude::wasm_bindgen;

const OPTIONS: &Schema = &[
    ("ns", STRING),
    ("http", FUNCTION | REQUIRED),
    ("probe", STRING | FUNCTION | FALSE),
    ("servers", OBJECT),
    ("user", FUNCTION),
    ("retry", COUNT | OBJECT | FALSE),
    ("storage", STRING),
    ("maxRequests", COUNT),
    ("onError", FUNCTION),
];

struct Offline {
    instance: Rc<Instance>,
    options: Fields,
    ns: Value,
    sender: Sender,
    /// See [`Sender::link`].
    link: Record,
    store: RefCell<Store>,
    /// The app's own comes first.
    servers: Vec<Rc<Server>>,
    /// The statuses and the entries of the last `oxide/offline`.
    published: RefCell<(Value, Vec<Entry>)>,
    page: RefCell<Option<(Channel, Vec<Listener>)>>,

    storage: Storage,
    /// Of every key.
    prefix: Value,
    /// As last read, oldest first. What is stored under a key never changes.
    entries: RefCell<Rc<[Entry]>>,
    /// How many of them aren't `own`.
    others: Cell<u32>,
    reading: Line,
    is_read_wanted: Cell<bool>,
    /// Since the current reading began.
    has_removed: Cell<bool>,
    /// Listed by the last reading, but with no value.
    empty_keys: RefCell<Vec<Value>>,
    started_at: f64,
    /// The latest place in the order that this tab knows of.
    stamp: Cell<f64>,

    /// By ticket, the requests whose lifecycles began here, and what each waits on.
    own: Map,
    outcomes: Table<Latch>,
    /// By key, the records whose writes have yet to complete; `null` for a removal.
    unlanded: Map,
    is_leaving: Cell<bool>,
    presence: RefCell<(Value, Weak<Task>)>,
    /// The tabs, by id, whose lifecycles we are waiting to take over.
    bereaved: Map,

    /// A user's id, `true` for a token, or `null`.
    user: RefCell<Value>,
    /// What was queued with a token up to this stamp belongs to someone who has logged out.
    logged_out_at: Cell<f64>,
    watch: RefCell<Option<Subscription>>,

    courier: RefCell<Option<Rc<Task>>>,
    sending: RefCell<Option<Entry>>,
    alarm: Alarm,
}

/// A sleep that good news cuts short.
#[derive(Default)]
struct Alarm(RefCell<Latch>);

impl Alarm {
    fn sleep(&self, instance: &Instance, delay: f64) -> Wait {
        let latch = Latch::default();
        self.0.replace(latch.clone());
        let elapsed = latch.clone();
        latch.holding(instance.scheduler.after(delay, move || elapsed.set(Ok(Value::default()))))
    }

    fn ring(&self) {
        self.0.take().set(Ok(Value::default()));
    }
}

/// `client` is the `send` function behind the option `http`.
#[wasm_bindgen]
pub fn offline(options: Value, client: Value) -> Fallible {
    let offline = Rc::new(Offline::new(&options, client)?);
    let instance = &offline.instance;
    instance.obey_aborts();
    let taker = offline.clone();
    let take = move |_: &Store, action: &Value, _: &Value| taker.request(action);
    instance.router.command("oxide/request", Rc::new(take));
    let disposed = offline.clone();
    instance.on_dispose(Box::new(move || disposed.stop()));

    let methods: &[Method<Offline>] = &[
        ("attach", |offline, store, _| offline.attach(Store(store))),
        ("retry", |offline, id, _| offline.retry(&id)),
        ("discard", |offline, id, _| {
            expect(text("offline"), "requestId", &id, STRING)?;
            offline.discard(Some(id))
        }),
        ("clear", |offline, _, _| offline.discard(None)),
        ("check", |offline, _, _| {
            offline.check();
            Ok(Value::default())
        }),
    ];
    Ok(instance.controls().with("ns", &offline.ns).with_methods(&offline, methods).into())
}

impl Offline {
    fn new(options: &Value, client: Value) -> Fallible<Self> {
        let owner = text("offline");
        let options = check_for(owner, options, OPTIONS)?;
        let ns = options.text_or("ns", "app").clone();
        Ok(Self {
            sender: Sender::new(owner, &options, client)?.with_retry(options.get("retry"))?,
            link: Record::new(),
            store: RefCell::new(Store(Value::default())),
            servers: Server::all(&options)?,
            published: RefCell::default(),
            page: RefCell::new(None),
            storage: match choice(owner, &options, "storage", &["indexedDB", "memory"])? {
                0 => Storage::Database.or_memory(),
                _ => Storage::Memory(Map::new()),
            },
            prefix: fill("{}:", &[&key_for("outbox", &ns)?]),
            entries: RefCell::default(),
            others: Cell::new(0),
            reading: Line::default(),
            is_read_wanted: Cell::new(false),
            has_removed: Cell::new(false),
            empty_keys: RefCell::default(),
            started_at: clock::wall(),
            stamp: Cell::new(0.0),
            own: Map::new(),
            outcomes: Table::default(),
            unlanded: Map::new(),
            is_leaving: Cell::new(false),
            presence: RefCell::default(),
            bereaved: Map::new(),
            user: RefCell::new(Value::null()),
            logged_out_at: Cell::new(-1.0),
            watch: RefCell::new(None),
            courier: RefCell::new(None),
            sending: RefCell::new(None),
            alarm: Alarm::default(),
            instance: Instance::new("offline", &options),
            ns,
            options,
        })
    }

    fn attach(self: &Rc<Self>, store: Store) -> Fallible {
        self.instance.alive()?;
        self.store.replace(store);
        self.follow_requests()?;
        let (told, shown) = (self.clone(), self.clone());
        // A tab that closes may have had no time to say what it stored.
        let mut listeners = page::on_visibility(Rc::new(move |is_visible| {
            if is_visible {
                shown.adopt_spares();
            }
            shown.read_soon();
        }));
        listeners.extend(self.watch_for_leaving());
        listeners.extend(self.follow_hints());
        let channel = Channel::open(&self.prefix, move |_| told.read_soon());
        self.page.replace(Some((channel, listeners)));
        if self.storage.is_database() {
            self.adopt_spares();
            self.watch_user();
            self.read_soon();
        }
        Ok(Value::default())
    }

    /// What is stored stays, for the next page or instance.
    fn stop(&self) {
        self.link.put("onContact", Value::undefined());
        self.page.take();
        self.watch.take();
        self.courier.take();
        self.servers.iter().for_each(|server| server.stop_probing());
        self.store.replace(Store(Value::default()));
    }

    fn store(&self) -> Store {
        self.store.borrow().clone()
    }

    fn entries(&self) -> Rc<[Entry]> {
        self.entries.borrow().clone()
    }

    fn spawn(self: &Rc<Self>, work: crate::kernel::Work) {
        let instance = self.instance.clone();
        if instance.alive().is_ok() {
            self.instance.jobs.add(&self.store(), &[]).start(work, move |outcome| {
                if instance.alive().is_ok() {
                    instance.check(outcome.map(drop), Value::undefined());
                }
            });
        }
    }

    /// Dispatches the whole of the reducer's state, if any of it has changed.
    fn publish(&self) -> Fallible<()> {
        let (servers, marks) = (Record::new(), Value::array([]));
        let state = Record::new().with("servers", &servers);
        for server in &self.servers {
            let is_online = server.is_online.get().into();
            marks.invoke("push", &[&is_online])?;
            match &server.name {
                Some(name) => servers.define(name, &is_online)?,
                None => state.put("online", &is_online),
            }
        }
        let is_shown = |entry: &&Entry| entry.state != State::Ended && self.is_for_user(entry);
        let shown: Vec<_> = self.entries().iter().filter(is_shown).cloned().collect();
        let marks = marks.invoke("join", &[])?;
        let (old_marks, old) = self.published.replace((marks.clone(), shown.clone()));
        let is_same =
            old_marks == marks && old.iter().map(Rc::as_ptr).eq(shown.iter().map(Rc::as_ptr));
        if !is_same && self.instance.alive().is_ok() {
            for (name, wanted) in [("queued", State::Queued), ("failed", State::Failed)] {
                let listed = shown.iter().filter(|entry| entry.state == wanted);
                state.put(name, &Value::array(listed.map(|entry| &entry.summary)));
            }
            let meta = Record::new().with("ns", &self.ns);
            let changed = Record::action(text("oxide/offline"), &state).with("meta", &meta);
            self.instance.emit(&self.store(), &changed);
        }
        Ok(())
    }
}

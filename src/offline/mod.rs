//! Connection status, and the outbox.
//!
//! Every decision is the [`machine`]'s. The rest connects it to the browser and to the stores:
//!
//! | File | Does |
//! | --- | --- |
//! | [`queue`], [`request`], [`temp_ids`] | Takes a request from the app, and fixes what it will send |
//! | [`driver`] | Carries out the machine's commands |
//! | [`shelf`], [`format`] | Reads and writes storage |
//! | [`attempt`], [`network`], [`probe`] | Sends, and finds out whether servers answer |
//! | [`seat`], [`seats`], [`joining`] | Dispatches to the page's stores |
//! | [`tabs`] | Talks to other pages |

mod attempt;
mod cargo;
mod driver;
mod drop_in;
mod format;
mod joining;
mod machine;
mod network;
mod probe;
mod queue;
mod request;
mod seat;
mod seats;
mod shelf;
mod tabs;
mod tasks;
mod temp_ids;

use crate::host::{Map, Method, Storage};
use crate::http::Sender;
use crate::kernel::{Instance, Store, options::*};
use crate::prelude::*;
use core::cell::OnceCell;
use seat::{Seat, Shown};
use wasm_bindgen::prelude::wasm_bindgen;
use {format::Keys, machine::Event, network::Network, queue::Queue, shelf::Shelf};

options! {
    struct Options {
        ns: Value [STRING] = text("app").clone(),
        http: Value [FUNCTION | REQUIRED],
        probe: Value [STRING | FUNCTION | FALSE] = text("").clone(),
        servers: Value [OBJECT],
        user: Option<Value> [FUNCTION],
        retry: Option<Value> [COUNT | OBJECT | FALSE],
        storage: Place [STRING],
        max_requests: f64 [COUNT] = 10_000.0,
        on_error: Option<Value> [FUNCTION],
    }
}

choices! { enum Place { Database = "indexedDB", Memory = "memory" } }

struct Offline {
    seat: Rc<Seat>,
    /// Until the middleware is applied to a store.
    shelf: Cell<Option<Shelf>>,
    queue: OnceCell<Queue>,
}

/// `client` is the `send` function behind the option `http`.
#[wasm_bindgen]
pub fn offline(options: Value, client: Value) -> Fallible {
    let offline = Rc::new(Offline::new(&options, client)?);
    let instance = &offline.seat.instance;
    instance.obey_aborts();
    let taker = offline.clone();
    let take =
        move |store: &Store, action: &Value, _: &Value| taker.queue()?.request(store, action);
    instance.router.command("oxide/request", Rc::new(take));
    let disposed = offline.clone();
    instance.on_dispose(Box::new(move || {
        disposed.queue.get().inspect(|queue| joining::leave(&queue.seat, &queue.driver));
    }));

    let methods: &[Method<Offline>] = &[
        ("attach", |offline, store, _| offline.attach(Store(store))),
        ("retry", |offline, id, _| offline.queue()?.retry(&id)),
        ("discard", |offline, id, _| {
            expect(text("offline"), "requestId", &id, STRING)?;
            offline.queue()?.discard(Some(id))
        }),
        ("clear", |offline, _, _| offline.queue()?.discard(None)),
        ("check", |offline, _, _| {
            offline.seat.network.check();
            offline.queue.get().inspect(|queue| queue.driver.handle(Event::Check));
            Ok(Value::default())
        }),
    ];
    Ok(instance.controls().with("ns", &offline.seat.ns).with_methods(&offline, methods).into())
}

impl Offline {
    fn new(options: &Value, client: Value) -> Fallible<Self> {
        let owner = text("offline");
        let options = Options::read(owner, options)?;
        let instance = Instance::named("offline", options.on_error);
        let sender = Sender::new(owner, Some(&options.http), client)?;
        let sender = sender.with_retry(options.retry.as_ref())?;
        let network = Network::new(instance.clone(), sender, options.probe, &options.servers)?;
        let storage = match options.storage {
            Place::Database => Storage::Database.or_memory(),
            Place::Memory => Storage::Memory(Map::new()),
        };
        let shelf = Shelf { storage, keys: Keys::new(&options.ns)? };
        // The first reading of the database is news even if it finds nothing.
        let shown = (!shelf.storage.is_database()).then(|| Shown::initial(&network));
        let seat = Seat {
            instance,
            network: Rc::new(network),
            ns: options.ns,
            select_user: options.user,
            max_requests: options.max_requests,
            user: RefCell::default(),
            watch: RefCell::new(None),
            shown: RefCell::new(shown),
        };
        Ok(Self { seat: Rc::new(seat), shelf: Cell::new(Some(shelf)), queue: OnceCell::new() })
    }

    fn attach(&self, store: Store) -> Fallible {
        self.seat.instance.alive()?;
        if let Some(shelf) = self.shelf.take() {
            let driver = joining::join(&self.seat, store, shelf)?;
            self.queue.get_or_init(|| Queue { seat: self.seat.clone(), driver });
        }
        Ok(Value::default())
    }

    fn queue(&self) -> Fallible<&Queue> {
        let template = "offline: this middleware has no store yet; apply it to one first";
        self.queue.get().ok_or_else(|| type_error(template, &[]))
    }
}

//! A named connection: one socket after another, until it is aborted or gives up.

use super::{
    dial::Client,
    reconnect::Reconnect,
    spec::{Format, Message, Spec},
};
use crate::host::socket::{Event, Socket};
use crate::host::{Latch, Wait, clock};
use crate::kernel::{Job, Lifecycle, Table, Timer, options::mismatch, plain_error};
use crate::prelude::*;
use alloc::collections::VecDeque;
use core::{future::poll_fn, pin::Pin, task::Poll};
use serde::Serialize;

/// By store and name.
pub type Connections = Rc<Table<Rc<Connection>>>;

/// A connection's spec, with the middleware's options where it has none of its own.
pub struct Terms {
    pub client: Client,
    pub spec: Spec,
    pub timeout: f64,
    pub max_queue: f64,
}

pub struct Connection {
    /// Never begun, since a connection may have no end: it only names the actions.
    events: Rc<Lifecycle>,
    terms: Terms,
    socket: RefCell<Option<Rc<Socket>>>,
    queue: RefCell<VecDeque<Message>>,
    opened_at: Cell<Option<f64>>,
    /// Gives up on an attempt that doesn't open.
    deadline: Cell<Option<Timer>>,
    /// How the latest socket ended, until that is reported.
    ending: Cell<Option<Ending>>,
    job: Job,
}

struct Ending {
    /// A WebSocket's close code, or `null`.
    code: Value,
    reason: Value,
}

/// The payload of `<name>/close`.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Closure {
    code: Value,
    reason: Value,
    will_reconnect: bool,
    unsent: f64,
}

impl Ending {
    /// The server said that it has finished with us.
    fn is_deliberate(&self) -> bool {
        self.code.as_number() == Some(1000.0) || self.reason.is("io server disconnect")
    }
}

impl Connection {
    pub fn start(all: &Connections, events: Rc<Lifecycle>, terms: Terms, reconnect: Reconnect) {
        let job = events.job();
        let connection = Rc::new(Self {
            events,
            terms,
            socket: RefCell::default(),
            queue: RefCell::default(),
            opened_at: Cell::new(None),
            deadline: Cell::new(None),
            ending: Cell::new(None),
            job: job.clone(),
        });
        let Lifecycle { store, name, .. } = &*connection.events;
        if let Some(older) = all.insert(store, name, connection.clone()) {
            older.job.abort(Value::default());
        }
        let (all, ended) = (all.clone(), connection.clone());
        job.start(Box::pin(connection.run(reconnect)), move |outcome| {
            let Lifecycle { store, name, .. } = &*ended.events;
            if all.get(store, name).is_some_and(|own| Rc::ptr_eq(&own, &ended)) {
                all.remove(store, name);
            }
            ended.hang_up();
            if outcome.is_err() {
                ended.note_ending(1000.into(), text("Closed by the app").clone());
            }
            ended.report_close(false);
        });
    }

    async fn run(self: Rc<Self>, mut reconnect: Reconnect) -> Fallible {
        let scheduler = &self.events.instance.scheduler;
        loop {
            let closed = self.begin_attempt();
            let token = first_of(self.token(), closed.clone()).await;
            // A token that can't be had now may come later; a URL that is refused stays so.
            let (is_deliberate, is_hopeless) = match token.map(|it| self.dial(&it, &closed)) {
                Ok(Ok(())) => (closed.await, false),
                Ok(Err(thrown)) => (Err(thrown), true),
                Err(thrown) => (Err(thrown), false),
            };
            let lasted = self.hang_up().map_or(0.0, |opened_at| scheduler.now() - opened_at);
            if let Err(thrown) = &is_deliberate {
                self.report_error(thrown);
                self.note_ending(Value::null(), plain_error(thrown).field("message"));
            }
            let is_final = is_hopeless || is_deliberate.is_ok_and(|it| it.is_truthy());
            let wait = reconnect.wait(lasted, clock::random());
            let Some(wait) = wait.filter(|_| !is_final) else { return Ok(Value::default()) };
            Job::checkpoint().await;
            self.report_close(true);
            scheduler.sleep(wait).await?;
        }
    }

    /// The latch gets whether the server meant the close, or fails if it doesn't open in time.
    fn begin_attempt(&self) -> Latch {
        let closed = Latch::default();
        let (timeout, latch) = (self.terms.timeout, closed.clone());
        let expire = move || {
            latch.set(Err(error("TimeoutError", "No connection after {} ms", &[&timeout.into()])))
        };
        self.deadline.set(Some(self.events.instance.scheduler.after(timeout, expire)));
        closed
    }

    fn token(&self) -> Wait {
        let state = self.events.store.state();
        Wait::of(state.and_then(|state| self.terms.spec.token.evaluate(&[&state])))
    }

    fn dial(self: &Rc<Self>, token: &Value, closed: &Latch) -> Fallible<()> {
        let (connection, closed) = (self.clone(), closed.clone());
        let hear = Rc::new(move |event| match event {
            Event::Open => connection.open(),
            Event::Message(event, data) => connection.receive(&event, data),
            Event::Close(..) if closed.is_set() => {}
            Event::Close(code, reason) => {
                closed.set(Ok(connection.note_ending(code, reason).into()));
            }
        });
        let socket = self.terms.client.dial(&self.terms.spec, token, hear)?;
        self.socket.replace(Some(Rc::new(socket)));
        Ok(())
    }

    fn open(&self) {
        self.deadline.take();
        self.opened_at.set(Some(self.events.instance.scheduler.now()));
        self.flush();
        if self.job.is_active() && self.opened_at.get().is_some() {
            self.events.notify("open", Value::undefined());
        }
    }

    /// Gives the time at which the socket opened, if it did.
    fn hang_up(&self) -> Option<f64> {
        self.deadline.take();
        self.socket.take();
        self.opened_at.take()
    }

    /// Tells whether the server meant it.
    fn note_ending(&self, code: Value, reason: Value) -> bool {
        let ending = Ending { code, reason };
        let is_deliberate = ending.is_deliberate();
        self.ending.set(Some(ending));
        is_deliberate
    }

    fn report_close(&self, will_reconnect: bool) {
        let Some(Ending { code, reason }) = self.ending.take() else { return };
        let unsent = self.queue.borrow().len() as f64;
        self.events.notify("close", &Record::of(&Closure { code, reason, will_reconnect, unsent }));
    }

    fn report_error(&self, thrown: &Value) {
        self.events.notify("error", &plain_error(thrown));
    }

    fn is_json(&self) -> bool {
        self.terms.spec.format == Format::Json && matches!(self.terms.client, Client::Web(_))
    }

    fn open_socket(&self) -> Option<Rc<Socket>> {
        let socket = self.socket.borrow().clone();
        socket.filter(|socket| socket.is_open())
    }

    /// Data that can't be encoded throws.
    pub fn send(&self, mut message: Message) -> Fallible<bool> {
        let data = &message.data;
        if self.is_json() && !is_binary(data) {
            let json = data.to_json()?.present();
            message.data =
                json.ok_or_else(|| mismatch(text("sendToSocket"), "data", text("JSON"), data))?;
        }
        let limit = self.terms.max_queue;
        if self.open_socket().is_none() && self.queue.borrow().len() as f64 >= limit {
            let template = "{} messages are waiting for the socket. If that is meant, raise the \
                            option \"maxQueue\".";
            self.report_error(&error("LimitError", template, &[&limit.into()]));
            return Ok(false);
        }
        self.queue.borrow_mut().push_back(message);
        self.flush();
        Ok(true)
    }

    fn flush(&self) {
        while let Some(socket) = self.open_socket() {
            let Some(message) = self.queue.borrow_mut().pop_front() else { return };
            match socket.send(&message.event, &message.data) {
                Ok(true) => {}
                Ok(false) => {
                    self.queue.borrow_mut().push_front(message);
                    return socket.expire();
                }
                Err(thrown) => self.report_error(&thrown),
            }
        }
    }

    /// What the server sends is only ever a payload: it never chooses an action's type.
    fn receive(&self, event: &Value, data: Value) {
        let parsed =
            if self.is_json() && data.is_string() { data.parse_json() } else { Ok(data.clone()) };
        match parsed {
            Ok(data) if event.is_undefined() => self.events.notify("message", &data),
            Ok(data) => {
                self.events.notify_with("message", &data, &Record::new().with("event", event))
            }
            Err(_) => {
                let failure = error("ParseError", "A message is not valid JSON", &[]);
                self.events.notify("error", &plain_error(&failure).with("data", &data));
            }
        }
    }
}

/// An `ArrayBuffer`, a view of one, or a `Blob`.
fn is_binary(data: &Value) -> bool {
    let has_bytes = data.get("byteLength").is_ok_and(|length| length.as_number().is_some());
    !data.is_plain() && (has_bytes || data.has_method("arrayBuffer"))
}

fn first_of(mut wait: Wait, mut latch: Latch) -> impl Future<Output = Fallible> {
    poll_fn(move |context| match Pin::new(&mut wait).poll(context) {
        Poll::Pending => Pin::new(&mut latch).poll(context),
        ready => ready,
    })
}

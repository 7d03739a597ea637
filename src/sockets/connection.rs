//! A named connection: one socket after another, until it is aborted or gives up.

use super::{
    dial::Client,
    heartbeat::{Beat, Heartbeat},
    outgoing::{Letter, Outgoing},
    reconnect::Reconnect,
    spec::{Format, Message, Spec},
};
use crate::host::socket::{Event, Socket};
use crate::host::{Latch, Wait, clock};
use crate::kernel::{Job, Lifecycle, Table, Timer, abort_error, options::*, plain_error};
use crate::prelude::*;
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
    pub heartbeat: Option<Heartbeat>,
    /// The heartbeat's message, encoded.
    pub beat: Value,
}

impl Terms {
    fn is_json(&self) -> bool {
        self.spec.format == Format::Json && matches!(self.client, Client::Web(_))
    }

    /// `owner` and `name` are for the error.
    pub fn encode(&self, owner: &'static str, name: &'static str, data: &Value) -> Fallible {
        if !self.is_json() || is_binary(data) {
            return Ok(data.clone());
        }
        data.to_json()?.present().ok_or_else(|| mismatch(text(owner), name, text("JSON"), data))
    }
}

pub fn no_socket(name: &Value) -> Value {
    error("NetworkError", "No socket is named {}. Dispatch openSocket first.", &[&describe(name)])
}

fn broken_off() -> Value {
    error("NetworkError", "The connection closed before the acknowledgement", &[])
}

pub struct Connection {
    /// Never begun, since a connection may have no end: it only names the actions.
    events: Rc<Lifecycle>,
    terms: Terms,
    socket: RefCell<Option<Rc<Socket>>>,
    pub outgoing: Rc<Outgoing>,
    heartbeat: RefCell<Option<Heartbeat>>,
    opened_at: Cell<Option<f64>>,
    /// Gives up on an attempt that doesn't open, and then keeps the heartbeat.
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
            outgoing: Outgoing::new(events.clone(), terms.spec.token.clone()),
            heartbeat: RefCell::new(terms.heartbeat),
            events,
            terms,
            socket: RefCell::default(),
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
            let reason =
                if outcome.is_ok() { broken_off } else { || abort_error("Closed by the app") };
            ended.hang_up(reason);
            if outcome.is_err() {
                ended.note_ending(1000.into(), text("Closed by the app").clone());
            }
            ended.report_close(false, ended.outgoing.fail_waiting(reason));
        });
    }

    async fn run(self: Rc<Self>, mut reconnect: Reconnect) -> Fallible {
        let scheduler = &self.events.instance.scheduler;
        loop {
            let closed = self.begin_attempt();
            let mark = self.outgoing.mark();
            let token = first_of(self.outgoing.read_token(), closed.clone()).await;
            self.outgoing.see_if_slow(&token, mark);
            Job::checkpoint().await;
            // A token that can't be had now may come later; a URL that is refused stays so.
            let (is_deliberate, is_hopeless) = match token.map(|it| self.dial(&it, &closed)) {
                Ok(Ok(())) => (closed.await, false),
                Ok(Err(thrown)) => (Err(thrown), true),
                Err(thrown) => (Err(thrown), false),
            };
            let lasted =
                self.hang_up(broken_off).map_or(0.0, |opened_at| scheduler.now() - opened_at);
            if let Err(thrown) = &is_deliberate {
                self.report_error(thrown);
                self.note_ending(Value::null(), plain_error(thrown).field("message"));
            }
            let is_final = is_hopeless || is_deliberate.is_ok_and(|it| it.is_truthy());
            let wait = reconnect.wait(lasted, clock::random());
            let Some(wait) = wait.filter(|_| !is_final) else { return Ok(Value::default()) };
            Job::checkpoint().await;
            self.report_close(true, self.outgoing.len());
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

    fn dial(self: &Rc<Self>, token: &Value, closed: &Latch) -> Fallible<()> {
        let (connection, closed) = (self.clone(), closed.clone());
        let hear = Rc::new(move |event| match event {
            Event::Open => connection.open(&closed),
            Event::Packet => connection.note_life(),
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

    fn open(self: &Rc<Self>, closed: &Latch) {
        let now = self.events.instance.scheduler.now();
        self.opened_at.set(Some(now));
        self.heartbeat.borrow_mut().iter_mut().for_each(|heartbeat| heartbeat.open(now));
        self.keep_beat(closed.clone(), now);
        self.flush();
        if self.job.is_active() && self.opened_at.get().is_some() {
            self.events.notify("open", Value::undefined());
        }
    }

    /// Does what the heartbeat wants at `now`, and comes back at its next deadline.
    fn keep_beat(self: &Rc<Self>, closed: Latch, now: f64) {
        let step = self.heartbeat.borrow_mut().as_mut().map(|it| (it.poll(now), it.deadline()));
        let Some((beat, deadline)) = step else { return self.deadline.set(None) };
        if beat == Some(Beat::GiveUp) {
            return closed.set(Err(error("TimeoutError", "The server has gone silent", &[])));
        }
        let own = self.clone();
        let come_back =
            move || own.keep_beat(closed, own.events.instance.scheduler.now().max(deadline));
        self.deadline.set(Some(self.events.instance.scheduler.at(deadline, come_back)));
        if let Some(socket) = beat.and_then(|_| self.open_socket()) {
            match socket.send(text("message"), &self.terms.beat, None) {
                Ok(true) => {}
                Ok(false) => socket.expire(),
                Err(thrown) => self.report_error(&thrown),
            }
        }
    }

    fn note_life(&self) {
        if self.terms.heartbeat.is_some() {
            let now = self.events.instance.scheduler.now();
            self.heartbeat.borrow_mut().iter_mut().for_each(|heartbeat| heartbeat.hear(now));
        }
    }

    /// Gives the time at which the socket opened, if it did.
    fn hang_up(&self, reason: fn() -> Value) -> Option<f64> {
        self.deadline.take();
        self.socket.take();
        self.outgoing.fail_unanswered(reason);
        self.opened_at.take()
    }

    /// Tells whether the server meant it.
    fn note_ending(&self, code: Value, reason: Value) -> bool {
        let ending = Ending { code, reason };
        let is_deliberate = ending.is_deliberate();
        self.ending.set(Some(ending));
        is_deliberate
    }

    fn report_close(&self, will_reconnect: bool, unsent: f64) {
        let Some(Ending { code, reason }) = self.ending.take() else { return };
        self.events.notify("close", &Record::of(&Closure { code, reason, will_reconnect, unsent }));
    }

    fn report_error(&self, thrown: &Value) {
        self.events.notify("error", &plain_error(thrown));
    }

    /// Whether Socket.IO puts an error, or `null`, before an acknowledgement's data.
    pub fn acknowledges_error_first(&self) -> Fallible<bool> {
        if matches!(self.terms.client, Client::Web(_)) {
            return Err(type_error("askSocket: only Socket.IO has acknowledgements", &[]));
        }
        let options = &self.terms.spec.io_options;
        Ok(!options.get("ackTimeout")?.is_undefined() || options.get("retries")?.is_truthy())
    }

    fn open_socket(&self) -> Option<Rc<Socket>> {
        let socket = self.socket.borrow().clone();
        socket.filter(|socket| socket.is_open())
    }

    /// Data that can't be encoded throws.
    pub fn send(&self, Message { data, event }: Message) -> Fallible<bool> {
        let data = self.terms.encode("sendToSocket", "data", &data)?;
        let posted = self.post(Letter { event, data, ack: None });
        Ok(posted.inspect_err(|refusal| self.report_error(refusal)).is_ok())
    }

    /// Sends or queues a message, and gives its number.
    pub fn post(&self, letter: Letter) -> Fallible<u64> {
        let (limit, is_open) = (self.terms.max_queue, self.open_socket().is_some());
        if !is_open {
            self.outgoing.watch_token();
        }
        if !is_open && self.outgoing.len() >= limit {
            self.outgoing.rest_if_empty();
            let template = "{} messages are waiting for the socket. If that is meant, raise the \
                            option \"maxQueue\".";
            return Err(error("LimitError", template, &[&limit.into()]));
        }
        let number = self.outgoing.push(letter);
        self.flush();
        // The socket may have turned out to be dead.
        if is_open && self.outgoing.len() > 0.0 {
            self.outgoing.watch_token();
        }
        Ok(number)
    }

    fn flush(&self) {
        while self.open_socket().is_some_and(|socket| self.outgoing.send_one(&socket)) {}
        self.outgoing.rest_if_empty();
    }

    /// What the server sends is only ever a payload: it never chooses an action's type.
    fn receive(&self, event: &Value, data: Value) {
        self.note_life();
        let parsed = if self.terms.is_json() && data.is_string() {
            data.parse_json()
        } else {
            Ok(data.clone())
        };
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

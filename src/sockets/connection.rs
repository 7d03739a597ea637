//! A named connection: one socket after another, until it is aborted or gives up.

use super::{Sockets, reconnect::Reconnect};
use crate::host::socket::{Event, Socket, web_address};
use crate::host::{Latch, Wait, clock, fetch::entries};
use crate::kernel::{Job, Lifecycle, Timer, plain_error};
use crate::prelude::*;
use alloc::collections::VecDeque;
use core::{future::poll_fn, pin::Pin, task::Poll};

pub struct Connection {
    /// Never begun, since a connection may have no end: it only names the actions.
    pub events: Rc<Lifecycle>,
    /// With the middleware's options as defaults.
    pub spec: Fields,
    pub is_json: bool,
    pub socket: RefCell<Option<Rc<Socket>>>,
    pub queue: RefCell<VecDeque<Fields>>,
    opened_at: Cell<Option<f64>>,
    /// Gives up on an attempt that doesn't open.
    deadline: Cell<Option<Timer>>,
    job: Job,
}

impl Connection {
    pub fn start(
        sockets: &Rc<Sockets>,
        events: Rc<Lifecycle>,
        spec: Fields,
        is_json: bool,
        reconnect: Reconnect,
    ) {
        let job = events.job();
        let connection = Rc::new(Self {
            events,
            spec,
            is_json,
            socket: RefCell::default(),
            queue: RefCell::default(),
            opened_at: Cell::new(None),
            deadline: Cell::new(None),
            job: job.clone(),
        });
        let Lifecycle { store, name, .. } = &*connection.events;
        if let Some(older) = sockets.connections.insert(store, name, connection.clone()) {
            older.job.abort(Value::default());
        }
        let (sockets, ended) = (sockets.clone(), connection.clone());
        job.start(Box::pin(connection.run(reconnect)), move |outcome| {
            let Lifecycle { store, name, .. } = &*ended.events;
            if sockets.connections.get(store, name).is_some_and(|own| Rc::ptr_eq(&own, &ended)) {
                sockets.connections.remove(store, name);
            }
            ended.hang_up();
            let closed =
                outcome.unwrap_or_else(|_| closure(&1000.into(), text("Closed by the app")));
            ended.report_close(closed, false);
        });
    }

    /// Gives the last `{code, reason}`.
    async fn run(self: Rc<Self>, mut reconnect: Reconnect) -> Fallible {
        let scheduler = &self.events.instance.scheduler;
        loop {
            let closed = self.begin_attempt();
            let token = first_of(self.token(), closed.clone()).await;
            // A token that can't be had now may come later; a URL that is refused stays so.
            let (ending, is_hopeless) = match token.map(|token| self.dial(&token, &closed)) {
                Ok(Ok(())) => (closed.await, false),
                Ok(Err(thrown)) => (Err(thrown), true),
                Err(thrown) => (Err(thrown), false),
            };
            let lasted = self.hang_up().map_or(0.0, |opened_at| scheduler.now() - opened_at);
            let closed = ending.unwrap_or_else(|thrown| {
                self.report_error(&thrown);
                closure(&Value::null(), &plain_error(&thrown).field("message"))
            });
            let is_final = is_hopeless || is_deliberate(&Record::ours(closed.clone()));
            let wait = reconnect.wait(lasted, clock::random());
            let Some(wait) = wait.filter(|_| !is_final) else { return Ok(closed) };
            Job::checkpoint().await;
            self.report_close(closed, true);
            scheduler.sleep(wait).await?;
        }
    }

    /// The latch gets the attempt's `{code, reason}`, or fails if it doesn't open in time.
    fn begin_attempt(&self) -> Latch {
        let closed = Latch::default();
        let (timeout, latch) = (self.spec.number_or("timeout", 20_000.0), closed.clone());
        let expire = move || {
            latch.set(Err(error("TimeoutError", "No connection after {} ms", &[&timeout.into()])))
        };
        self.deadline.set(Some(self.events.instance.scheduler.after(timeout, expire)));
        closed
    }

    fn token(&self) -> Wait {
        Wait::of(
            self.events
                .store
                .state()
                .and_then(|state| self.spec.field("token").evaluate(&[&state])),
        )
    }

    /// Opens one socket.
    fn dial(self: &Rc<Self>, token: &Value, closed: &Latch) -> Fallible<()> {
        let spec = &self.spec;
        let (connection, latch) = (self.clone(), closed.clone());
        let hear = Rc::new(move |event| match event {
            Event::Open => connection.open(),
            Event::Message(event, data) => connection.receive(&event, data),
            Event::Close(code, reason) => latch.set(Ok(closure(&code, &reason))),
        });
        let given = spec.field("url");
        let url = given.evaluate(&[token])?;
        let credentials = Record::new();
        if !token.is_nullish() {
            credentials.put("token", token);
        }
        let query = Record::new();
        for (name, value) in entries(spec.field("query"))? {
            value.present().iter().try_for_each(|value| query.define(&name, value))?;
        }
        let socket = if let Some(io) = spec.given("io") {
            let options = Record::new().with("query", &query).merge(spec.field("ioOptions"))?;
            let auth = options.field("auth");
            if !auth.is_function() {
                options.put("auth", &*Record::copy(&auth)?.merge(&credentials)?);
            }
            Socket::io(io, &url, options, spec.field("events"), hear)?
        } else {
            // A function puts the token where the server wants it.
            let query = if given.is_function() { query } else { query.merge(&credentials)? };
            Socket::web(
                spec.field("WebSocket"),
                &web_address(&url, &query)?,
                spec.field("protocols"),
                hear,
            )?
        };
        self.socket.replace(Some(Rc::new(socket)));
        Ok(())
    }

    fn open(&self) {
        self.deadline.take();
        self.opened_at.set(Some(self.events.instance.scheduler.now()));
        self.flush();
        if self.job.is_active() {
            self.events.notify("open", Value::undefined());
        }
    }

    /// Gives the time at which the socket opened, if it did.
    fn hang_up(&self) -> Option<f64> {
        self.deadline.take();
        self.socket.take();
        self.opened_at.take()
    }

    fn report_close(&self, closed: Value, will_reconnect: bool) {
        let unsent = self.queue.borrow().len() as f64;
        let closed = Record::ours(closed).with("willReconnect", &will_reconnect.into());
        self.events.notify("close", &closed.with_number("unsent", unsent));
    }

    pub fn report_error(&self, thrown: &Value) {
        self.events.notify("error", &plain_error(thrown));
    }
}

fn first_of(mut wait: Wait, mut latch: Latch) -> impl Future<Output = Fallible> {
    poll_fn(move |context| match Pin::new(&mut wait).poll(context) {
        Poll::Pending => Pin::new(&mut latch).poll(context),
        ready => ready,
    })
}

fn closure(code: &Value, reason: &Value) -> Value {
    Record::new().with("code", code).with("reason", reason).into()
}

/// The server said that it has finished with us.
fn is_deliberate(closed: &Record) -> bool {
    closed.number_or("code", 0.0) == 1000.0 || closed.field("reason").is("io server disconnect")
}

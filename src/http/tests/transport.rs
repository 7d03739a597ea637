//! `Transport` over a network that a test steers, and streams through the layers above it.

use super::fake::{Time, Waiter, call, reply};
use crate::host::{Latch, Wait};
use crate::http::{
    layers::*,
    message::{Call, Failure, Reply, Request},
    stream::Stream,
};
use crate::prelude::*;

#[derive(Default)]
struct Server {
    /// The `Last-Event-ID` of each request.
    resumed: RefCell<Vec<String>>,
    arrival: RefCell<Latch>,
    head: RefCell<Rc<Reply>>,
    chunk: Cell<Option<&'static str>>,
    aborts: Cell<u32>,
}

impl Server {
    fn arrive(&self, outcome: Fallible) {
        self.arrival.take().set(outcome);
    }

    fn answer(&self, status: u16, header: (&str, &str)) {
        self.head.replace(reply(status, &[header]));
        self.arrive(Ok(Value::default()));
    }

    /// `None` ends the body.
    fn write(&self, chunk: Option<&'static str>) {
        self.chunk.set(chunk);
        self.arrive(Ok(Value::default()));
    }
}

struct Connection {
    server: Rc<Server>,
    kept: String,
    is_released: bool,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.server.aborts.set(self.server.aborts.get() + u32::from(!self.is_released));
    }
}

impl Network for Server {
    type Exchange = Connection;

    fn open(self: &Rc<Self>, request: &Request) -> Fallible<Connection> {
        self.resumed.borrow_mut().push(request.headers.text("last-event-id").into());
        Ok(Connection { server: self.clone(), kept: String::new(), is_released: false })
    }
}

impl Exchange for Connection {
    fn arrival(&mut self) -> Wait {
        self.server.arrival.borrow().clone().holding(())
    }

    fn failure(&self, _: &Call, thrown: &Value) -> Failure {
        Failure::Unanswered(thrown.clone())
    }

    fn head(&mut self, _: &Call, _: Value) -> Fallible<Box<Reply>> {
        Ok(Box::new(Rc::unwrap_or_clone(self.server.head.take())))
    }

    fn keep(&mut self, _: Value) -> Fallible<Option<f64>> {
        let chunk = self.server.chunk.take().inspect(|chunk| self.kept.push_str(chunk));
        Ok(chunk.map(|chunk| chunk.len() as f64))
    }

    fn take_text(&mut self) -> Fallible<String> {
        Ok(core::mem::take(&mut self.kept))
    }

    fn take_bytes(&mut self) -> Fallible {
        Ok(Value::default())
    }

    fn release(&mut self) {
        self.is_released = true;
    }
}

const EVENTS: (&str, &str) = ("content-type", "text/event-stream");

struct Rig {
    server: Rc<Server>,
    time: Rc<Time>,
    messages: Rc<RefCell<Vec<String>>>,
    waiter: Waiter,
}

fn send(call: Call, is_stream: bool) -> Rig {
    let (server, time, messages): (Rc<Server>, Rc<Time>, Rc<RefCell<Vec<_>>>) = Default::default();
    let layer = Timeout::over(Transport::over(server.clone()), time.clone(), Span::Attempt);
    let layer = Timeout::over(Retries::over(layer, time.clone()), time.clone(), Span::Whole);
    let own = messages.clone();
    let stream = Stream::new(Box::new(move |it| own.borrow_mut().push(it.data.into())));
    let call = Rc::new(Call { max_body_size: 5.0, max_message_size: 20.0, ..call });
    let request =
        Box::new(Request { call, stream: is_stream.then_some(stream), ..Request::default() });
    Rig { server, time, messages, waiter: Waiter::of(layer.pass(request)) }
}

#[test]
fn a_body_is_refused_as_soon_as_it_is_known_to_be_too_large() {
    for (method, length, chunks, size) in [
        ("GET", "5", &[Some("123"), Some("45"), None][..], Some(5.0)),
        ("GET", "6", &[Some("1")], None),
        ("GET", "", &[Some("123"), Some("456")], None),
        ("HEAD", "6", &[None], Some(0.0)),
    ] {
        let Rig { server, waiter, .. } = send(call(method, "/"), false);
        server.answer(200, ("content-length", length));
        chunks.iter().for_each(|chunk| server.write(*chunk));
        match waiter.outcome().unwrap() {
            Ok(reply) => assert_eq!((Some(reply.size), server.aborts.get()), (size, 0)),
            Err(failure) => {
                assert!(matches!(failure, Failure::TooLarge { is_message: false }));
                assert_eq!((size, server.aborts.get()), (None, 1));
            }
        }
    }
}

#[test]
fn an_error_is_no_stream_whatever_its_type() {
    let Rig { server, waiter, messages, .. } = send(call("GET", "/"), true);
    server.answer(400, ("content-type", "application/x-ndjson"));
    [Some("1\n"), None].into_iter().for_each(|chunk| server.write(chunk));
    assert_eq!((waiter.reply().size, messages.take().len()), (2.0, 0));
}

#[test]
fn only_silence_times_a_stream_out_and_with_no_id_that_ends_it() {
    let Rig { server, time, messages, waiter } = send(call("GET", "/"), true);
    time.advance(999.0);
    server.answer(200, EVENTS);
    for chunk in [":\n", "data: 1\n", "\n"] {
        time.advance(999.0);
        server.write(Some(chunk));
    }
    time.advance(1000.0);
    assert!(matches!(waiter.outcome(), Some(Err(Failure::TimedOut { is_stalled: false }))));
    assert_eq!(
        (messages.take().join(" "), server.aborts.get(), time.pending()),
        ("1".into(), 1, 0)
    );
}

#[test]
fn a_stream_resumes_for_as_long_as_it_moves_on() {
    let Rig { server, time, waiter, .. } = send(call("GET", "/"), true);
    for event in ["id:1\ndata\n\n", "id:2\n\n", "id:é\n\nid:4\n", "id:é\n\n", ":"] {
        assert!(waiter.outcome().is_none());
        server.answer(200, EVENTS);
        server.write(Some(event));
        server.arrive(Err(Value::default()));
        time.advance(600.0);
    }
    assert_eq!(server.resumed.take(), ["", "1", "2", "Ã©", "Ã©"]);
    assert!(matches!(waiter.outcome(), Some(Err(Failure::Unanswered(_)))));
}

#[test]
fn a_deadline_ends_the_wait_that_a_server_has_asked_for() {
    let Rig { server, time, waiter, .. } =
        send(Call { deadline: Some(5000.0), ..call("GET", "/") }, true);
    server.answer(200, EVENTS);
    server.write(Some("retry: 6000\n"));
    server.arrive(Err(Value::default()));
    time.advance(4999.0);
    assert!(waiter.outcome().is_none());
    time.advance(1.0);
    assert!(matches!(waiter.outcome(), Some(Err(Failure::Overdue))));
    assert_eq!((server.resumed.take().len(), time.pending()), (1, 0));
}

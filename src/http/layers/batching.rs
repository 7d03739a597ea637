//! Gathers look-ups of one key each into one request. Each gets the reply to the whole.

use super::{Answer, Below, Caller, Clock, Layer, Stale, flight::Flight, layer::ready};
use crate::host::Latch;
use crate::http::{
    message::{Failure, LookUp, Request},
    policy::lru::Lru,
};
use crate::prelude::*;
use core::any::Any;

/// An older batch than this many is still sent, but takes no more keys.
const MOST_OPEN: f64 = 1000.0;

pub struct Batching {
    below: Below,
    caller: Rc<dyn Caller>,
    batches: Batches,
}

impl Batching {
    pub fn over(below: Below, caller: Rc<dyn Caller>, clock: Rc<dyn Clock>) -> Below {
        Rc::new(Self { below, caller, batches: Batches::new(clock) })
    }

    fn look_up(self: &Rc<Self>, request: &Request, look_up: &LookUp) -> Fallible<Answer> {
        // Look-ups belong together if they would be the same request but for their keys.
        let (caller, call) = (&self.caller, request.call.clone());
        let headers = caller.headers(&call, caller.token(&call)?.as_deref())?;
        let mut group = call.identity(&caller.scope(&call)?, &headers);
        group.push_str(&look_up.group);

        let (own, login) = (self.clone(), caller.login(&call));
        let send = move |keys: &[Value]| match own.caller.with_keys(&call, keys) {
            _ if login.is_some_and(|login| login.has_ended()) => ready(Err(Failure::LoggedOut)),
            Ok(call) => own.below.pass(Box::new(Request { call, ..Request::default() })),
            Err(thrown) => ready(Err(thrown.into())),
        };
        let LookUp { spec, id, .. } = look_up;
        let (key, wait, max) = (&spec.key, spec.wait, spec.max);
        let joining = Joining { group: &group, key, id: Some(id), wait, debounces: false, max };
        Ok(self.batches.join(&joining, Box::new(send)))
    }
}

impl Layer for Batching {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        let Some(look_up) = &request.call.look_up else { return self.below.pass(request) };
        self.look_up(&request, look_up).unwrap_or_else(|thrown| ready(Err(thrown.into())))
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}

/// The batches that still take keys.
pub struct Batches {
    clock: Rc<dyn Clock>,
    open: RefCell<Lru<Weak<Batch>>>,
}

/// Its flight owns it until it is sent.
#[derive(Default)]
struct Batch {
    flight: Weak<Flight>,
    keys: RefCell<Vec<Value>>,
    /// Sorted.
    ids: RefCell<Vec<String>>,
    closed: Latch,
    timer: Cell<Option<Box<dyn Any>>>,
}

pub struct Joining<'a> {
    pub group: &'a str,
    pub key: &'a Value,
    /// A key whose id the batch has already is not added again.
    pub id: Option<&'a str>,
    pub wait: f64,
    /// Whether each key starts the wait again.
    pub debounces: bool,
    pub max: f64,
}

type Send = Box<dyn FnOnce(&[Value]) -> Answer>;

impl Batches {
    pub fn new(clock: Rc<dyn Clock>) -> Self {
        Self { clock, open: RefCell::new(Lru::new(MOST_OPEN, 0.0)) }
    }

    /// Waits for the outcome of the whole batch. The first to join says how to `send` the keys.
    pub fn join(&self, joining: &Joining, send: Send) -> Answer {
        let listed = self.open.borrow_mut().get(joining.group).and_then(|batch| batch.upgrade());
        let open = listed.and_then(|batch| Some((batch.flight.upgrade()?, batch)));
        let open = open.filter(|(_, batch)| !batch.closed.is_set());
        let is_new = open.is_none();
        let (flight, batch) = open.unwrap_or_else(|| self.begin(joining.group, send));
        let closed = batch.closed.clone();
        let close = move || closed.set(Ok(Value::default()));
        if batch.add(joining) as f64 >= joining.max {
            close();
        } else if is_new || joining.debounces {
            batch.timer.set(Some(self.clock.after(joining.wait, Box::new(close))));
        }
        flight.join()
    }

    fn begin(&self, group: &str, send: Send) -> (Rc<Flight>, Rc<Batch>) {
        let flight = Flight::new();
        let batch = Rc::new(Batch { flight: Rc::downgrade(&flight), ..Batch::default() });
        let mut open = self.open.borrow_mut();
        open.remove_where(&|batch| batch.strong_count() == 0);
        open.insert(group, Rc::downgrade(&batch), 0.0);
        drop(open);
        let own = batch.clone();
        flight.start(Box::pin(async move {
            own.closed.clone().await?;
            let keys = own.keys.take();
            drop(own);
            send(&keys).await
        }));
        (flight, batch)
    }
}

impl Batch {
    /// Gives the number of keys.
    fn add(&self, joining: &Joining) -> usize {
        let (mut keys, mut ids) = (self.keys.borrow_mut(), self.ids.borrow_mut());
        if let Some(id) = joining.id {
            let Err(at) = ids.binary_search_by(|each| each.as_str().cmp(id)) else {
                return keys.len();
            };
            ids.insert(at, id.into());
        }
        keys.push(joining.key.clone());
        keys.len()
    }
}

//! A clock, an app and a bottom layer that a test steers.

use crate::host::Latch;
use crate::http::{
    address::Address,
    headers::Headers,
    layers::{Answer, Caller, Clock, Layer, Stale},
    login::Login,
    message::{Call, Outcome, Reply, Request},
};
use crate::kernel::Task;
use crate::prelude::*;
use core::any::Any;

type Due = Cell<Option<Box<dyn FnOnce()>>>;

#[derive(Default)]
pub struct Time {
    now: Cell<f64>,
    timers: RefCell<Vec<(f64, Weak<Due>)>>,
}

impl Time {
    pub fn advance(&self, by: f64) {
        let end = self.now.get() + by;
        while let Some((at, due)) = self.take_due(end) {
            self.now.set(at);
            due.upgrade().and_then(|due| due.take()).into_iter().for_each(|due| due());
        }
        self.now.set(end);
    }

    fn take_due(&self, end: f64) -> Option<(f64, Weak<Due>)> {
        let mut timers = self.timers.borrow_mut();
        timers.sort_by(|a, b| a.0.total_cmp(&b.0));
        (timers.first()?.0 <= end).then(|| timers.remove(0))
    }

    pub fn pending(&self) -> usize {
        self.timers.borrow().iter().filter(|timer| timer.1.strong_count() > 0).count()
    }
}

impl Clock for Time {
    fn after(&self, delay: f64, due: Box<dyn FnOnce()>) -> Box<dyn Any> {
        let due = Rc::new(Cell::new(Some(due)));
        self.timers.borrow_mut().push((self.now.get() + delay, Rc::downgrade(&due)));
        Box::new(due)
    }

    fn now(&self) -> f64 {
        self.now.get()
    }

    fn wall(&self) -> f64 {
        self.now.get()
    }

    fn random(&self) -> f64 {
        1.0
    }
}

#[derive(Default)]
pub struct App {
    token: RefCell<Option<String>>,
    login: RefCell<Weak<Login>>,
    /// Each keeps its login alive, as the real job does.
    pub refreshes: RefCell<Vec<(Latch, Rc<Login>)>>,
    pub misses_logouts: Cell<bool>,
}

impl App {
    pub fn current(&self) -> Option<String> {
        self.token.borrow().clone()
    }

    pub fn set_token(&self, token: Option<String>) {
        let has_token = token.is_some();
        self.token.replace(token);
        let login = self.login.borrow().upgrade();
        login.filter(|_| !self.misses_logouts.get()).inspect(|login| login.see(has_token));
    }

    pub fn refreshing(&self) -> Vec<Latch> {
        self.refreshes.borrow().iter().map(|it| it.0.clone()).filter(|it| !it.is_set()).collect()
    }
}

impl Caller for App {
    fn login(&self, _: &Call) -> Option<Rc<Login>> {
        let login = self.login.borrow().upgrade().filter(|it| !it.has_ended()).unwrap_or_default();
        self.login.replace(Rc::downgrade(&login));
        login.see(self.current().is_some() || login.has_token());
        Some(login)
    }

    fn token(&self, _: &Call) -> Fallible<Option<String>> {
        Ok(self.current())
    }

    fn headers(&self, _: &Call, token: Option<&str>) -> Fallible<Headers> {
        let mut headers = Headers::default();
        token.inspect(|token| headers.set("authorization", token));
        Ok(headers)
    }

    fn scope(&self, _: &Call) -> Fallible<String> {
        Ok(String::new())
    }

    fn uses_tokens(&self) -> bool {
        true
    }

    fn can_refresh(&self) -> bool {
        true
    }

    fn refresh(&self, _: &Call, login: &Rc<Login>, _: f64) {
        let own = Rc::downgrade(login);
        let stop = move || {
            own.upgrade().unwrap().latest_refresh().unwrap().set(Err(Value::default()));
        };
        self.refreshes.borrow_mut().push((login.begin_refresh(Box::new(stop)), login.clone()));
    }

    fn with_keys(&self, own: &Call, keys: &[Value]) -> Fallible<Rc<Call>> {
        Ok(Rc::new(call(&own.method, &format!("{}?keys={}", own.address.text, keys.len()))))
    }

    fn alive(&self) -> Fallible<()> {
        Ok(())
    }
}

/// A request that has reached the bottom.
pub struct Trip {
    pub request: Box<Request>,
    outcome: RefCell<Option<Outcome>>,
    ended: Latch,
}

impl Trip {
    pub fn end(&self, outcome: Outcome) {
        self.outcome.replace(Some(outcome));
        self.ended.set(Ok(Value::default()));
    }

    pub fn answer(&self, status: u16, headers: &[(&str, &str)]) {
        self.end(Ok(reply(status, headers)));
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.request.headers.get(name)
    }
}

#[derive(Default)]
pub struct Bottom {
    /// Every one so far. One that was answered or cancelled is gone.
    pub trips: RefCell<Vec<Weak<Trip>>>,
    pub invalidations: Cell<u32>,
}

impl Bottom {
    pub fn open(&self) -> Vec<Rc<Trip>> {
        self.trips.borrow().iter().filter_map(Weak::upgrade).collect()
    }

    pub fn only(&self) -> Rc<Trip> {
        let open = self.open();
        assert_eq!(open.len(), 1);
        open[0].clone()
    }
}

impl Layer for Bottom {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        let trip = Rc::new(Trip { request, outcome: RefCell::default(), ended: Latch::default() });
        self.trips.borrow_mut().push(Rc::downgrade(&trip));
        Box::pin(async move {
            trip.ended.clone().await?;
            trip.outcome.take().unwrap()
        })
    }

    fn invalidate(&self, _: &Stale) {
        self.invalidations.set(self.invalidations.get() + 1);
    }
}

pub fn call(method: &str, url: &str) -> Call {
    let address = Address { text: url.into(), resolved: url.into(), ..Address::default() };
    let (is_shared, timeout) = (method == "GET", 1000.0);
    Call { method: method.into(), address, is_shared, timeout, ..Call::default() }
}

pub fn reply(status: u16, given: &[(&str, &str)]) -> Rc<Reply> {
    let mut headers = Headers::default();
    given.iter().for_each(|(name, value)| headers.set(name, value));
    Rc::new(Reply { status: status.into(), headers, ..Reply::default() })
}

/// A caller that waits for its outcome. Dropping it aborts the request.
pub struct Waiter {
    outcome: Rc<RefCell<Option<Outcome>>>,
    _task: Rc<Task>,
}

impl Waiter {
    pub fn send(layer: &Rc<dyn Layer>, call: Call) -> Self {
        Self::of(layer.pass(Box::new(Request { call: Rc::new(call), ..Request::default() })))
    }

    pub fn of(answer: Answer) -> Self {
        let (outcome, task) = (Rc::<RefCell<Option<Outcome>>>::default(), Task::new());
        let own = outcome.clone();
        let work = async move {
            own.replace(Some(answer.await));
            Ok(Value::default())
        };
        task.start(Box::pin(work), None);
        Self { outcome, _task: task }
    }

    pub fn outcome(&self) -> Option<Outcome> {
        self.outcome.borrow().clone()
    }

    pub fn reply(&self) -> Rc<Reply> {
        self.outcome().unwrap().ok().unwrap()
    }

    pub fn status(&self) -> Option<f64> {
        Some(self.outcome()?.ok()?.status)
    }
}

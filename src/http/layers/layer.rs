//! The shape of a layer, and the two things outside the stack that one may ask: the app and a clock.

use crate::host::{Latch, Wait, clock};
use crate::http::{
    headers::Headers,
    login::Login,
    message::{Call, Outcome, Request},
};
use crate::kernel::Instance;
use crate::prelude::*;
use core::{any::Any, pin::Pin};

/// Dropping it cancels the request in every layer below.
pub type Answer = Pin<Box<dyn Future<Output = Outcome>>>;

pub type Below = Rc<dyn Layer>;

pub trait Layer {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer;

    /// Passes down the stack, to whichever layers keep replies.
    fn invalidate(&self, stale: &Stale);
}

impl dyn Layer {
    #[inline(never)]
    pub fn pass(self: &Rc<Self>, request: Box<Request>) -> Answer {
        self.clone().send(request)
    }
}

/// The replies that may no longer be true.
#[derive(Clone, Copy)]
pub enum Stale<'a> {
    All,
    /// Those with any of the tags, and those from the resource.
    Some {
        tags: &'a [String],
        resource: Option<&'a str>,
    },
}

/// The app, as it is at this moment, for the store of a call.
pub trait Caller {
    /// `None` if the call is to carry no token and to cause no refresh.
    fn login(&self, call: &Call) -> Option<Rc<Login>>;

    fn token(&self, call: &Call) -> Fallible<Option<String>>;

    /// Computed for each sending, since a refresh may have changed more than the token.
    fn headers(&self, call: &Call, token: Option<&str>) -> Fallible<Headers>;

    /// See [`Call::identity`].
    fn scope(&self, call: &Call) -> Fallible<String>;

    /// False for sessions that go by cookies.
    fn uses_tokens(&self) -> bool;

    fn can_refresh(&self) -> bool;

    /// Begins a refresh of `login`. `sent_at` is when the refused request left, on the wall clock.
    fn refresh(&self, call: &Call, login: &Rc<Login>, sent_at: f64);

    /// The call of a look-up, with all the keys of its batch.
    fn with_keys(&self, call: &Call, keys: &[Value]) -> Fallible<Rc<Call>>;

    /// Fails once the middleware is disposed of.
    fn alive(&self) -> Fallible<()>;
}

pub trait Clock {
    /// Calls `due` after `delay` ms, unless the result has been dropped.
    fn after(&self, delay: f64, due: Box<dyn FnOnce()>) -> Box<dyn Any>;

    fn now(&self) -> f64;

    /// Counts time asleep, and the user can set it.
    fn wall(&self) -> f64;

    fn random(&self) -> f64;
}

impl dyn Clock {
    pub fn sleep(&self, delay: f64) -> Wait {
        let elapsed = Latch::default();
        let latch = elapsed.clone();
        elapsed.holding(self.after(delay, Box::new(move || latch.set(Ok(Value::default())))))
    }
}

impl Clock for Instance {
    fn after(&self, delay: f64, due: Box<dyn FnOnce()>) -> Box<dyn Any> {
        Box::new(self.scheduler.after(delay, due))
    }

    fn now(&self) -> f64 {
        self.scheduler.now()
    }

    fn wall(&self) -> f64 {
        clock::wall()
    }

    fn random(&self) -> f64 {
        clock::random()
    }
}

/// An answer that needs no waiting.
#[inline(never)]
pub fn ready(outcome: Outcome) -> Answer {
    Box::pin(core::future::ready(outcome))
}

/// An answer that is changed on its way up. One future serves every layer that does no more.
#[inline(never)]
pub fn then(answer: Answer, finish: Box<dyn FnOnce(Outcome) -> Outcome>) -> Answer {
    Box::pin(async move { finish(answer.await) })
}

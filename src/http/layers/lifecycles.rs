//! Begins a request for whoever asked, tells them what happens on the way, and gives them its end.

use super::{Below, Stale};
use crate::http::{
    message::{Call, Outcome, Request, Transfer},
    policy::events::Message,
    stream::Stream,
};
use crate::kernel::Work;
use crate::prelude::*;

/// An action with its lifecycle, or another engine with a promise.
pub trait Asker: 'static {
    fn call(&self) -> Fallible<Rc<Call>>;

    fn wants_progress(&self) -> bool;

    /// False from the moment of an abort, which may come from a subscriber between two messages.
    fn is_waiting(&self) -> bool;

    fn hear_transfer(&self, transfer: Transfer);

    fn hear_message(&self, message: &Message);

    /// The outcome as JavaScript.
    fn conclude(&self, call: &Call, outcome: Outcome) -> Fallible;
}

#[derive(Clone)]
pub struct Lifecycles(Below);

impl Lifecycles {
    pub fn over(below: Below) -> Self {
        Self(below)
    }

    pub fn invalidate(&self, stale: &Stale) {
        self.0.invalidate(stale);
    }

    /// Nothing happens until the work is started, which is after `pending`.
    pub fn work(&self, asker: Fallible<Rc<impl Asker>>) -> Work {
        let below = self.0.clone();
        Box::pin(async move {
            let asker = asker?;
            let call = asker.call()?;
            let outcome = below.pass(request_of(&asker, call.clone())).await;
            asker.conclude(&call, outcome)
        })
    }
}

/// It holds the asker weakly: an upload can outlive its request by a moment, and nothing may follow
/// the end.
fn request_of<A: Asker>(asker: &Rc<A>, call: Rc<Call>) -> Box<Request> {
    let waiting = |asker: &Weak<A>| asker.upgrade().filter(|asker| asker.is_waiting());
    let mut request = Box::new(Request { call, ..Request::default() });
    if asker.wants_progress() {
        let own = Rc::downgrade(asker);
        let hear = move |transfer| waiting(&own).map_or((), |it| it.hear_transfer(transfer));
        request.on_transfer = Some(Rc::new(hear));
    }
    if request.call.spec.stream {
        let own = Rc::downgrade(asker);
        let hear = move |message: &Message| waiting(&own).map_or((), |it| it.hear_message(message));
        request.stream = Some(Stream::new(Box::new(hear)));
    }
    request
}

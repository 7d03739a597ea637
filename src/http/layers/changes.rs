//! Invalidates what a request may have changed, however it ends: one that timed out or was aborted
//! may still have been applied.

use super::{Answer, Below, Layer, Stale, layer::then};
use crate::http::{
    message::{Call, Request},
    policy::retry::is_safe,
};
use crate::prelude::*;

pub struct Changes {
    below: Below,
}

struct Change(Below, Rc<Call>);

impl Drop for Change {
    fn drop(&mut self) {
        let Self(below, call) = self;
        let resource = Some(call.address.resource()).filter(|_| !is_safe(&call.method));
        below.invalidate(&Stale::Some { tags: &call.invalidates, resource });
    }
}

impl Changes {
    pub fn over(below: Below) -> Below {
        Rc::new(Self { below })
    }
}

impl Layer for Changes {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        if is_safe(&request.call.method) && request.call.invalidates.is_empty() {
            return self.below.pass(request);
        }
        let change = Change(self.below.clone(), request.call.clone());
        let finish = move |outcome| {
            drop(change);
            outcome
        };
        then(self.below.pass(request), Box::new(finish))
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}

//! Tells whether each request was answered, from which `offline` knows the state of the network.

use super::{Answer, Below, Layer, Stale, layer::then};
use crate::http::message::{Call, Outcome, Request};
use crate::prelude::*;

/// Gets the call, and whether the server answered it.
type Tell = Box<dyn Fn(&Call, bool)>;

pub struct Contact {
    below: Below,
    tell: Tell,
}

impl Contact {
    pub fn over(below: Below, tell: Tell) -> Below {
        Rc::new(Self { below, tell })
    }
}

impl Layer for Contact {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        let call = request.call.clone();
        let answer = self.below.pass(request);
        // The outbox draws its own conclusion from its attempts, and from a probe.
        if call.durable.is_some() || call.spec.unread {
            return answer;
        }
        let finish = move |outcome: Outcome| {
            match &outcome {
                // A reply that may have come from a cache says nothing of the connection.
                Ok(_) if call.ttl.is_none() => (self.tell)(&call, true),
                Err(failure) if failure.is_unanswered() => (self.tell)(&call, false),
                _ => {}
            }
            outcome
        };
        then(answer, Box::new(finish))
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}

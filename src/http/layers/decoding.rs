//! Makes a reply's bytes the value that the caller asked for, and a bad status an error. It is
//! above the cache and sharing, so each caller gets a value of its own.

use super::{Answer, Below, Caller, Layer, Stale, layer::then};
use crate::http::{
    message::{Call, Failure, Fault, Outcome, Reply, Request},
    settings::asks_for_json,
    spec::ResponseType,
};
use crate::prelude::*;

/// Looks into a reply's bytes.
pub trait Reader: 'static {
    fn read(&self, reply: &Reply, wanted: ResponseType) -> Fallible;

    /// JSON if it is meant as such and is sound, and else text.
    fn read_leniently(&self, reply: &Reply, wanted: ResponseType) -> Fallible;

    fn is_page(&self, reply: &Reply) -> Fallible<bool>;

    /// Makes the error here, where a batch still has its own address.
    fn name(&self, call: &Call, failure: Failure) -> Failure;
}

pub struct Decoding<R> {
    below: Below,
    caller: Rc<dyn Caller>,
    reader: R,
}

impl<R: Reader> Decoding<R> {
    pub fn over(below: Below, caller: Rc<dyn Caller>, reader: R) -> Below {
        Rc::new(Self { below, caller, reader })
    }

    fn decode(&self, call: &Call, reply: Rc<Reply>) -> Outcome {
        let (mut wanted, has_body) = (call.spec.response_type, reply.size > 0.0);
        let mut cause = Value::default();
        let fault = if !reply.is_success() {
            Fault::Status
        } else if !has_body {
            return Ok(reply.with_data(Value::null()));
        } else if self.expects_data(call)? && self.reader.is_page(&reply)? {
            Fault::Page
        } else {
            match self.reader.read(&reply, wanted) {
                Ok(data) => return Ok(reply.with_data(data)),
                Err(thrown) => cause = thrown,
            }
            reply.is_malformed.set(true);
            Fault::Malformed
        };
        if fault != Fault::Status {
            wanted = ResponseType::Text;
        }
        let data =
            if has_body { self.reader.read_leniently(&reply, wanted)? } else { Value::null() };
        Err(Failure::of(fault, reply, data, &cause))
    }

    /// A login page that comes in place of the answer is no proof that a durable request arrived.
    /// But an honest server may answer a form with a page.
    fn expects_data(&self, call: &Call) -> Fallible<bool> {
        Ok(match (&call.durable, call.spec.response_type) {
            (Some(_), ResponseType::Json) => true,
            (Some(durable), ResponseType::Auto) => {
                !durable.is_form || asks_for_json(&self.caller.headers(call, None)?)
            }
            _ => false,
        })
    }
}

impl<R: Reader> Layer for Decoding<R> {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        let call = request.call.clone();
        let answer = self.below.pass(request);
        if call.spec.unread {
            return answer;
        }
        let finish = move |outcome: Outcome| {
            let decoded = outcome.and_then(|reply| self.decode(&call, reply));
            decoded.map_err(|failure| self.reader.name(&call, failure))
        };
        then(answer, Box::new(finish))
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}

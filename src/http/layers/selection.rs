//! Takes the caller's own part of the data: its item of a batch, and what `select` makes of that.

use super::{Answer, Below, Layer, Stale, layer::then};
use crate::http::{
    message::{Call, Failure, Fault, Outcome, Reply, Request},
    spec::BatchSpec,
};
use crate::prelude::*;

/// Looks into the app's data.
pub trait Picker: 'static {
    fn item(&self, data: &Value, batch: &BatchSpec) -> Fallible<Option<Value>>;

    fn select(&self, select: &Value, data: &Value) -> Fallible;
}

pub struct Selection<P> {
    below: Below,
    picker: P,
}

impl<P: Picker> Selection<P> {
    pub fn over(below: Below, picker: P) -> Below {
        Rc::new(Self { below, picker })
    }

    fn part_of(&self, call: &Call, mut reply: Rc<Reply>) -> Outcome {
        if let Some(look_up) = &call.look_up {
            let Some(item) = self.picker.item(&reply.data, &look_up.spec)? else {
                Rc::make_mut(&mut reply).status = 404.0;
                return Err(Failure::of(Fault::NoItem, reply, Value::null(), &look_up.spec.key));
            };
            reply = reply.with_data(item);
        }
        let Some(select) = &call.spec.select else { return Ok(reply) };
        match self.picker.select(select, &reply.data) {
            Ok(data) => Ok(reply.with_data(data)),
            Err(thrown) => Err(Failure::of(Fault::Unselected, reply, Value::null(), &thrown)),
        }
    }
}

impl<P: Picker> Layer for Selection<P> {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        let call = request.call.clone();
        let answer = self.below.pass(request);
        if call.look_up.is_none() && call.spec.select.is_none() {
            return answer;
        }
        then(answer, Box::new(move |outcome| self.part_of(&call, outcome?)))
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}

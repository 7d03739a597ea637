//! Takes the caller's own part of the data: its item of a batch, and what `select` makes of that.

use super::{Answer, Below, Layer, Stale};
use crate::http::{
    message::{Reply, Request},
    spec::BatchSpec,
};
use crate::kernel::{Instance, options::describe, plain_error};
use crate::prelude::*;

pub struct Selection {
    below: Below,
    instance: Rc<Instance>,
}

impl Selection {
    pub fn over(below: Below, instance: Rc<Instance>) -> Below {
        Rc::new(Self { below, instance })
    }

    fn select(&self, select: &Value, data: &Value, reply: &Reply) -> Fallible {
        select.call(&[data]).map_err(|thrown| {
            self.instance.report(&thrown, Value::undefined());
            let reason = plain_error(&thrown).field("message");
            let failure = error("ParseError", "\"select\" failed: {}", &[&reason]);
            reply.failing(failure, &Value::null()).into()
        })
    }
}

impl Layer for Selection {
    fn send(self: Rc<Self>, request: Request) -> Answer {
        let call = request.call.clone();
        let answer = self.below.pass(request);
        if call.look_up.is_none() && call.spec.select.is_none() {
            return answer;
        }
        Box::pin(async move {
            let reply = answer.await?;
            let mut data = match &call.look_up {
                Some(look_up) => pick(&reply, &look_up.spec)?,
                None => reply.data.clone(),
            };
            if let Some(select) = &call.spec.select {
                data = self.select(select, &data, &reply)?;
            }
            Ok(reply.with_data(data))
        })
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}

fn pick(reply: &Reply, batch: &BatchSpec) -> Fallible {
    let (data, key, by) = (&reply.data, batch.key.stringify()?, &batch.by);
    let key_of = |item: &Value| if by.is_function() { by.call(&[item]) } else { item.at(by) };
    if data.is_array() {
        for item in data.items()? {
            if key_of(&item)?.stringify()? == key {
                return Ok(item);
            }
        }
    } else if data.is_object() && data.keys()?.contains(&key) {
        return data.at(&key);
    }
    let template = "The response to the batch has no item {}";
    let missing = error("HttpError", template, &[&describe(&key)]);
    Err(Reply { status: 404.0, ..reply.clone() }.failing(missing, &Value::null()).into())
}

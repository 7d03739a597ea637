//! Makes a reply's bytes the value that the caller asked for, and a bad status an error. It is
//! above the cache and sharing, so each caller gets a value of its own.

use super::{Answer, Below, Caller, Layer, Stale};
use crate::http::{
    decode::Content,
    message::{Call, Reply, Request},
    settings::asks_for_json,
    spec::ResponseType,
};
use crate::kernel::plain_error;
use crate::prelude::*;

pub struct Decoding {
    below: Below,
    caller: Rc<dyn Caller>,
}

impl Decoding {
    pub fn over(below: Below, caller: Rc<dyn Caller>) -> Below {
        Rc::new(Self { below, caller })
    }

    fn data_of(&self, call: &Call, reply: &Reply) -> Fallible {
        let content = Content::new(&reply.data, reply.headers.text("content-type"));
        let (wanted, has_body) = (call.spec.response_type, reply.size > 0.0);
        if !reply.is_success() {
            let data = if has_body { content.read_error(wanted)? } else { Value::null() };
            let template = "{} failed with status {}";
            let refusal = error("HttpError", template, &[&call.label(), &reply.status.into()]);
            let refusal = reply.failing(refusal, &data);
            return Err(match &reply.refresh_failure {
                Some(cause) => refusal.with("cause", cause).with("isUnrenewed", &true.into()),
                None => refusal,
            }
            .into());
        }
        if !has_body {
            return Ok(Value::null());
        }
        if self.expects_data(call)? && content.is_page()? {
            let template = "The response to {} is a web page, so the request may not have arrived";
            let failure = error("ParseError", template, &[&call.label()]);
            return Err(reply
                .failing(failure, &content.text()?)
                .with("isPage", &true.into())
                .into());
        }
        content.read(wanted).or_else(|thrown| {
            reply.is_malformed.set(true);
            let reason = plain_error(&thrown).field("message");
            let template = "The response to {} is malformed: {}";
            let failure = error("ParseError", template, &[&call.label(), &reason]);
            Err(reply.failing(failure, &content.text()?).into())
        })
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

impl Layer for Decoding {
    fn send(self: Rc<Self>, request: Request) -> Answer {
        let call = request.call.clone();
        let answer = self.below.pass(request);
        if call.spec.unread {
            return answer;
        }
        Box::pin(async move {
            // Named here, where a batch still has its own address.
            let reply = answer.await.map_err(|failure| failure.into_error(&call))?;
            let data = self.data_of(&call, &reply)?;
            Ok(reply.with_data(data))
        })
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}

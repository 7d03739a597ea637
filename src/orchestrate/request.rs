//! The request of a rule, and the actions that its end causes.

use super::{
    pacing::{Pacing, Slot},
    rule::{is_computed, types_in},
    run::Run,
};
use crate::http;
use crate::kernel::{abort_error, options::*, plain_error};
use crate::prelude::*;

/// Each field that can hold a request, with its method. The last that a rule has counts.
const ALIASES: [(&str, &str); 8] = [
    ("request", ""),
    ("get", "get"),
    ("post", "post"),
    ("put", "put"),
    ("patch", "patch"),
    ("del", "delete"),
    ("head", "head"),
    ("options", "options"),
];

const HANDLER: Kinds = STRING | OBJECT | ARRAY | FUNCTION;

/// What a rule's request has beyond a request of `http`.
const EXTRAS: [(&str, Kinds); 4] = [
    ("onSuccess", HANDLER),
    ("onFail", HANDLER),
    ("callback", FUNCTION),
    ("cancelWhen", STRING | ARRAY | FUNCTION),
];

struct Candidate {
    field: &'static str,
    method: &'static str,
    request: Value,
}

pub struct Requests {
    /// The one that counts comes first; a function that returns nothing yields to the next.
    candidates: Vec<Candidate>,
    /// A fixed request's `cancelWhen`, known early enough to cancel the wait before it.
    pub cancel_when: Value,
}

impl Requests {
    pub fn parse(rule: &Value, fields: &Fields, is_drop_in: bool) -> Fallible<Self> {
        let mut requests = Self { candidates: Vec::new(), cancel_when: Value::default() };
        for (field, method) in ALIASES.into_iter().rev() {
            let Some(request) = fields.given(field).cloned() else { continue };
            let candidate = Candidate { field, method, request };
            if !candidate.request.is_function() && !is_drop_in {
                http::check_spec(rule, &*candidate.spec(rule, &candidate.request, false)?)?;
                if requests.is_empty() {
                    requests.cancel_when = candidate.request.get("cancelWhen")?;
                }
            }
            requests.candidates.push(candidate);
        }
        if !is_computed(&requests.cancel_when)? {
            types_in(rule, "cancelWhen", &requests.cancel_when)?;
        }
        Ok(requests)
    }

    pub fn is_empty(&self) -> bool {
        self.candidates.is_empty()
    }
}

impl Candidate {
    /// The part that goes to the client. The drop-in's client reads axios options itself.
    fn spec(&self, rule: &Value, request: &Value, is_drop_in: bool) -> Fallible<Record> {
        expect(rule, self.field, request, OBJECT)?;
        for (name, kinds) in EXTRAS {
            if let Some(extra) = request.get(name)?.present().filter(Value::is_truthy) {
                expect(rule, name, &extra, kinds)?;
            }
        }
        let mut spec = Record::without(request, &EXTRAS.map(|(name, _)| name))?;
        if !self.method.is_empty() {
            spec.put("method", text(self.method));
        }
        if let Some(data) = spec.given("data").filter(|_| !is_drop_in) {
            let field = if data.is_plain() || data.is_array() { "json" } else { "body" };
            spec = Record::without(&spec, &["data"])?.with(field, &data);
        }
        Ok(spec)
    }
}

impl Run {
    pub async fn request(&self, pacing: &Pacing, slot: &Slot<'_>) -> Fallible<()> {
        let rule = &self.rule;
        for candidate in &rule.requests.candidates {
            let request = self.evaluate(&candidate.request)?;
            if request.is_truthy() {
                let spec = candidate.spec(&rule.name, &request, rule.engine.is_drop_in)?;
                let request = Record::copy(&request)?;
                let cancellers = self.cancel_when(&request.field("cancelWhen"))?;
                self.callback.set(request.given("callback").filter(Value::is_truthy));
                // `http` has no name to go by, and a URL says neither which rule nor which entity.
                let is_latest =
                    !rule.engine.is_drop_in && spec.field("latest").as_bool() == Some(true);
                let _turn = is_latest.then(|| {
                    spec.put("latest", Value::undefined());
                    let reason = || abort_error("Superseded by a newer request");
                    pacing.requesting.take(slot.store, slot.key, slot.job, reason)
                });
                let outcome = rule.engine.sender.send(&spec, &self.store)?.await;
                drop(cancellers);
                return self.finish(&request, outcome);
            }
        }
        Ok(())
    }

    fn finish(&self, request: &Record, outcome: Fallible) -> Fallible<()> {
        let engine = &self.rule.engine;
        let callback = self.callback.take();
        let is_abort = |error: &Value| error.get("name").is_ok_and(|name| name.is("AbortError"));
        if let Some(reason) = outcome.as_ref().err().filter(|it| is_abort(it) && !engine.is_drop_in)
        {
            return callback.map_or(Ok(()), |callback| callback.call(&[reason]).map(drop));
        }
        let (handler, result, payload) = match &outcome {
            Ok(response) => (request.field("onSuccess"), response, response.get("data")?),
            Err(error) => (request.field("onFail"), error, plain_error(error).into()),
        };
        self.check(self.in_chain(&|| engine.emit_result(&self.store, &handler, result, &payload)));
        match (callback, outcome) {
            (Some(callback), Ok(response)) => callback.call(&[&Value::null(), &response]).map(drop),
            (Some(callback), Err(error)) => callback.call(&[&error]).map(drop),
            (None, Err(unhandled)) if !handler.is_truthy() && !engine.is_drop_in => Err(unhandled),
            (None, _) => Ok(()),
        }
    }
}

//! The request of a rule: the part that goes to the client, and what the rule does with its end.

use super::case::check_cancellers;
use crate::http;
use crate::kernel::options::*;
use crate::prelude::*;

const HANDLER: Kinds = STRING | OBJECT | ARRAY | FUNCTION;

/// A field of a rule that holds a request, or a function that gives one.
pub struct Candidate {
    field: &'static str,
    /// Empty if the request names its own.
    method: &'static str,
    pub given: Value,
}

pub struct Requests {
    /// The one that counts comes first; a function that returns nothing yields to the next.
    pub candidates: Vec<Candidate>,
    /// A fixed request's `cancelWhen`, known early enough to cancel the wait before it.
    pub cancel_when: Value,
}

pub struct Request {
    /// For the client. The drop-in's client reads axios options itself.
    pub spec: Record,
    pub on_success: Value,
    pub on_fail: Value,
    pub callback: Option<Value>,
    pub cancel_when: Value,
}

impl Requests {
    /// Each of `aliases` is a field's name, its method and its value.
    pub fn parse(
        rule: &Value,
        aliases: &[(&'static str, &'static str, &Value)],
        is_drop_in: bool,
    ) -> Fallible<Self> {
        let mut requests = Self { candidates: Vec::new(), cancel_when: Value::default() };
        for &(field, method, given) in aliases.iter().filter(|alias| !alias.2.is_undefined()) {
            let candidate = Candidate { field, method, given: given.clone() };
            if !given.is_function() && !is_drop_in {
                let request = candidate.read(rule, given, false)?;
                http::check_spec(rule, &request.spec)?;
                if requests.candidates.is_empty() {
                    requests.cancel_when = request.cancel_when;
                }
            }
            requests.candidates.push(candidate);
        }
        check_cancellers(rule, &requests.cancel_when).map(|()| requests)
    }
}

impl Candidate {
    pub fn read(&self, rule: &Value, given: &Value, is_drop_in: bool) -> Fallible<Request> {
        expect(rule, self.field, given, OBJECT)?;
        // Anything falsy stands for none, as in `onFail: isLoud && 'failed'`.
        let extra = |name, kinds| match given.get(name)? {
            extra if extra.is_truthy() => expect(rule, name, &extra, kinds).map(|()| extra),
            _ => Ok(Value::default()),
        };
        let mut request = Request {
            on_success: extra("onSuccess", HANDLER)?,
            on_fail: extra("onFail", HANDLER)?,
            callback: extra("callback", FUNCTION)?.present(),
            cancel_when: extra("cancelWhen", STRING | ARRAY | FUNCTION)?,
            spec: Record::without(given, &["onSuccess", "onFail", "callback", "cancelWhen"])?,
        };
        if !self.method.is_empty() {
            request.spec.put("method", text(self.method));
        }
        if let Some(data) = request.spec.given("data").filter(|_| !is_drop_in) {
            let field = if data.is_plain() || data.is_array() { "json" } else { "body" };
            request.spec = Record::without(&request.spec, &["data"])?.with(field, &data);
        }
        Ok(request)
    }
}

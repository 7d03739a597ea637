//! What `http(options)` and `request(name, spec)` accept.

use super::policy::retry::{Retry, is_idempotent};
use crate::kernel::options::*;
use crate::prelude::*;

const RETRY: Kinds = COUNT | OBJECT | FALSE;
const CACHE: Kinds = BOOLEAN | DURATION | OBJECT;

pub const OPTIONS: &Schema = &[
    ("baseUrl", STRING),
    ("headers", OBJECT | ARRAY | FUNCTION),
    ("allowedOrigins", ARRAY),
    ("credentials", STRING),
    ("arrayFormat", STRING),
    ("timeout", DURATION | FALSE),
    ("retry", RETRY),
    ("auth", OBJECT),
    ("cache", CACHE),
    ("dedupe", BOOLEAN),
    ("use", ARRAY),
    ("fetch", FUNCTION),
    ("maxBodySize", COUNT),
    ("maxQueryDepth", COUNT),
    ("onError", FUNCTION),
];

/// First those that only an action has, and last those that only the drop-ins and other
/// engines use.
const FIELDS: &Schema = &[
    ("arg", ANY),
    ("poll", DURATION | FALSE),
    ("durable", BOOLEAN | OBJECT),
    ("progress", BOOLEAN | DURATION),
    ("url", STRING | OBJECT | REQUIRED),
    ("method", STRING),
    ("params", OBJECT),
    ("query", OBJECT | STRING),
    ("arrayFormat", STRING),
    ("headers", OBJECT | ARRAY | FUNCTION),
    ("json", ANY),
    ("form", OBJECT),
    ("multipart", OBJECT),
    ("body", ANY),
    ("responseType", STRING),
    ("select", FUNCTION),
    ("timeout", DURATION | FALSE),
    ("retry", RETRY),
    ("auth", BOOLEAN),
    ("credentials", STRING),
    ("init", OBJECT),
    ("cache", CACHE),
    ("invalidates", STRING | ARRAY),
    ("dedupe", BOOLEAN),
    ("latest", BOOLEAN | STRING),
    ("signal", OBJECT),
    ("batch", OBJECT),
    ("fetch", FUNCTION),
    ("onProgress", FUNCTION),
    ("unread", BOOLEAN),
    ("outbox", OBJECT),
];

const ACTION_ONLY: usize = 4;
const DROP_IN_ONLY: usize = 4;

fn fields(skip_first: usize, skip_last: usize) -> &'static Schema {
    FIELDS.get(skip_first..FIELDS.len() - skip_last).unwrap_or(FIELDS)
}

pub fn action_fields() -> &'static Schema {
    fields(0, DROP_IN_ONLY)
}

pub fn check_sent_spec(spec: &Value) -> Fallible<Fields> {
    check("request", spec, fields(ACTION_ONLY, 0))
}

/// Checks a spec that will be sent with no lifecycle.
pub fn check_spec(owner: &Value, spec: &Value) -> Fallible<()> {
    check_for(owner, spec, fields(ACTION_ONLY, DROP_IN_ONLY)).map(drop)
}

pub fn check_credentials(owner: &'static str, options: &Fields) -> Fallible<()> {
    choice(text(owner), options, "credentials", &["same-origin", "include", "omit"]).map(drop)
}

/// The option `retry`, which a request's own overrides field by field.
#[derive(Clone, Default)]
pub struct RetryOption {
    policy: Retry,
    /// `None` for the idempotent ones.
    methods: Option<Vec<String>>,
}

impl RetryOption {
    const FIELDS: &Schema = &[
        ("limit", COUNT),
        ("methods", ARRAY),
        ("statuses", ARRAY),
        ("delay", DURATION),
        ("maxDelay", DURATION),
        ("maxRetryAfter", DURATION),
    ];

    pub fn with_limit(limit: f64) -> Self {
        Self { policy: Retry { limit, ..Retry::default() }, methods: None }
    }

    pub fn with(mut self, given: Option<&Value>) -> Fallible<Self> {
        let Some(given) = given else { return Ok(self) };
        let policy = &mut self.policy;
        if !given.is_object() {
            policy.limit = given.as_number().unwrap_or(0.0);
            return Ok(self);
        }
        let owner = text("retry");
        let given = check_for(owner, given, Self::FIELDS)?;
        policy.limit = given.number_or("limit", policy.limit);
        policy.backoff.first = given.number_or("delay", policy.backoff.first);
        policy.backoff.longest = given.number_or("maxDelay", policy.backoff.longest);
        policy.longest_retry_after = given.number_or("maxRetryAfter", policy.longest_retry_after);
        if given.flag("statuses") {
            let statuses = each(owner, &given, "statuses", COUNT)?;
            policy.statuses = statuses.iter().filter_map(Value::as_number).collect();
        }
        if given.flag("methods") {
            let methods = each(owner, &given, "methods", STRING)?;
            self.methods = Some(methods.iter().filter_map(Value::as_string).collect());
        }
        Ok(self)
    }

    /// A request that has its own `retry` has asked for it, whatever its method.
    pub fn for_request(&self, method: &str, own: Option<&Value>) -> Fallible<Retry> {
        let Self { mut policy, methods } = self.clone().with(own)?;
        let is_allowed = match (own, methods) {
            (Some(own), _) if own.is_truthy() && !own.get("methods")?.is_truthy() => true,
            (_, Some(methods)) => methods.iter().any(|each| each.eq_ignore_ascii_case(method)),
            (_, None) => is_idempotent(method),
        };
        if !is_allowed {
            policy.limit = 0.0;
        }
        Ok(policy)
    }
}

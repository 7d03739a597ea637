//! The option `retry`, which a request's own overrides field by field.

use super::policy::retry::{Retry, is_idempotent};
use crate::kernel::options::*;
use crate::prelude::*;

options! {
    struct Given {
        limit: Option<f64> [COUNT],
        methods: Option<Vec<Value>> [ARRAY | items(STRING)],
        statuses: Option<Vec<Value>> [ARRAY | items(COUNT)],
        delay: Option<f64> [DURATION],
        max_delay: Option<f64> [DURATION],
        max_retry_after: Option<f64> [DURATION],
    }
}

#[derive(Clone, Default)]
pub struct RetryOption {
    pub policy: Retry,
    /// `None` for the idempotent ones.
    pub methods: Option<Vec<String>>,
}

pub fn strings(values: &[Value]) -> Vec<String> {
    values.iter().filter_map(Value::as_string).gather()
}

impl RetryOption {
    pub fn with(mut self, given: Option<&Value>) -> Fallible<Self> {
        let Some(given) = given else { return Ok(self) };
        let policy = &mut self.policy;
        if !given.is_object() {
            policy.limit = given.as_number().unwrap_or(0.0);
            return Ok(self);
        }
        let given = Given::read(text("retry"), given)?;
        policy.limit = given.limit.unwrap_or(policy.limit);
        policy.backoff.first = given.delay.unwrap_or(policy.backoff.first);
        policy.backoff.longest = given.max_delay.unwrap_or(policy.backoff.longest);
        policy.longest_retry_after = given.max_retry_after.unwrap_or(policy.longest_retry_after);
        if let Some(statuses) = given.statuses {
            policy.statuses = statuses.iter().filter_map(Value::as_number).gather();
        }
        self.methods = given.methods.as_deref().map(strings).or(self.methods);
        Ok(self)
    }

    /// A request that has its own `retry` has asked for it, whatever its method.
    pub fn for_request(&self, method: &str, own: Option<&Value>) -> Fallible<Retry> {
        let Self { mut policy, methods } =
            Self { policy: self.policy.clone(), methods: None }.with(own)?;
        let is_allowed = match (&methods, &self.methods) {
            (None, _) if own.is_some_and(Value::is_truthy) => true,
            (Some(methods), _) | (_, Some(methods)) => {
                methods.iter().any(|each| each.eq_ignore_ascii_case(method))
            }
            (None, None) => is_idempotent(method),
        };
        if !is_allowed {
            policy.limit = 0.0;
        }
        Ok(policy)
    }
}

//! How other engines make requests: through the `send` of the `http` instance that they were given.

use super::policy::retry::{Attempt, Retry};
use super::{client::http, policy::retry_after, retry::RetryOption};
use crate::host::{Wait, clock};
use crate::kernel::{Store, options::mismatch};
use crate::prelude::*;
use core::cell::OnceCell;

pub struct Sender {
    /// The controls of a default instance, made on first use, unless the app gave its own.
    controls: OnceCell<Record>,
    retry: Retry,
}

impl Sender {
    /// `send` is what the shim found on `given`, the option `http`.
    pub fn new(owner: &Value, given: Option<&Value>, send: Value) -> Fallible<Self> {
        match given {
            _ if send.is_function() => Ok(Self {
                controls: Record::new().with("send", &send).into(),
                retry: Retry::default(),
            }),
            Some(given) => Err(mismatch(owner, "http", text("the result of http()"), given)),
            None => Ok(Self { controls: OnceCell::new(), retry: Retry::default() }),
        }
    }

    /// Gives `{data, status, statusText, headers, url}`. Dropping the wait aborts the request.
    pub fn send(&self, spec: &Value, store: &Store) -> Fallible<Wait> {
        Ok(self.function()?.call(&[spec, store])?.settled_or_aborted())
    }

    fn function(&self) -> Fallible {
        if self.controls.get().is_none() {
            let _ = self.controls.set(Record::ours(http(Value::default())?));
        }
        Ok(self.controls.get().map(|controls| controls.field("send")).unwrap_or_default())
    }

    /// See [`Links::accept`](super::links::Links::accept).
    pub fn link(&self, link: &Record) -> Fallible<()> {
        self.function()?.get("link")?.call(&[link]).map(drop)
    }

    /// See [`freeze`](super::freeze).
    pub fn freeze(&self, spec: &Value, boundary: &Value) -> Fallible<Record> {
        let boundary = boundary.as_string().unwrap_or_default();
        super::freeze::freeze(&self.function()?.get("resolve")?, spec, &boundary)
    }

    pub fn is_unanswered(failure: &Value) -> bool {
        failure.get("name").is_ok_and(|name| name.is("NetworkError") || name.is("TimeoutError"))
    }
}

/// The retries of an engine that sends each attempt itself.
impl Sender {
    /// `given` is a `retry` option.
    pub fn with_retry(mut self, given: Option<&Value>) -> Fallible<Self> {
        let policy = Retry { limit: 10.0, longest_retry_after: f64::INFINITY, ..Retry::default() };
        self.retry = RetryOption { policy, methods: None }.for_request("PUT", given)?;
        Ok(self)
    }

    pub fn retry(&self) -> &Retry {
        &self.retry
    }

    /// The status of a response, and the wait that it asks for.
    pub fn attempt_of(response: &Record) -> Attempt {
        let headers = Record::ours(response.field("headers"));
        let header = |name| headers.field(name).as_string().unwrap_or_default();
        let retry_after = retry_after::wait(&header("retry-after"), &header("date"), clock::wall());
        Attempt::Answered { status: response.number_or("status", 0.0), retry_after }
    }
}

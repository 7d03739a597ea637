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
    /// `send` is what the shim found on the option `http`.
    pub fn new(owner: &Value, options: &Fields, send: Value) -> Fallible<Self> {
        match options.given("http") {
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
    #[expect(dead_code, reason = "the outbox is about to store frozen requests")]
    pub fn freeze(&self, spec: &Value, boundary: &Value) -> Fallible<Record> {
        self.function()?.get("freeze")?.call(&[spec, boundary]).map(Record::ours)
    }

    /// A 401 whose refresh got no answer. `fetch` itself fails with a `TypeError`.
    pub fn is_refresh_unanswered(failure: &Value) -> bool {
        let cause = failure.get("cause").unwrap_or_default();
        let is_named = |error: &Value, name| error.get("name").is_ok_and(|own| own.is(name));
        is_named(failure, "HttpError")
            && (Self::is_unanswered(&cause) || is_named(&cause, "TypeError"))
    }

    pub fn is_unanswered(failure: &Value) -> bool {
        failure.get("name").is_ok_and(|name| name.is("NetworkError") || name.is("TimeoutError"))
    }
}

fn answered(response: &Record) -> Attempt {
    let headers = Record::ours(response.field("headers"));
    let header = |name| headers.field(name).as_string().unwrap_or_default();
    let retry_after = retry_after::wait(&header("retry-after"), &header("date"), clock::wall());
    Attempt::Answered { status: response.number_or("status", 0.0), retry_after }
}

/// The retries of an engine that sends each attempt itself.
impl Sender {
    /// `given` is a `retry` option.
    pub fn with_retry(mut self, given: Option<&Value>) -> Fallible<Self> {
        let policy = Retry { limit: 10.0, longest_retry_after: f64::INFINITY, ..Retry::default() };
        self.retry = RetryOption { policy, methods: None }.for_request("PUT", given)?;
        Ok(self)
    }

    #[expect(dead_code, reason = "the outbox is about to decide on retries itself")]
    pub fn retry(&self) -> &Retry {
        &self.retry
    }

    /// The status of a response, and the wait that it asks for.
    #[expect(dead_code, reason = "the outbox is about to decide on retries itself")]
    pub fn attempt_of(response: &Record) -> Attempt {
        answered(response)
    }

    /// The wait after this many attempts in a row that got no answer.
    pub fn after_silence(&self, failures: u32) -> f64 {
        self.retry.backoff.delay(failures, clock::random())
    }

    /// The wait after this many refusals, or `None` if the last one is final.
    pub fn after_refusal(&self, response: &Record, refusals: u32) -> Option<f64> {
        self.retry.wait(&answered(response), refusals, clock::random())
    }
}

//! How other engines make requests: through the `send` of the `http` instance that they were given.

use super::client::Call;
use super::policy::{retry::Attempt, retry::Retry, retry_after};
use super::schema::{RetryOption, check_action_spec};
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
    pub fn new(owner: &Value, options: &Record, send: Value) -> Fallible<Self> {
        match options.given("http") {
            _ if send.is_function() => Ok(Self {
                controls: Record::new().with("send", &send).into(),
                retry: Retry::default(),
            }),
            Some(given) => Err(mismatch(owner, "http", text("the result of http()"), &given)),
            None => Ok(Self { controls: OnceCell::new(), retry: Retry::default() }),
        }
    }

    /// Gives `{data, status, statusText, headers, url}`. Dropping the wait aborts the request.
    pub fn send(&self, spec: &Value, store: &Store) -> Fallible<Wait> {
        if self.controls.get().is_none() {
            let _ = self.controls.set(super::create(Value::undefined())?);
        }
        let controls = self.controls.get().map_or(Value::undefined(), |controls| controls);
        Ok(controls.invoke("send", &[spec, store])?.settled_or_aborted())
    }

    /// Ties `link` to the client, and sends nothing. The client adds its `token` function and its
    /// `baseUrl`, and from then on calls `link.onContact(url, wasAnswered)` after each request.
    pub fn link(&self, link: &Record, store: &Store) -> Fallible<()> {
        self.send(&Record::new().with("url", text("")).with("link", link), store).map(drop)
    }

    /// Checks the spec of a `request` action.
    pub fn check(spec: &Value) -> Fallible<Record> {
        check_action_spec(spec)
    }

    pub fn is_unanswered(failure: &Value) -> bool {
        failure.get("name").is_ok_and(|name| name.is("NetworkError") || name.is("TimeoutError"))
    }
}

impl Call {
    /// The client's side of [`Sender::link`].
    pub fn accept_link(&self, link: &Record, token: Option<&Value>) -> Fallible {
        let options = &self.client.options;
        link.put("token", token.unwrap_or(Value::undefined()));
        link.put("baseUrl", &self.address.url);
        let mut links = options.field("links").items()?;
        links.retain(|each| each.has_method("onContact"));
        options.put("links", &Value::array(links.iter().chain([&**link])));
        Err(Value::default())
    }

    /// A reply that may have come from the cache says nothing of the connection, and a probe, whose
    /// reply is left unread, draws its own conclusion.
    pub fn tell_links(&self, outcome: &Fallible) {
        let is_news = match outcome {
            Ok(_) => self.caching.is_none(),
            Err(failure) => Sender::is_unanswered(failure),
        };
        let links = self.client.options.given("links").filter(|_| !self.spec.flag("unread"));
        for link in links.filter(|_| is_news).and_then(|all| all.items().ok()).unwrap_or_default() {
            // A link that was disposed of has no `onContact`.
            let _ = link.invoke("onContact", &[&self.address.url, &outcome.is_ok().into()]);
        }
    }
}

/// The retries of an engine that sends each attempt itself.
impl Sender {
    /// `given` is a `retry` option.
    pub fn with_retry(mut self, given: &Value) -> Fallible<Self> {
        self.retry = RetryOption::with_limit(10.0).with(given)?.for_request("PUT", given)?;
        if !given.get("maxRetryAfter")?.is_truthy() {
            self.retry.longest_retry_after = f64::INFINITY;
        }
        Ok(self)
    }

    /// The wait after this many attempts in a row that got no answer.
    pub fn after_silence(&self, failures: u32) -> f64 {
        self.retry.backoff.delay(failures, clock::random())
    }

    /// The wait after this many refusals, or `None` if the last one is final.
    pub fn after_refusal(&self, response: &Record, refusals: u32) -> Option<f64> {
        let headers = Record::ours(response.field("headers"));
        let date = headers.field("date").as_string().unwrap_or_default();
        let asked = headers.field("retry-after").as_string();
        let retry_after = asked.and_then(|asked| retry_after::wait(&asked, &date, clock::wall()));
        let attempt = Attempt::Answered { status: response.number_or("status", 0.0), retry_after };
        self.retry.wait(&attempt, refusals, clock::random())
    }
}

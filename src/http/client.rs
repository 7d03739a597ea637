//! One `http` instance's settings and memory, and one request as it passes through the layers.

use super::{
    address::{Address, Origins},
    auth::Auth,
    batch::Batches,
    body::Body,
    cache::{Cache, Caching},
    decode::{self, ResponseType},
    durable::{self, Durable},
    exchange::Exchanges,
    headers::Headers,
    policy::{header::is_token, retry::Retry, retry::is_safe},
    progress::Progress,
    query::Encoder,
    schema::{OPTIONS, RetryOption, check_credentials},
};
use crate::host::fill;
use crate::kernel::{Instance, Latest, Store, options::*};
use crate::prelude::*;

pub struct Client {
    pub instance: Rc<Instance>,
    pub options: Fields,
    pub origins: Origins,
    pub encoder: Encoder,
    retry: RetryOption,
    /// The option `use`.
    pub layers: Rc<[Value]>,
    pub auth: Option<Rc<Auth>>,
    pub cache: Rc<Cache>,
    pub exchanges: Exchanges,
    pub batches: Batches,
    pub latest: Latest,
    pub polls: Latest,
    pub links: RefCell<Vec<Record>>,
}

/// A checked request, with its body fixed so that it can be sent again intact.
pub struct Call {
    pub client: Rc<Client>,
    pub store: Store,
    pub spec: Fields,
    pub method: String,
    pub address: Address,
    pub body: Body,
    pub response_type: ResponseType,
    pub retry: Retry,
    pub timeout: f64,
    pub caching: Option<Caching>,
    pub progress: Option<Progress>,
    pub durable: Option<Durable>,
    /// The `cause` of a 401 that stands because no new token could be had.
    pub refresh_failure: Cell<Option<Value>>,
}

impl Client {
    pub fn new(options: &Value) -> Fallible<Rc<Self>> {
        let owner = text("http");
        let options = check_for(owner, options, OPTIONS)?;
        check_credentials("http", &options)?;
        if let Some(fixed) = options.given("headers").filter(|headers| !headers.is_function()) {
            Headers::new().add(fixed)?;
        }
        Ok(Rc::new(Self {
            origins: Origins::new(&options)?,
            encoder: Encoder::new(owner, &options)?,
            retry: RetryOption::default().with(options.get("retry"))?,
            layers: each(owner, &options, "use", FUNCTION)?.into(),
            auth: options.given("auth").map(Auth::new).transpose()?,
            cache: Cache::new(options.field("cache"))?,
            exchanges: Exchanges::new(),
            batches: Batches::default(),
            latest: Latest::default(),
            polls: Latest::default(),
            links: RefCell::default(),
            instance: Instance::new("http", &options),
            options,
        }))
    }

    /// Sends a checked spec, and gives `{data, status, statusText, headers, url}`. An error that
    /// has a response carries the same in `response`.
    pub async fn perform(
        self: Rc<Self>,
        store: Store,
        name: Value,
        spec: Fields,
        progress: Option<Progress>,
    ) -> Fallible {
        let select = spec.given("select").cloned();
        let response = match spec.flag("batch") {
            true => self.look_up(&store, &name, &spec)?.await?,
            false => self.prepare(&store, &name, spec, progress)?.respond().await?,
        };
        match select {
            Some(select) => decode::select(&self.instance, &select, Record::ours(response)),
            None => Ok(response),
        }
    }

    pub fn prepare(
        self: &Rc<Self>,
        store: &Store,
        name: &Value,
        spec: Fields,
        progress: Option<Progress>,
    ) -> Fallible<Rc<Call>> {
        let owner = text("request");
        check_credentials("request", &spec)?;
        let method = spec.get("method").and_then(Value::as_string).unwrap_or_else(|| "GET".into());
        let method = method.to_ascii_uppercase();
        if !is_token(&method) || matches!(&*method, "CONNECT" | "TRACE" | "TRACK") {
            return Err(mismatch(owner, "method", text("an HTTP method"), spec.field("method")));
        }
        let encoder = self.encoder.for_request(&spec)?;
        let body = Body::new(&spec, &encoder)?;
        if body.value.is_some() && matches!(&*method, "GET" | "HEAD") {
            let template =
                "request: a {} request can't have a body; set \"method\", or use \"query\"";
            return Err(type_error(template, &[&method.as_str().into()]));
        }
        let mut retry = self.retry.for_request(&method, spec.get("retry"))?;
        if body.is_stream {
            retry.limit = 0.0;
        }
        let address = Address::new(self, &spec, &encoder)?;
        let durable = Durable::of(&spec);
        let patience = durable.as_ref().map_or(1.0, |durable| durable.patience);
        Ok(Rc::new(Call {
            client: self.clone(),
            store: store.clone(),
            response_type: ResponseType::of(&spec)?,
            timeout: timeout_of(self.setting(&spec, "timeout")) * patience,
            caching: self.cache.terms(name, &spec, &method, &address)?,
            spec,
            method,
            address,
            body,
            retry,
            progress,
            durable,
            refresh_failure: Cell::default(),
        }))
    }

    /// The request's own value, or else the instance's.
    pub fn setting<'a>(&'a self, spec: &'a Fields, name: &str) -> Option<&'a Value> {
        spec.given(name).or_else(|| self.options.given(name))
    }

    /// `None` forgets everything. No later request joins an exchange that is already under way.
    pub fn invalidate(&self, tags: Option<&[Value]>) {
        self.cache.invalidate(tags);
        self.exchanges.start_afresh();
    }
}

/// `false` and 0 mean no limit.
pub fn timeout_of(given: Option<&Value>) -> f64 {
    let Some(given) = given else { return 30_000.0 };
    given.as_number().filter(|timeout| *timeout > 0.0).unwrap_or(f64::INFINITY)
}

impl Call {
    pub async fn respond(self: Rc<Self>) -> Fallible {
        let change =
            Change { call: &self, tags: each(text("request"), &self.spec, "invalidates", STRING)? };
        let reply = self.authorised().await?;
        drop(change);
        let outcome = decode::response(&self, &Record::ours(reply));
        self.unless_page(outcome).inspect_err(|failure| {
            // The cache goes by the status, and would repeat a malformed body until it expired.
            if self.caching.is_some() && failure.get("name").is_ok_and(|name| name.is("ParseError"))
            {
                self.client.cache.invalidate(Some(&[self.address.path()]));
            }
        })
    }

    /// A login page that comes in place of the answer is no proof that a durable request arrived.
    fn unless_page(&self, outcome: Fallible) -> Fallible {
        let is_json = self.response_type == ResponseType::Json;
        let expects_data = is_json || self.response_type == ResponseType::Auto;
        let Some(durable) = self.durable.as_ref().filter(|_| expects_data) else { return outcome };
        let response = match &outcome {
            Ok(response) => response.clone(),
            Err(failure) if failure.get("name")?.is("ParseError") => failure.get("response")?,
            Err(_) => return outcome,
        };
        // An honest server may answer a form with a page.
        if !durable::is_page(&response)?
            || (durable.is_form && !is_json && !self.headers(None)?.asks_for_json())
        {
            return outcome;
        }
        let template = "The response to {} is a web page, so the request may not have arrived";
        let failure = Record::ours(error("ParseError", template, &[&self.label()]));
        Err(failure.with("response", &response).with("isPage", &true.into()).into())
    }

    /// How errors name the request. The query is left out, since it may hold secrets.
    pub fn label(&self) -> Value {
        fill("{} {}", &[&self.method.as_str().into(), &self.address.path()])
    }

    /// Calls a function of the app's with the state. Its error is both reported and ours.
    pub fn ask(&self, function: &Value) -> Fallible {
        let answer = function.evaluate(&[&self.store.state()?]);
        answer.inspect_err(|thrown| self.client.instance.report(thrown, Value::undefined()))
    }
}

/// Invalidates what a request may have changed, however it ends: one that timed out or was aborted
/// may still have been applied.
struct Change<'a> {
    call: &'a Call,
    tags: Vec<Value>,
}

impl Drop for Change<'_> {
    fn drop(&mut self) {
        if !is_safe(&self.call.method) {
            self.tags.push(self.call.address.path());
        }
        if !self.tags.is_empty() {
            self.call.client.invalidate(Some(&self.tags));
        }
    }
}

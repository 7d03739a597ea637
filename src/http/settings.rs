//! An instance's options, and how they and a spec make a call.

use super::{
    address::Origins,
    body::{Body, ContentType},
    durable::Durable,
    headers::Headers,
    message::{Call, LookUp},
    policy::{header::is_token, media::Kind, media::MediaType},
    query::Encoder,
    retry::{RetryOption, strings},
    spec::*,
};
use crate::host::{fill, markup};
use crate::kernel::{Store, options::*};
use crate::prelude::*;

const ACCEPT: &str = "application/json, */*;q=0.8";
const ACCEPT_STREAM: &str = "text/event-stream, application/x-ndjson, application/json, */*;q=0.8";

/// A message is gathered in the module's memory, and then becomes one string.
const LARGEST_MESSAGE: f64 = 256.0 * 1024.0 * 1024.0;

pub struct Settings {
    pub options: Options,
    pub cache: CacheOptions,
    pub origins: Origins,
    encoder: Encoder,
    retry: RetryOption,
}

/// 0 means no limit.
pub fn limit_of(timeout: f64) -> f64 {
    if timeout > 0.0 { timeout } else { f64::INFINITY }
}

/// By an `Accept` header of the app's own; the default takes anything.
pub fn asks_for_json(headers: &Headers) -> bool {
    let accept = headers.text("accept");
    accept != ACCEPT && accept.as_bytes().windows(4).any(|part| part == b"json")
}

fn string_of(value: Value) -> String {
    value.as_string().unwrap_or_default()
}

impl Settings {
    pub fn new(given: &Value) -> Fallible<Rc<Self>> {
        let options = Options::read(text("http"), given)?;
        if let Some(fixed) = options.headers.as_ref().filter(|headers| !headers.is_function()) {
            Headers::default().add(fixed)?;
        }
        if options.max_message_size > LARGEST_MESSAGE {
            let size = options.max_message_size.into();
            return Err(mismatch(text("http"), "maxMessageSize", text("256 MiB or less"), &size));
        }
        Ok(Rc::new(Self {
            origins: Origins::new(&options)?,
            encoder: Encoder::new(options.array_format, options.max_query_depth)?,
            retry: RetryOption::default().with(options.retry.as_ref())?,
            cache: CacheOptions::of(&options.cache)?,
            options,
        }))
    }

    /// With `keys`, it is the call of a whole batch. A look-up by itself has a blank for them.
    pub fn prepare(
        &self,
        store: &Store,
        name: &Value,
        spec: &Rc<Spec>,
        keys: Option<&Value>,
    ) -> Fallible<Rc<Call>> {
        let (options, method) = (&self.options, method_of(spec)?);
        let batch = spec.batch.as_ref().map(|it| BatchSpec::read(text("batch"), it)).transpose()?;
        let (mut json, mut params) = (spec.json.clone(), spec.params.clone());
        if let Some(batch) = &batch {
            if spec.stream {
                return Err(type_error("request: give only one of stream and batch", &[]));
            }
            // The keys go in the JSON body if there is one, and else in the path or the query.
            let holder = if json.is_truthy() { &mut json } else { &mut params };
            let copy = Record::copy(holder)?;
            copy.define(&batch.param, keys.unwrap_or(text("-")))?;
            *holder = copy.into();
        }
        let encoder = self.encoder.with_format(spec.array_format);
        let body = Body::new(spec, &json, &encoder)?;
        if body.value.is_some() && matches!(&*method, "GET" | "HEAD") {
            let template =
                "request: a {} request can't have a body; set \"method\", or use \"query\"";
            return Err(type_error(template, &[&method.as_str().into()]));
        }
        let mut retry = self.retry.for_request(&method, spec.retry.as_ref())?;
        if body.is_stream {
            retry.limit = 0.0;
        }
        let durable = spec.outbox.as_ref().map(Durable::of).transpose()?;
        let address = self.origins.address(spec, &params, durable.as_ref(), &encoder)?;
        if spec.response_type == ResponseType::Document && !markup::can_parse() {
            let complaint = "request: the responseType \"document\" needs a DOMParser";
            return Err(type_error(complaint, &[]));
        }
        let look_up = batch.filter(|_| keys.is_none()).map(|spec| LookUp {
            id: string_of(spec.key.to_json().unwrap_or_default()),
            group: string_of(fill("{}\n{}", &[name, &body.value.clone().unwrap_or_default()])),
            spec,
        });
        // One that can't be written down, such as a circular agent, can't be compared either.
        let init =
            spec.init.as_ref().map_or(Some(String::new()), |it| it.to_json().ok()?.as_string());
        let is_repeatable = method == "GET" && init.is_some() && !spec.stream;
        let mut call = Call {
            store: store.clone(),
            name: name.clone(),
            spec: spec.clone(),
            credentials: spec.credentials.or(options.credentials).map(Credentials::name),
            init: init.unwrap_or_default(),
            timeout: limit_of(spec.timeout.unwrap_or(options.timeout))
                * durable.as_ref().map_or(1.0, |durable| durable.patience),
            // The outbox tries for as long as it takes.
            deadline: Some(spec.deadline.unwrap_or(options.deadline))
                .filter(|deadline| *deadline > 0.0 && durable.is_none()),
            max_body_size: options.max_body_size,
            max_message_size: options.max_message_size,
            is_shared: is_repeatable
                && spec.dedupe.unwrap_or(options.dedupe)
                && spec.fetch.is_none(),
            ttl: None,
            tags: strings(core::slice::from_ref(name)),
            invalidates: strings(&spec.invalidates),
            method,
            address,
            body,
            retry,
            look_up,
            durable,
        };
        if is_repeatable {
            self.set_caching(&mut call)?;
        }
        Ok(Rc::new(call))
    }

    fn set_caching(&self, call: &mut Call) -> Fallible<()> {
        let own = call.spec.cache.as_ref();
        let is_wanted = own.map_or(self.cache.ttl.is_some(), |it| it.as_bool() != Some(false));
        if is_wanted {
            let own = CacheSpec::of(own.unwrap_or(Value::undefined()))?;
            call.ttl = Some(own.ttl.or(self.cache.ttl).unwrap_or(DEFAULT_TTL));
            call.tags.append(&mut strings(&own.tags));
            call.tags.push(call.address.path().into());
        }
        Ok(())
    }

    /// The defaults, then the instance's, then the token, then the request's own. `ask` evaluates
    /// an option that may be a function of the state.
    pub fn headers(
        &self,
        call: &Call,
        token: Option<&str>,
        ask: &dyn Fn(&Value) -> Fallible,
    ) -> Fallible<Headers> {
        let mut headers = Headers::default();
        if matches!(call.spec.response_type, ResponseType::Auto | ResponseType::Json) {
            headers.set("accept", if call.spec.stream { ACCEPT_STREAM } else { ACCEPT });
        }
        if let Some(configured) = self.options.headers.as_ref().filter(|_| call.address.is_trusted)
        {
            headers.add(&ask(configured)?)?;
        }
        if let Some(token) = token {
            headers.set_checked("Authorization", &(String::from("Bearer ") + token))?;
        }
        match call.body.content_type {
            ContentType::Json
                if MediaType::parse(headers.text("content-type")).kind() == Kind::Json => {}
            ContentType::Json => headers.set("content-type", "application/json"),
            ContentType::Form => headers.set("content-type", "application/x-www-form-urlencoded"),
            ContentType::Intrinsic | ContentType::Multipart => headers.remove("content-type"),
            ContentType::Unknown => {}
        }
        if let Some(own) = &call.spec.headers {
            headers.add(&ask(own)?)?;
        }
        if call.body.content_type == ContentType::Multipart {
            headers.remove("content-type");
        }
        Ok(headers)
    }
}

fn method_of(spec: &Spec) -> Fallible<String> {
    let Some(given) = &spec.method else { return Ok("GET".into()) };
    let method = string_of(given.clone()).to_ascii_uppercase();
    if !is_token(&method) || matches!(&*method, "CONNECT" | "TRACE" | "TRACK") {
        return Err(mismatch(text("request"), "method", text("an HTTP method"), given));
    }
    Ok(method)
}

//! What `http(options)` and `request(name, spec)` accept.

use super::query::ArrayFormat;
use crate::kernel::options::*;
use crate::prelude::*;

const RETRY: Kinds = COUNT | OBJECT | FALSE;
const CACHE: Kinds = BOOLEAN | DURATION | OBJECT;
const HEADERS: Kinds = OBJECT | ARRAY | FUNCTION;
const TAGS: Kinds = STRING | ARRAY | items(STRING);

/// Only an action can have it.
pub const ACTION: Kinds = mark(0);
/// Only the drop-ins and other engines can have it.
pub const INTERNAL: Kinds = mark(1);

choices! { pub enum Credentials { SameOrigin = "same-origin", Include = "include", Omit = "omit" } }

impl Credentials {
    pub fn name(self) -> &'static str {
        <Self as declare::FromOption>::CHOICES.get(self as usize).unwrap_or(&"")
    }
}

choices! {
    pub enum ResponseType {
        Auto = "auto",
        Json = "json",
        Text = "text",
        Blob = "blob",
        ArrayBuffer = "arrayBuffer",
        Document = "document",
    }
}

options! {
    pub struct Options {
        pub base_url: Value [STRING] = text("").clone(),
        pub headers: Option<Value> [HEADERS],
        pub allowed_origins: Vec<Value> [ARRAY | items(STRING)],
        pub credentials: Option<Credentials> [STRING],
        pub array_format: ArrayFormat [STRING],
        /// 0 for no limit.
        pub timeout: f64 [DURATION | FALSE] = 30_000.0,
        /// 0 for no limit.
        pub deadline: f64 [DURATION | FALSE],
        pub retry: Option<Value> [RETRY],
        pub auth: Option<Value> [OBJECT],
        pub cache: Value [CACHE],
        pub dedupe: bool [BOOLEAN] = true,
        pub r#use: Vec<Value> [ARRAY | items(FUNCTION)],
        pub fetch: Option<Value> [FUNCTION],
        pub max_body_size: f64 [COUNT] = 128.0 * 1024.0 * 1024.0,
        pub max_message_size: f64 [COUNT] = 16.0 * 1024.0 * 1024.0,
        pub max_query_depth: f64 [COUNT] = 32.0,
        pub on_error: Option<Value> [FUNCTION],
    }

    #[derive(Default)]
    pub struct Spec {
        pub arg: Value [ANY | ACTION],
        pub poll: Value [DURATION | OBJECT | FALSE | ACTION],
        pub stream: bool [BOOLEAN | ACTION],
        pub durable: bool [BOOLEAN | OBJECT | ACTION],
        pub progress: Option<Value> [BOOLEAN | DURATION | ACTION],
        pub url: Value [STRING | OBJECT | REQUIRED],
        pub method: Option<Value> [STRING],
        pub params: Value [OBJECT],
        pub query: Value [OBJECT | STRING],
        pub array_format: Option<ArrayFormat> [STRING],
        pub headers: Option<Value> [HEADERS],
        /// `null` is a body.
        pub json: Value [ANY],
        pub form: Option<Value> [OBJECT],
        pub multipart: Option<Value> [OBJECT],
        pub body: Option<Value> [ANY],
        pub response_type: ResponseType [STRING],
        pub select: Option<Value> [FUNCTION],
        pub timeout: Option<f64> [DURATION | FALSE],
        pub deadline: Option<f64> [DURATION | FALSE],
        pub retry: Option<Value> [RETRY],
        pub auth: bool [BOOLEAN] = true,
        pub credentials: Option<Credentials> [STRING],
        pub init: Option<Value> [OBJECT],
        pub cache: Option<Value> [CACHE],
        pub invalidates: Vec<Value> [TAGS],
        pub dedupe: Option<bool> [BOOLEAN],
        pub latest: Value [BOOLEAN | STRING],
        pub signal: Option<Value> [OBJECT],
        pub batch: Option<Value> [OBJECT],
        pub fetch: Option<Value> [FUNCTION | INTERNAL],
        pub on_progress: Option<Value> [FUNCTION | INTERNAL],
        /// Gives the `Response` itself as the data, whatever its status.
        pub unread: bool [BOOLEAN | INTERNAL],
        pub outbox: Option<Value> [OBJECT | INTERNAL],
    }

    pub struct CacheOptions {
        /// `None` when only the requests that ask are cached.
        pub ttl: Option<f64> [DURATION],
        pub max_entries: f64 [COUNT] = 500.0,
        pub max_size: f64 [COUNT] = 32.0 * 1024.0 * 1024.0,
        pub scope: Option<Value> [FUNCTION],
    }

    pub struct CacheSpec {
        pub ttl: Option<f64> [DURATION],
        pub tags: Vec<Value> [TAGS],
    }

    pub struct PollSpec {
        /// 0 for a request that isn't repeated.
        pub every: f64 [DURATION | REQUIRED],
        pub key: Option<Value> [STRING | COUNT],
    }

    pub struct BatchSpec {
        pub key: Value [STRING | COUNT | REQUIRED],
        pub param: Value [STRING] = text("ids").clone(),
        pub by: Value [STRING | FUNCTION] = text("id").clone(),
        pub wait: f64 [DURATION] = 10.0,
        pub max: f64 [COUNT] = 50.0,
    }
}

pub const DEFAULT_TTL: f64 = 60_000.0;

impl CacheOptions {
    /// Takes `true` and a bare number too.
    pub fn of(given: &Value) -> Fallible<Self> {
        if given.is_object() {
            return Self::read(text("cache"), given);
        }
        let ttl = given.as_number().or(given.is_truthy().then_some(DEFAULT_TTL));
        Ok(Self { ttl, ..Self::read(text("cache"), Value::undefined())? })
    }
}

impl CacheSpec {
    pub fn of(given: &Value) -> Fallible<Self> {
        match given.is_object() {
            true => Self::read(text("cache"), given),
            false => Ok(Self { ttl: given.as_number(), tags: Vec::new() }),
        }
    }
}

impl PollSpec {
    pub fn of(given: &Value) -> Fallible<Self> {
        match given.is_truthy() {
            true if given.is_object() => Self::read(text("poll"), given),
            true => Ok(Self { every: given.as_number().unwrap_or(0.0), key: None }),
            false => Ok(Self { every: 0.0, key: None }),
        }
    }
}

impl Spec {
    pub fn of_action(given: &Value) -> Fallible<Rc<Self>> {
        Self::boxed(text("request"), given, INTERNAL)
    }

    /// For a request with no lifecycle.
    pub fn of_sent(given: &Value) -> Fallible<Rc<Self>> {
        Self::boxed(text("request"), given, ACTION)
    }

    #[inline(never)]
    fn boxed(owner: &Value, given: &Value, hidden: Kinds) -> Fallible<Rc<Self>> {
        Self::read_hiding(owner, given, hidden).map(Rc::new)
    }
}

/// Checks a spec of the app's that will be sent with no lifecycle.
pub fn check_spec(owner: &Value, spec: &Value) -> Fallible<()> {
    Spec::boxed(owner, spec, ACTION | INTERNAL).map(drop)
}

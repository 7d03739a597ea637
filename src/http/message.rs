//! What passes between the layers: a request on its way down, and an outcome on its way up.

use super::{
    address::Address,
    body::Body,
    durable::Durable,
    headers::Headers,
    login::Login,
    policy::retry::Retry,
    spec::{BatchSpec, Spec},
    stream::Stream,
};
use crate::host::{fill, response};
use crate::kernel::{Store, abort_error, options::describe, reason_of};
use crate::prelude::*;

/// A checked request, with its body fixed so that it can be sent again intact.
#[derive(Default)]
pub struct Call {
    pub store: Store,
    pub name: Value,
    pub spec: Rc<Spec>,
    pub method: String,
    pub address: Address,
    pub body: Body,
    pub credentials: Option<&'static str>,
    /// The option `init`, as JSON.
    pub init: String,
    pub retry: Retry,
    /// Infinite for no limit.
    pub timeout: f64,
    pub deadline: Option<f64>,
    pub max_body_size: f64,
    pub max_message_size: f64,
    pub is_shared: bool,
    /// `None` if the reply is not to be kept.
    pub ttl: Option<f64>,
    /// Its name and its own tags.
    pub tags: Vec<String>,
    pub invalidates: Vec<String>,
    pub look_up: Option<LookUp>,
    pub durable: Option<Durable>,
}

/// One key's part in a batch.
pub struct LookUp {
    pub spec: BatchSpec,
    /// Equal for equal keys.
    pub id: String,
    /// What must be equal, besides the address and the headers, for look-ups to go together.
    pub group: String,
}

impl Call {
    /// The template takes the request and `detail`. The query is left out, since it may hold secrets.
    #[inline(never)]
    pub fn error(&self, name: &'static str, template: &'static str, detail: &Value) -> Value {
        let label = fill("{} {}", &[&self.method.as_str().into(), &self.address.path().into()]);
        match name {
            "TypeError" => type_error(template, &[&label, detail]),
            _ => error(name, template, &[&label, detail]),
        }
    }

    /// Equal for two requests only if the server can't tell them apart, credentials included.
    /// `scope` is whose request it is, beyond what its headers show.
    pub fn identity(&self, scope: &str, headers: &Headers) -> String {
        let (url, credentials) = (&self.address.resolved, self.credentials.unwrap_or(""));
        let mut identity = String::with_capacity(256);
        for part in [&self.method, url, scope, credentials, &self.init, headers.as_str()] {
            identity.push_str(part);
            identity.push('\n');
        }
        identity
    }
}

/// How much of a body has gone or come.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub is_upload: bool,
    pub loaded: f64,
    pub total: Option<f64>,
}

pub type OnTransfer = Rc<dyn Fn(Transfer)>;

/// A call, and what the layers so far have added to it.
#[derive(Clone, Default)]
pub struct Request {
    pub call: Rc<Call>,
    pub headers: Headers,
    pub login: Option<Rc<Login>>,
    /// The browser must not answer from its own cache without asking the server.
    pub wants_news: bool,
    pub on_transfer: Option<OnTransfer>,
    pub stream: Option<Rc<Stream>>,
}

impl Request {
    /// See [`Stream::advances`].
    #[inline(never)]
    pub fn advances(&self) -> u32 {
        self.stream.as_ref().map_or(0, |stream| stream.advances())
    }

    pub fn report(&self, transfer: Transfer) {
        if let Some(on_transfer) = &self.on_transfer {
            on_transfer(transfer);
        }
    }

    /// Reports the transfer, unless it is of a body that is too large to keep.
    pub fn received(&self, transfer: Transfer) -> Result<(), Failure> {
        let Transfer { is_upload, loaded, total } = transfer;
        if !is_upload && loaded.max(total.unwrap_or(0.0)) > self.call.max_body_size {
            return Err(Failure::TooLarge { is_message: false });
        }
        self.report(transfer);
        Ok(())
    }

    pub fn has_logged_out(&self) -> bool {
        self.login.as_ref().is_some_and(|login| login.has_ended())
    }
}

/// The server's answer, whatever its status.
#[derive(Clone, Default)]
pub struct Reply {
    pub status: f64,
    /// What `fetch` gave. Its other fields are slow to read, and few callers want them.
    pub source: Value,
    /// The URL that was asked for.
    pub url: Value,
    /// Known only if the reply is to be kept.
    pub is_redirected: bool,
    pub headers: Headers,
    /// Bytes, until they are decoded.
    pub data: Value,
    pub size: f64,
    pub is_cached: bool,
    /// The wait that a drop-in's operation has named.
    pub retry_in: Option<f64>,
    /// The `cause` of a 401 that stands because no new token could be had.
    pub refresh_failure: Option<Value>,
    /// Set by whoever finds that out, so that the cache doesn't repeat it.
    pub is_malformed: Rc<Cell<bool>>,
}

impl Reply {
    pub fn is_success(&self) -> bool {
        (200.0..300.0).contains(&self.status)
    }

    pub fn with_data(self: Rc<Self>, data: Value) -> Rc<Self> {
        let mut reply = self;
        Rc::make_mut(&mut reply).data = data;
        reply
    }

    /// A reply as rules, drop-ins and the outbox get it.
    pub fn to_response(&self) -> Record {
        let source = response::Response::of(self.source.clone());
        let response = Record::new()
            .with_number("status", self.status)
            .with("statusText", &source.status_text())
            .with("headers", &self.headers.to_value())
            .with("url", source.url().as_ref().unwrap_or(&self.url))
            .with("data", &self.data);
        if self.is_cached { response.with("cached", &true.into()) } else { response }
    }
}

/// Why a reply is no answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Status,
    Page,
    Malformed,
    NoItem,
    Unselected,
}

pub struct Faulty {
    pub fault: Fault,
    /// With the data that the error is to carry.
    pub reply: Rc<Reply>,
    /// What was thrown, or the key of the missing item.
    cause: Value,
}

impl Faulty {
    fn to_error(&self, call: &Call) -> Record {
        let Self { fault, reply, cause } = self;
        let error = Record::ours(match fault {
            Fault::Status => {
                call.error("HttpError", "{} failed with status {}", &reply.status.into())
            }
            Fault::Page => {
                let template =
                    "The response to {} is a web page, so the request may not have arrived";
                call.error("ParseError", template, text(""))
            }
            Fault::Malformed => {
                call.error("ParseError", "The response to {} is malformed: {}", &reason_of(cause))
            }
            Fault::NoItem => {
                let key = describe(&fill("{}", &[cause]));
                error("HttpError", "The response to the batch has no item {}", &[&key])
            }
            Fault::Unselected => error("ParseError", "\"select\" failed: {}", &[&reason_of(cause)]),
        });
        error.put("response", &reply.to_response());
        if *fault == Fault::Page {
            error.put("isPage", &true.into());
        }
        if let Some(cause) = &reply.refresh_failure {
            error.put("cause", cause);
            error.put("isUnrenewed", &true.into());
        }
        error
    }
}

#[derive(Clone)]
pub enum Failure {
    /// An error that would only happen again.
    Final(Value),
    /// A `NetworkError`.
    Unanswered(Value),
    /// `is_stalled` if the body was seen to be under way.
    TimedOut {
        is_stalled: bool,
    },
    /// Past its `deadline`.
    Overdue,
    TooLarge {
        is_message: bool,
    },
    Faulty(Rc<Faulty>),
    LoggedOut,
}

impl From<Value> for Failure {
    fn from(error: Value) -> Self {
        Self::Final(error)
    }
}

impl Failure {
    #[inline(never)]
    pub fn of(fault: Fault, reply: Rc<Reply>, data: Value, cause: &Value) -> Self {
        Self::Faulty(Rc::new(Faulty { fault, reply: reply.with_data(data), cause: cause.clone() }))
    }

    pub fn is_unanswered(&self) -> bool {
        matches!(self, Self::Unanswered(_) | Self::TimedOut { .. })
    }

    pub fn into_error(self, call: &Call) -> Value {
        let (name, template, limit) = match self {
            Self::Final(error) | Self::Unanswered(error) => return error,
            Self::LoggedOut => return abort_error("The user logged out"),
            Self::Faulty(faulty) => return faulty.to_error(call).into(),
            Self::TimedOut { .. } => ("TimeoutError", "{} timed out after {} ms", call.timeout),
            Self::Overdue => (
                "TimeoutError",
                "{} timed out after its \"deadline\" of {} ms",
                call.deadline.unwrap_or(0.0),
            ),
            Self::TooLarge { is_message: false } => (
                "LimitError",
                "The response to {} is over {} bytes. If that is meant, raise the option \
                 \"maxBodySize\".",
                call.max_body_size,
            ),
            Self::TooLarge { is_message: true } => (
                "LimitError",
                "A message in the response to {} is over {} bytes. If that is meant, raise the \
                 option \"maxMessageSize\".",
                call.max_message_size,
            ),
        };
        let error = Record::ours(call.error(name, template, &limit.into()));
        if matches!(self, Self::TimedOut { is_stalled: true }) {
            error.put("isStalled", &true.into());
        }
        error.into()
    }
}

pub type Outcome = Result<Rc<Reply>, Failure>;

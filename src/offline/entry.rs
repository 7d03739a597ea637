//! A request as it is stored. See docs/formats.md.

use crate::host::fetch::{entries, tag_of};
use crate::host::{fill, global};
use crate::kernel::plain_error;
use crate::prelude::*;

/// What lives only as long as the page, or would undo the order.
const UNSTORABLE: [&str; 7] = ["select", "signal", "poll", "progress", "latest", "batch", "retry"];

/// Classes that the browser can't store, which are kept as lists of pairs.
const PAIRED: [&str; 3] = ["FormData", "URLSearchParams", "Headers"];

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Queued,
    Failed,
    /// An outcome that no tab has dispatched yet.
    Ended,
}

pub type Entry = Rc<Stored>;

/// What is asked of every entry after every request is kept on this side of the boundary.
pub struct Stored {
    pub state: State,
    pub stamp: f64,
    /// A user's id, or `true` for a token.
    pub user: Option<Value>,
    pub is_by_token: bool,
    /// Whether its lifecycle began in this tab.
    pub is_own: Cell<bool>,
    /// From the moment that this tab sets about removing it, or finds it removed.
    pub is_gone: Cell<bool>,
    /// The key, for comparing.
    pub order: String,
    pub key: Value,
    /// Names one stay in the queue, whatever its state.
    pub ticket: Value,
    pub record: Record,
    /// What the reducer's lists show.
    pub summary: Value,
}

impl Stored {
    pub fn new(prefix: &Value, record: Record) -> Entry {
        let summary = Record::new().with("requestId", &record.field("id"));
        let summary = summary.with("name", &record.field("name")).with("arg", &record.field("arg"));
        summary.put("queuedAt", &record.field("stamp"));
        if let Some(failure) = record.given("failure").map(Record::ours) {
            summary.put("error", &plain_error(&failure));
            summary.put("status", &Record::ours(failure.field("response")).field("status"));
        }
        // All stamps get as many digits, so that keys sort by time.
        let stamp = record.number_or("stamp", 0.0);
        let ticket = fill("{}:{}", &[&(1e15 + stamp).into(), &record.field("id")]);
        let key = fill("{}{}:{}", &[prefix, &ticket, &record.field("state")]);
        Rc::new(Self {
            state: match record.field("state") {
                state if state.is("queued") => State::Queued,
                state if state.is("ended") => State::Ended,
                _ => State::Failed,
            },
            stamp,
            user: record.given("user"),
            is_by_token: record.field("user").as_bool().is_some(),
            is_own: Cell::new(false),
            is_gone: Cell::new(false),
            order: key.as_string().unwrap_or_default(),
            key,
            ticket,
            record,
            summary: summary.into(),
        })
    }

    /// The same request in another state, and so under another key.
    pub fn moved(&self, prefix: &Value, state: &'static str, changes: &Record) -> Fallible<Entry> {
        let record = Record::copy(&self.record)?.merge(changes)?.with("state", text(state));
        Ok(Self::new(prefix, record))
    }

    pub fn outcome(&self) -> Fallible {
        self.record.given("failure").map_or_else(|| Ok(self.record.field("response")), Err)
    }

    /// What to send.
    pub fn spec(&self) -> Fallible<Record> {
        let (spec, classes) =
            (Record::copy(&self.record.field("spec"))?, self.record.field("classes"));
        for field in classes.keys()? {
            let class = classes.at(&field)?;
            let class = PAIRED.iter().find(|name| class.is(name)).map(|name| global(name));
            let revived = class.unwrap_or_default().construct(&[])?;
            for (name, value) in entries(&spec.at(&field)?)? {
                revived.invoke("append", &[&name, &value])?;
            }
            spec.define(&field, &revived)?;
        }
        let headers = Record::new().with("idempotency-key", &self.record.field("idempotencyKey"));
        for (name, value) in entries(&spec.field("headers"))? {
            headers.define(&name, &value)?;
        }
        let no = &false.into();
        Ok(spec.with("headers", &headers).with("retry", no).with("cache", no).with("dedupe", no))
    }
}

fn refusal(field: &'static str) -> Value {
    type_error("request: a durable request can't have {}, which can't be stored", &[text(field)])
}

/// `{spec, classes, arg}`: a copy of a checked spec that the database can hold.
pub fn storable(given: &Fields) -> Fallible<Record> {
    if let Some(field) = UNSTORABLE.iter().find(|field| given.flag(field)) {
        return Err(type_error("request: \"{}\" can't be used with \"durable\"", &[text(field)]));
    }
    if given.field("headers").is_function() {
        return Err(refusal("a function as \"headers\""));
    }
    if given.field("responseType").is("document") {
        return Err(refusal("a document as its response"));
    }
    for (name, value) in entries(given.field("headers"))? {
        if name.invoke("toLowerCase", &[])?.is("authorization") && !value.is_nullish() {
            return Err(refusal("an Authorization header (use \"auth\" of http())"));
        }
    }
    let (spec, classes) = (Record::new(), Record::new());
    for (field, value) in given.iter() {
        let tag = tag_of(value)?;
        let class = PAIRED.iter().find(|name| tag == fill("[object {}]", &[text(name)]));
        if ["durable", "arg", "poll", "progress"].contains(field) {
            continue;
        } else if *field == "json" {
            // As it will be sent: `toJSON` and class instances don't survive storing.
            spec.put("json", &value.to_json()?.parse_json().map_err(|_| refusal("this \"json\""))?);
        } else if *field == "url" {
            spec.put("url", &value.stringify()?);
        } else if let Some(class) = class {
            spec.put(field, &global("Array").invoke("from", &[value])?);
            classes.put(field, text(class));
        } else {
            spec.put(field, value);
        }
    }
    let whole = Record::new().with("spec", &spec).with("classes", &classes);
    let whole = whole.with("arg", given.field("arg"));
    let Some(clone) = global("structuredClone").present() else { return Ok(whole) };
    clone.call(&[&whole]).map(Record::ours).map_err(|thrown| {
        let cause = plain_error(&thrown).field("message");
        type_error("request: a durable request and its \"arg\" must be storable: {}", &[&cause])
    })
}

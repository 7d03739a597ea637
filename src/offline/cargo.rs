//! The app's data that the machine carries: what names a request, and what became of it.

use super::machine::{Cargo, End, Row, State, Stay};
pub use crate::host::storage::{name_of, value_of};
use crate::host::{bytes, fill};
use crate::kernel::plain_error;
use crate::prelude::*;
use core::cell::OnceCell;

#[inline(never)]
pub fn pack(value: Value) -> Cargo {
    Rc::new(value)
}

#[inline(never)]
pub fn unpack(cargo: &Cargo) -> Record {
    Record::ours(cargo.downcast_ref::<Value>().cloned().unwrap_or_default())
}

/// What the actions of a request's lifecycle are made of.
#[derive(Default)]
pub struct Label {
    pub id: Value,
    pub name: Value,
    pub arg: Value,
    /// The whole entry, if it is in format 1.
    pub old: Option<Record>,
    /// The serial number of this page's last retry of it. The lists show a retry only once it is stored.
    pub retried_as: Cell<u64>,
    /// Kept, so that an item of the reducer's lists stays the same object.
    queued: OnceCell<Value>,
    failed: OnceCell<Value>,
}

impl Label {
    pub fn new(id: Value, name: Value, arg: Value, old: Option<Record>) -> Rc<Self> {
        Rc::new(Self { id, name, arg, old, ..Self::default() })
    }

    pub fn of(stay: &Stay) -> Rc<Self> {
        stay.label.clone().downcast().unwrap_or_default()
    }
}

/// An item of `queued` or `failed`.
pub fn summary(row: &Row) -> Value {
    let label = Label::of(&row.stay);
    let end = if let State::Failed(end) = &row.state { Some(end) } else { None };
    let make = || {
        let item = Record::new().with("requestId", &label.id).with("name", &label.name);
        let item = item.with("arg", &label.arg).with_number("queuedAt", row.stay.queued_at);
        if let Some(Err(failure)) = end.map(outcome_of) {
            item.put("error", &plain_error(&failure));
            let response = Record::ours(Record::ours(failure).field("response"));
            item.put("status", &response.field("status"));
        }
        item.into()
    };
    if end.is_some() { &label.failed } else { &label.queued }.get_or_init(make).clone()
}

/// The response, or else an error that may have one.
pub fn outcome_of(end: &End) -> Fallible {
    let aborted = |message| ("AbortError", text(message).clone());
    let (name, message) = match end {
        End::Fulfilled(response) => return with_blob(unpack(response)),
        End::Failed(failure) => return Err(unpack(failure).into()),
        End::Orphaned(id) => {
            let template = "The request uses {}, and no request has created that";
            ("DependencyError", fill(template, &[&value_of(id)]))
        }
        End::Discarded => aborted("Discarded"),
        End::Aborted => aborted("Aborted"),
        End::Replaced => aborted("Replaced by a newer request"),
        End::LoggedOut => aborted("The user logged out"),
    };
    Err(Record::new().with("name", text(name)).with("message", &message).into())
}

/// WebKit can't store a `Blob` in a private window, so a response keeps the bytes and their type.
pub async fn without_blob(response: &Record) -> Fallible<()> {
    let data = response.field("data");
    if bytes::is_blob(&data)? {
        response.put("blobType", &data.get("type")?);
        response.put("data", &bytes::read(&data).await?);
    }
    Ok(())
}

fn with_blob(response: Record) -> Fallible {
    let (Some(media_type), Some(data)) = (response.given("blobType"), response.given("data"))
    else {
        return Ok(response.into());
    };
    let blob = bytes::blob(&Value::array([&data]), &media_type)?;
    Ok(Record::without(&response, &["blobType"])?.with("data", &blob).into())
}

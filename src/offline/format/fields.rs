//! The small values that several records have.

use crate::host::{List, fill};
use crate::offline::cargo::{name_of, value_of};
use crate::offline::machine::{Name, Owner, Past, Ticket};
use crate::prelude::*;

/// Every count is below this, and adding it gives all of them as many digits.
pub const COUNT_LIMIT: f64 = 1e15;

#[inline(never)]
pub fn record() -> Record {
    Record::new().with_number("format", 2.0)
}

pub fn read_record(stored: Value) -> Option<Record> {
    (stored.number_or("format", 0.0) == 2.0).then(|| Record::ours(stored))
}

#[inline(never)]
pub fn count(count: u64) -> Value {
    (count as f64).into()
}

#[inline(never)]
pub fn read_count(stored: &Value) -> Option<u64> {
    stored.as_number().filter(|it| (0.0..COUNT_LIMIT).contains(it)).map(|it| it as u64)
}

#[inline(never)]
pub fn optional(name: &Option<Name>) -> Value {
    name.as_ref().map_or_else(Value::null, value_of)
}

pub fn list<T>(items: &[T], write: fn(&T) -> Value) -> Value {
    let list = List::new();
    items.iter().for_each(|item| list.push(&write(item)));
    list.into()
}

/// Nothing, if the field is no list.
#[inline(never)]
pub fn read_list(record: &Record, name: &'static str) -> Vec<Value> {
    Some(record.field(name))
        .filter(Value::is_array)
        .and_then(|it| it.items().ok())
        .unwrap_or_default()
}

#[inline(never)]
pub fn name_at(record: &Record, name: &'static str) -> Option<Name> {
    name_of(&record.field(name))
}

#[inline(never)]
pub fn count_at(record: &Record, name: &'static str) -> Option<u64> {
    read_count(&record.field(name))
}

/// `<page>:<serial>`
pub fn ticket(ticket: &Ticket) -> Value {
    fill("{}:{}", &[&value_of(&ticket.page), &count(ticket.serial)])
}

pub fn ticket_at(record: &Record, name: &'static str) -> Option<Ticket> {
    let stored = record.field(name);
    let at = f64::from(stored.last_index_of(text(":")).ok().filter(|at| *at > 0)?);
    let serial = stored.slice(at + 1.0, stored.length()).ok()?.to_number()?;
    Some(Ticket {
        serial: read_count(&serial.into())?,
        page: name_of(&stored.slice(0.0, at).ok()?)?,
    })
}

pub fn owner(owner: &Owner) -> Value {
    match owner {
        Owner::Nobody => Value::null(),
        Owner::Token => true.into(),
        Owner::User(id) => value_of(id),
    }
}

pub fn owner_in(record: &Record) -> Owner {
    let stored = &record.field("user");
    let unnamed = if stored.is_nullish() { Owner::Nobody } else { Owner::Token };
    name_of(stored).map_or(unnamed, Owner::User)
}

pub fn past(past: Past) -> &'static Value {
    text(match past {
        Past::Unsent => "unsent",
        Past::Answered => "answered",
        Past::Unanswered => "unanswered",
    })
}

pub fn read_past(stored: &Value) -> Past {
    let known = [Past::Unsent, Past::Answered].into_iter().find(|it| past(*it) == stored);
    known.unwrap_or(Past::Unanswered)
}

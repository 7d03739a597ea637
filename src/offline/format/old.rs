//! Format 1. A tab of the release that wrote it may still be open, so an entry stays in that format
//! for as long as such a tab could be waiting for it.

use super::{fields, rows::slim};
use crate::host::{bytes::form_data, fill, url::parse_query};
use crate::offline::cargo::{Label, name_of, outcome_of, pack};
use crate::offline::machine::{
    End, Entry, Key, Name, Names, Outcome, Past, Row, Stage, State, Stay, Ticket,
};
use crate::prelude::*;

/// `key` is what follows the prefix.
pub fn read(key: &Name, stored: Value) -> Option<Entry> {
    let stored = Record::ours(stored);
    let (stamp, id) = (stored.number_or("stamp", 0.0), stored.field("id"));
    let page = name_of(&fill("{}:{}", &[&(fields::COUNT_LIMIT + stamp).into(), &id]))?;
    let state = key.strip_prefix(&*page).filter(|_| stored.number_or("format", 0.0) == 1.0)?;
    let tab = name_of(&fill("{}", &[&stored.field("tab")]))?;
    let end = match stored.given("failure") {
        Some(failure) => End::Failed(pack(failure)),
        None => End::Fulfilled(pack(stored.field("response"))),
    };
    let state = match state {
        ":queued" => State::Queued,
        ":failed" => State::Failed(end),
        ":ended" => {
            State::Ended(Outcome { number: 0, end, stage: Stage::Due, holder: tab.clone() })
        }
        _ => return None,
    };
    let ticket = Ticket { serial: 0, page };
    let stay = Stay {
        origin: ticket.clone(),
        ticket,
        request_id: name_of(&id)?,
        owner: fields::owner_in(&stored),
        queued_at: stamp,
        tab,
        // That release didn't note its attempts.
        past: Past::Unanswered,
        lane: None,
        replaces: None,
        creates: None,
        needs: Names::default(),
        label: Label::new(id, stored.field("name"), stored.field("arg"), Some(stored)),
    };
    Some(Entry::Row(Row::new(Key::Old(key.clone()), Rc::new(stay), state)))
}

/// A row that has just failed or ended.
pub fn write(row: &Row, is_lean: bool) -> Fallible<Record> {
    let record =
        Record::copy(&Label::of(&row.stay).old.clone().map(Value::from).unwrap_or_default())?;
    let (state, end) = match &row.state {
        State::Queued => return Ok(record),
        State::Failed(end) => ("failed", end),
        State::Ended(outcome) => {
            record.put("spec", Value::undefined());
            ("ended", &outcome.end)
        }
    };
    match outcome_of(end) {
        Ok(response) => record.put("response", &slim(response, is_lean)?),
        Err(failure) => record.put("failure", &slim(failure, is_lean)?),
    }
    Ok(record.with("state", text(state)))
}

/// The spec of an entry's request. Its `classes` say which fields are lists of pairs.
pub fn spec(entry: &Record) -> Fallible<Record> {
    let (spec, classes) = (Record::copy(&entry.field("spec"))?, entry.field("classes"));
    for field in &classes.keys()? {
        let pairs = spec.at(field)?;
        let revived = match classes.at(field)? {
            class if class.is("FormData") => form_data(&pairs)?,
            class if class.is("URLSearchParams") => parse_query(&pairs)?,
            _ => pairs,
        };
        spec.define(field, &revived)?;
    }
    Ok(spec)
}

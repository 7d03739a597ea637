//! Requests that are queued, have failed or have ended, and sheets of real ids.

use super::fields::{self, count, list, optional, read_list, ticket, ticket_at};
use crate::offline::cargo::{Label, name_of, pack, unpack, value_of};
use crate::offline::machine::{End, Entry, Key, Names, Outcome, Row, Sheet, Stage, State, Stay};
use crate::prelude::*;

/// If `is_lean`, the data of an answer is left out.
pub fn write(entry: &Entry, is_lean: bool) -> Fallible<Record> {
    let (record, state) = match entry {
        Entry::Ids(sheet) => {
            let pairs = list(&sheet.pairs, |it| Value::array([&value_of(&it.0), &value_of(&it.1)]));
            (fields::record().with("ids", &pairs), "ids")
        }
        Entry::Row(row) => match (&row.state, write_stay(&row.stay)) {
            (State::Queued, record) => (record, "queued"),
            (State::Failed(end), record) => (with_end(record, end, is_lean)?, "failed"),
            (State::Ended(Outcome { number, end, stage, holder }), record) => {
                let record = record.with("number", &count(*number)).with("stage", name(*stage));
                (with_end(record.with("holder", &value_of(holder)), end, is_lean)?, "ended")
            }
        },
    };
    Ok(record.with("state", text(state)))
}

pub fn read(place: u64, stored: Value) -> Option<Entry> {
    let stored = fields::read_record(stored)?;
    let state = match &*stored.field("state").as_string()? {
        "ids" => {
            let mut pairs = Vec::new();
            for pair in &read_list(&stored, "ids") {
                pairs.push((name_of(&pair.item(0).ok()?)?, name_of(&pair.item(1).ok()?)?));
            }
            return Some(Entry::Ids(Rc::new(Sheet { place, pairs })));
        }
        "queued" => State::Queued,
        "failed" => State::Failed(read_end(&stored)?),
        "ended" => {
            let stages = [Stage::Due, Stage::Dispatched, Stage::Private];
            State::Ended(Outcome {
                number: fields::count_at(&stored, "number").filter(|number| *number > 0)?,
                end: read_end(&stored)?,
                stage: stages.into_iter().find(|it| *name(*it) == stored.field("stage"))?,
                holder: fields::name_at(&stored, "holder")?,
            })
        }
        _ => return None,
    };
    // Only its outcome can outlive a stay of format 1.
    let stay =
        read_stay(&stored).filter(|it| it.ticket.serial > 0 || matches!(state, State::Ended(_)))?;
    Some(Entry::Row(Row::new(Key::Place(place), stay, state)))
}

fn name(stage: Stage) -> &'static Value {
    text(match stage {
        Stage::Due => "due",
        Stage::Dispatched => "dispatched",
        Stage::Private => "private",
    })
}

pub fn write_stay(stay: &Stay) -> Record {
    let label = Label::of(stay);
    fields::record()
        .with("ticket", &ticket(&stay.ticket))
        .with("origin", &ticket(&stay.origin))
        .with("id", &label.id)
        .with("name", &label.name)
        .with("arg", &label.arg)
        .with("user", &fields::owner(&stay.owner))
        .with_number("queuedAt", stay.queued_at)
        .with("tab", &value_of(&stay.tab))
        .with("past", fields::past(stay.past))
        .with("lane", &optional(&stay.lane))
        .with("replaces", &optional(&stay.replaces))
        .with("creates", &optional(&stay.creates))
        .with("needs", &list(&stay.needs, value_of))
}

pub fn read_stay(stored: &Record) -> Option<Rc<Stay>> {
    let name = |field| fields::name_at(stored, field);
    Some(Rc::new(Stay {
        ticket: ticket_at(stored, "ticket")?,
        origin: ticket_at(stored, "origin")?,
        request_id: name("id")?,
        owner: fields::owner_in(stored),
        queued_at: stored.number_or("queuedAt", 0.0),
        tab: name("tab")?,
        past: fields::read_past(&stored.field("past")),
        lane: name("lane"),
        replaces: name("replaces"),
        creates: name("creates"),
        needs: Names(read_list(stored, "needs").iter().filter_map(name_of).gather()),
        label: Label::new(stored.field("id"), stored.field("name"), stored.field("arg"), None),
    }))
}

pub fn with_end(record: Record, end: &End, is_lean: bool) -> Fallible<Record> {
    let (end, detail) = match end {
        End::Fulfilled(response) => ("fulfilled", slim(unpack(response).into(), is_lean)?),
        End::Failed(failure) => ("failed", slim(unpack(failure).into(), is_lean)?),
        End::Orphaned(id) => ("orphaned", value_of(id)),
        End::Discarded => ("discarded", Value::null()),
        End::Aborted => ("aborted", Value::null()),
        End::Replaced => ("replaced", Value::null()),
        End::LoggedOut => ("loggedOut", Value::null()),
    };
    Ok(record.with("end", text(end)).with("detail", &detail))
}

pub fn read_end(stored: &Record) -> Option<End> {
    let detail = stored.field("detail");
    Some(match &*stored.field("end").as_string()? {
        "fulfilled" => End::Fulfilled(pack(detail)),
        "failed" => End::Failed(pack(detail)),
        "orphaned" => End::Orphaned(name_of(&detail)?),
        "discarded" => End::Discarded,
        "aborted" => End::Aborted,
        "replaced" => End::Replaced,
        "loggedOut" => End::LoggedOut,
        _ => return None,
    })
}

/// A response or an error, without the answer's data if `is_lean`.
pub fn slim(detail: Value, is_lean: bool) -> Fallible {
    if !is_lean {
        return Ok(detail);
    }
    let lean = Record::without(&detail, &["data"])?;
    if let Some(response) = lean.given("response") {
        lean.put("response", &Record::without(&response, &["data"])?.into());
    }
    Ok(lean.into())
}

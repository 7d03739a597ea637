//! The copy of a wish that a page leaves as it goes.

use super::fields::{self, count, optional, ticket, ticket_at};
use super::rows::{read_end, read_stay, with_end, write_stay};
use crate::offline::cargo::{pack, unpack, value_of};
use crate::offline::machine::{Change, Scope, Wish};
use crate::prelude::*;

pub fn write(wish: &Wish) -> Fallible<Record> {
    let about = |stay| fields::record().with("stay", &ticket(stay));
    let within = |scope: &Scope| {
        let record = fields::record().with("user", &fields::owner(&scope.user));
        record.with("place", &count(scope.place)).with_number("time", scope.time)
    };
    let (change, record) = match &wish.change {
        Change::Admit { stay, request, retries } => {
            let request = request.as_ref().map(|request| unpack(request).into());
            let record = write_stay(stay).with("request", &request.unwrap_or_default());
            ("admit", record.with("stay", &retries.as_ref().map(ticket).unwrap_or_default()))
        }
        Change::Settle { stay, by, end, real, past } => {
            let record = about(stay).with("by", &value_of(by)).with("real", &optional(real));
            ("settle", with_end(record.with("past", fields::past(*past)), end, false)?)
        }
        Change::Abort(stay) => ("abort", about(stay)),
        Change::Discard { scope, request_id } => {
            ("discard", within(scope).with("id", &optional(request_id)))
        }
        Change::LogOut(scope) => ("logOut", within(scope)),
        Change::Dispatched(stay) => ("dispatched", about(stay)),
        Change::Release(stay) => ("release", about(stay)),
    };
    Ok(record.with("ticket", &ticket(&wish.ticket)).with("change", text(change)))
}

pub fn read(stored: Value) -> Option<Rc<Wish>> {
    let stored = fields::read_record(stored)?;
    let (stay, name) = (ticket_at(&stored, "stay"), |it| fields::name_at(&stored, it));
    let scope = fields::count_at(&stored, "place").map(|place| Scope {
        user: fields::owner_in(&stored),
        place,
        time: stored.number_or("time", 0.0),
    });
    let change = match &*stored.field("change").as_string()? {
        "admit" => Change::Admit {
            stay: read_stay(&stored)?,
            request: stored.given("request").map(pack),
            retries: stay,
        },
        "settle" => Change::Settle {
            stay: stay?,
            by: name("by")?,
            end: read_end(&stored)?,
            real: name("real"),
            past: fields::read_past(&stored.field("past")),
        },
        "abort" => Change::Abort(stay?),
        "discard" => Change::Discard { scope: scope?, request_id: name("id") },
        "logOut" => Change::LogOut(scope?),
        "dispatched" => Change::Dispatched(stay?),
        "release" => Change::Release(stay?),
        _ => return None,
    };
    let ticket = ticket_at(&stored, "ticket").filter(|ticket| ticket.serial > 0)?;
    Some(Rc::new(Wish { ticket, change }))
}

//! The keys of one outbox.

use super::fields::{self, COUNT_LIMIT};
use crate::host::{fill, storage::key_for};
use crate::offline::cargo::{name_of, value_of};
use crate::offline::machine::{Key, Ticket};
use crate::prelude::*;

pub struct Keys {
    /// Starts the keys of format 1, and the names of the channel and of every lock.
    pub old: Value,
    /// Starts those of format 2. A tab that knows only format 1 never lists them.
    pub new: Value,
    pub head: Value,
    rows: Value,
    /// Starts the keys of the wishes that pages left.
    pub left: Value,
}

pub enum Listed {
    Entry(Key),
    Left,
    Other,
}

impl Keys {
    pub fn new(ns: &Value) -> Fallible<Self> {
        let start = key_for("outbox", ns)?;
        let key = |template| fill(template, &[&start]);
        let (old, new, head) = (key("{}:"), key("{}/"), key("{}/head"));
        Ok(Self { old, new, head, rows: key("{}/row:"), left: key("{}/left:") })
    }

    pub fn entry(&self, key: &Key) -> Value {
        match key {
            Key::Old(rest) => fill("{}{}", &[&self.old, &value_of(rest)]),
            Key::Place(place) => fill("{}{}", &[&self.rows, &(COUNT_LIMIT + *place as f64).into()]),
        }
    }

    pub fn request(&self, origin: &Ticket) -> Value {
        fill("{}request:{}", &[&self.new, &fields::ticket(origin)])
    }

    pub fn wish(&self, ticket: &Ticket) -> Value {
        fill("{}{}", &[&self.left, &fields::ticket(ticket)])
    }

    /// Notes that the spare copy of this key of format 1 has been taken.
    pub fn taken(&self, key: &Value) -> Fallible {
        Ok(fill("{}taken:{}", &[&self.new, &key.after(&self.old)?]))
    }

    pub fn classify(&self, key: &Value) -> Listed {
        let rest = |start| key.starts_with(start).then(|| key.after(start).ok()).flatten();
        let place = || fields::read_count(&(rest(&self.rows)?.to_number()? - COUNT_LIMIT).into());
        match place().map(Key::Place).or_else(|| name_of(&rest(&self.old)?).map(Key::Old)) {
            Some(key) => Listed::Entry(key),
            None if key.starts_with(&self.left) => Listed::Left,
            None => Listed::Other,
        }
    }
}

//! What the outbox stores, as plain values. See docs/formats.md.

pub use crate::name::{Name, Names};
use crate::prelude::*;
use core::any::Any;

/// Data of the app's, which the machine carries and never looks into.
pub type Cargo = Rc<dyn Any>;

/// Whose a request is, or who is logged in.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Owner {
    #[default]
    Nobody,
    /// Someone of whom only a token is known.
    Token,
    User(Name),
}

impl Owner {
    /// What was queued while nobody was logged in is anybody's.
    pub fn admits(&self, user: &Self) -> bool {
        *self == Self::Nobody || self == user
    }
}

/// Names one wish of a page's, and so one stay in the queue.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket {
    /// 0 in format 1, where `page` is all that the keys of one stay have in common.
    pub serial: u64,
    pub page: Name,
}

/// What the server may know of a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Past {
    Unsent,
    Answered,
    /// An attempt began, and may still be running there.
    Unanswered,
}

/// One stay of a request in the queue.
#[derive(Clone)]
pub struct Stay {
    pub ticket: Ticket,
    /// The stay under which the request itself is stored: the first, if it was retried.
    pub origin: Ticket,
    pub request_id: Name,
    pub owner: Owner,
    pub queued_at: f64,
    /// The presence of the page that waits for the outcome.
    pub tab: Name,
    pub past: Past,
    pub lane: Option<Name>,
    pub replaces: Option<Name>,
    pub creates: Option<Name>,
    /// The temporary ids that it uses.
    pub needs: Names,
    /// Its name and `arg`.
    pub label: Cargo,
}

impl Stay {
    pub fn with_past(&self, past: Past) -> Rc<Self> {
        let mut stay = self.clone();
        stay.past = past;
        Rc::new(stay)
    }
}

#[derive(Clone)]
pub enum End {
    Fulfilled(Cargo),
    Failed(Cargo),
    /// This temporary id will get no real one.
    Orphaned(Name),
    Discarded,
    Aborted,
    Replaced,
    LoggedOut,
}

/// What a page does with an outcome whose holder is gone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// Dispatches it.
    Due,
    /// Runs it through the saved keys that lack it.
    Dispatched,
    /// Drops it.
    Private,
}

#[derive(Clone)]
pub struct Outcome {
    /// 0 in format 1.
    pub number: u64,
    pub end: End,
    pub stage: Stage,
    /// The presence of the page that is to see to it.
    pub holder: Name,
}

impl Outcome {
    pub fn at(&self, stage: Stage) -> Self {
        Self { stage, ..self.clone() }
    }
}

#[derive(Clone)]
pub enum State {
    Queued,
    Failed(End),
    Ended(Outcome),
}

/// Keys sort in the order of sending. What is stored under one never changes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    /// Format 1: what follows the prefix.
    Old(Name),
    Place(u64),
}

pub struct Row {
    pub key: Key,
    pub stay: Rc<Stay>,
    pub state: State,
}

impl Row {
    pub fn new(key: Key, stay: Rc<Stay>, state: State) -> Rc<Self> {
        Rc::new(Self { key, stay, state })
    }

    pub fn is_old(&self) -> bool {
        matches!(self.key, Key::Old(_))
    }

    /// Of its outcome, or 0.
    pub fn number(&self) -> u64 {
        self.outcome().map_or(0, |outcome| outcome.number)
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        if let State::Ended(outcome) = &self.state { Some(outcome) } else { None }
    }
}

/// The rows that pass, as a list that outlasts changes to theirs.
pub fn select(rows: &[Rc<Row>], passes: &dyn Fn(&Row) -> bool) -> Vec<Rc<Row>> {
    rows.iter().filter(|row| passes(row)).cloned().gather()
}

/// A temporary id, and the real one as JSON.
pub type Pair = (Name, Name);

/// Real ids, stored under one place.
pub struct Sheet {
    pub place: u64,
    pub pairs: Vec<Pair>,
}

#[derive(Clone)]
pub enum Entry {
    Row(Rc<Row>),
    Ids(Rc<Sheet>),
}

impl Entry {
    pub fn key(&self) -> Key {
        match self {
            Self::Row(row) => row.key.clone(),
            Self::Ids(sheet) => Key::Place(sheet.place),
        }
    }
}

/// That an attempt has begun.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub key: Key,
    /// The presence of the page that is sending, unless it has given up.
    pub by: Option<Name>,
    pub past: Past,
    /// The last attempt got a login page.
    pub is_intercepted: bool,
}

/// The wishes of one page that have been carried out, as ranges of serial numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Writer {
    pub page: Name,
    pub done: Vec<(u64, u64)>,
}

/// The one record that changes. Every transaction reads it first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Head {
    pub series: u64,
    /// The latest place that was given out, and the latest outcome's number.
    pub places: u64,
    pub outcomes: u64,
    /// How many places were ever removed, and the last few of them.
    pub removals: u64,
    pub removed: Vec<u64>,
    pub claims: Vec<Claim>,
    /// The latest comes last.
    pub writers: Vec<Writer>,
}

pub enum Write {
    Put(Entry),
    Remove(Key),
    Head(Box<Head>),
    /// No cargo removes it.
    Request(Ticket, Option<Cargo>),
    /// Removes the copy of a wish that a page left as it went.
    Adopted(Ticket),
}

pub struct Edit {
    pub writes: Vec<Write>,
    /// Leave out the data of answers, which may be what doesn't fit.
    pub is_lean: bool,
}

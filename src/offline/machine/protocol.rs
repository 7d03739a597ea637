//! What goes into the machine, and what comes out.

use super::{course::Verdict, rows::*, wish::Wish};
use crate::kernel::savers::{self, Safety};
use alloc::{boxed::Box, rc::Rc, vec::Vec};

/// Between pages. None carries anything that isn't stored too, so any may be lost.
#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    Changed,
    /// Something has changed that the head doesn't tell of.
    Rescan,
    /// Is the page with this presence there?
    Ask(Name),
    Here(Name),
    Check,
}

pub enum Event {
    /// The deadline has come.
    Tick,
    Heard(Message),
    /// The files of the request with this serial number were copied, or can't be.
    Copied(u64, Result<Cargo, Cargo>),
    /// The page has ended this lifecycle, and its request is to go.
    Aborted(u64),
    /// The page no longer waits for this outcome, but its request stays.
    Abandoned(u64),
    /// The open transaction has ended.
    Committed,
    Failed(Cargo),
    Answered(Answer),
    /// The lock of a page that is watched has been granted.
    Gone(Name),
    OldLockGranted,
    /// A session has loaded.
    Loaded,
    Secured(savers::Outcome, Safety),
    /// A session was cleared.
    Cleared,
    /// A server is back.
    Online,
    TokenChanged,
    /// The app calls `check()`.
    Check,
    /// The page is about to close or be frozen.
    Suspend,
    /// It is shown, perhaps after either.
    Resume,
    /// The last store was disposed of. What was asked for is still written.
    Close,
}

pub struct Attempt {
    pub number: u64,
    pub row: Rc<Row>,
    /// The request, if it needn't be read.
    pub request: Option<Cargo>,
    pub ids: Vec<Pair>,
    pub patience: f64,
}

pub struct Answer {
    pub attempt: u64,
    pub verdict: Verdict,
    /// The response or the error.
    pub result: Cargo,
    /// From 0 to 1.
    pub random: f64,
}

/// How to give an outcome to the page.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    /// It ends the lifecycle with this serial number.
    Own(u64),
    /// That lifecycle has ended already; the saved state only notes the outcome.
    Noted(u64),
    /// To every store.
    Inherited,
    /// Only through the saved keys that lack it.
    Again,
}

/// Why a wish came to nothing.
pub enum Refusal {
    Error(Cargo),
    Vanished,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pause {
    LoginPage,
    Credentials,
}

pub enum Command {
    /// Opens a transaction, which calls `opened`, perhaps `listed`, and `decide`.
    Transact,
    /// Aborts it, since it would block every other page.
    Interrupt,
    /// Answered by [`Event::Answered`].
    Send(Box<Attempt>),
    Cancel(u64),
    /// Answered by [`Event::Secured`].
    Deliver {
        row: Rc<Row>,
        outcome: savers::Outcome,
        way: Way,
    },
    /// The discard with this serial number is stored.
    Discarded(u64),
    /// The wish with this serial number never will be.
    Refused(u64, Refusal),
    /// Stores a copy, for whichever page comes to it first.
    Leave(Rc<Wish>),
    /// The copy of this wish can go.
    Forget {
        ticket: Ticket,
        is_own: bool,
    },
    /// The reducer's state may have changed, and if `has_lists` its lists too.
    Publish {
        has_lists: bool,
    },
    Post(Message),
    /// Holds the lock of this presence, in place of any other.
    Present(Option<Name>),
    /// Answered by [`Event::Gone`]. The lock of an old page is kept until `Unwatch`.
    Watch {
        tab: Name,
        is_old: bool,
    },
    Unwatch(Name),
    /// Asks for the lock under which format 1 is sent, or gives it up.
    OldLock(bool),
    Report(Cargo),
}

pub type Commands = Vec<Command>;

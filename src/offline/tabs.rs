//! This page among the others: its messages, and the locks that it holds or waits for.

use super::cargo::{name_of, value_of};
use super::machine::{Message, Name};
use super::tasks::Tasks;
use crate::host::{Latch, fill, lock, tabs::Channel};
use crate::kernel::Instance;
use crate::prelude::*;

pub enum Lock<'a> {
    /// Of this page's presence.
    Own,
    /// Under which format 1 is sent.
    Old,
    Peer(&'a Name),
}

impl Lock<'_> {
    fn key(&self) -> Value {
        match self {
            Self::Own => true.into(),
            Self::Old => false.into(),
            Self::Peer(tab) => value_of(tab),
        }
    }
}

pub struct Tabs {
    instance: Rc<Instance>,
    /// The channel's name, and the start of each lock's.
    prefix: Value,
    channel: Channel,
    locks: Tasks,
}

impl Tabs {
    pub fn new(instance: Rc<Instance>, prefix: Value, hear: Box<dyn Fn(Message)>) -> Self {
        let channel = Channel::open(&prefix, move |message| hear(read(&Record::ours(message))));
        Self { instance, prefix, channel, locks: Tasks::default() }
    }

    pub fn post(&self, message: &Message) {
        let (kind, tab) = match message {
            Message::Changed => ("changed", None),
            Message::Rescan => ("rescan", None),
            Message::Check => ("check", None),
            Message::Ask(tab) => ("ask", Some(value_of(tab))),
            Message::Here(tab) => ("here", Some(value_of(tab))),
        };
        self.channel
            .post(&Record::new().with("kind", text(kind)).with("tab", &tab.unwrap_or_default()));
    }

    /// Asks for the lock of this `name`, and keeps it until [`Tabs::release`]. Without `mode` it
    /// needs no Web Locks, and is taken as the release that wrote format 1 takes it.
    pub fn acquire(
        &self,
        lock: Lock,
        name: &str,
        mode: Option<lock::Mode>,
        on_granted: Box<dyn FnOnce()>,
    ) {
        let scheduler = self.instance.scheduler.clone();
        let name = fill("{}{}", &[&self.prefix, &name.into()]);
        let hold = async move {
            let held = match mode {
                Some(mode) => lock::acquire_native(&name, mode).await?,
                None => {
                    lock::acquire(&name, &|wait, due| Box::new(scheduler.after(wait, due))).await
                }
            };
            on_granted();
            Latch::default().holding(held).await
        };
        self.locks.start(lock.key(), Box::pin(hold));
    }

    pub fn release(&self, lock: Lock) {
        self.locks.stop(&lock.key());
    }
}

/// A tab that knows only format 1 posts `undefined` after each change.
fn read(message: &Record) -> Message {
    match (&*message.field("kind").as_string().unwrap_or_default(), name_of(&message.field("tab")))
    {
        ("changed", _) => Message::Changed,
        ("check", _) => Message::Check,
        ("ask", Some(tab)) => Message::Ask(tab),
        ("here", Some(tab)) => Message::Here(tab),
        _ => Message::Rescan,
    }
}

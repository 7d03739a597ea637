//! Carries out the writes of a plan.

use super::machine::{App, Index, Names, Note, Plan, Rule, Write, plan};
use super::{driver::Session, visit::Visit};
use crate::host::{Wait, storage::Transaction};
use crate::prelude::*;

/// A write that has begun.
pub struct Begun<'a> {
    write: &'a Write<Value>,
    /// Of an entry.
    text: Value,
    end: Wait,
    has_landed: bool,
}

/// What has gone wrong so far.
#[derive(Default)]
struct Trouble {
    failures: Vec<Value>,
    /// The keys whose changes weren't stored.
    names: Names,
    /// Nothing more is written.
    is_stopped: bool,
}

impl Trouble {
    fn add(&mut self, write: &Write<Value>, failure: Value) {
        self.is_stopped |= write.is_barrier();
        write.name().inspect(|name| self.names.add(name));
        self.failures.push(failure);
    }
}

/// The index under which a plan's entries count.
pub fn index_after(session: &Session, plan: &Plan<Value>) -> Fallible<Rc<Index>> {
    for write in &plan.writes {
        if let Write::Index(index) = write {
            return Ok(index.clone());
        }
    }
    session.index()
}

/// Gives whether all was written, and reports what was not.
pub async fn perform(session: &Session, plan: &Plan<Value>, visit: Box<Visit>) -> Fallible<bool> {
    let (index, clears) = (index_after(session, plan)?, session.clears.get());
    let (mut begun, mut awaited, mut trouble) = (Vec::new(), 0, Trouble::default());
    let mut rest = plan.writes.as_slice();
    while !rest.is_empty() && !trouble.is_stopped {
        rest = begin_group(session, &visit.transaction, &index, rest, &mut begun, &mut trouble);
        while let Some(one) = begun.get_mut(awaited) {
            awaited += 1;
            match (&mut one.end).await {
                Ok(_) => one.has_landed = true,
                Err(failure) => trouble.add(one.write, failure),
            }
        }
    }
    let is_atomic = session.shelf.storage.is_database();
    if !(trouble.is_stopped && is_atomic)
        && let Err(failure) = visit.transaction.commit().await
    {
        trouble.failures.push(failure);
        trouble.is_stopped = true;
    }
    if clears == session.clears.get() {
        let kept = if trouble.is_stopped && is_atomic { &[] } else { begun.as_slice() };
        tell_machine(session, plan, &index, kept, &trouble)?;
    }
    withdraw(session, &session.journal.excess())?;
    trouble.failures.iter().for_each(|failure| session.warnings.add(failure.clone()));
    let renewed = if plan.writes.is_empty() { Ok(()) } else { session.shelf.jar().renew() };
    Ok(renewed.map_err(|failure| session.warnings.add(failure)).is_ok()
        && trouble.failures.is_empty())
}

/// Begins a barrier by itself, or else the writes up to the next one. Gives those that are left.
fn begin_group<'a>(
    session: &Session,
    transaction: &Transaction,
    index: &Index,
    writes: &'a [Write<Value>],
    begun: &mut Vec<Begun<'a>>,
    trouble: &mut Trouble,
) -> &'a [Write<Value>] {
    let ordinary = writes.iter().take_while(|write| !write.is_barrier()).count();
    if ordinary == 0 && !trouble.failures.is_empty() {
        trouble.is_stopped = true;
        return writes;
    }
    let (group, rest) = writes.split_at_checked(ordinary.max(1)).unwrap_or_default();
    for write in group {
        if !write.name().is_some_and(|name| trouble.names.has(name)) {
            match begin(session, Some(transaction), index, write) {
                Ok(one) => begun.push(one),
                Err(failure) => trouble.add(write, failure),
            }
        }
    }
    rest
}

fn tell_machine(
    session: &Session,
    plan: &Plan<Value>,
    index: &Index,
    begun: &[Begun],
    trouble: &Trouble,
) -> Fallible<()> {
    let mut tab = session.tab_now()?;
    for Begun { write, text, .. } in begun.iter().filter(|it| it.has_landed) {
        if let Write::Entry(name, entry) = write {
            session.shelf.remember(index.version, name, text, Some(entry.clone()));
        }
        if write.is_barrier() {
            plan::wrote(&mut tab, write);
        }
    }
    plan::ended(&mut tab, plan, &|name| !trouble.is_stopped && !trouble.names.has(name));
    Ok(())
}

pub fn begin<'a>(
    session: &Session,
    visit: Option<&Transaction>,
    index: &Index,
    write: &'a Write<Value>,
) -> Fallible<Begun<'a>> {
    let (shelf, mut text) = (&session.shelf, Value::default());
    if let Write::Entry(name, entry) = write {
        text = shelf
            .codec
            .write_entry(entry)
            .inspect_err(|_| drop(withdraw(session, &session.journal.own())))?;
        if session.options.serializer.is_none() {
            session.warnings.check_collections(name, &entry.value, &text);
        }
    }
    let put = || put(session, visit, index, write, &text);
    // The journal gives way when storage is full.
    let retry = |failure| match session.journal.own() {
        own if own.is_empty() || shelf.storage.is_database() => Err(failure),
        own => withdraw(session, &own).and_then(|()| put()),
    };
    Ok(Begun { write, end: put().or_else(retry)?, text, has_landed: false })
}

fn put(
    session: &Session,
    visit: Option<&Transaction>,
    index: &Index,
    write: &Write<Value>,
    text: &Value,
) -> Fallible<Wait> {
    let shelf = &session.shelf;
    match write {
        Write::Entry(name, _) => shelf.put_entry(visit, index, name, text),
        Write::Note(note) => {
            if session.journal.post(shelf, note, may_trim(session, note)) {
                plan::wrote(&mut *session.tab()?, write);
            }
            Ok(Wait::now_or_later(Ok(Value::default())))
        }
        Write::Remove(version, name) => {
            if index.is_apart {
                shelf.remove_entry(visit, *version, name, false)?;
            }
            shelf.remove_entry(visit, *version, name, index.is_apart)
        }
        barrier => shelf.put_barrier(visit, barrier),
    }
}

/// The app's serialiser or `merge` function may need all of a value.
fn may_trim(session: &Session, note: &Note<Value>) -> bool {
    note.patch().is_some_and(|patch| {
        !patch.stands_alone()
            && !patch.owner.is_new
            && session.options.serializer.is_none()
            && session.rules.rule(&patch.name) == Rule::ByParts
    })
}

/// Takes this tab's notes out of localStorage early.
fn withdraw(session: &Session, keys: &[Value]) -> Fallible<()> {
    if !keys.is_empty() && !session.shelf.storage.is_database() {
        session.journal.remove(&session.shelf, None, keys);
        session.tab()?.keep_listed(&|dot| session.journal.has(&session.shelf, dot));
    }
    Ok(())
}

//! Runs the app's `migrate`.

use super::machine::{Entries, Entry, Job, migration};
use super::{driver::Session, options::owner, tree};
use crate::host::{Latch, Wait};
use crate::kernel::options::{OBJECT, expect};
use crate::prelude::*;

/// Tells the machine the result, unless a `clear` has come meanwhile.
pub async fn run(session: &Session, job: &Job<Value>) -> Fallible<()> {
    let (clears, mut results) = (session.clears.get(), [Entries::default(), Entries::default()]);
    for (source, result) in [Some(&job.source), job.earlier_source()].into_iter().zip(&mut results)
    {
        if let Some(source) = source.filter(|source| source.has_any()) {
            let state = begin(session, state_of(session, source)?, job.version).await?;
            *result = values_in(session, &state)?;
        }
    }
    if clears == session.clears.get() {
        let [result, earlier] = &results;
        migration::migrated(&mut *session.tab_now()?, job, result, earlier, &session.rules);
    }
    Ok(())
}

/// `migrate` may change what it is given, and the machine keeps the source, so this is a copy.
fn state_of(session: &Session, source: &Entries<Value>) -> Fallible {
    let mut state = Record::new().into();
    for (name, entry) in source.present() {
        state = tree::with(&state, name, &session.shelf.codec.copy(&entry.value)?)?;
    }
    Ok(state)
}

/// Brings a `state` that was saved by `version` to ours.
pub fn begin(session: &Session, state: Value, version: f64) -> Wait {
    match session.options.migrate.as_ref().filter(|_| version < session.options.version) {
        Some(migrate) => Wait::now_or_later(migrate.call(&[&state, &version.into()])),
        None => {
            let done = Latch::default();
            done.set(Ok(state));
            done.holding(())
        }
    }
}

/// The values to save of what [`begin`] gave.
pub fn values_in(session: &Session, state: &Value) -> Fallible<Entries<Value>> {
    expect(owner(), "migrate(state, version)", state, OBJECT)?;
    let mut values = Entries::default();
    for name in session.names_in(state)?.iter() {
        let value = tree::pick(state, name);
        if !value.is_undefined() {
            values.add(name, Some(Entry::of(value)));
        }
    }
    Ok(values)
}

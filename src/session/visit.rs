//! Reads from storage what the machine needs, and runs the migrations that it asks for.

use super::driver::{Phase, Session};
use super::machine::{Entries, Job, Medium, Newer, Values, add_name};
use super::machine::{migration, plan};
use super::{options::owner, tree};
use crate::host::storage::Transaction;
use crate::host::{Local, Wait, clock};
use crate::kernel::options::{OBJECT, expect};
use crate::prelude::*;
use core::pin::Pin;

/// A save trusts a listing of the journal for this many milliseconds, while no entry changes.
const LISTING_LASTS: f64 = 1000.0;

/// With no page there are no marks, and the sessions of one program tell each other through this.
pub static LEAST_LIFE: Local<Cell<u64>> = Local::new(Cell::default);

#[derive(Clone, PartialEq)]
pub enum Purpose {
    Load,
    /// With the names that other tabs say they have written.
    Check(Vec<String>),
    Save,
}

/// Await nothing else until it is committed.
pub struct Visit {
    pub transaction: Transaction,
    pub entries: Entries<Value>,
    /// Every key but the index's, if they were listed.
    pub listed: Vec<Value>,
    /// Whether `ttl` has passed. Nothing was migrated then.
    pub is_expired: bool,
}

enum Reading {
    Done(Visit),
    Migrate(Job<Value>),
    /// Another tab wrote meanwhile, or this one changed.
    Again,
}

/// One copy of this future serves every purpose.
#[inline(never)]
pub fn visit(
    session: &Session,
    purpose: Purpose,
) -> Pin<Box<dyn Future<Output = Fallible<Visit>> + '_>> {
    Box::pin(async move {
        loop {
            match read(session, &purpose).await? {
                Reading::Done(visit) => return Ok(visit),
                Reading::Again => session.listed_at.set(f64::NEG_INFINITY),
                Reading::Migrate(job) => {
                    let clears = session.clears.get();
                    let migrated = migrate_job(session, job, clears).await;
                    freeze_if(session, migrated.is_err() && clears == session.clears.get());
                    migrated?;
                }
            }
        }
    })
}

fn freeze_if(session: &Session, is_hopeless: bool) {
    if is_hopeless {
        session.phase.set(Phase::Frozen);
    }
}

async fn read(session: &Session, purpose: &Purpose) -> Fallible<Reading> {
    let (shelf, is_save) = (&session.shelf, *purpose == Purpose::Save);
    let transaction = shelf.storage.begin().await?;
    let is_heard = hear_journal(session, &transaction, is_save).await?;
    let (mark, index) = (shelf.mark(&transaction).await?, shelf.index(&transaction).await?);
    let observed = index.and_then(|index| {
        let observed = session.tab_now()?.observe(mark, index, LEAST_LIFE.get());
        observed.map_err(|newer| version_error(session, newer))
    });
    // A check leaves it to the next save to say so.
    freeze_if(session, observed.is_err() && is_save);
    observed?;

    let layout = session.tab()?.layout.clone();
    let is_older = layout.version < session.options.version;
    let is_listing = shelf.can_list() && (is_older || !is_save);
    let listed = if is_listing { shelf.list(&transaction).await? } else { Vec::new() };
    let index = layout.index.clone().unwrap_or_else(|| session.new_index());
    let mut names = names_to_read(session, purpose)?;
    let wants_all = *purpose == Purpose::Load || !is_save && session.options.sync;
    if is_older || wants_all && session.names.is_none() {
        index.names.iter().for_each(|name| add_name(&mut names, name));
        shelf.add_names(&mut names, &listed, layout.version);
    }
    let found = shelf.entries(&transaction, layout.version, &index, &names).await?;
    // Where there is no journal to tell, another tab may have migrated and removed them meanwhile.
    let is_overtaken = is_older && is_heard.is_none() && {
        let now = shelf.index(&transaction).await?.ok().flatten();
        now.map(|it| (it.life, it.version)) != layout.index.map(|it| (it.life, it.version))
    };
    let is_unread = |name: &String| !names.contains(name);
    let has_grown = is_save && plan::names_to_save(&*session.tab()?).iter().any(is_unread);
    if is_overtaken || has_grown || found.has_news && is_heard == Some(false) {
        return Ok(Reading::Again);
    }
    for (name, failure) in found.damaged {
        // A migration of a part would replace the whole.
        freeze_if(session, is_older);
        if is_older {
            return Err(failure);
        }
        session.warnings.add_damage(&name, failure);
    }
    let job = migration::job(&mut *session.tab()?, &found.entries, &session.rules)
        .map_err(|it| session.rules.failure(it))?;
    let mut visit = Visit { transaction, entries: found.entries, listed, is_expired: false };
    if *purpose == Purpose::Load {
        let newest = session.tab()?.last_saved_at(&visit.entries);
        visit.is_expired =
            newest.is_some_and(|at| clock::wall() - at as f64 >= session.options.ttl);
    }
    Ok(job.filter(|_| !visit.is_expired).map_or(Reading::Done(visit), Reading::Migrate))
}

/// Gives whether it was listed, or `None` if there is no journal.
pub async fn hear_journal(
    session: &Session,
    transaction: &Transaction,
    may_skip: bool,
) -> Fallible<Option<bool>> {
    let (medium, now) = (session.tab()?.setup.medium, session.instance.scheduler.now());
    match medium {
        Medium::Plain => return Ok(None),
        Medium::Journaled if may_skip && now - session.listed_at.get() < LISTING_LASTS => {
            return Ok(Some(false));
        }
        _ => session.listed_at.set(now),
    }
    let notes = session.journal.read(&session.shelf, transaction).await?;
    let mut tab = session.tab_now()?;
    notes.into_iter().for_each(|note| tab.hear(note));
    tab.keep_listed(&|dot| session.journal.has(&session.shelf, dot));
    Ok(Some(true))
}

fn names_to_read(session: &Session, purpose: &Purpose) -> Fallible<Vec<String>> {
    let mut names = match purpose {
        Purpose::Save => return Ok(plan::names_to_save(&*session.tab()?)),
        Purpose::Check(written) if !session.options.sync => written.clone(),
        // One save may have changed several entries, which must reach the reducers together.
        _ => session.all_names(Value::undefined())?,
    };
    session.tab()?.names_in_log().iter().for_each(|name| add_name(&mut names, name));
    Ok(names)
}

fn version_error(session: &Session, Newer(version): Newer) -> Value {
    let template = "session: \"{}\" was saved by version {} of the app, and this is {}. It is \
                    left alone, and nothing is saved.";
    error(
        "VersionError",
        template,
        &[&session.shelf.keys.index, &version.into(), &session.options.version.into()],
    )
}

async fn migrate_job(session: &Session, job: Job<Value>, clears: u32) -> Fallible<()> {
    let mut results = [Values::new(), Values::new()];
    for (source, result) in [Some(&job.source), job.earlier_source()].into_iter().zip(&mut results)
    {
        let mut values = Values::new();
        for (name, entry) in source.into_iter().flatten() {
            // `migrate` may change what it is given, and the machine keeps the source.
            let copy = entry.as_ref().map(|entry| session.shelf.codec.copy(&entry.value));
            values.extend(copy.transpose()?.map(|value| (name.clone(), value)));
        }
        if !values.is_empty() {
            *result = migrate(session, tree::state_of(&values)?, job.version).await?;
        }
    }
    let [values, earlier] = results;
    if clears == session.clears.get() {
        migration::migrated(&mut *session.tab_now()?, job, values, &earlier, &session.rules);
    }
    Ok(())
}

/// The values to save of a `state` that was saved by `version`.
pub async fn migrate(session: &Session, mut state: Value, version: f64) -> Fallible<Values<Value>> {
    if let Some(migrate) =
        session.options.migrate.as_ref().filter(|_| version < session.options.version)
    {
        state = Wait::now_or_later(migrate.call(&[&state, &version.into()])).await?;
        expect(owner(), "migrate(state, version)", &state, OBJECT)?;
    }
    let mut values = Values::new();
    for name in session.names_in(&state)? {
        let value = tree::pick(&state, &name);
        values.extend((!value.is_undefined()).then_some((name, value)));
    }
    Ok(values)
}

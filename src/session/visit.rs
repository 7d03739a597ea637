//! Reads from storage what the machine needs, and runs the migrations that it asks for.

use super::driver::{Phase, Session};
use super::machine::{Index, Job, Layout, Mark, Medium, Names, Newer, migration, plan};
use super::migrate;
use super::stored::{Found, Journal};
use crate::host::storage::{Batch, Transaction};
use crate::host::{Local, Map, clock};
use crate::prelude::*;
use core::pin::Pin;

/// A save trusts a listing of the journal for this many milliseconds, while no entry changes.
const LISTING_LASTS: f64 = 1000.0;

/// With no page there are no marks, and the sessions of one program tell each other through this.
pub static LEAST_LIFE: Local<Cell<u64>> = Local::new(Cell::default);

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Load,
    /// Finds what needs repair. It has the names that other tabs say they have written.
    Check(&'a Names),
    Save,
}

/// Await nothing else until it is committed.
pub struct Visit {
    pub transaction: Transaction,
    /// Whether the journal was listed; `None` if there is none.
    is_heard: Option<bool>,
    pub mark: Option<Mark>,
    /// The error is for one that can't be understood.
    pub index: Fallible<Option<Rc<Index>>>,
    /// As the machine made it out from those.
    layout: Layout,
    /// Every key but the index's, if they were listed.
    listed: Vec<Value>,
    names: Names,
    pub found: Found,
    /// Whether `ttl` has passed. Nothing was migrated or tidied then.
    pub is_expired: bool,
}

enum Next {
    Done,
    Migrate(Box<Job<Value>>),
    /// Another tab wrote meanwhile, or this one changed.
    Again,
}

/// A save's transaction is left open. Any other visit removes what no longer counts, and ends.
/// One copy of this future serves every purpose.
#[inline(never)]
pub fn visit<'a>(
    session: &'a Session,
    purpose: Purpose<'a>,
) -> Pin<Box<dyn Future<Output = Fallible<Box<Visit>>> + 'a>> {
    Box::pin(async move {
        let (shelf, is_save) = (&session.shelf, matches!(purpose, Purpose::Save));
        let visit = loop {
            let mut visit = Visit::begin(session, is_save).await?;
            visit.observe(session, is_save)?;
            if shelf.can_list() && (visit.is_older(session) || !is_save) {
                visit.listed = visit.transaction.keys(&shelf.keys.prefix).await?.items()?;
            }
            let texts = visit.read_entries(session, purpose)?.await?;
            visit.found = shelf.found(
                &texts,
                visit.layout.version,
                &visit.index_or_new(session),
                &visit.names,
            );
            // With no journal to tell, another tab may have migrated and removed them meanwhile.
            let is_overtaken = visit.is_older(session) && visit.is_heard.is_none() && {
                let now = shelf.get(&visit.transaction, &shelf.keys.index).await?;
                !visit.has_index(shelf.index_in(now).ok().flatten())
            };
            match if is_overtaken { Next::Again } else { visit.decide(session, purpose)? } {
                Next::Done => break visit,
                Next::Again => session.listed_at.set(f64::NEG_INFINITY),
                Next::Migrate(job) => {
                    drop(visit);
                    let clears = session.clears.get();
                    let migrated = migrate::run(session, &job).await;
                    freeze_if(session, migrated.is_err() && clears == session.clears.get());
                    migrated?;
                }
            }
        };
        if !is_save && !visit.is_expired {
            let notes = visit.remove_expired_notes(session, matches!(purpose, Purpose::Load))?;
            // What stays is found again, so a failure here loses nothing.
            if let Ok(removals) = shelf.remove(&visit.transaction, &visit.leftovers(session)?) {
                drop(removals.await);
            }
            if visit.transaction.commit().await.is_ok() {
                Journal::remove_spares(shelf, &notes);
            }
        }
        Ok(visit)
    })
}

fn freeze_if(session: &Session, is_hopeless: bool) {
    if is_hopeless {
        session.phase.set(Phase::Frozen);
    }
}

impl Visit {
    /// Hears the journal, unless `may_skip` and that was done just now. Then reads the marks, and
    /// after those the index, which is written before them.
    pub async fn begin(session: &Session, may_skip: bool) -> Fallible<Box<Self>> {
        let (shelf, keys) = (&session.shelf, &session.shelf.keys);
        let transaction = shelf.storage.begin();
        transaction.begun().await?;
        let is_heard = must_hear(session, may_skip)?;
        if is_heard == Some(true) {
            let (listed, new) =
                session.journal.list(shelf, &transaction.keys(&keys.notes).await?)?;
            let texts = shelf.get_all(&transaction, &new).await?;
            hear(session, listed, &new, &texts)?;
        }
        let mut texts = Vec::new();
        while let Some(key) = [&keys.begun, &keys.cleared, &keys.index].get(texts.len()).copied() {
            texts.push(shelf.get(&transaction, key).await?);
        }
        let (mark, index) = shelf.mark_and_index(&texts);
        let (layout, listed, names, found, is_expired) = Default::default();
        Ok(Box::new(Self {
            transaction,
            is_heard,
            mark,
            index,
            layout,
            listed,
            names,
            found,
            is_expired,
        }))
    }

    fn observe(&mut self, session: &Session, is_save: bool) -> Fallible<()> {
        let observed = self.index.clone().and_then(|index| {
            let mut tab = session.tab_now()?;
            let observed = tab.observe(self.mark, index, LEAST_LIFE.get());
            self.layout = tab.layout.clone();
            observed.map_err(|newer| version_error(session, newer))
        });
        // A check leaves it to the next save to say so.
        freeze_if(session, observed.is_err() && is_save);
        observed
    }

    fn is_older(&self, session: &Session) -> bool {
        self.layout.version < session.options.version
    }

    fn index_or_new(&self, session: &Session) -> Rc<Index> {
        self.layout.index.clone().unwrap_or_else(|| session.new_index(0))
    }

    fn has_index(&self, other: Option<Rc<Index>>) -> bool {
        let stamp = |index: &Rc<Index>| (index.life, index.version);
        other.as_ref().map(stamp) == self.layout.index.as_ref().map(stamp)
    }

    fn read_entries(&mut self, session: &Session, purpose: Purpose) -> Fallible<Batch> {
        let (shelf, index) = (&session.shelf, self.index_or_new(session));
        let (version, is_synced) = (self.layout.version, session.options.sync);
        self.names = match purpose {
            Purpose::Save => plan::names_to_save(&*session.tab()?),
            Purpose::Check(written) if !is_synced => written.clone(),
            // One save may have changed several entries, which must reach the reducers together.
            _ => session.all_names(Value::undefined())?,
        };
        let is_save = matches!(purpose, Purpose::Save);
        if !is_save {
            self.names.add_all(&session.tab()?.names_in_log());
        }
        let wants_all = matches!(purpose, Purpose::Load) || !is_save && is_synced;
        if self.is_older(session) || wants_all && session.names.is_none() {
            self.names.add_all(&index.names);
            shelf.add_names(&mut self.names, &self.listed, version);
        }
        Ok(shelf.get_entries(&self.transaction, version, &index, &self.names))
    }

    fn decide(&mut self, session: &Session, purpose: Purpose) -> Fallible<Next> {
        let (is_older, Found { entries, damaged, has_news }) =
            (self.is_older(session), &self.found);
        let mut tab = session.tab()?;
        let has_grown =
            matches!(purpose, Purpose::Save) && !self.names.has_all(&plan::names_to_save(&tab));
        if has_grown || *has_news && self.is_heard == Some(false) {
            return Ok(Next::Again);
        }
        for (name, failure) in damaged {
            // A migration of a part would replace the whole.
            freeze_if(session, is_older);
            if is_older {
                return Err(failure.clone());
            }
            session.warnings.add_damage(name, failure.clone());
        }
        let job = migration::job(&mut tab, entries, &session.rules)
            .map_err(|it| session.rules.failure(it))?;
        if matches!(purpose, Purpose::Load) {
            let is_expired = |at| clock::wall() - at as f64 >= session.options.ttl;
            self.is_expired = tab.last_saved_at(entries).is_some_and(is_expired);
        }
        Ok(job.filter(|_| !self.is_expired).map_or(Next::Done, Next::Migrate))
    }

    /// Gives their keys.
    fn remove_expired_notes(&self, session: &Session, is_loading: bool) -> Fallible<Vec<Value>> {
        let dots = session.tab_now()?.check(&self.found.entries, is_loading);
        let keys = dots.iter().map(|dot| session.shelf.keys.note(dot)).gather();
        session.journal.remove(&session.shelf, Some(&self.transaction), &keys);
        Ok(keys)
    }

    /// The keys of entries that a tab which lagged wrote, or that format 1's `clear` didn't know of.
    fn leftovers(&self, session: &Session) -> Fallible<Vec<Value>> {
        let Layout { index, mark, version, .. } = &session.tab()?.layout;
        let is_left = |(of, _)| index.is_none() && mark.is_some() || of < *version;
        let keys = self.listed.iter();
        Ok(keys
            .filter(|key| session.shelf.keys.entry_of(key).is_some_and(is_left))
            .cloned()
            .gather())
    }
}

/// `None` if there is no journal.
fn must_hear(session: &Session, may_skip: bool) -> Fallible<Option<bool>> {
    let (medium, now) = (session.tab()?.setup.medium, session.instance.scheduler.now());
    Ok(match medium {
        Medium::Plain => None,
        Medium::Journaled if may_skip && now - session.listed_at.get() < LISTING_LASTS => {
            Some(false)
        }
        _ => {
            session.listed_at.set(now);
            Some(true)
        }
    })
}

/// `texts` are what was read under the `new` keys.
fn hear(session: &Session, listed: Map, new: &[Value], texts: &[Value]) -> Fallible<()> {
    let notes =
        new.iter().zip(texts).filter_map(|(key, text)| Journal::read(&session.shelf, key, text));
    let notes = notes.gather();
    session.journal.know(listed);
    let mut tab = session.tab_now()?;
    notes.iter().for_each(|note| tab.hear(note.clone()));
    tab.keep_listed(&|dot| session.journal.has(&session.shelf, dot));
    Ok(())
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

//! What an earlier version of the app saved, even while this one was already open.

use super::entry::{App, Cause, Entries, Entry, Head, Patch, Refused, Slot};
use super::history::Dot;
use super::log::{Body, Kept, Note, Source, Status};

use super::tab::{Tab, Takeover};
use crate::name::Name;
use crate::prelude::*;
use crate::session::merge::{Data, is_copy};

/// Asks the driver to run the app's migration, which may take a while.
pub struct Job<D> {
    pub version: f64,
    pub source: Entries<D>,
    late: Option<Late<D>>,
}

/// A patch that came after the takeover.
struct Late<D> {
    patch: Rc<Patch<D>>,
    since: f64,
    /// The source without it.
    earlier: Rc<Source<D>>,
}

impl<D> Job<D> {
    /// If there is one, it must be migrated too.
    pub fn earlier_source(&self) -> Option<&Entries<D>> {
        self.late.as_ref().map(|late| &late.earlier.entries)
    }
}

/// A tab's changes to one key are stored in order, but not those to several. So where keys' histories
/// are joined, each key of each tab counts as a tab.
#[inline(never)]
fn of_key(Dot { stamp, tab }: Dot, name: &str) -> Dot {
    let mix = |tab: u64, byte: u8| (tab.wrapping_mul(131) ^ u64::from(byte)) % (1 << 41);
    Dot { stamp, tab: name.bytes().fold(tab, mix) }
}

/// While the stored version is an earlier one, `entries` must have all of its entries.
pub fn job<D: Data>(
    tab: &mut Tab<D>,
    entries: &Entries<D>,
    app: &dyn App<D>,
) -> Result<Option<Box<Job<D>>>, Refused> {
    let (life, version) = (tab.layout.life, tab.layout.version);
    if version == tab.setup.version {
        return late_job(tab, app);
    }
    let (mut names, mut source) = (tab.names_in_log(), Entries::default());
    entries.add_names_to(&mut names);
    for name in names.iter() {
        let mut entry = tab.valid(entries, name);
        tab.log.repair((life, version), name, &mut entry, app)?;
        if entry.is_some() {
            source.add(name, entry);
        }
    }
    let is_done = tab.takeover.as_ref().is_some_and(|done| {
        let is_same = |(name, was): &(Name, Slot<D>)| {
            source.get(name).as_ref().map(|it| &it.head) == was.as_ref().map(|it| &it.head)
        };
        done.version == Some(version)
            && source.0.len() == done.source.0.len()
            && done.source.0.iter().all(is_same)
    });
    Ok((!is_done).then(|| Box::new(Job { version, source, late: None })))
}

/// Finds an older tab's patch that some migration's source lacks.
fn late_job<D: Data>(tab: &mut Tab<D>, app: &dyn App<D>) -> Result<Option<Box<Job<D>>>, Refused> {
    let (life, ours) = (tab.layout.life, tab.setup.version);
    let is_older = |kept: &&Kept<D>| kept.counts_in(life) && kept.note.version < ours;
    let older = tab.log.0.iter().filter(is_older);
    let late = older.filter_map(|it| Some((it.note.patch()?.clone(), it.note.version, it.since)));
    for &(ref patch, version, since) in &late.gather() {
        add_empty_source(tab, version, since);
        for kept in tab.log.0.iter_mut().filter(|kept| kept.counts_in(life)) {
            let Body::Source(earlier) = &kept.note.body else { continue };
            let mut entry = earlier.entries.get(&patch.name);
            if earlier.version == version && patch.fits(&entry) {
                patch.apply(&mut entry, app)?;
                let (earlier, mut source) = (earlier.clone(), earlier.entries.clone());
                source.replace(&patch.name, entry);
                kept.note.body = Body::source(earlier.dot, version, source.clone());
                let late = Some(Late { patch: patch.clone(), since, earlier });
                return Ok(Some(Box::new(Job { version, source, late })));
            }
        }
    }
    Ok(None)
}

/// A tab that found nothing stored has migrated nothing.
fn add_empty_source<D: Data>(tab: &mut Tab<D>, version: f64, since: f64) {
    let (life, dot) = (tab.layout.life, Dot { stamp: 0, tab: 0 });
    let is_it = |kept: &Kept<D>| {
        kept.counts_in(life)
            && matches!(&kept.note.body, Body::Source(it) if (it.dot, it.version) == (dot, version))
    };
    let inherits = tab.layout.index.as_ref().is_some_and(|index| index.inherits);
    if (!inherits || saved_before_migration(tab)) && !tab.log.0.iter().any(is_it) {
        let note = Note { life, version, body: Body::source(dot, version, Entries::default()) };
        tab.log.add(note, Status::Stored, false, since);
    }
}

/// Whether a tab saved at this version, and another that didn't know of it then migrated.
fn saved_before_migration<D: Data>(tab: &Tab<D>) -> bool {
    let (mut first, mut is_migrated) = (None, false);
    for Kept { note, .. } in tab.log.0.iter().filter(|kept| kept.is_posted) {
        if (note.life, note.version) == (tab.layout.life, tab.setup.version) {
            let is_first = *first.get_or_insert(note.dot().tab) == note.dot().tab;
            if note.patch().is_none() && is_first {
                return false;
            }
            is_migrated |= note.patch().is_none();
        }
    }
    is_migrated
}

/// Only the values of `result` count. `earlier` is the result for [`Job::earlier_source`].
pub fn migrated<D: Data>(
    tab: &mut Tab<D>,
    job: &Job<D>,
    result: &Entries<D>,
    earlier: &Entries<D>,
    app: &dyn App<D>,
) {
    let Some(Late { patch: late, since, .. }) = &job.late else {
        return take_over(tab, Some(job.version), &job.source, result);
    };
    for (name, Entry { value: mine, .. }) in result.present() {
        let (before, initial) = (earlier.get(name), &app.initial(name));
        let base = before.as_ref().map_or(initial, |before| &before.value);
        // A value that it leaves alone includes it too, as in `take_over`. Else a tab that migrated
        // with it would take that value for one from an emptied storage.
        let (base, mine) = if is_copy(base, mine, 0) { (initial, initial) } else { (base, mine) };
        // It has no owner, since the migration may have changed the ids too.
        let mut patch = Patch::new(name, of_key(late.dot, &late.name), base, mine);
        // Under another name, an outcome's effect can't be told from the same outcome's on other keys.
        if let Cause::Outcome(outcome) = late.cause
            && *name == late.name
        {
            patch.cause = Cause::Outcome(outcome);
        }
        tab.log.add(tab.note(Body::Patch(Rc::new(patch))), Status::Stored, false, *since);
    }
}

/// Another library's data, which counts until there is an index.
pub fn adopt<D: Data>(tab: &mut Tab<D>, result: &Entries<D>) {
    take_over(tab, None, &Entries::default(), result);
}

/// A migration may move anything anywhere, so each result includes what any source did.
fn take_over<D: Data>(
    tab: &mut Tab<D>,
    version: Option<f64>,
    source: &Entries<D>,
    result: &Entries<D>,
) {
    let mut all = Head::default();
    for (name, Entry { head, .. }) in source.present() {
        head.history.dots.iter().for_each(|&dot| all.history.add(of_key(dot, name)));
        all.outcomes.join(&head.outcomes);
        all.saved_at = all.saved_at.max(head.saved_at);
    }
    let mut takeover =
        Box::new(Takeover { version, source: source.clone(), entries: result.clone() });
    for (name, entry) in &mut takeover.entries.0 {
        let Some(Entry { head, .. }) = entry.as_mut().map(Entry::edit) else { continue };
        *head = all.clone();
        if let Some(namesake) = source.get(name) {
            head.outcomes = namesake.head.outcomes.clone();
            for &(dot, place) in &namesake.head.ends {
                head.ends.push((of_key(dot, name), place));
            }
        }
    }
    tab.takeover = Some(takeover);
}

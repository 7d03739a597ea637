//! What an earlier version of the app saved, even while this one was already open.

use super::entry::{App, Cause, Entries, Entry, Head, Patch, Refused, entry_in};
use super::history::{Dot, History};
use super::log::{Body, Kept, Note, Status, add_name};
use super::owner::Owner;
use super::tab::{Tab, Takeover};
use crate::prelude::*;
use crate::session::merge::{Data, is_copy};

/// Asks the driver to run the app's migration, which may take a while.
pub struct Job<D> {
    pub version: f64,
    pub source: Entries<D>,
    /// For a patch that came after the takeover: the patch, when it came, and the source without it.
    late: Option<(Patch<D>, f64, Entries<D>)>,
}

impl<D> Job<D> {
    /// If there is one, it must be migrated too.
    pub fn earlier_source(&self) -> Option<&Entries<D>> {
        self.late.as_ref().map(|late| &late.2)
    }
}

/// A migration's result, by name.
pub type Values<D> = Vec<(String, D)>;

/// A tab's changes to one key are stored in order, but not those to several. So where keys' histories
/// are joined, each key of each tab counts as a tab.
fn of_key(Dot { stamp, tab }: Dot, name: &str) -> Dot {
    let mix = |tab: u64, byte: u8| (tab.wrapping_mul(131) ^ u64::from(byte)) % (1 << 41);
    Dot { stamp, tab: name.bytes().fold(tab, mix) }
}

/// While the stored version is an earlier one, `entries` must have all of its entries.
pub fn job<D: Data>(
    tab: &mut Tab<D>,
    entries: &Entries<D>,
    app: &dyn App<D>,
) -> Result<Option<Job<D>>, Refused> {
    let (life, version) = (tab.layout.life, tab.layout.version);
    if version == tab.setup.version {
        return late_job(tab, app);
    }
    let (mut names, mut source) = (tab.names_in_log(), Entries::new());
    entries.iter().for_each(|(name, _)| add_name(&mut names, name));
    for name in names {
        let mut entry = tab.valid(entries, &name);
        tab.log.repair((life, version), &name, &mut entry, app)?;
        source.extend(entry.is_some().then_some((name, entry)));
    }
    let is_done = tab.takeover.as_ref().is_some_and(|done| {
        let head =
            |entries: &Entries<D>, name: &str| entry_in(entries, name).map(|entry| entry.head);
        let is_same = |(name, _): &(String, _)| head(&source, name) == head(&done.source, name);
        done.version == Some(version)
            && source.len() == done.source.len()
            && done.source.iter().all(is_same)
    });
    Ok((!is_done).then_some(Job { version, source, late: None }))
}

/// Finds an older tab's patch that some migration's source lacks.
fn late_job<D: Data>(tab: &mut Tab<D>, app: &dyn App<D>) -> Result<Option<Job<D>>, Refused> {
    let (life, ours) = (tab.layout.life, tab.setup.version);
    let is_older = |kept: &&Kept<D>| kept.counts_in(life) && kept.note.version < ours;
    let late: Vec<_> =
        tab.log.0.iter().filter(is_older).map(|kept| (kept.note.clone(), kept.since)).collect();
    for (note, since) in late {
        let Body::Patch(patch) = note.body else { continue };
        add_empty_source(tab, note.version, since);
        for kept in tab.log.0.iter_mut().filter(|kept| kept.counts_in(life)) {
            let Body::Source { version, entries, .. } = &mut kept.note.body else { continue };
            let mut entry = entry_in(entries, &patch.name);
            if *version == note.version && patch.fits(&entry) {
                patch.apply(&mut entry, app)?;
                let earlier = entries.clone();
                entries.retain(|(name, _)| *name != patch.name);
                entries.push((patch.name.clone(), entry));
                let late = Some((patch, since, earlier));
                return Ok(Some(Job { version: *version, source: entries.clone(), late }));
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
            && matches!(kept.note.body, Body::Source { dot: at, version: of, .. } if (at, of) == (dot, version))
    };
    let inherits = tab.layout.index.as_ref().is_some_and(|index| index.inherits);
    if (!inherits || saved_before_migration(tab)) && !tab.log.0.iter().any(is_it) {
        let note = Note { life, version, body: Body::Source { dot, version, entries: Vec::new() } };
        tab.log.add(Kept { note, status: Status::Stored, is_posted: false, since });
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

/// `earlier` is the result for [`Job::earlier_source`].
pub fn migrated<D: Data>(
    tab: &mut Tab<D>,
    job: Job<D>,
    values: Values<D>,
    earlier: &Values<D>,
    app: &dyn App<D>,
) {
    let Some((late, since, _)) = job.late else {
        return take_over(tab, Some(job.version), job.source, values);
    };
    for (name, mine) in values {
        let before = earlier.iter().find(|(each, _)| *each == name).map(|(_, value)| value.clone());
        let initial = app.initial(&name);
        let base = before.unwrap_or_else(|| initial.clone());
        // A value that it leaves alone includes it too, as in `take_over`. Else a tab that migrated
        // with it would take that value for one from an emptied storage.
        let (base, mine) =
            if is_copy(&base, &mine, 0) { (initial.clone(), initial) } else { (base, mine) };
        // Under another name, an outcome's effect can't be told from the same outcome's on other keys.
        let is_outcome = matches!(late.cause, Cause::Outcome(_)) && name == late.name;
        let cause = if is_outcome { late.cause.clone() } else { Cause::Edit };
        let (dot, after) = (of_key(late.dot, &late.name), History::default());
        // The migration may have changed the ids too.
        let owner = Owner::default();
        let body = Body::Patch(Patch { name, dot, after, cause, owner, base, mine });
        let note = Note { life: tab.layout.life, version: tab.setup.version, body };
        tab.log.add(Kept { note, status: Status::Stored, is_posted: false, since });
    }
}

/// Another library's data, which counts until there is an index.
pub fn adopt<D: Data>(tab: &mut Tab<D>, values: Values<D>) {
    take_over(tab, None, Vec::new(), values);
}

/// A migration may move anything anywhere, so each result includes what any source did.
fn take_over<D: Data>(
    tab: &mut Tab<D>,
    version: Option<f64>,
    source: Entries<D>,
    values: Values<D>,
) {
    let (mut all, mut entries) = (Head::default(), Entries::new());
    for (name, entry) in &source {
        let Some(Entry { head, .. }) = entry else { continue };
        head.history.dots.iter().for_each(|&dot| all.history.add(of_key(dot, name)));
        all.outcomes.join(&head.outcomes);
        all.saved_at = all.saved_at.max(head.saved_at);
    }
    for (name, value) in values {
        let mut head = all.clone();
        if let Some(namesake) = entry_in(&source, &name) {
            head.outcomes = namesake.head.outcomes;
            head.ends = namesake
                .head
                .ends
                .iter()
                .map(|&(dot, place)| (of_key(dot, &name), place))
                .collect();
        }
        entries.push((name, Some(Entry { head, value })));
    }
    tab.takeover = Some(Takeover { version, source, entries });
}

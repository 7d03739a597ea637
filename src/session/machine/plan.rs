//! What a save writes, and in what order.

use super::entry::{App, Cause, Entries, Entry, Refused, Slot};
use super::history::Dot;
use super::key::Key;
use super::layout::{Index, Mark};
use super::log::{Body, Kept, Note, Status};
use super::setup::Medium;
use super::tab::{Tab, Takeover};
use crate::name::{Name, Names};
use crate::prelude::*;
use crate::session::merge::Data;

#[derive(Clone, Debug)]
pub enum Write<D> {
    Index(Rc<Index>),
    Mark(Mark),
    /// At the tab's version.
    Entry(Name, Rc<Entry<D>>),
    /// Its failure is no error. It is left out if its key's entry has just failed.
    Note(Note<D>),
    /// Removes an entry of this version.
    Remove(f64, Name),
}

impl<D> Write<D> {
    /// See [`Plan::writes`].
    pub fn is_barrier(&self) -> bool {
        matches!(self, Self::Index(_) | Self::Mark(_))
    }

    /// The key whose change it stores.
    pub fn name(&self) -> Option<&Name> {
        match self {
            Self::Entry(name, _) => Some(name),
            Self::Note(note) => Some(&note.patch()?.name),
            _ => None,
        }
    }
}

pub struct Plan<D> {
    /// In order. An index or a mark is written only if all before it were, and all after it wait for it.
    pub writes: Vec<Write<D>>,
    /// The keys that are saved if nothing fails, with the latest dot given out.
    names: Names,
    until: u64,
    /// False if a key had to be left out.
    pub is_whole: bool,
}

/// The names whose entries a save must read.
pub fn names_to_save<D: Data>(tab: &Tab<D>) -> Names {
    let mut names = tab.names_taken_over();
    tab.keys.iter().filter(|key| key.is_changed()).for_each(|key| names.add(&key.name));
    for kept in tab.log.0.iter().filter(|kept| kept.is_unsaved()) {
        kept.note.patch().inspect(|patch| names.add(&patch.name));
    }
    names.add_all(&tab.lacking);
    names
}

/// Whether there is something to write that no change of the state has brought about.
pub fn is_due<D: Data>(tab: &Tab<D>) -> bool {
    tab.takeover.is_some() || !tab.lacking.is_empty() || !tab.is_indexed()
}

/// A name that `entries` lacks is left out. `is_blind` says that they are only what was last
/// seen, because the page is closing and can't wait for a read.
pub fn save<D: Data>(
    tab: &mut Tab<D>,
    entries: &Entries<D>,
    is_blind: bool,
    app: &dyn App<D>,
) -> Plan<D> {
    let mut plan = Plan { writes: vec![], names: Names::default(), until: 0, is_whole: true };
    let is_takeover = tab.takeover.is_some();
    let is_journal_only = is_blind && tab.setup.medium == Medium::Atomic;
    let is_posting = is_journal_only || tab.setup.medium == Medium::Journaled;
    let (mut early, mut changed, mut late) = (Vec::new(), Vec::new(), Vec::new());
    for name in names_to_save(tab).iter() {
        let is_read = is_takeover || entries.slot(name).is_some();
        let has_failed =
            |it: &Kept<D>| it.status == Status::Failed && it.is_unsaved_change_to(name);
        // Other tabs must hear of a patch before its entry, unless that is likely to fail.
        let notes =
            if is_takeover || tab.log.0.iter().any(has_failed) { &mut late } else { &mut early };
        let Some(Ok(entry)) = is_read.then(|| seal(tab, entries, name, is_blind, app)) else {
            plan.is_whole = false;
            continue;
        };
        for kept in tab.log.0.iter_mut().filter(|kept| kept.is_unsaved_change_to(name)) {
            if is_posting && !kept.is_posted {
                notes.push(Write::Note(kept.note.clone()));
            }
            kept.status = Status::Writing;
        }
        if let Some(entry) = entry {
            changed.push(Write::Entry(name.clone(), entry));
        }
        plan.names.add(name);
    }
    plan.until = tab.stamp;
    if is_journal_only || is_takeover && (is_blind || !plan.is_whole) {
        if !is_takeover {
            plan.writes.append(&mut early);
            plan.writes.append(&mut late);
        }
        (plan.names, plan.is_whole) = (Names::default(), false);
    } else if is_takeover {
        plan.writes.append(&mut changed);
        found(tab, &mut plan);
        plan.writes.append(&mut late);
        finish_takeover(tab, &mut plan.writes);
    } else if !changed.is_empty() || !tab.is_indexed() {
        found(tab, &mut plan);
        plan.writes.append(&mut early);
        plan.writes.append(&mut changed);
        plan.writes.append(&mut late);
    }
    plan
}

/// Gives the entry to write, unless what is stored has everything.
fn seal<D: Data>(
    tab: &mut Tab<D>,
    entries: &Entries<D>,
    name: &Name,
    is_blind: bool,
    app: &dyn App<D>,
) -> Result<Slot<D>, Refused> {
    let stored = tab.stored(entries, name);
    let stored = stored.as_ref().map(|entry| &entry.head.history);
    let last_unsaved = tab.log.0.iter().rposition(|kept| kept.is_unsaved_change_to(name));
    if let Some(at) = last_unsaved
        && let Some(Kept { status: Status::Failed, is_posted: false, note, .. }) = tab.log.0.get(at)
        && let Some(patch) =
            note.patch().filter(|patch| matches!(patch.cause, Cause::Edit)).cloned()
        && !stored.is_some_and(|history| history.includes(patch.dot))
        && let Some(key) = tab.key(name).filter(|key| key.is_made_by(&patch) && !is_blind)
    {
        key.reopen(&patch);
        tab.log.0.remove(at);
    }
    let (mut entry, mut author) = (tab.latest(entries, name, app)?, tab.author(name, app));
    let is_overwritten = |key: &Key<D>| key.is_overwritten(&entry, &author);
    if let Some(key) = tab
        .key(name)
        .filter(|key| key.is_changed() || last_unsaved.is_some() || is_overwritten(key))
    {
        key.seal(&mut entry, &mut author)?;
        for patch in &author.patches {
            let note = tab.note(Body::Patch(patch.clone()));
            tab.log.add(note, Status::Writing, false, tab.now.monotonic);
        }
        tab.stamp = author.dot.stamp;
    }
    // An earlier write may be on its way, to land on what is stored.
    let is_needed = tab.takeover.is_some() || is_blind;
    entry.take_if(|entry| !is_needed && Some(&entry.head.history) == stored);
    if let Some(Entry { head, .. }) = entry.as_mut().map(Entry::edit) {
        head.history.prune(tab.setup.most_tabs);
        (head.life, head.saved_at, head.is_format_1) = (tab.layout.life, tab.now.wall, false);
    }
    Ok(entry)
}

/// Adds the index and the mark, where they don't yet stand for the plan's names at this version.
fn found<D: Data>(tab: &Tab<D>, plan: &mut Plan<D>) {
    let (layout, setup, old) = (&tab.layout, &tab.setup, tab.layout.index.as_deref());
    let mut names = Names::default();
    old.filter(|old| setup.needs_names && old.version == setup.version)
        .inspect(|old| names.add_all(&old.names));
    let is_listed = !setup.needs_names || names.has_all(&plan.names);
    if !is_listed {
        // All at once, so that a stale tab seldom has a reason to overwrite the index.
        names.add_all(&plan.names);
        tab.keys.iter().for_each(|key| names.add(&key.name));
    }
    if !(layout.is_indexed() && layout.version == setup.version && is_listed) {
        plan.writes.push(Write::Index(Rc::new(Index {
            version: setup.version,
            life: layout.life,
            inherits: old.is_some_and(|old| old.inherits)
                || layout.is_format_1()
                || layout.version < setup.version,
            is_apart: old.is_some_and(|old| old.is_apart)
                || setup.medium == Medium::Atomic
                || layout.is_format_1() && setup.is_async,
            names,
        })));
    }
    let mark = Mark { life: layout.life, has_begun: true };
    let needs_mark = setup.has_page || layout.mark.is_some() || layout.is_format_1();
    if needs_mark && layout.mark != Some(mark) {
        plan.writes.push(Write::Mark(mark));
    }
}

fn finish_takeover<D: Data>(tab: &mut Tab<D>, writes: &mut Vec<Write<D>>) {
    let Some(Takeover { version: Some(version), source, .. }) = tab.takeover.as_deref() else {
        return;
    };
    source.0.iter().for_each(|(name, _)| writes.push(Write::Remove(*version, name.clone())));
    if tab.setup.medium == Medium::Journaled {
        tab.stamp = tab.stamp.max(tab.now.wall).saturating_add(1);
        let dot = Dot { stamp: tab.stamp, tab: tab.setup.id };
        writes.push(Write::Note(tab.note(Body::source(dot, *version, source.clone()))));
    }
}

/// For each write that succeeded.
pub fn wrote<D: Data>(tab: &mut Tab<D>, write: &Write<D>) {
    match write {
        Write::Index(index) if index.life == tab.layout.life => {
            (tab.layout.version, tab.layout.index) = (index.version, Some(index.clone()));
            tab.takeover = None;
        }
        Write::Mark(mark) if mark.life == tab.layout.life => tab.layout.mark = Some(*mark),
        Write::Note(note) => {
            match tab.log.0.iter_mut().rfind(|kept| kept.note.dot() == note.dot()) {
                Some(kept) => kept.is_posted = true,
                None => tab.hear(note.clone()),
            }
        }
        _ => {}
    }
}

/// `is_saved` says of a name whether its entry, and all that must come first, was written.
pub fn ended<D: Data>(tab: &mut Tab<D>, plan: &Plan<D>, is_saved: &dyn Fn(&Name) -> bool) {
    for kept in tab.log.0.iter_mut().filter(|kept| kept.is_unsaved()) {
        if let Some(patch) =
            kept.note.patch().filter(|it| it.dot.stamp <= plan.until && plan.names.has(&it.name))
        {
            kept.status = if is_saved(&patch.name) { Status::Stored } else { Status::Failed };
            kept.since = tab.now.monotonic;
        }
    }
    tab.lacking.remove_all(&plan.names);
}

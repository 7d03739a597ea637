//! What a save writes, and in what order.

use super::entry::{App, Cause, Entries, Entry, Refused};
use super::history::Dot;
use super::key::Key;
use super::layout::{Index, Mark};
use super::log::{Body, Kept, Note, Status, add_name};
use super::tab::{Medium, Tab};
use crate::prelude::*;
use crate::session::merge::Data;

#[derive(Clone, Debug)]
pub enum Write<D> {
    Index(Index),
    Mark(Mark),
    /// At the tab's version.
    Entry(String, Entry<D>),
    /// Its failure is no error. It is left out if its key's entry has just failed.
    Note(Note<D>),
    /// Removes an entry of this version.
    Remove(f64, String),
}

impl<D> Write<D> {
    /// The key whose change it stores.
    pub fn name(&self) -> Option<&str> {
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
    names: Vec<String>,
    until: u64,
    /// False if a key had to be left out.
    pub is_whole: bool,
}

/// The names whose entries a save must read.
pub fn names_to_save<D: Data>(tab: &Tab<D>) -> Vec<String> {
    let mut names = tab.names_taken_over();
    let changed = tab.keys.iter().filter(|key| key.is_changed()).map(|key| &key.name);
    let unsaved =
        tab.log.0.iter().filter(|kept| kept.is_unsaved()).filter_map(|kept| kept.note.patch());
    for name in changed.chain(unsaved.map(|patch| &patch.name)).chain(&tab.lacking) {
        add_name(&mut names, name);
    }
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
    let mut plan = Plan { writes: vec![], names: vec![], until: 0, is_whole: true };
    let (mut writes, is_takeover) = (Vec::new(), tab.takeover.is_some());
    let is_journal_only = is_blind && tab.setup.medium == Medium::Atomic;
    let is_posting = is_journal_only || tab.setup.medium == Medium::Journaled;
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for name in names_to_save(tab) {
        let is_read = is_takeover || entries.iter().any(|(each, _)| *each == name);
        let is_of_name = |kept: &Kept<D>| kept.note.patch().is_some_and(|patch| patch.name == name);
        // Other tabs must hear of a patch before its entry, unless that is likely to fail.
        let is_late = is_takeover
            || tab.log.0.iter().any(|kept| kept.status == Status::Failed && is_of_name(kept));
        let Some(Ok(entry)) = is_read.then(|| seal(tab, entries, &name, is_blind, app)) else {
            plan.is_whole = false;
            continue;
        };
        for kept in tab.log.0.iter_mut().filter(|kept| kept.is_unsaved() && is_of_name(kept)) {
            if is_posting && !kept.is_posted {
                if is_late { &mut late } else { &mut early }.push(Write::Note(kept.note.clone()));
            }
            kept.status = Status::Writing;
        }
        writes.extend(entry.map(|entry| Write::Entry(name.clone(), entry)));
        plan.names.push(name);
    }
    plan.until = tab.stamp;
    if is_journal_only || is_takeover && (is_blind || !plan.is_whole) {
        early.append(&mut late);
        plan.writes = if is_takeover { Vec::new() } else { early };
        plan.names.clear();
        plan.is_whole = false;
    } else if is_takeover {
        plan.writes = writes;
        plan.writes.append(&mut found(tab, &plan.names));
        plan.writes.append(&mut late);
        plan.writes.append(&mut finish_takeover(tab));
    } else if !writes.is_empty() || !tab.is_indexed() {
        plan.writes = found(tab, &plan.names);
        for mut more in [early, writes, late] {
            plan.writes.append(&mut more);
        }
    }
    plan
}

/// Gives the entry to write, unless what is stored has everything.
fn seal<D: Data>(
    tab: &mut Tab<D>,
    entries: &Entries<D>,
    name: &str,
    is_blind: bool,
    app: &dyn App<D>,
) -> Result<Option<Entry<D>>, Refused> {
    let stored = tab.stored(entries, name).map(|entry| entry.head.history);
    let is_unsaved =
        |kept: &Kept<D>| kept.is_unsaved() && kept.note.patch().is_some_and(|it| it.name == name);
    let last_unsaved = tab.log.0.iter().rposition(is_unsaved);
    if let Some(at) = last_unsaved
        && let Some(Kept { status: Status::Failed, is_posted: false, note, .. }) = tab.log.0.get(at)
        && let Some(patch) = note.patch().filter(|patch| patch.cause == Cause::Edit).cloned()
        && !stored.as_ref().is_some_and(|history| history.includes(patch.dot))
        && let Some(key) = tab.key(name).filter(|key| key.is_made_by(&patch) && !is_blind)
    {
        key.reopen(patch);
        tab.log.0.remove(at);
    }
    let (mut entry, mut author) = (tab.latest(entries, name, app)?, tab.author(name, app));
    let is_overwritten = |key: &Key<D>| key.is_overwritten(&entry, &author);
    if let Some(key) = tab
        .key(name)
        .filter(|key| key.is_changed() || last_unsaved.is_some() || is_overwritten(key))
    {
        for patch in key.seal(&mut entry, &mut author)? {
            let note = note(tab, Body::Patch(patch));
            tab.log.add(Kept {
                note,
                status: Status::Writing,
                is_posted: false,
                since: tab.now.monotonic,
            });
        }
        tab.stamp = author.dot.stamp;
    }
    // An earlier write may be on its way, to land on what is stored.
    let is_needed = tab.takeover.is_some() || is_blind;
    entry.take_if(|entry| !is_needed && Some(&entry.head.history) == stored.as_ref());
    if let Some(Entry { head, .. }) = &mut entry {
        head.history.prune(tab.setup.most_tabs);
        (head.life, head.saved_at, head.is_format_1) = (tab.layout.life, tab.now.wall, false);
    }
    Ok(entry)
}

fn note<D: Data>(tab: &Tab<D>, body: Body<D>) -> Note<D> {
    Note { life: tab.layout.life, version: tab.setup.version, body }
}

/// The index and the mark, where they don't yet stand for `names` at this version.
fn found<D: Data>(tab: &Tab<D>, names: &[String]) -> Vec<Write<D>> {
    let (layout, setup) = (&tab.layout, &tab.setup);
    let old = layout.index.clone().unwrap_or_default();
    let mut index = Index {
        version: setup.version,
        life: layout.life,
        inherits: old.inherits || layout.is_format_1() || layout.version < setup.version,
        is_apart: old.is_apart
            || setup.medium == Medium::Atomic
            || layout.is_format_1() && setup.is_async,
        names: if setup.needs_names && old.version == setup.version {
            old.names
        } else {
            Vec::new()
        },
    };
    if setup.needs_names && !names.iter().all(|name| index.names.contains(name)) {
        // All at once, so that a stale tab seldom has a reason to overwrite the index.
        let all = names.iter().chain(tab.keys.iter().map(|key| &key.name));
        all.for_each(|name| add_name(&mut index.names, name));
    }
    let is_listed =
        layout.index.as_ref().is_some_and(|old| !setup.needs_names || old.names == index.names);
    let is_indexed = layout.is_indexed() && layout.version == setup.version && is_listed;
    let mark = Mark { life: layout.life, has_begun: true };
    let needs_mark = (setup.has_page || layout.mark.is_some() || layout.is_format_1())
        && layout.mark != Some(mark);
    let index = (!is_indexed).then_some(Write::Index(index));
    index.into_iter().chain(needs_mark.then_some(Write::Mark(mark))).collect()
}

fn finish_takeover<D: Data>(tab: &mut Tab<D>) -> Vec<Write<D>> {
    let Some((version, entries)) =
        tab.takeover.as_ref().and_then(|it| Some((it.version?, it.source.clone())))
    else {
        return Vec::new();
    };
    let mut writes: Vec<_> =
        entries.iter().map(|(name, _)| Write::Remove(version, name.clone())).collect();
    if tab.setup.medium == Medium::Journaled {
        tab.stamp = tab.stamp.max(tab.now.wall).saturating_add(1);
        let dot = Dot { stamp: tab.stamp, tab: tab.setup.id };
        writes.push(Write::Note(note(tab, Body::Source { dot, version, entries })));
    }
    writes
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
pub fn ended<D: Data>(tab: &mut Tab<D>, plan: &Plan<D>, is_saved: &dyn Fn(&str) -> bool) {
    for kept in tab.log.0.iter_mut().filter(|kept| kept.is_unsaved()) {
        if let Some(patch) = kept
            .note
            .patch()
            .filter(|it| it.dot.stamp <= plan.until && plan.names.contains(&it.name))
        {
            kept.status = if is_saved(&patch.name) { Status::Stored } else { Status::Failed };
            kept.since = tab.now.monotonic;
        }
    }
    tab.lacking.retain(|name| !plan.names.contains(name));
}

//! One tab's state, and what it learns by reading storage.

use super::entry::{App, Entries, Entry, Refused, entry_in};
use super::history::Dot;
use super::key::{Author, Key};
use super::layout::{Index, Layout, Mark};
use super::log::{Kept, Log, Note, Status, add_name};
use super::owner::{self, Owner};
use crate::prelude::*;
use crate::session::merge::Data;

/// The milliseconds for which a patch is kept. By then every tab has seen it, and no write that
/// lacks it is still on its way.
const KEEP: f64 = 6000.0;
/// After this long, a tab stores another's patch that an entry lacks. Until then it is left to the
/// tab that made it.
const SETTLE: f64 = 2500.0;
/// A note that is this old by the device's clock is not kept any longer. Else a row of short visits
/// would only ever add notes.
const DAY: u64 = 86_400_000;
/// The most patches that are kept in memory alone.
const MOST_UNPOSTED: usize = 256;

/// How a storage treats two tabs that write at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medium {
    /// A read and a write are one step. Only a closing page, with no time to read, uses the journal.
    Atomic,
    /// One write overwrites the other, so each patch goes to the journal first.
    Journaled,
    /// One write overwrites the other, and there is no room for a journal.
    Plain,
}

#[derive(Clone, Copy)]
pub struct Setup {
    /// A random number that names this tab.
    pub id: u64,
    pub version: f64,
    pub medium: Medium,
    pub is_synced: bool,
    /// How many tabs an entry's history names.
    pub most_tabs: usize,
    /// Whether the storage can't list its keys, so that the index must.
    pub needs_names: bool,
    /// Whether there is a page, and so may be other tabs to leave a mark for.
    pub has_page: bool,
    pub is_async: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Now {
    /// The device's clock, which may be set at any time. Nothing is lost if it is.
    pub wall: u64,
    pub monotonic: f64,
}

/// What is stored is from this later version of the app.
#[derive(Debug)]
pub struct Newer(pub f64);

/// Migrated entries, which stand in for the stored ones until they are written.
pub struct Takeover<D> {
    /// `None` for another library's data.
    pub version: Option<f64>,
    pub source: Entries<D>,
    pub entries: Entries<D>,
}

pub struct Tab<D> {
    pub setup: Setup,
    pub now: Now,
    pub layout: Layout,
    pub keys: Vec<Key<D>>,
    pub(super) log: Log<D>,
    pub(super) takeover: Option<Takeover<D>>,
    /// Names whose entries were found to lack a patch.
    pub(super) lacking: Vec<String>,
    pub(super) stamp: u64,
}

impl<D: Data> Tab<D> {
    pub fn new(setup: Setup) -> Self {
        let (now, layout, keys, lacking) = Default::default();
        Self { setup, now, layout, keys, log: Log(Vec::new()), takeover: None, lacking, stamp: 0 }
    }

    pub fn key(&mut self, name: &str) -> Option<&mut Key<D>> {
        self.keys.iter_mut().find(|key| key.name == name)
    }

    /// `base` is what counts as unchanged, if the key is new.
    pub fn add_key(&mut self, name: &str, base: D) {
        if self.key(name).is_none() {
            self.keys.push(Key::new(name, base));
        }
    }

    pub fn is_changed(&self) -> bool {
        self.keys.iter().any(Key::is_changed)
    }

    /// The outermost one. Else a stale tab that changed an inner id would replace a part of the
    /// next user.
    #[inline(never)]
    fn id_of(&self, name: &str) -> Option<&Key<D>> {
        self.keys.iter().filter(|id| owner::is_id_of(&id.name, name)).min_by_key(|id| id.name.len())
    }

    /// Call it once every key has [tracked](Key::track) the state.
    pub fn track_owners(&mut self) {
        for at in 0..self.keys.len() {
            let id = self.keys.get(at).and_then(|key| self.id_of(&key.name));
            let Some(id) = id else { continue };
            let (was, is) = (owner::hash(id.base()), owner::hash(id.latest()));
            let owner = Owner { id: Some(is), is_new: was != is };
            self.keys.get_mut(at).into_iter().for_each(|key| key.belong_to(owner));
        }
    }

    /// Always gives a key.
    pub fn key_or_new(&mut self, name: &str) -> Option<&mut Key<D>> {
        self.add_key(name, D::default());
        self.key(name)
    }

    pub fn hear(&mut self, note: Note<D>) {
        let is_old = self.now.wall.saturating_sub(note.dot().stamp) > DAY;
        let since = self.now.monotonic - if is_old { KEEP } else { 0.0 };
        self.log.add(Kept { note, status: Status::Stored, is_posted: true, since });
    }

    /// Forgets the notes that have left the journal: each is stored for good, or was wiped.
    pub fn keep_listed(&mut self, is_listed: &dyn Fn(Dot) -> bool) {
        self.log.0.retain_mut(|kept| {
            let is_gone = kept.is_posted && !is_listed(kept.note.dot());
            kept.is_posted &= !is_gone;
            !is_gone || kept.is_unsaved()
        });
    }

    /// `least` is for where there is no page: the lowest life that no `clear` here has ended.
    pub fn observe(
        &mut self,
        mark: Option<Mark>,
        index: Option<Index>,
        least: u64,
    ) -> Result<(), Newer> {
        let old = &self.layout;
        // Format 1 has no mark, so nothing tells its `clear` from an emptied storage.
        let is_ended = old.is_format_1() && index.is_none();
        let unmarked = if self.setup.has_page { 1 } else { old.life.max(least).max(1) };
        let mut new = Layout::of(mark, index, self.setup.version, unmarked);
        let is_emptied = new.is_empty() && !old.is_empty();
        for kept in &mut self.log.0 {
            if kept.note.life < new.life || is_emptied && !kept.is_unsaved() {
                kept.status = Status::Void;
            } else if kept.is_unsaved() && !kept.is_posted {
                kept.note.life = new.life;
            }
        }
        self.follow_journal(&mut new);
        if is_ended || new.life > old.life && old.life > 0 {
            self.keys.iter_mut().for_each(Key::orphan);
        }
        if new.life != old.life
            || new.version == self.setup.version && new.index.is_some()
            || is_emptied
        {
            self.takeover = None;
        }
        self.layout = new;
        self.forget_unposted();
        match self.layout.version {
            version if version > self.setup.version => Err(Newer(version)),
            _ => Ok(()),
        }
    }

    /// A tab that lags may overwrite the index with an earlier one, but not the journal.
    fn follow_journal(&self, layout: &mut Layout) {
        let is_proof = |kept: &&Kept<D>| kept.is_posted && kept.status != Status::Void;
        let notes =
            self.log.0.iter().filter(|_| self.setup.medium == Medium::Journaled).filter(is_proof);
        let mut latest = layout.index.as_ref().map(|_| (layout.life, layout.version));
        for Note { life, version, .. } in notes.map(|kept| &kept.note) {
            if Some((*life, *version)) > latest {
                latest = Some((*life, *version));
            }
        }
        if let Some((life, version)) = latest {
            layout.index.take_if(|_| life > layout.life);
            (layout.life, layout.version) = (life, version);
        }
    }

    fn forget_unposted(&mut self) {
        let (oldest, mut excess) =
            (self.now.monotonic - self.keep(), self.log.0.len().saturating_sub(MOST_UNPOSTED));
        let is_own = |kept: &Kept<D>| kept.note.dot().tab == self.setup.id;
        self.log.0.retain(|kept| {
            let is_due =
                kept.status == Status::Void || is_own(kept) && (kept.since <= oldest || excess > 0);
            let is_forgotten = is_due && !kept.is_posted && !kept.is_unsaved();
            excess -= usize::from(is_forgotten && excess > 0);
            !is_forgotten
        });
    }

    fn keep(&self) -> f64 {
        if self.setup.medium == Medium::Atomic { 0.0 } else { KEEP }
    }

    /// The names that a pending migration or adoption has values for.
    pub fn names_taken_over(&self) -> Vec<String> {
        self.takeover.iter().flat_map(|it| &it.entries).map(|(name, _)| name.clone()).collect()
    }

    /// The names that recent patches are for. A check must read these.
    pub fn names_in_log(&self) -> Vec<String> {
        let mut names = Vec::new();
        let counting = self.log.0.iter().filter(|kept| kept.counts_in(self.layout.life));
        counting.filter_map(|kept| kept.note.patch()).for_each(|it| add_name(&mut names, &it.name));
        names
    }

    /// The entry for `name` in `entries`, unless a `clear` has ended it.
    pub(super) fn valid(&self, entries: &Entries<D>, name: &str) -> Option<Entry<D>> {
        let layout = &self.layout;
        entry_in(entries, name).filter(|Entry { head, .. }| match head.is_format_1 {
            true => layout.index.is_some(),
            false => head.life == layout.life && !layout.is_empty(),
        })
    }

    /// What is stored for `name` at this tab's version, or would be after the migration.
    pub(super) fn stored(&self, entries: &Entries<D>, name: &str) -> Option<Entry<D>> {
        match &self.takeover {
            Some(takeover) => entry_in(&takeover.entries, name),
            None => self.valid(entries, name),
        }
    }

    /// The same, with every patch that this tab knows of.
    pub fn latest(
        &self,
        entries: &Entries<D>,
        name: &str,
        app: &dyn App<D>,
    ) -> Result<Option<Entry<D>>, Refused> {
        let mut entry = self.stored(entries, name);
        self.log.repair((self.layout.life, self.setup.version), name, &mut entry, app)?;
        Ok(entry)
    }

    /// Finds the entries that need repair, and gives the notes that can leave the journal.
    /// `is_loading` says that the tabs which made the patches may be gone.
    pub fn check(&mut self, entries: &Entries<D>, is_loading: bool) -> Vec<Dot> {
        if self.takeover.is_some() {
            return Vec::new();
        }
        let (now, keep, Setup { id, version, .. }) = (self.now.monotonic, self.keep(), self.setup);
        let (life, is_read) =
            (self.layout.life, |name: &str| entries.iter().any(|it| it.0 == name));
        let (mut lacking, mut is_held) = (Vec::new(), !self.is_indexed());
        for (name, _) in entries {
            let entry = self.valid(entries, name);
            for kept in self.log.0.iter().filter(|kept| !kept.is_unsaved()) {
                let Some(patch) = kept.patch_in(life, version).filter(|it| it.name == *name) else {
                    continue;
                };
                let is_settled = now - kept.since >= SETTLE.min(keep) || !kept.is_posted;
                let is_overwritten = patch.dot.tab == id
                    && entry.as_ref().is_some_and(|it| !it.head.history.includes(patch.dot));
                let fits = patch.fits(&entry);
                is_held |= fits && is_settled;
                if is_overwritten || fits && (is_settled || is_loading) {
                    add_name(&mut lacking, name);
                }
            }
        }
        self.lacking = lacking;
        let mut expired = Vec::new();
        self.log.0.retain(|kept| {
            let is_unread = kept.patch_in(life, version).is_some_and(|patch| !is_read(&patch.name));
            let is_needed =
                kept.is_unsaved() || is_held || is_unread || kept.note.version > version;
            let is_over = kept.status == Status::Void || now - kept.since >= keep && !is_needed;
            expired.extend((is_over && kept.is_posted).then(|| kept.note.dot()));
            !is_over
        });
        expired
    }

    /// In how many milliseconds a check may find a note that can leave the journal.
    pub fn next_check(&self) -> Option<f64> {
        let is_waiting = |kept: &&Kept<D>| {
            kept.is_posted && !kept.is_unsaved() && kept.note.version <= self.setup.version
        };
        self.log.0.iter().find(is_waiting).map(|_| KEEP / 2.0)
    }

    /// False if the index lacks what the journal says, or is of format 1.
    pub(super) fn is_indexed(&self) -> bool {
        let is_proof = |kept: &Kept<D>| {
            kept.is_posted
                && !kept.is_unsaved()
                && kept.patch_in(self.layout.life, self.setup.version).is_some()
        };
        self.layout.is_indexed() || self.layout.index.is_none() && !self.log.0.iter().any(is_proof)
    }

    /// Whether nothing was ever saved, not even an empty index.
    pub fn is_unsaved(&self) -> bool {
        self.layout.index.is_none() && self.names_in_log().is_empty()
    }

    /// By the device's clock. `None` if nothing is stored.
    pub fn last_saved_at(&self, entries: &Entries<D>) -> Option<u64> {
        let stored =
            entries.iter().filter_map(|(name, _)| Some(self.valid(entries, name)?.head.saved_at));
        let noted = self.log.0.iter().filter(|kept| kept.counts_in(self.layout.life));
        stored.chain(noted.map(|kept| kept.note.dot().stamp)).max()
    }

    /// Whether any of `entries` has what this tab's value lacks.
    pub fn is_behind(&self, entries: &Entries<D>) -> bool {
        self.keys
            .iter()
            .any(|key| self.valid(entries, &key.name).is_some_and(|it| !key.stands_for(&it)))
    }

    /// With `sync`, moves a key onto what is stored. Gives the state's new value, if it has one.
    pub fn take_in(
        &mut self,
        entries: &Entries<D>,
        name: &str,
        app: &dyn App<D>,
    ) -> Result<Option<D>, Refused> {
        let (entry, mut author) = (self.latest(entries, name, app)?, self.author(name, app));
        let Some(key) = self.key_or_new(name).filter(|key| !key.is_overwritten(&entry, &author))
        else {
            return Ok(None);
        };
        Ok(key.take_in(&entry, &mut author)?.then(|| key.latest().clone()))
    }

    pub(super) fn author<'a>(&self, name: &str, app: &'a dyn App<D>) -> Author<'a, D> {
        let dot = Dot { stamp: self.stamp.max(self.now.wall), tab: self.setup.id };
        let mut patches = self
            .log
            .0
            .iter()
            .rev()
            .filter_map(|it| it.patch_in(self.layout.life, self.setup.version));
        let has_patch = patches.any(|patch| patch.dot.tab == dot.tab && patch.name == name);
        let nobody = self.id_of(name).map(|id| owner::hash(&app.initial(&id.name)));
        Author { app, is_synced: self.setup.is_synced, has_patch, dot, nobody }
    }

    /// The state stays as it is, and counts as unchanged from now.
    pub fn begin_clear(&mut self) {
        self.keys.iter_mut().for_each(Key::clear);
        self.log.0.iter_mut().for_each(|kept| kept.status = Status::Void);
        self.lacking.clear();
        self.takeover = None;
    }

    /// The life that a `clear` begins, and the mark to leave for it, if any.
    pub fn next_life(&self) -> (u64, Option<Mark>) {
        let life = self.layout.life.saturating_add(1);
        let is_marked = self.setup.has_page || self.layout.mark.is_some();
        (life, is_marked.then_some(Mark { life, has_begun: false }))
    }

    /// For when everything was observed and removed. What was changed since `begin_clear` stays.
    pub fn end_clear(&mut self) {
        let (life, mark) = self.next_life();
        self.log.0.retain(Kept::is_unsaved);
        self.log.0.iter_mut().for_each(|kept| (kept.note.life, kept.is_posted) = (life, false));
        (self.layout, self.takeover) =
            (Layout { life, version: self.setup.version, index: None, mark }, None);
    }
}

//! One tab's state, and what it learns by reading storage.

use super::entry::{App, Entries, Refused, Slot};
use super::history::Dot;
use super::key::{Author, Key};
use super::layout::{Index, Layout, Mark};
use super::log::{Body, Kept, Log, Note, Status};
use super::owner::{self, Owner};
use super::setup::{Medium, Now, Setup};
use crate::name::{Name, Names};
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
    pub(super) takeover: Option<Box<Takeover<D>>>,
    /// Names whose entries were found to lack a patch.
    pub(super) lacking: Names,
    pub(super) stamp: u64,
}

impl<D: Data> Tab<D> {
    pub fn new(setup: Setup) -> Self {
        let (now, layout, keys, lacking) = Default::default();
        Self { setup, now, layout, keys, log: Log(Vec::new()), takeover: None, lacking, stamp: 0 }
    }

    #[inline(never)]
    pub fn key(&mut self, name: &Name) -> Option<&mut Key<D>> {
        self.keys.iter_mut().find(|key| key.name == *name)
    }

    /// `base` is what counts as unchanged, if the key is new.
    pub fn add_key(&mut self, name: &Name, base: D) {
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
    fn id_of(&self, name: &Name) -> Option<&Key<D>> {
        let mut found: Option<&Key<D>> = None;
        for id in self.keys.iter().filter(|id| owner::is_id_of(&id.name, name)) {
            found = found.filter(|found| found.name.len() <= id.name.len()).or(Some(id));
        }
        found
    }

    /// Call it once every key has [tracked](Key::track) the state.
    pub fn track_owners(&mut self) {
        for at in 0..self.keys.len() {
            let id = self.keys.get(at).and_then(|key| self.id_of(&key.name));
            let Some(id) = id else { continue };
            let (was, is) = (owner::hash(id.base()), owner::hash(id.latest()));
            let owner = Owner { id: Some(is), is_new: was != is };
            if let Some(key) = self.keys.get_mut(at) {
                key.belong_to(owner);
            }
        }
    }

    /// Always gives a key.
    pub fn key_or_new(&mut self, name: &Name) -> Option<&mut Key<D>> {
        self.add_key(name, D::default());
        self.key(name)
    }

    pub fn hear(&mut self, note: Note<D>) {
        let is_old = self.now.wall.saturating_sub(note.dot().stamp) > DAY;
        let since = self.now.monotonic - if is_old { KEEP } else { 0.0 };
        self.log.add(note, Status::Stored, true, since);
    }

    /// Forgets the notes that have left the journal: each is stored for good, or was wiped.
    pub fn keep_listed(&mut self, is_listed: &dyn Fn(&Dot) -> bool) {
        self.log.0.sift(|kept| {
            let is_gone = kept.is_posted && !is_listed(kept.note.dot());
            kept.is_posted &= !is_gone;
            !is_gone || kept.is_unsaved()
        });
    }

    /// `least` is for where there is no page: the lowest life that no `clear` here has ended.
    pub fn observe(
        &mut self,
        mark: Option<Mark>,
        index: Option<Rc<Index>>,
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
        self.log.0.sift(|kept| {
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
    #[inline(never)]
    pub fn names_taken_over(&self) -> Names {
        let mut names = Names::default();
        self.takeover.as_ref().inspect(|it| it.entries.add_names_to(&mut names));
        names
    }

    /// The names that recent patches are for. A check must read these.
    pub fn names_in_log(&self) -> Names {
        let mut names = Names::default();
        for kept in self.log.0.iter().filter(|kept| kept.counts_in(self.layout.life)) {
            kept.note.patch().inspect(|patch| names.add(&patch.name));
        }
        names
    }

    /// The entry for `name` in `entries`, unless a `clear` has ended it.
    pub(super) fn valid(&self, entries: &Entries<D>, name: &Name) -> Slot<D> {
        let layout = &self.layout;
        entries.get(name).filter(|entry| match entry.head.is_format_1 {
            true => layout.index.is_some(),
            false => entry.head.life == layout.life && !layout.is_empty(),
        })
    }

    /// What is stored for `name` at this tab's version, or would be after the migration.
    pub(super) fn stored(&self, entries: &Entries<D>, name: &Name) -> Slot<D> {
        match &self.takeover {
            Some(takeover) => takeover.entries.get(name),
            None => self.valid(entries, name),
        }
    }

    /// The same, with every patch that this tab knows of.
    pub fn latest(
        &self,
        entries: &Entries<D>,
        name: &Name,
        app: &dyn App<D>,
    ) -> Result<Slot<D>, Refused> {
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
        let (life, mut is_held) = (self.layout.life, !self.is_indexed());
        self.lacking = Names::default();
        for (name, _) in &entries.0 {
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
                    self.lacking.add(name);
                }
            }
        }

        let mut expired = Vec::new();
        self.log.0.sift(|kept| {
            let is_unread = kept
                .patch_in(life, version)
                .is_some_and(|patch| entries.slot(&patch.name).is_none());
            let is_needed =
                kept.is_unsaved() || is_held || is_unread || kept.note.version > version;
            let is_over = kept.status == Status::Void || now - kept.since >= keep && !is_needed;
            if is_over && kept.is_posted {
                expired.push(*kept.note.dot());
            }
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
        let mut last = None;
        for (name, _) in &entries.0 {
            last = last.max(self.valid(entries, name).map(|entry| entry.head.saved_at));
        }
        for kept in self.log.0.iter().filter(|kept| kept.counts_in(self.layout.life)) {
            last = last.max(Some(kept.note.dot().stamp));
        }
        last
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
        name: &Name,
        app: &dyn App<D>,
    ) -> Result<Option<D>, Refused> {
        let (entry, mut author) = (self.latest(entries, name, app)?, self.author(name, app));
        let Some(key) = self.key_or_new(name).filter(|key| !key.is_overwritten(&entry, &author))
        else {
            return Ok(None);
        };
        Ok(key.take_in(&entry, &mut author)?.then(|| key.latest().clone()))
    }

    pub(super) fn author<'a>(&self, name: &Name, app: &'a dyn App<D>) -> Author<'a, D> {
        let dot = Dot { stamp: self.stamp.max(self.now.wall), tab: self.setup.id };
        let mut patches = self
            .log
            .0
            .iter()
            .rev()
            .filter_map(|it| it.patch_in(self.layout.life, self.setup.version));
        let has_patch = patches.any(|patch| patch.dot.tab == dot.tab && patch.name == *name);
        let nobody = self.id_of(name).map(|id| owner::hash(&app.initial(&id.name)));
        Author { app, is_synced: self.setup.is_synced, has_patch, dot, nobody, patches: Vec::new() }
    }

    /// At this tab's version.
    pub(super) fn note(&self, body: Body<D>) -> Note<D> {
        Note { life: self.layout.life, version: self.setup.version, body }
    }

    /// The state stays as it is, and counts as unchanged from now.
    pub fn begin_clear(&mut self) {
        self.keys.iter_mut().for_each(Key::clear);
        self.log.0.iter_mut().for_each(|kept| kept.status = Status::Void);
        self.lacking = Names::default();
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
        self.log.0.sift(|kept| kept.is_unsaved());
        self.log.0.iter_mut().for_each(|kept| (kept.note.life, kept.is_posted) = (life, false));
        (self.layout, self.takeover) =
            (Layout { life, version: self.setup.version, index: None, mark }, None);
    }
}

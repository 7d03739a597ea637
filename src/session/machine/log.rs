//! The patches of the last few seconds: a tab's own, and those that it has found in the journal.

use super::entry::{App, Entries, Patch, Refused, Slot};
use super::history::Dot;
use crate::name::Name;
use crate::prelude::*;
use crate::session::merge::Data;

/// What a tab writes to the journal, under a key that no other tab writes.
#[derive(Clone, Debug)]
pub struct Note<D> {
    pub life: u64,
    /// Of the app that wrote it.
    pub version: f64,
    pub body: Body<D>,
}

#[derive(Clone, Debug)]
pub enum Body<D> {
    Patch(Rc<Patch<D>>),
    Source(Rc<Source<D>>),
}

/// What a migration started from, so that an older tab's save of the same instant can follow.
#[derive(Debug)]
pub struct Source<D> {
    pub dot: Dot,
    pub version: f64,
    pub entries: Entries<D>,
}

impl<D> Body<D> {
    #[inline(never)]
    pub fn source(dot: Dot, version: f64, entries: Entries<D>) -> Self {
        Self::Source(Rc::new(Source { dot, version, entries }))
    }
}

impl<D> Note<D> {
    #[inline(never)]
    pub fn dot(&self) -> &Dot {
        match &self.body {
            Body::Patch(patch) => &patch.dot,
            Body::Source(source) => &source.dot,
        }
    }

    pub fn patch(&self) -> Option<&Rc<Patch<D>>> {
        if let Body::Patch(patch) = &self.body { Some(patch) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    /// It is this tab's, and no write of it has ended yet.
    Writing,
    /// It is this tab's, and storage refused it.
    Failed,
    Stored,
    /// A `clear` has ended it. It only waits to be removed from the journal.
    Void,
}

pub struct Kept<D> {
    pub note: Note<D>,
    pub status: Status,
    /// Whether it is in the journal, as far as this tab knows.
    pub is_posted: bool,
    /// When this tab learnt of it, by the page's own clock.
    pub since: f64,
}

impl<D> Kept<D> {
    pub fn is_unsaved(&self) -> bool {
        matches!(self.status, Status::Writing | Status::Failed)
    }

    pub fn counts_in(&self, life: u64) -> bool {
        self.status != Status::Void && self.note.life == life
    }

    #[inline(never)]
    pub fn is_unsaved_change_to(&self, name: &Name) -> bool {
        self.is_unsaved() && self.note.patch().is_some_and(|patch| patch.name == *name)
    }

    #[inline(never)]
    pub fn patch_in(&self, life: u64, version: f64) -> Option<&Rc<Patch<D>>> {
        self.note.patch().filter(|_| self.counts_in(life) && self.note.version == version)
    }
}

/// In the order of their dots, in which a patch comes after all that it builds on.
pub struct Log<D>(pub Vec<Kept<D>>);

impl<D: Data> Log<D> {
    #[inline(never)]
    pub fn add(&mut self, note: Note<D>, status: Status, is_posted: bool, since: f64) {
        let at = self.0.bisect(|other| other.note.dot() <= note.dot());
        self.0.insert(at, Kept { note, status, is_posted, since });
    }

    /// Applies the patches for `name` that `entry` lacks.
    pub fn repair(
        &self,
        (life, version): (u64, f64),
        name: &Name,
        entry: &mut Slot<D>,
        app: &dyn App<D>,
    ) -> Result<(), Refused> {
        for patch in self.0.iter().filter_map(|kept| kept.patch_in(life, version)) {
            if patch.name == *name && patch.fits(entry) {
                patch.apply(entry, app)?;
            }
        }
        Ok(())
    }
}

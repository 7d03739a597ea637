//! One saved key as one tab has it: the value that it agreed on with storage, and its changes since.

use super::entry::{App, Cause, Entry, Head, Patch, Refused, Slot};
use super::{history::Dot, history::History, outcomes::Outcomes, owner::Owner};
use crate::kernel::savers::Outcome;
use crate::name::Name;
use crate::prelude::*;
use crate::session::merge::{Data, Kind, Place, is_another, is_copy};

struct Step<D> {
    value: D,
    outcome: Option<Outcome>,
}

/// Whose data the tab's value is.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// Nothing of it was ever stored.
    New,
    Stored,
    /// It is from before another tab's logout, so only what changes in it may be saved.
    Stale,
    /// This tab cleared it. It may be saved again, though not into another tab's.
    Cleared,
}

pub struct Key<D> {
    pub name: Name,
    base: D,
    /// The stored value that `base` stands for. They differ by defaults.
    agreed: D,
    /// What `base` includes.
    seen: History,
    counted: Outcomes,
    standing: Standing,
    steps: Vec<Step<D>>,
    /// What the latest value includes, with those that changed nothing.
    outcomes: Outcomes,
    /// By the tab's state.
    owner: Owner,
    /// Whose `base` is, by storage. It comes first, since another tab's login arrives key by key.
    stored_owner: Option<Place>,
}

/// What a key needs of its tab to make patches.
pub struct Author<'a, D> {
    pub app: &'a dyn App<D>,
    pub is_synced: bool,
    /// Whether the tab still has a patch of its own for the key, and so has seen no wipe since.
    pub has_patch: bool,
    /// The last dot given out, or one with the time now if that is later.
    pub dot: Dot,
    /// The key's owner in the initial state.
    pub nobody: Option<Place>,
    /// Those that were made, in order.
    pub patches: Vec<Rc<Patch<D>>>,
}

impl<D: Data> Key<D> {
    #[inline(never)]
    pub fn new(name: &Name, base: D) -> Self {
        let (agreed, seen, counted, outcomes, owner, stored_owner) = Default::default();
        Self {
            name: name.clone(),
            base,
            agreed,
            seen,
            counted,
            standing: Standing::New,
            steps: vec![],
            outcomes,
            owner,
            stored_owner,
        }
    }

    pub fn base(&self) -> &D {
        &self.base
    }

    #[inline(never)]
    pub fn latest(&self) -> &D {
        self.steps.last().map_or(&self.base, |step| &step.value)
    }

    pub fn is_changed(&self) -> bool {
        !self.steps.is_empty()
    }

    pub fn includes(&self, outcome: Outcome) -> bool {
        self.outcomes.includes(outcome)
    }

    /// Notes the state's value. What an outcome did stays a step of its own.
    pub fn track(&mut self, value: D, outcome: Option<Outcome>) {
        match outcome {
            Some(outcome) => self.outcomes.add(outcome),
            None => drop(self.steps.pop_if(|step| step.outcome.is_none())),
        }
        if !value.is_same(self.latest()) {
            self.steps.push(Step { value, outcome });
        }
    }

    /// A new owner is a change, even if the value is the same.
    pub fn belong_to(&mut self, owner: Owner) {
        self.owner = Owner { is_new: owner.is_new || self.owner.is_new, ..owner };
        if self.owner.is_new && self.steps.is_empty() {
            self.steps.push(Step { value: self.base.clone(), outcome: None });
        }
    }

    /// Starts from a stored entry. `base` is its value with any defaults.
    pub fn load(&mut self, entry: &Entry<D>, base: D) {
        self.steps.clear();
        (self.base, self.agreed) = (base, entry.value.clone());
        (self.seen, self.outcomes) = (entry.head.history.clone(), entry.head.outcomes.clone());
        (self.counted, self.standing) = (self.outcomes.clone(), Standing::Stored);
        (self.stored_owner, self.owner.is_new) = (entry.head.owner, false);
    }

    /// For a value that only gained defaults, which is no change.
    pub fn fill(&mut self, fill: &dyn Fn(&D) -> D) {
        self.base = fill(&self.base);
        self.steps.iter_mut().for_each(|step| step.value = fill(&step.value));
    }

    /// This tab clears the session. The state stays as it is, and counts as unchanged.
    pub fn clear(&mut self) {
        let mut new = Self::new(&self.name, self.latest().clone());
        new.standing = Standing::Cleared;
        new.outcomes = self.outcomes.clone();
        *self = new;
    }

    /// What the value came from is gone from storage, as at a logout.
    pub fn orphan(&mut self) {
        self.seen = History::default();
        if self.standing == Standing::Stored {
            self.standing = Standing::Stale;
        }
    }

    /// Takes back a patch that was never stored, so that failing saves don't pile up.
    pub fn reopen(&mut self, patch: &Patch<D>) {
        let value = core::mem::replace(&mut self.base, patch.base.clone());
        self.seen = patch.after.clone();
        self.owner.is_new |= patch.owner.is_new;
        if self.steps.first().is_none_or(|step| step.outcome.is_some()) {
            self.steps.insert(0, Step { value, outcome: None });
        }
    }

    pub fn is_made_by(&self, patch: &Patch<D>) -> bool {
        self.standing == Standing::Stored && self.base.is_same(&patch.mine)
    }

    /// Whether `entry` lacks a change of this tab's, though it has had every patch that is left.
    pub fn is_overwritten(&self, entry: &Slot<D>, author: &Author<D>) -> bool {
        let lacks =
            |history: &History, own| !history.includes(own) && history.is_related(&self.seen);
        let both = entry
            .as_ref()
            .zip(self.seen.of(author.dot.tab))
            .filter(|_| self.standing == Standing::Stored && author.has_patch);
        both.is_some_and(|(entry, own)| lacks(&entry.head.history, own))
    }

    /// Turns the changes into the author's patches, and applies those to `entry`. On a failure,
    /// neither counts.
    pub fn seal(&mut self, entry: &mut Slot<D>, author: &mut Author<D>) -> Result<(), Refused> {
        let mut key = self.prepared(entry, author)?;
        for step in &self.steps {
            key.advance(step, entry, author)?;
        }
        // Had the tab known of other changes, an outcome that did nothing might have done something.
        if let Some(entry) = entry
            && key.seen.includes_all(&entry.head.history)
        {
            entry.edit().head.outcomes.join(&key.outcomes);
        }
        *self = *key;
        Ok(())
    }

    /// Moves the unsaved changes onto `entry`. False if there is nothing new in it.
    pub fn take_in(&mut self, entry: &Slot<D>, author: &mut Author<D>) -> Result<bool, Refused> {
        let is_news = match entry {
            Some(entry) => !self.stands_for(entry),
            None => matches!(self.standing, Standing::Stored | Standing::Stale),
        };
        if !is_news {
            return Ok(false);
        }
        let mut new = Self::new(&self.name, author.app.initial(&self.name));
        if let Some(entry) = entry {
            new.load(entry, entry.value.clone());
        }
        let mut entry = entry.clone();
        let mut old = self.prepared(&mut entry, author)?;
        for step in &self.steps {
            let outcome = step.outcome.filter(|&outcome| !new.includes(outcome));
            old.advance(step, &mut entry, author)?;
            if let Some(entry) = &entry {
                new.track(entry.value.clone(), outcome);
            }
        }
        let is_changed = !is_copy(self.latest(), new.latest(), 0);
        if !is_changed {
            // The state keeps its own value, so that nothing renders again.
            *new.steps.last_mut().map_or(&mut new.base, |step| &mut step.value) =
                self.latest().clone();
        }
        new.belong_to(self.owner);
        *self = new;
        Ok(is_changed)
    }

    /// A copy without the steps, which has dealt with a storage that has lost what this tab saw
    /// there. With `sync`, that is a logout.
    fn prepared(&self, entry: &mut Slot<D>, author: &mut Author<D>) -> Result<Box<Self>, Refused> {
        let mut key = Box::new(Self {
            name: self.name.clone(),
            base: self.base.clone(),
            agreed: self.agreed.clone(),
            seen: self.seen.clone(),
            counted: self.counted.clone(),
            steps: Vec::new(),
            outcomes: self.outcomes.clone(),
            ..*self
        });
        if self.standing != Standing::Stored {
            return Ok(key);
        }
        let is_lost = entry.as_deref().is_none_or(|Entry { head, .. }| match author.is_synced {
            _ if head.is_format_1 || self.seen.is_empty() => false,
            true => !head.history.is_related(&self.seen),
            false => !head.history.includes_all(&self.seen),
        });
        if is_lost && !author.is_synced || self.is_overwritten(entry, author) {
            let mut patch = self.patch(&author.app.initial(&self.name), entry, author);
            patch.cause = Cause::Refill(self.counted.clone());
            key.apply(patch, entry, author)?;
        } else if is_lost {
            key.orphan();
        } else if let Some(entry) = entry
            && self.stands_for(entry)
        {
            entry.edit().value = self.base.clone();
        }
        Ok(key)
    }

    #[inline(never)]
    pub fn stands_for(&self, entry: &Entry<D>) -> bool {
        entry.value.is_same(&self.agreed) && self.seen.includes_all(&entry.head.history)
    }

    /// From `base` to the key's own base.
    fn patch(&self, base: &D, entry: &Slot<D>, author: &mut Author<D>) -> Patch<D> {
        let stamp = |history: &History| history.latest().map_or(0, |dot| dot.stamp);
        let known = entry.as_ref().map_or(0, |it| stamp(&it.head.history)).max(stamp(&self.seen));
        author.dot.stamp = author.dot.stamp.max(known).saturating_add(1);
        let mut patch = Patch::new(&self.name, author.dot, base, &self.base);
        patch.after = self.seen.clone();
        patch.owner.id = self.stored_owner.or(self.owner.id);
        patch
    }

    #[inline(never)]
    fn apply(
        &mut self,
        patch: Patch<D>,
        entry: &mut Slot<D>,
        author: &mut Author<D>,
    ) -> Result<(), Refused> {
        let patch = Rc::new(patch);
        author.patches.push(patch.clone());
        patch.apply(entry, author.app).map(|()| self.seen.add(patch.dot))
    }

    /// It makes no patch if the step is an edit of data that is no longer the stored person's.
    fn advance(
        &mut self,
        step: &Step<D>,
        entry: &mut Slot<D>,
        author: &mut Author<D>,
    ) -> Result<(), Refused> {
        let base = core::mem::replace(&mut self.base, step.value.clone());
        let mut patch = self.patch(&base, entry, author);
        if let Some(outcome) = step.outcome {
            self.counted.add(outcome);
            patch.cause = Cause::Outcome(outcome);
        }
        let is_logged_out = matches!(self.standing, Standing::Stale | Standing::Cleared);
        if self.owner.is_new {
            (patch.owner, self.owner.is_new) = (self.owner, false);
        } else if is_logged_out {
            // Storage has no id any more, whatever the state has.
            patch.owner.id = author.nobody;
        }
        self.stored_owner = patch.owner.id;
        let is_left_over = is_logged_out && {
            let initial = author.app.initial(&self.name);
            let is_left_over = !patch.owner.is_new
                && !is_copy(&initial, &patch.base, 0)
                && !is_replacement(&patch.base, &patch.mine);
            let is_shared =
                |head: &Head| head.is_format_1 || !self.seen.includes_all(&head.history);
            match entry {
                Some(entry) if is_left_over && is_shared(&entry.head) => return Ok(()),
                Some(_) => {}
                None => self.start_over(&mut patch, initial, author.app)?,
            }
            is_left_over
        };
        self.apply(patch, entry, author)?;
        self.agreed = self.base.clone();
        let is_all_stored = entry.as_ref().is_some_and(|entry| entry.value.is_same(&self.base));
        self.standing =
            if is_left_over && !is_all_stored { Standing::Stale } else { Standing::Stored };
        Ok(())
    }

    /// Makes the first patch since a logout. Another tab's counts as a return to the initial state.
    fn start_over(
        &mut self,
        patch: &mut Patch<D>,
        initial: D,
        app: &dyn App<D>,
    ) -> Result<(), Refused> {
        if self.standing == Standing::Stale {
            let mut entry = Some(Entry::of(initial.clone()));
            patch.apply(&mut entry, app)?;
            patch.mine = entry.map(|entry| entry.value.clone()).unwrap_or_default();
        }
        self.seen = History::default();
        (patch.base, patch.after) = (initial, History::default());
        Ok(())
    }
}

/// Whether nothing of `before` is left in `after`, as when a user logs out or in.
fn is_replacement<D: Data>(before: &D, after: &D) -> bool {
    before.kind() != after.kind() || before.kind() == Kind::Record && is_another(before, after)
}

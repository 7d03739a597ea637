//! A stored value, and the patches that change it.

use super::{history::Dot, history::History, outcomes::Outcomes, owner::Owner};
use crate::kernel::savers::Outcome;
use crate::name::{Name, Names};
use crate::prelude::*;
use crate::session::merge::{Data, Place, Sides, made, merge, nulled};

/// How many places of objects that became `null` an entry remembers. Those in items are counted
/// apart, so that a busy list can't push out a logout.
const MOST_ENDS: usize = 8;

/// What the app has said about its keys.
pub trait App<D> {
    /// The key's value before any action.
    fn initial(&self, name: &Name) -> D;
    fn rule(&self, name: &Name) -> Rule;
    /// Calls the function of [`Rule::Custom`].
    fn custom(&self, name: &Name, sides: Sides<D>) -> Result<D, Refused>;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    ByParts,
    Whole,
    Custom,
}

/// The app's function failed, and the app has been told.
#[derive(Debug)]
pub struct Refused;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Head {
    /// By the device's clock, for `ttl`.
    pub saved_at: u64,
    /// An entry of format 1 has a time, and says nothing else.
    pub is_format_1: bool,
    /// The entry counts only while this is the session's [`life`](super::Layout).
    pub life: u64,
    pub history: History,
    pub outcomes: Outcomes,
    /// The last change that ended an object in each place, and those that [renewed](Place::renewed) it.
    pub ends: Vec<(Dot, Place)>,
    /// Whose the value is, if the key has an [`Owner`] and that is known.
    pub owner: Option<Place>,
}

#[derive(Clone, Debug)]
pub struct Entry<D> {
    pub head: Head,
    pub value: D,
}

impl<D: Clone> Entry<D> {
    /// One that says nothing about itself yet.
    #[inline(never)]
    pub fn of(value: D) -> Rc<Self> {
        Rc::new(Self { head: Head::default(), value })
    }

    /// Copies it first, if it is shared.
    #[inline(never)]
    pub fn edit(self: &mut Rc<Self>) -> &mut Self {
        Rc::make_mut(self)
    }
}

/// What is stored under one name, if anything.
pub type Slot<D> = Option<Rc<Entry<D>>>;

/// A name that was read and has no entry is there with `None`.
#[derive(Clone, Debug, Default)]
pub struct Entries<D>(pub Vec<(Name, Slot<D>)>);

impl<D> Entries<D> {
    #[inline(never)]
    pub fn slot(&self, name: &Name) -> Option<&Slot<D>> {
        Some(&self.0.iter().find(|(each, _)| each == name)?.1)
    }

    #[inline(never)]
    pub fn get(&self, name: &Name) -> Slot<D> {
        self.slot(name)?.clone()
    }

    pub fn present(&self) -> impl Iterator<Item = (&Name, &Entry<D>)> {
        self.0.iter().filter_map(|(name, entry)| Some((name, entry.as_deref()?)))
    }

    pub fn has_any(&self) -> bool {
        self.present().next().is_some()
    }

    /// For a name that it lacks.
    #[inline(never)]
    pub fn add(&mut self, name: &Name, entry: Slot<D>) {
        self.0.push((name.clone(), entry));
    }

    /// The name is the last one afterwards.
    #[inline(never)]
    pub fn replace(&mut self, name: &Name, entry: Slot<D>) {
        self.0.sift(|(each, _)| each != name);
        self.add(name, entry);
    }

    #[inline(never)]
    pub fn add_names_to(&self, names: &mut Names) {
        self.0.iter().for_each(|(name, _)| names.add(name));
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    Edit,
    /// An entry that has the outcome doesn't take its effect again.
    Outcome(Outcome),
    /// Storage had lost what the tab saw there. What other tabs have stored since counts as later.
    /// The outcomes that the value includes come back with it, or they would count again.
    Refill(Outcomes),
}

/// One change to one key, in a form that any tab can apply to a value that lacks it.
#[derive(Clone, Debug)]
pub struct Patch<D> {
    pub name: Name,
    pub dot: Dot,
    /// What the tab's value included before this.
    pub after: History,
    pub cause: Cause,
    pub owner: Owner,
    pub base: D,
    pub mine: D,
}

/// Joins a change that was never saved with what is stored, by the key's rule.
pub fn rebase<D: Data>(name: &Name, sides: Sides<D>, app: &dyn App<D>) -> Result<D, Refused> {
    let patch = Patch::new(name, Dot { stamp: 0, tab: 0 }, sides.base, sides.mine);
    patch.merge_into(&Entry::of(sides.theirs.clone()), app)
}

impl<D: Data> Patch<D> {
    /// An edit that builds on nothing, of a key that has no owner.
    #[inline(never)]
    pub fn new(name: &Name, dot: Dot, base: &D, mine: &D) -> Self {
        let (after, owner) = Default::default();
        let (name, base, mine) = (name.clone(), base.clone(), mine.clone());
        Self { name, dot, after, cause: Cause::Edit, owner, base, mine }
    }

    /// Whether it needs no entry to build on, so that `mine` must be a whole value.
    pub fn stands_alone(&self) -> bool {
        self.after.is_empty() || self.is_refill()
    }

    fn is_refill(&self) -> bool {
        matches!(self.cause, Cause::Refill(_))
    }

    /// Whether `entry` lacks this, and has what this builds on.
    pub fn fits(&self, entry: &Slot<D>) -> bool {
        let Some(Entry { head, .. }) = entry.as_deref() else { return self.stands_alone() };
        // Each save asks this of every recent patch, and nearly all of them end here.
        if head.history.includes(self.dot) {
            return false;
        }
        let is_next = self.after.of(self.dot.tab).is_none_or(|own| head.history.includes(own));
        let follows = self.stands_alone() || is_next && head.history.is_related(&self.after);
        follows || head.is_format_1
    }

    /// On a failure, `slot` stays as it is.
    pub fn apply(&self, slot: &mut Slot<D>, app: &dyn App<D>) -> Result<(), Refused> {
        let mut new = slot.clone().unwrap_or_else(|| Entry::of(self.base.clone()));
        let entry = new.edit();
        let is_counted =
            matches!(self.cause, Cause::Outcome(it) if entry.head.outcomes.includes(it));
        if self.owner.is_new && entry.head.owner != self.owner.id {
            (entry.head.owner, entry.value) = (self.owner.id, self.mine.clone());
            entry.head.ends.clear();
        } else if !is_counted && self.owner.may_edit(entry.head.owner) {
            entry.head.owner = entry.head.owner.or(self.owner.id);
            let merged = self.merge_into(entry, app)?;
            self.note_ends(entry, &merged);
            entry.value = merged;
        }
        let head = &mut entry.head;
        match &self.cause {
            Cause::Edit => {}
            Cause::Outcome(outcome) => head.outcomes.add(*outcome),
            Cause::Refill(outcomes) => {
                head.history.join(&self.after);
                head.outcomes.join(outcomes);
            }
        }
        head.history.add(self.dot);
        (head.saved_at, head.is_format_1) = (head.saved_at.max(self.dot.stamp), false);
        *slot = Some(new);
        Ok(())
    }

    fn note_ends(&self, Entry { head, value }: &mut Entry<D>, merged: &D) {
        let missed = self.missed_ends(head);
        // Else the tab's edits to its own new object would be taken for edits to the old one.
        if !missed.is_empty() && !self.is_refill() {
            for place in made(&self.base, &self.mine).iter().filter(|it| it.is_among(&missed)) {
                head.ends.push((self.dot, place.renewed()));
            }
        }
        for &place in &nulled(value, merged) {
            head.ends.sift(|(_, other)| *other != place && *other != place.renewed());
            head.ends.push((self.dot, place));
        }
        let in_items = head.ends.iter().filter(|(_, place)| place.is_in_item()).count();
        let (mut in_items, mut others) = (in_items, head.ends.len() - in_items);
        head.ends.sift(|(_, place)| {
            let left = if place.is_in_item() { &mut in_items } else { &mut others };
            *left -= 1;
            *left < MOST_ENDS
        });
    }

    fn merge_into(&self, entry: &Entry<D>, app: &dyn App<D>) -> Result<D, Refused> {
        let Entry { head, value: theirs } = entry;
        let sides = Sides { base: &self.base, mine: &self.mine, theirs };
        Ok(match app.rule(&self.name) {
            _ if theirs.is_same(&self.base) => self.mine.clone(),
            _ if self.mine.is_same(&self.base) => theirs.clone(),
            Rule::ByParts if self.is_refill() => {
                merge(Sides { mine: theirs, theirs: &self.mine, ..sides }, &self.base, &[])
            }
            _ if self.is_refill() => theirs.clone(),
            Rule::Whole if head.history.latest() > Some(self.dot) => theirs.clone(),
            Rule::Whole => self.mine.clone(),
            Rule::Custom => app.custom(&self.name, sides)?,
            Rule::ByParts => merge(sides, &app.initial(&self.name), &self.missed_ends(head)),
        })
    }

    /// The places at which this tab may still have an object that has ended.
    fn missed_ends(&self, head: &Head) -> Vec<Place> {
        let mut missed = Vec::new();
        for &(dot, place) in &head.ends {
            match self.after.includes(dot) {
                true => missed.sift(|other| *other != place.renewed()),
                false => missed.push(place),
            }
        }
        missed
    }
}

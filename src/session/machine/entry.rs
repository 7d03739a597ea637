//! A stored value, and the patches that change it.

use super::{history::Dot, history::History, outcomes::Outcomes, owner::Owner};
use crate::kernel::savers::Outcome;
use crate::prelude::*;
use crate::session::merge::{Data, Place, Sides, made, merge, nulled};

/// How many places of objects that became `null` an entry remembers. Those in items are counted
/// apart, so that a busy list can't push out a logout.
const MOST_ENDS: usize = 8;

/// What the app has said about its keys.
pub trait App<D> {
    /// The key's value before any action.
    fn initial(&self, name: &str) -> D;
    fn rule(&self, name: &str) -> Rule;
    /// Calls the function of [`Rule::Custom`].
    fn custom(&self, name: &str, sides: Sides<D>) -> Result<D, Refused>;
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

#[derive(Clone, Debug, Default)]
pub struct Entry<D> {
    pub head: Head,
    pub value: D,
}

/// By name. A name that was read and has no entry is there with `None`.
pub type Entries<D> = Vec<(String, Option<Entry<D>>)>;

pub fn entry_in<D: Clone>(entries: &Entries<D>, name: &str) -> Option<Entry<D>> {
    entries.iter().find(|(each, _)| each == name)?.1.clone()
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
    pub name: String,
    pub dot: Dot,
    /// What the tab's value included before this.
    pub after: History,
    pub cause: Cause,
    pub owner: Owner,
    pub base: D,
    pub mine: D,
}

/// Joins a change that was never saved with what is stored, by the key's rule.
pub fn rebase<D: Data>(name: &str, sides: Sides<D>, app: &dyn App<D>) -> Result<D, Refused> {
    let (dot, after) = (Dot { stamp: 0, tab: 0 }, History::default());
    let (base, mine, owner) = (sides.base.clone(), sides.mine.clone(), Owner::default());
    let patch = Patch { name: name.into(), dot, after, cause: Cause::Edit, owner, base, mine };
    patch.merge_into(sides.theirs, &Head::default(), app)
}

impl<D: Data> Patch<D> {
    /// Whether it needs no entry to build on, so that `mine` must be a whole value.
    pub fn stands_alone(&self) -> bool {
        self.after.is_empty() || self.is_refill()
    }

    fn is_refill(&self) -> bool {
        matches!(self.cause, Cause::Refill(_))
    }

    /// Whether `entry` lacks this, and has what this builds on.
    pub fn fits(&self, entry: &Option<Entry<D>>) -> bool {
        let Some(Entry { head, .. }) = entry else { return self.stands_alone() };
        // Each save asks this of every recent patch, and nearly all of them end here.
        if head.history.includes(self.dot) {
            return false;
        }
        let is_next = self.after.of(self.dot.tab).is_none_or(|own| head.history.includes(own));
        let follows = self.stands_alone() || is_next && head.history.is_related(&self.after);
        follows || head.is_format_1
    }

    pub fn apply(&self, entry: &mut Option<Entry<D>>, app: &dyn App<D>) -> Result<(), Refused> {
        let first = || Entry { head: Head::default(), value: self.base.clone() };
        let Entry { mut head, mut value } = entry.clone().unwrap_or_else(first);
        let is_counted = matches!(self.cause, Cause::Outcome(it) if head.outcomes.includes(it));
        if self.owner.is_new && head.owner != self.owner.id {
            (head.owner, value) = (self.owner.id, self.mine.clone());
            head.ends.clear();
        } else if !is_counted && self.owner.may_edit(head.owner) {
            head.owner = head.owner.or(self.owner.id);
            let merged = self.merge_into(&value, &head, app)?;
            let missed = self.missed_ends(&head);
            // Else the tab's edits to its own new object would be taken for edits to the old one.
            if !missed.is_empty() && !self.is_refill() {
                for place in made(&self.base, &self.mine) {
                    head.ends.extend(missed.contains(&place).then(|| (self.dot, place.renewed())));
                }
            }
            for place in nulled(&value, &merged) {
                head.ends.retain(|&(_, other)| other != place && other != place.renewed());
                head.ends.push((self.dot, place));
            }
            let in_items = head.ends.iter().filter(|(_, place)| place.is_in_item()).count();
            let (mut in_items, mut others) = (in_items, head.ends.len() - in_items);
            head.ends.retain(|(_, place)| {
                let left = if place.is_in_item() { &mut in_items } else { &mut others };
                *left -= 1;
                *left < MOST_ENDS
            });
            value = merged;
        }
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
        *entry = Some(Entry { head, value });
        Ok(())
    }

    fn merge_into(&self, theirs: &D, head: &Head, app: &dyn App<D>) -> Result<D, Refused> {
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
                true => missed.retain(|&other| other != place.renewed()),
                false => missed.push(place),
            }
        }
        missed
    }
}

//! Which saves a value includes: a version vector, with one stamp for each tab.

use crate::prelude::*;

/// One change by one tab. A stamp is above those of all the changes that the tab knew of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dot {
    pub stamp: u64,
    pub tab: u64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct History {
    /// The latest of each tab, the oldest first.
    pub dots: Vec<Dot>,
    /// The highest stamp that was pruned. Up to it, the changes of an unlisted tab count as included.
    pub floor: u64,
}

impl History {
    pub fn is_empty(&self) -> bool {
        self.dots.is_empty()
    }

    #[inline(never)]
    pub fn of(&self, tab: u64) -> Option<Dot> {
        self.dots.iter().copied().find(|dot| dot.tab == tab)
    }

    pub fn latest(&self) -> Option<Dot> {
        self.dots.last().copied()
    }

    pub fn includes(&self, dot: Dot) -> bool {
        dot.stamp <= self.of(dot.tab).map_or(self.floor, |own| own.stamp)
    }

    pub fn includes_all(&self, other: &Self) -> bool {
        other.dots.iter().all(|&dot| self.includes(dot))
    }

    /// Whether the two have a change in common, and so are versions of one value.
    pub fn is_related(&self, other: &Self) -> bool {
        other.dots.iter().any(|&dot| self.includes(dot) || self.of(dot.tab).is_some())
    }

    pub fn add(&mut self, dot: Dot) {
        if self.of(dot.tab).is_none_or(|own| own < dot) {
            self.dots.sift(|other| other.tab != dot.tab);
            self.dots.insert(self.dots.bisect(|other| *other < dot), dot);
        }
    }

    pub fn join(&mut self, other: &Self) {
        other.dots.iter().for_each(|&dot| self.add(dot));
        self.floor = self.floor.max(other.floor);
    }

    pub fn prune(&mut self, most: usize) {
        while self.dots.len() > most {
            self.floor = self.floor.max(self.dots.remove(0).stamp);
        }
    }
}

#[test]
fn a_pruned_tab_still_counts_as_included() {
    let mut history = History::default();
    (1..=5).for_each(|tab| history.add(Dot { stamp: tab * 10, tab }));
    history.prune(2);
    let includes = |stamp, tab| history.includes(Dot { stamp, tab });
    assert_eq!([includes(10, 1), includes(31, 1), includes(40, 4)], [true, false, true]);
}

//! Which entries count: those of one version of the app, saved since the last `clear`.

use crate::name::Names;
use crate::prelude::*;

/// A migration writes its entries beside the old ones and then this, so one that is cut short
/// changes nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Index {
    pub version: f64,
    /// It is 0 in format 1.
    pub life: u64,
    /// Whether this life began under an earlier format or version.
    pub inherits: bool,
    /// Whether entries have other keys than in format 1, whose tabs write without reading.
    pub is_apart: bool,
    /// Only for a storage that can't list its keys.
    pub names: Names,
}

/// The one thing that `clear` leaves, in any release. Without it, storage was emptied from outside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub life: u64,
    /// Whether that life has had an index. If so and the index is gone, it has ended.
    pub has_begun: bool,
}

impl Mark {
    /// The two kinds are stored apart, so that a tab which begins a life can't undo its end.
    pub fn of(begun: Option<u64>, after_clear: Option<u64>) -> Option<Self> {
        Some(Self { life: begun.max(after_clear)?, has_begun: begun >= after_clear })
    }
}

/// What storage was last seen to hold.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Counts from 1, and goes up with each `clear`. Tabs that start a life together agree on it.
    pub life: u64,
    pub version: f64,
    pub index: Option<Rc<Index>>,
    pub mark: Option<Mark>,
}

impl Layout {
    /// `unmarked` is the life where nothing stored tells.
    pub fn of(
        mark: Option<Mark>,
        mut index: Option<Rc<Index>>,
        version: f64,
        unmarked: u64,
    ) -> Self {
        let listed = index.as_ref().map(|index| index.life).filter(|&life| life > 0);
        let life = match (listed, mark) {
            (Some(life), mark) => life.max(mark.map_or(0, |mark| mark.life)),
            (None, Some(mark)) => mark.life.saturating_add(mark.has_begun.into()),
            (None, None) => unmarked,
        };
        // A tab that had not yet seen a `clear` wrote it.
        index.take_if(|index| index.life > 0 && index.life < life);
        Self { life, version: index.as_ref().map_or(version, |index| index.version), index, mark }
    }

    pub fn is_empty(&self) -> bool {
        self.index.is_none() && self.mark.is_none()
    }

    pub fn is_format_1(&self) -> bool {
        self.index.as_ref().is_some_and(|index| index.life == 0)
    }

    /// Whether the index is there, and says what is so.
    pub fn is_indexed(&self) -> bool {
        self.index.as_ref().is_some_and(|it| (it.life, it.version) == (self.life, self.version))
    }
}

//! What the users did, and so what storage owes them.

use super::app::{items, number};
use crate::session::merge::json::Json;
use crate::sim::Tab;

#[derive(Clone, Debug, PartialEq)]
pub enum Deed {
    Add(i64),
    Remove(i64),
    /// Sets the tab's own field of an item to a number that only grows.
    Edit(i64, i64),
    /// With the outcome that it is the effect of, which several tabs may each apply.
    Count(Option<u64>),
}

#[derive(Debug)]
struct Line {
    tab: Tab,
    deed: Deed,
    is_flushed: bool,
    /// When `flush` said true, if nothing has excused its loss since.
    owed_since: Option<f64>,
}

#[derive(Default)]
pub struct Ledger {
    lines: Vec<Line>,
    /// Items that a `clear` must have removed for good.
    pub cleared: Vec<i64>,
}

impl Ledger {
    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn note(&mut self, tab: Tab, deed: Deed) {
        self.lines.push(Line { tab, deed, is_flushed: false, owed_since: None });
    }

    /// A save that began when there were `until` lines has succeeded. `now` is `None` for a tab
    /// whose data may be from before a logout.
    pub fn flushed(&mut self, tab: Tab, until: usize, now: Option<f64>) {
        for line in self.lines[..until].iter_mut().filter(|it| it.tab == tab && !it.is_flushed) {
            (line.is_flushed, line.owed_since) = (true, now);
        }
    }

    /// A `clear` has removed what was flushed before `time`.
    pub fn clear(&mut self, time: f64) {
        for line in self.lines.iter().filter(|line| line.owed_since.is_some_and(|at| at < time)) {
            if let Deed::Add(id) = line.deed {
                self.cleared.push(id);
            }
        }
    }

    /// What was flushed after `time` may be lost.
    pub fn excuse(&mut self, time: f64) {
        for line in &mut self.lines {
            line.owed_since.take_if(|since| *since > time);
        }
    }

    /// Rule 1. `lists` are the list and the table as a new tab finds them.
    pub fn assert_paid(&self, lists: [&Json; 2], count: &Json, may_revive: bool) {
        let all: Vec<_> = lists.into_iter().flat_map(items).collect();
        let find = |id: i64| all.iter().find(|item| number(&item.at("id")) == id);
        let is_removed = |id| self.lines.iter().any(|line| line.deed == Deed::Remove(id));
        for line in self.lines.iter().filter(|line| line.owed_since.is_some()) {
            match line.deed {
                Deed::Add(id) => assert!(find(id).is_some() || is_removed(id), "lost: {line:?}"),
                Deed::Remove(id) => assert!(may_revive || find(id).is_none(), "revived: {line:?}"),
                Deed::Edit(id, value) => {
                    let stored = find(id).map(|item| number(&item.at(&format!("by{}", line.tab))));
                    assert!(
                        may_revive || stored.is_none_or(|stored| stored >= value),
                        "undone: {line:?}"
                    );
                }
                Deed::Count(_) => {}
            }
        }
        for &id in &self.cleared {
            assert!(find(id).is_none(), "{id} outlived a clear");
        }
        let counted = |is_counted: &dyn Fn(&Line) -> bool| {
            let mut outcomes = Vec::new();
            for line in self.lines.iter().filter(|line| is_counted(line)) {
                if let Deed::Count(outcome) = line.deed
                    && (outcome.is_none() || !outcomes.contains(&outcome))
                {
                    outcomes.push(outcome);
                }
            }
            outcomes.len() as i64
        };
        let (least, most) = (counted(&|line| line.owed_since.is_some()), counted(&|_| true));
        assert!(
            may_revive || (least..=most).contains(&number(count)),
            "{count:?} is not {least} to {most}"
        );
    }
}

//! Which of an outbox's outcomes a value includes.

use crate::kernel::savers::Outcome;
use crate::prelude::*;

/// A new series starts only when the outbox's storage is lost, so few are ever needed.
const MOST_SERIES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub series: u64,
    pub first: u64,
    pub last: u64,
}

/// The span that grew last is at the end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcomes(pub Vec<Span>);

impl Outcomes {
    pub fn includes(&self, outcome: Outcome) -> bool {
        let holds = |span: &Span| (span.first..=span.last).contains(&outcome.number);
        self.0.iter().any(|span| span.series == outcome.series && holds(span))
    }

    /// What the outbox has let go of never comes again, so it may count too. That keeps spans few.
    pub fn add(&mut self, Outcome { series, number, floor }: Outcome) {
        if floor > 1 {
            self.add_span(Span { series, first: 1, last: floor - 1 });
        }
        self.add_span(Span { series, first: number, last: number });
    }

    pub fn join(&mut self, other: &Self) {
        other.0.iter().for_each(|&span| self.add_span(span));
    }

    fn add_span(&mut self, mut new: Span) {
        self.0.sift(|old| {
            let touches =
                old.first <= new.last.saturating_add(1) && new.first <= old.last.saturating_add(1);
            let is_joined = old.series == new.series && touches;
            if is_joined {
                (new.first, new.last) = (new.first.min(old.first), new.last.max(old.last));
            }
            !is_joined
        });
        self.0.push(new);
        let (mut recent, mut count) = ([new.series; MOST_SERIES], 1);
        for span in self.0.iter().rev() {
            if !recent.contains(&span.series)
                && let Some(free) = recent.get_mut(count)
            {
                (*free, count) = (span.series, count + 1);
            }
        }
        self.0.sift(|span| recent.contains(&span.series));
    }
}

#[test]
fn gaps_stay_until_the_floor_passes_them() {
    let (mut outcomes, outcome) =
        (Outcomes::default(), |number, floor| Outcome { series: 7, number, floor });
    [1, 3].into_iter().for_each(|number| outcomes.add(outcome(number, 1)));
    assert_eq!([1, 2, 3].map(|number| outcomes.includes(outcome(number, 1))), [true, false, true]);
    outcomes.add(outcome(4, 3));
    assert_eq!(outcomes.0, [Span { series: 7, first: 1, last: 4 }]);
}

//! What an entry or a note says about itself, as whole numbers in base 36 with dots between them.
//! A cookie holds those characters as they are.

use crate::kernel::savers::Outcome;
use crate::prelude::*;
use crate::session::machine::{Cause, Dot, Head, History, Outcomes, Owner, Span};
use crate::session::merge::Place;

/// JavaScript counts no further.
const LARGEST: u64 = 1 << 53;

#[derive(Default)]
pub struct Writer(pub String);

impl Writer {
    pub fn number(&mut self, number: u64) -> &mut Self {
        if !self.0.is_empty() {
            self.0.push('.');
        }
        let (number, mut unit) = (number.min(LARGEST), 1);
        while unit <= number / 36 {
            unit *= 36;
        }
        while unit > 0 {
            self.0.extend(char::from_digit((number / unit % 36) as u32, 36));
            unit /= 36;
        }
        self
    }

    pub fn dot(&mut self, dot: Dot) -> &mut Self {
        self.number(dot.tab).number(dot.stamp)
    }

    pub fn history(&mut self, history: &History) -> &mut Self {
        self.number(history.floor).number(history.dots.len() as u64);
        history.dots.iter().fold(self, |writer, &dot| writer.dot(dot))
    }

    fn outcomes(&mut self, outcomes: &Outcomes) -> &mut Self {
        self.number(outcomes.0.len() as u64);
        let spans = outcomes.0.iter();
        spans.fold(self, |writer, it| writer.number(it.series).number(it.first).number(it.last))
    }

    pub fn cause(&mut self, cause: &Cause) -> &mut Self {
        match cause {
            Cause::Edit => self.number(0),
            Cause::Refill(outcomes) => self.number(1).outcomes(outcomes),
            Cause::Outcome(it) => {
                self.number(2).number(it.series).number(it.number).number(it.floor)
            }
        }
    }

    pub fn head(&mut self, head: &Head) -> &mut Self {
        self.number(head.saved_at).number(head.life).history(&head.history);
        self.outcomes(&head.outcomes).number(head.ends.len() as u64);
        let writer = head.ends.iter().fold(self, |writer, end| writer.dot(end.0).number(end.1.0));
        writer.owner(Owner { id: head.owner, is_new: false })
    }

    /// It comes last, and most keys have none.
    pub fn owner(&mut self, owner: Owner) -> &mut Self {
        if let Some(id) = owner.id {
            self.number(id.0 << 1 | u64::from(owner.is_new));
        }
        self
    }
}

/// Each method gives `None` for a text that no [`Writer`] made.
pub struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(text.as_bytes())
    }

    pub fn number(&mut self) -> Option<u64> {
        let mut sum = None;
        while let Some(&digit) = self.0.split_off_first().filter(|&&byte| byte != b'.') {
            let digit = u64::from(char::from(digit).to_digit(36)?);
            sum = Some(Some(sum.unwrap_or(0) * 36 + digit).filter(|&sum| sum <= LARGEST)?);
        }
        sum
    }

    pub fn dot(&mut self) -> Option<Dot> {
        Some(Dot { tab: self.number()?, stamp: self.number()? })
    }

    pub fn history(&mut self) -> Option<History> {
        let mut history = History { floor: self.number()?, dots: Vec::new() };
        for _ in 0..self.number()? {
            history.add(self.dot()?);
        }
        Some(history)
    }

    fn outcomes(&mut self) -> Option<Outcomes> {
        let mut outcomes = Outcomes::default();
        for _ in 0..self.number()? {
            outcomes.0.push(Span {
                series: self.number()?,
                first: self.number()?,
                last: self.number()?,
            });
        }
        Some(outcomes)
    }

    pub fn cause(&mut self) -> Option<Cause> {
        Some(match self.number()? {
            0 => Cause::Edit,
            1 => Cause::Refill(self.outcomes()?),
            2 => Cause::Outcome(Outcome {
                series: self.number()?,
                number: self.number()?,
                floor: self.number()?,
            }),
            _ => return None,
        })
    }

    pub fn head(&mut self) -> Option<Head> {
        let (saved_at, life, history) = (self.number()?, self.number()?, self.history()?);
        let (outcomes, mut ends) = (self.outcomes()?, Vec::new());
        for _ in 0..self.number()? {
            ends.push((self.dot()?, Place(self.number()?)));
        }
        Some(Head {
            saved_at,
            is_format_1: false,
            life,
            history,
            outcomes,
            ends,
            owner: self.owner().id,
        })
    }

    pub fn owner(&mut self) -> Owner {
        let read = |number| Owner { id: Some(Place(number >> 1)), is_new: number & 1 == 1 };
        self.number().map(read).unwrap_or_default()
    }
}

#[test]
fn a_head_is_read_as_it_was_written_and_a_cut_one_is_refused() {
    let dot = Dot { stamp: 1_800_000_000_000, tab: 35 };
    let head = Head {
        saved_at: 36,
        is_format_1: false,
        life: 1,
        history: History { dots: vec![dot], floor: 0 },
        outcomes: Outcomes(vec![Span { series: LARGEST - 1, first: 1, last: 9 }]),
        ends: vec![(dot, Place(u32::MAX.into()))],
        owner: None,
    };
    let mut writer = Writer::default();
    let text = &writer.head(&head).0;
    assert_eq!(Reader::new(text).head(), Some(head));
    for (end, _) in text.match_indices('.') {
        assert_eq!(Reader::new(text.split_at(end).0).head(), None);
    }
    assert_eq!(Reader::new("zzzzzzzzzzzzzzzzzzzz").number(), None);
}

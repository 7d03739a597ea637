//! Small numbers by small numbers, which is all that the merge of a list keeps track of.

use crate::prelude::*;

/// Each place has one more than its number, or 0 for none.
#[derive(Default)]
pub struct Table(Vec<usize>);

impl Table {
    #[inline(never)]
    pub fn get(&self, key: usize) -> Option<usize> {
        self.0.get(key)?.checked_sub(1)
    }

    pub fn has(&self, key: usize) -> bool {
        self.0.get(key).is_some_and(|&place| place > 0)
    }

    #[inline(never)]
    pub fn set(&mut self, key: usize, number: usize) {
        loop {
            match self.0.get_mut(key) {
                Some(place) => return *place = number + 1,
                None => self.0.push(0),
            }
        }
    }
}

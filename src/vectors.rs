//! Stand-ins for `retain`, `collect` and binary search, of which each use compiles to hundreds of
//! bytes.

use alloc::vec::Vec;

pub trait Sift<T> {
    /// Keeps the items that pass, in their order. Each is asked once, from the first to the last.
    fn sift(&mut self, passes: impl FnMut(&mut T) -> bool);
}

impl<T> Sift<T> for Vec<T> {
    fn sift(&mut self, mut passes: impl FnMut(&mut T) -> bool) {
        let (mut kept, mut at) = (0, 0);
        while let Some(item) = self.get_mut(at) {
            if passes(item) {
                swap(self, kept, at);
                kept += 1;
            }
            at += 1;
        }
        truncate(self, kept);
    }
}

#[inline(never)]
#[expect(clippy::ptr_arg, reason = "one word less for each caller to pass")]
fn swap<T>(items: &mut Vec<T>, one: usize, other: usize) {
    if let Some([one, .., other]) = items.get_mut(one..other + 1) {
        core::mem::swap(one, other);
    }
}

#[inline(never)]
fn truncate<T>(items: &mut Vec<T>, length: usize) {
    items.truncate(length);
}

pub trait Bisect<T> {
    /// How many items are before, if all of those come first.
    fn bisect(&self, is_before: impl Fn(&T) -> bool) -> usize;
}

impl<T> Bisect<T> for [T] {
    fn bisect(&self, is_before: impl Fn(&T) -> bool) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = (low + high) / 2;
            match self.get(middle).is_some_and(&is_before) {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        low
    }
}

pub trait Gather: Iterator + Sized {
    fn gather(self) -> Vec<Self::Item> {
        let mut items = Vec::new();
        for item in self {
            items.push(item);
        }
        items
    }
}

impl<I: Iterator> Gather for I {}

#[test]
fn bisecting_finds_each_place() {
    for length in 0..20 {
        let items = (0..length).gather();
        (0..=length).for_each(|place| assert_eq!(items.bisect(|item| *item < place), place));
    }
}

#[test]
fn sifting_agrees_with_retain() {
    for chosen in 0..256 {
        let (mut sifted, mut retained) = ((0..8).gather(), (0..8).gather());
        sifted.sift(|bit| chosen >> *bit & 1 == 1);
        retained.retain(|bit| chosen >> *bit & 1 == 1);
        assert_eq!(sifted, retained);
    }
}

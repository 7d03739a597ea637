//! Values under keys that go stale instead of being reused, and that JavaScript can hold.

use crate::vectors::Gather;
use alloc::vec::Vec;
use core::cell::RefCell;
use slotmap::{DefaultKey, Key as _, KeyData, SlotMap};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Key(DefaultKey);

impl Key {
    /// The slot's index lands in the exponent, where it is too small to make a NaN or a sign.
    pub fn to_number(self) -> f64 {
        f64::from_bits(self.0.data().as_ffi().rotate_left(32))
    }

    pub fn from_number(number: f64) -> Self {
        Self(KeyData::from_ffi(number.to_bits().rotate_left(32)).into())
    }
}

/// Values leave by clone or by move, so none is used or dropped while the slots are borrowed.
pub struct Slots<T>(RefCell<SlotMap<DefaultKey, T>>);

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T> Slots<T> {
    pub fn insert(&self, value: T) -> Key {
        Key(self.0.borrow_mut().insert(value))
    }

    pub fn remove(&self, key: Key) -> Option<T> {
        self.0.borrow_mut().remove(key.0)
    }

    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    pub fn keys(&self) -> Vec<Key> {
        self.0.borrow().keys().map(Key).gather()
    }
}

impl<T: Clone> Slots<T> {
    pub fn get(&self, key: Key) -> Option<T> {
        self.0.borrow().get(key.0).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_survives_as_a_positive_number_and_goes_stale() {
        let slots = Slots::default();
        for value in 0..1000 {
            let number = slots.insert(value).to_number();
            assert!(number > 0.0);
            assert_eq!(slots.get(Key::from_number(number)), Some(value));
            if value % 2 == 0 {
                slots.remove(Key::from_number(number));
                slots.insert(-1);
                assert_eq!(slots.get(Key::from_number(number)), None);
            }
        }
    }
}

//! A list that can change while it is being walked, ordered by each listener's serial number.

use crate::vectors::{Bisect, Sift};
use alloc::vec::Vec;

pub struct Listeners<T> {
    /// Removed entries are `None` until they outnumber the rest, so removal costs no shifting.
    entries: Vec<(u64, Option<T>)>,
    live: usize,
}

impl<T> Default for Listeners<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), live: 0 }
    }
}

impl<T: Clone> Listeners<T> {
    /// `serial` must be greater than every earlier one.
    pub fn add(&mut self, serial: u64, listener: T) {
        self.entries.push((serial, Some(listener)));
        self.live += 1;
    }

    pub fn remove(&mut self, serial: u64) -> Option<T> {
        let at = self.entries.bisect(|entry| entry.0 < serial);
        let listener = self.entries.get_mut(at).filter(|entry| entry.0 == serial)?.1.take()?;
        self.live -= 1;
        if self.entries.len() > 2 * self.live {
            self.entries.sift(|entry| entry.1.is_some());
        }
        Some(listener)
    }

    pub fn len(&self) -> usize {
        self.live
    }

    pub fn is_empty(&self) -> bool {
        self.live == 0
    }

    /// The first listener whose number is above `serial`.
    pub fn after(&self, serial: u64) -> Option<(u64, T)> {
        let at = match self.entries.as_slice() {
            // The usual route has one listener, and every matched action asks twice.
            [only] => return if only.0 > serial { Some((only.0, only.1.clone()?)) } else { None },
            entries => entries.bisect(|entry| entry.0 <= serial),
        };
        self.entries.get(at..)?.iter().find_map(|entry| Some((entry.0, entry.1.clone()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_plain_list() {
        for seed in 0..100 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut listeners = Listeners::default();
            let mut model = Vec::new();
            for serial in 1..200 {
                listeners.add(serial, serial);
                model.push(serial);
                for _ in 0..random.u8(0..4) {
                    let chosen = random.u64(0..=serial);
                    let at = model.iter().position(|&other| other == chosen);
                    assert_eq!(listeners.remove(chosen), at.map(|at| model.remove(at)));
                }
                let from = random.u64(0..=serial);
                let next = model.iter().find(|&&other| other > from).map(|&found| (found, found));
                assert_eq!(listeners.after(from), next, "seed {seed}");
                assert_eq!(listeners.is_empty(), model.is_empty());
                assert!(listeners.entries.len() <= 2 * model.len() + 1);
            }
        }
    }
}

//! A store that is bounded in entries and in size, and gives up the least recently used first.

use alloc::{string::String, vec::Vec};

struct Entry<T> {
    /// Compared first, since keys share long beginnings.
    hash: u32,
    key: String,
    size: f64,
    value: T,
}

pub struct Lru<T> {
    /// Least recently used first.
    entries: Vec<Entry<T>>,
    size: f64,
    max_entries: f64,
    max_size: f64,
}

/// FNV-1a
fn hash(key: &str) -> u32 {
    key.bytes().fold(0x811C_9DC5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

impl<T: Clone> Lru<T> {
    pub fn new(max_entries: f64, max_size: f64) -> Self {
        Self { entries: Vec::new(), size: 0.0, max_entries, max_size }
    }

    pub fn get(&mut self, key: &str) -> Option<T> {
        let entry = self.take(key)?;
        let value = entry.value.clone();
        self.push(entry);
        Some(value)
    }

    /// A value too big to fit only displaces its own older version.
    pub fn insert(&mut self, key: &str, value: T, size: f64) {
        self.remove(key);
        if size <= self.max_size {
            self.push(Entry { hash: hash(key), key: key.into(), size, value });
        }
        while !self.entries.is_empty()
            && (self.entries.len() as f64 > self.max_entries || self.size > self.max_size)
        {
            self.size -= self.entries.remove(0).size;
        }
    }

    pub fn remove(&mut self, key: &str) {
        self.take(key);
    }

    pub fn remove_where(&mut self, matches: &dyn Fn(&T) -> bool) {
        self.size = 0.0;
        for entry in core::mem::take(&mut self.entries) {
            if !matches(&entry.value) {
                self.push(entry);
            }
        }
    }

    fn push(&mut self, entry: Entry<T>) {
        self.size += entry.size;
        self.entries.push(entry);
    }

    fn take(&mut self, key: &str) -> Option<Entry<T>> {
        let hash = hash(key);
        let at = self.entries.iter().position(|entry| entry.hash == hash && entry.key == key)?;
        let entry = self.entries.remove(at);
        self.size -= entry.size;
        Some(entry)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(lru: &mut Lru<u8>) -> String {
        ["a", "b", "c", "d"].into_iter().filter(|key| lru.get(key).is_some()).collect()
    }

    #[test]
    fn reading_an_entry_saves_it() {
        let mut lru = Lru::new(2.0, 100.0);
        lru.insert("a", 1, 1.0);
        lru.insert("b", 2, 1.0);
        assert_eq!(lru.get("a"), Some(1));
        lru.insert("c", 3, 1.0);
        assert_eq!(kept(&mut lru), "ac");
    }

    #[test]
    fn size_is_bounded_and_given_back() {
        let mut lru = Lru::new(10.0, 10.0);
        for (key, value) in [("a", 1), ("b", 2), ("b", 2), ("c", 3)] {
            lru.insert(key, value, 4.0);
        }
        assert_eq!(kept(&mut lru), "bc");
        lru.remove_where(&|value| *value == 3);
        lru.insert("d", 4, 6.0);
        assert_eq!(kept(&mut lru), "bd");
        lru.insert("d", 4, 11.0);
        assert_eq!(kept(&mut lru), "b");
    }
}

//! Short texts that a machine keeps and compares: what a saved key, a page or a lane is called.

use crate::prelude::*;
use core::{cmp::Ordering, ops::Deref};

/// It is one word, and a clone copies no text.
#[derive(Debug, Default, Eq)]
pub struct Name(Rc<String>);

impl From<String> for Name {
    #[inline(never)]
    fn from(text: String) -> Self {
        Self(Rc::new(text))
    }
}

impl Clone for Name {
    #[inline(never)]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl PartialEq for Name {
    #[inline(never)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Ord for Name {
    #[inline(never)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
impl From<&str> for Name {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

#[cfg(test)]
impl core::fmt::Display for Name {
    fn fmt(&self, formatter: &mut core::fmt::Formatter) -> core::fmt::Result {
        self.0.fmt(formatter)
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// Each name once, in the order in which they were added.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Names(pub Vec<Name>);

impl Names {
    #[inline(never)]
    pub fn has(&self, name: &Name) -> bool {
        self.0.contains(name)
    }

    #[inline(never)]
    pub fn has_all(&self, names: &Self) -> bool {
        names.iter().all(|name| self.has(name))
    }

    #[inline(never)]
    pub fn add(&mut self, name: &Name) {
        if !self.has(name) {
            self.0.push(name.clone());
        }
    }

    #[inline(never)]
    pub fn add_all(&mut self, names: &Self) {
        names.iter().for_each(|name| self.add(name));
    }

    #[inline(never)]
    pub fn remove_all(&mut self, names: &Self) {
        self.0.sift(|name| !names.has(name));
    }
}

impl Deref for Names {
    type Target = [Name];

    fn deref(&self) -> &[Name] {
        &self.0
    }
}

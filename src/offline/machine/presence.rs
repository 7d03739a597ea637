//! This page, as the others know it.
//!
//! While anything stored refers to a page, it holds a lock in the name of its presence. It then gives
//! that name up for good, so a lock that was once free never has a page behind it again.

use super::protocol::{Command, Commands};
use super::rows::{Name, Owner};
use alloc::string::String;

pub struct Me {
    pub user: Owner,
    /// The name of its presence.
    pub tab: Name,
    page: Name,
    presences: u64,
    is_present: bool,
}

impl Me {
    pub fn new(page: Name) -> Self {
        Self { user: Owner::Nobody, tab: page.clone(), page, presences: 0, is_present: false }
    }

    pub fn arrive(&mut self, out: &mut Commands) {
        if !core::mem::replace(&mut self.is_present, true) {
            out.push(Command::Present(Some(self.tab.clone())));
        }
    }

    pub fn depart(&mut self, out: &mut Commands) {
        if core::mem::take(&mut self.is_present) {
            self.presences += 1;
            let mut tab = String::from(&*self.page);
            let digits =
                (0..16).map(|index| self.presences >> (4 * index)).take_while(|rest| *rest > 0);
            tab.push('.');
            digits.for_each(|rest| tab.push((b'a' + (rest % 16) as u8).into()));
            self.tab = tab.into();
            out.push(Command::Present(None));
        }
    }
}

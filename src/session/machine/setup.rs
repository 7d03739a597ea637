//! What a tab is told of itself, its storage and the time.

/// How a storage treats two tabs that write at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medium {
    /// A read and a write are one step. Only a closing page, with no time to read, uses the journal.
    Atomic,
    /// One write overwrites the other, so each patch goes to the journal first.
    Journaled,
    /// One write overwrites the other, and there is no room for a journal.
    Plain,
}

#[derive(Clone, Copy)]
pub struct Setup {
    /// A random number that names this tab.
    pub id: u64,
    pub version: f64,
    pub medium: Medium,
    pub is_synced: bool,
    /// How many tabs an entry's history names.
    pub most_tabs: usize,
    /// Whether the storage can't list its keys, so that the index must.
    pub needs_names: bool,
    /// Whether there is a page, and so may be other tabs to leave a mark for.
    pub has_page: bool,
    pub is_async: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Now {
    /// The device's clock, which may be set at any time. Nothing is lost if it is.
    pub wall: u64,
    pub monotonic: f64,
}

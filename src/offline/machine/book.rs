//! A page's copy of what is stored. Each transaction brings it up to date, and then edits it.

use super::rows::*;
use alloc::{rc::Rc, string::String, vec::Vec};

/// A page that is further behind than this many removals lists all the keys.
const REMEMBERED_REMOVALS: usize = 32;
/// Pages, for telling a copy that a crash brought back from one that is new.
const REMEMBERED_WRITERS: usize = 32;
/// Real ids are stored this many to a sheet, and this many sheets are kept.
const SHEET: usize = 100;

/// What is to become of a temporary id.
#[derive(Clone)]
pub enum Fate {
    /// Its creation is queued under this key.
    Awaited(Key),
    Real(Name),
}

#[derive(Default)]
pub struct Book {
    /// The default, with no series, until something is stored.
    pub head: Head,
    pub queued: Vec<Rc<Row>>,
    pub failed: Vec<Rc<Row>>,
    /// By number.
    pub ended: Vec<Rc<Row>>,
    sheets: Vec<(u64, Rc<[Pair]>)>,
    /// By temporary id.
    fates: Vec<(Name, Fate)>,
    /// How many of `queued` name a lane.
    pub laned: usize,
    /// False at first, and after a transaction has failed.
    pub is_read: bool,
    /// In the open transaction.
    pub was_listed: bool,
    /// The edits of the open transaction.
    pub writes: Vec<Write>,
}

impl Book {
    /// The keys that have appeared since, or `None` if that takes a listing.
    pub fn catch_up(&mut self, head: Head) -> Option<Vec<Key>> {
        let known = core::mem::replace(&mut self.head, head);
        if known.series != self.head.series {
            *self = Self { head: core::mem::take(&mut self.head), ..Self::default() };
            return None;
        }
        let missed = usize::try_from(self.head.removals.checked_sub(known.removals)?).ok()?;
        let removed = self.head.removed.get(self.head.removed.len().checked_sub(missed)?..)?;
        let removed = removed.to_vec();
        // Damage could make the range endless.
        self.head.places.checked_sub(known.places).filter(|added| *added < 100_000)?;
        removed.iter().for_each(|place| self.unlist(&Key::Place(*place)));
        let added = (known.places + 1..=self.head.places).filter(|it| !removed.contains(it));
        Some(added.map(Key::Place).collect())
    }

    /// Drops what is not among `keys`, and gives those that have yet to be read.
    pub fn compare(&mut self, keys: Vec<Key>) -> Vec<Key> {
        self.was_listed = true;
        let rows = self.rows().map(|row| row.key.clone());
        let mut known = Vec::new();
        for key in rows.chain(self.sheets.iter().map(|sheet| Key::Place(sheet.0))) {
            known.insert(known.partition_point(|other| *other < key), key);
        }
        let (mut is_listed, mut unread) = (alloc::vec![false; known.len()], Vec::new());
        for key in keys {
            if let Key::Place(place) = key {
                self.head.places = self.head.places.max(place);
            }
            match known.binary_search(&key).ok().and_then(|at| is_listed.get_mut(at)) {
                Some(is_listed) => *is_listed = true,
                None => unread.push(key),
            }
        }
        known.iter().zip(is_listed).filter(|it| !it.1).for_each(|it| self.unlist(it.0));
        unread
    }

    pub fn rows(&self) -> impl Iterator<Item = &Rc<Row>> {
        self.queued.iter().chain(&self.failed).chain(&self.ended)
    }

    pub fn list(&mut self, entry: Entry) {
        let row = match entry {
            Entry::Row(row) => row,
            Entry::Ids(place, pairs) => {
                pairs.iter().for_each(|(id, real)| self.foresee(id, Fate::Real(real.clone())));
                return self
                    .sheets
                    .insert(self.sheets.partition_point(|it| it.0 < place), (place, pairs));
            }
        };
        let number = |row: &Row| row.outcome().map_or(0, |outcome| outcome.number);
        let rows = match &row.state {
            State::Queued => {
                self.laned += usize::from(row.stay.lane.is_some());
                if let Some(id) = &row.stay.creates {
                    self.foresee(id, Fate::Awaited(row.key.clone()));
                }
                &mut self.queued
            }
            State::Failed(_) => &mut self.failed,
            State::Ended(outcome) => {
                self.head.outcomes = self.head.outcomes.max(outcome.number);
                &mut self.ended
            }
        };
        rows.insert(
            rows.partition_point(|it| (number(it), &it.key) < (number(&row), &row.key)),
            row,
        );
    }

    fn unlist(&mut self, key: &Key) {
        if let Ok(at) = self.queued.binary_search_by(|row| row.key.cmp(key)) {
            let row = self.queued.remove(at);
            self.laned -= usize::from(row.stay.lane.is_some());
            if let Some(id) = &row.stay.creates {
                self.unforesee(id, Some(key));
            }
        } else if let Ok(at) = self.failed.binary_search_by(|row| row.key.cmp(key)) {
            self.failed.remove(at);
        } else if let Some(at) = self.ended.iter().position(|row| row.key == *key) {
            self.ended.remove(at);
        } else if let Some(at) = self.sheets.iter().position(|it| Key::Place(it.0) == *key) {
            self.sheets.remove(at).1.iter().for_each(|pair| self.unforesee(&pair.0, None));
        }
    }

    pub fn queued_at(&self, key: &Key) -> Option<&Rc<Row>> {
        self.queued.get(self.queued.binary_search_by(|row| row.key.cmp(key)).ok()?)
    }

    /// Gives a key of format 1 to a stay of that format, which is never converted.
    pub fn add(&mut self, stay: Rc<Stay>, state: State) -> Rc<Row> {
        let key = match (stay.ticket.serial, &state) {
            (0, State::Ended(Outcome { number: 0, .. })) => old_key(&stay, ":ended"),
            (0, State::Failed(_)) => old_key(&stay, ":failed"),
            _ => Key::Place(self.next_place()),
        };
        let row = Rc::new(Row { key, stay, state });
        self.put(Entry::Row(row.clone()));
        row
    }

    fn next_place(&mut self) -> u64 {
        self.head.places += 1;
        self.head.places
    }

    fn put(&mut self, entry: Entry) {
        self.writes.push(Write::Put(entry.clone()));
        self.list(entry);
    }

    pub fn remove(&mut self, key: &Key) {
        self.unlist(key);
        self.writes.push(Write::Remove(key.clone()));
        if let Key::Place(place) = key {
            self.head.removals += 1;
            self.head.removed.push(*place);
            if self.head.removed.len() > REMEMBERED_REMOVALS {
                self.head.removed.remove(0);
            }
        }
    }

    pub fn claim(&self, key: &Key) -> Option<&Claim> {
        self.head.claims.iter().find(|claim| claim.key == *key)
    }

    pub fn past(&self, row: &Row) -> Past {
        self.claim(&row.key).map_or(row.stay.past, |claim| claim.past)
    }

    /// Every outcome below this number has been let go.
    pub fn floor(&self) -> u64 {
        let numbers = self.ended.iter().filter_map(|row| Some(row.outcome()?.number));
        numbers.into_iter().find(|number| *number > 0).unwrap_or(self.head.outcomes + 1)
    }

    /// Notes that a wish is carried out. False if it has been before.
    pub fn is_new(&mut self, ticket: &Ticket, is_own: bool) -> bool {
        let writers = &mut self.head.writers;
        let mut writer = match writers.iter().position(|writer| writer.page == ticket.page) {
            Some(at) => writers.remove(at),
            None => Writer { page: ticket.page.clone(), done: Vec::new() },
        };
        let serial = ticket.serial;
        let is_new = !writer.done.iter().any(|range| (range.0..=range.1).contains(&serial));
        // A page makes its own in order, so it is done with the earlier ones too.
        if is_own {
            writer.done.retain(|range| range.1 > serial);
            writer.done.push((0, serial));
        } else if is_new {
            match writer.done.last_mut().filter(|range| range.1 + 1 == serial) {
                Some(range) => range.1 = serial,
                None => writer.done.push((serial, serial)),
            }
        }
        writers.push(writer);
        if writers.len() > REMEMBERED_WRITERS {
            writers.remove(0);
        }
        is_new
    }
}

fn old_key(stay: &Stay, state: &str) -> Key {
    Key::Old((String::from(&*stay.ticket.page) + state).into())
}

/// Temporary ids.
impl Book {
    fn foresee(&mut self, id: &Name, fate: Fate) {
        self.fates.insert(self.fates.partition_point(|it| it.0 <= *id), (id.clone(), fate));
    }

    fn fates_of(&self, id: &Name) -> impl Iterator<Item = (usize, &Fate)> {
        let first = self.fates.partition_point(|it| it.0 < *id);
        let rest = self.fates.iter().enumerate().skip(first);
        rest.take_while(move |(_, it)| it.0 == *id).map(|(at, it)| (at, &it.1))
    }

    fn unforesee(&mut self, id: &Name, creation: Option<&Key>) {
        let is_it = |fate: &Fate| match fate {
            Fate::Awaited(key) => Some(key) == creation,
            Fate::Real(_) => creation.is_none(),
        };
        let found = self.fates_of(id).find(|it| is_it(it.1)).map(|it| it.0);
        found.map(|at| self.fates.remove(at));
    }

    pub fn real(&self, id: &Name) -> Option<Name> {
        self.fates_of(id)
            .find_map(|it| if let Fate::Real(real) = it.1 { Some(real.clone()) } else { None })
    }

    /// An id that `row` uses and that nothing ahead of it creates. To wait for a later request could
    /// be to wait for ever.
    pub fn hopeless_need(&self, row: &Row) -> Option<Name> {
        let will_do = |fate: &Fate| !matches!(fate, Fate::Awaited(key) if *key >= row.key);
        row.stay.needs.iter().find(|id| !self.fates_of(id).any(|it| will_do(it.1))).cloned()
    }

    /// The first real id stands, since requests may have gone with it.
    pub fn learn(&mut self, id: &Name, real: Name) {
        if self.real(id).is_some() {
            return;
        }
        let mut pairs = Vec::new();
        if let Some((place, last)) = self.sheets.last().filter(|it| it.1.len() < SHEET).cloned() {
            pairs.extend_from_slice(&last);
            self.remove(&Key::Place(place));
        } else if self.sheets.len() > SHEET {
            let needs = self.queued.iter().chain(&self.failed).flat_map(|row| &row.stay.needs);
            let needs: Vec<_> = needs.collect();
            let is_unused = |pairs: &[Pair]| !pairs.iter().any(|pair| needs.contains(&&pair.0));
            let mut old = self.sheets.iter().take(self.sheets.len() - SHEET);
            if let Some(place) = old.find(|sheet| is_unused(&sheet.1)).map(|sheet| sheet.0) {
                self.remove(&Key::Place(place));
            }
        }
        pairs.push((id.clone(), real));
        let place = self.next_place();
        self.put(Entry::Ids(place, pairs.into()));
    }
}

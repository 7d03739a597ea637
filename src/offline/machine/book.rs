//! A page's copy of what is stored. Each transaction brings it up to date, and then edits it.

use super::rows::*;
use crate::prelude::*;

/// A page that is further behind than this many removals lists all the keys.
const REMEMBERED_REMOVALS: usize = 32;
/// Pages, for telling a copy that a crash brought back from one that is new.
const REMEMBERED_WRITERS: usize = 32;
/// Real ids are stored this many to a sheet, and this many sheets are kept.
const SHEET: usize = 100;

/// What is to become of a temporary id.
enum Fate {
    /// Its creation is queued under this key.
    Awaited(Key),
    Real(Name),
}

#[derive(Default)]
pub struct Book {
    /// The default, with no series, until something is stored.
    pub head: Box<Head>,
    pub queued: Vec<Rc<Row>>,
    pub failed: Vec<Rc<Row>>,
    /// By number.
    pub ended: Vec<Rc<Row>>,
    sheets: Vec<Rc<Sheet>>,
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
    pub fn catch_up(&mut self, head: Box<Head>) -> Option<Vec<Key>> {
        let known = core::mem::replace(&mut self.head, head);
        if known.series != self.head.series {
            let head = core::mem::replace(&mut self.head, known);
            self.forget();
            self.head = head;
            return None;
        }
        let missed = usize::try_from(self.head.removals.checked_sub(known.removals)?).ok()?;
        let removed = self.head.removed.get(self.head.removed.len().checked_sub(missed)?..)?;
        let (removed, mut added) = (removed.to_vec(), Vec::new());
        // Damage could make the range endless.
        self.head.places.checked_sub(known.places).filter(|added| *added < 100_000)?;
        removed.iter().for_each(|place| self.unlist(&Key::Place(*place)));
        for before in known.places..self.head.places {
            if removed.iter().all(|place| *place != before + 1) {
                added.push(Key::Place(before + 1));
            }
        }
        Some(added)
    }

    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// Drops what is not among `keys`, and gives those that have yet to be read.
    pub fn compare(&mut self, mut keys: Vec<Key>) -> Vec<Key> {
        self.was_listed = true;
        // Each with whether it is listed.
        let mut known: Vec<(Key, bool)> = Vec::new();
        let mut know = |key: Key| known.insert(known.bisect(|it| it.0 < key), (key, false));
        for rows in [&self.queued, &self.failed, &self.ended] {
            rows.iter().for_each(|row| know(row.key.clone()));
        }
        self.sheets.iter().for_each(|sheet| know(Key::Place(sheet.place)));
        keys.sift(|key| {
            if let Key::Place(place) = *key {
                self.head.places = self.head.places.max(place);
            }
            let at = known.bisect(|it| it.0 < *key);
            known.get_mut(at).filter(|it| it.0 == *key).map(|it| it.1 = true).is_none()
        });
        known.iter().filter(|it| !it.1).for_each(|it| self.unlist(&it.0));
        keys
    }

    pub fn list(&mut self, entry: &Entry) {
        let row = match entry {
            Entry::Row(row) => row,
            Entry::Ids(sheet) => {
                sheet
                    .pairs
                    .iter()
                    .for_each(|(id, real)| self.foresee(id, Fate::Real(real.clone())));
                let at = self.sheets.bisect(|it| it.place < sheet.place);
                return self.sheets.insert(at, sheet.clone());
            }
        };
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
        let at = rows.bisect(|it| (it.number(), &it.key) < (row.number(), &row.key));
        rows.insert(at, row.clone());
    }

    fn unlist(&mut self, key: &Key) {
        if let Some(at) = position(&self.queued, key) {
            let row = self.queued.remove(at);
            self.laned -= usize::from(row.stay.lane.is_some());
            if let Some(id) = &row.stay.creates {
                self.unforesee(id, Some(key));
            }
        } else if let Some(at) = position(&self.failed, key) {
            self.failed.remove(at);
        } else if let Some(at) = self.ended.iter().position(|row| row.key == *key) {
            self.ended.remove(at);
        } else if let Some(at) = self.sheets.iter().position(|it| Key::Place(it.place) == *key) {
            self.sheets.remove(at).pairs.iter().for_each(|pair| self.unforesee(&pair.0, None));
        }
    }

    pub fn queued_at(&self, key: &Key) -> Option<&Rc<Row>> {
        self.queued.get(position(&self.queued, key)?)
    }

    /// Gives a key of format 1 to a stay of that format, which is never converted.
    pub fn add(&mut self, stay: Rc<Stay>, state: State) -> Rc<Row> {
        let key = match (stay.ticket.serial, &state) {
            (0, State::Ended(Outcome { number: 0, .. })) => old_key(&stay, ":ended"),
            (0, State::Failed(_)) => old_key(&stay, ":failed"),
            _ => Key::Place(self.next_place()),
        };
        let row = Row::new(key, stay, state);
        self.put(Entry::Row(row.clone()));
        row
    }

    fn next_place(&mut self) -> u64 {
        self.head.places += 1;
        self.head.places
    }

    fn put(&mut self, entry: Entry) {
        self.list(&entry);
        self.writes.push(Write::Put(entry));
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
        let mut numbers = self.ended.iter().map(|row| row.number());
        numbers.find(|number| *number > 0).unwrap_or(self.head.outcomes + 1)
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
            writer.done.sift(|range| range.1 > serial);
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

/// Among `rows` that are in the order of their keys.
fn position(rows: &[Rc<Row>], key: &Key) -> Option<usize> {
    let at = rows.bisect(|row| row.key < *key);
    (rows.get(at)?.key == *key).then_some(at)
}

fn old_key(stay: &Stay, state: &str) -> Key {
    Key::Old((String::from(&*stay.ticket.page) + state).into())
}

/// Temporary ids.
impl Book {
    fn foresee(&mut self, id: &Name, fate: Fate) {
        self.fates.insert(self.fates.bisect(|it| it.0 <= *id), (id.clone(), fate));
    }

    /// The first that passes, and its position.
    fn fate(&self, id: &Name, passes: &dyn Fn(&Fate) -> bool) -> Option<(usize, &Fate)> {
        let mut at = self.fates.bisect(|it| it.0 < *id);
        loop {
            let (_, fate) = self.fates.get(at).filter(|it| it.0 == *id)?;
            if passes(fate) {
                return Some((at, fate));
            }
            at += 1;
        }
    }

    fn unforesee(&mut self, id: &Name, creation: Option<&Key>) {
        let is_it = |fate: &Fate| match fate {
            Fate::Awaited(key) => Some(key) == creation,
            Fate::Real(_) => creation.is_none(),
        };
        if let Some((at, _)) = self.fate(id, &is_it) {
            self.fates.remove(at);
        }
    }

    pub fn real(&self, id: &Name) -> Option<&Name> {
        let (_, fate) = self.fate(id, &|fate| matches!(fate, Fate::Real(_)))?;
        if let Fate::Real(real) = fate { Some(real) } else { None }
    }

    /// An id that `row` uses and that nothing ahead of it creates. To wait for a later request could
    /// be to wait for ever.
    pub fn hopeless_need(&self, row: &Row) -> Option<Name> {
        let will_do = |fate: &Fate| !matches!(fate, Fate::Awaited(key) if *key >= row.key);
        row.stay.needs.iter().find(|id| self.fate(id, &will_do).is_none()).cloned()
    }

    /// The first real id stands, since requests may have gone with it.
    pub fn learn(&mut self, id: &Name, real: Name) {
        if self.real(id).is_some() {
            return;
        }
        let mut pairs = Vec::new();
        if let Some(last) = self.sheets.last().filter(|it| it.pairs.len() < SHEET) {
            pairs = last.pairs.clone();
            self.remove(&Key::Place(last.place));
        } else if let Some(place) = self.unused_sheet() {
            self.remove(&Key::Place(place));
        }
        pairs.push((id.clone(), real));
        let place = self.next_place();
        self.put(Entry::Ids(Rc::new(Sheet { place, pairs })));
    }

    /// The oldest of those that are too many, and of which no request needs an id.
    fn unused_sheet(&self) -> Option<u64> {
        let old = self
            .sheets
            .get(..self.sheets.len().checked_sub(SHEET)?)
            .filter(|old| !old.is_empty())?;
        let mut needs = Vec::new();
        for rows in [&self.queued, &self.failed] {
            rows.iter().for_each(|row| row.stay.needs.iter().for_each(|id| needs.push(id.clone())));
        }
        let needs = Names(needs);
        Some(old.iter().find(|sheet| !sheet.pairs.iter().any(|pair| needs.has(&pair.0)))?.place)
    }
}

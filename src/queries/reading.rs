//! From records to what the app sees: entities with their relations filled in, and results.

use super::endpoint::{Call, Catalogue};
use super::keys::{self, Lookup, REFERENCE};
use super::shape::{Shape, real_id};
use crate::host::{List, Map};
use crate::kernel::plain_error;
use crate::prelude::*;

/// Follows references. Entities that refer to each other become objects that do.
pub struct Filler<'a> {
    pub lookup: Lookup<'a>,
    /// What has been built, by key. Its owner removes whatever changes.
    pub built: &'a Map,
    /// Nothing that it gives for an entity is the stored object itself.
    pub is_copying: bool,
}

/// An object that others may already refer to, and whose own references have yet to be followed.
struct Shell {
    object: Record,
    references: Vec<Value>,
}

/// What one call of [`Filler::fill`] has put into `built`.
#[derive(Default)]
struct Progress {
    keys: Vec<Value>,
    /// Users' texts that look like references.
    escaped: Vec<Value>,
    shells: Vec<Shell>,
}

impl Filler<'_> {
    /// `None` if a record is missing. A removed entity is `undefined`.
    #[inline(never)]
    pub fn fill(&self, stored: &Value) -> Option<Value> {
        let mut progress = Progress::default();
        let filled = self.fill_all(stored, &mut progress);
        let Progress { keys, escaped, .. } = &progress;
        let unfinished = keys.iter().filter(|_| filled.is_none());
        escaped.iter().chain(unfinished).for_each(|key| self.built.vacate(key));
        filled
    }

    /// In turn and not by recursion, so a chain may be of any length.
    fn fill_all(&self, stored: &Value, progress: &mut Progress) -> Option<Value> {
        let references = stored.marks(REFERENCE, Some(self.built)).ok()?.unwrap_or_default();
        let filled = self.follow(stored, &references, progress)?;
        while let Some(Shell { object, references }) = progress.shells.pop() {
            let fields = self.follow(&object, &references, progress)?;
            object.merge(&fields).ok()?;
        }
        Some(filled)
    }

    fn follow(
        &self,
        stored: &Value,
        references: &[Value],
        progress: &mut Progress,
    ) -> Option<Value> {
        for key in references.iter().filter(|key| self.built.get(key).is_undefined()) {
            let Some(record) = (self.lookup)(key) else {
                self.built.set(key, &keys::unescape(key)?);
                progress.escaped.push(key.clone());
                continue;
            };
            if record.is_object() {
                self.built.set(key, &self.begin(key, record, progress).ok()?);
                progress.keys.push(key.clone());
            }
        }
        stored.swapped(REFERENCE, self.built).ok()
    }

    fn begin(&self, key: &Value, record: Value, progress: &mut Progress) -> Fallible {
        if keys::is_page(key) && record.get("isWhole")?.is_truthy() {
            return Ok(record);
        }
        let Some(references) = record.marks(REFERENCE, Some(self.built))? else {
            return if self.is_copying { record.shallow_copy() } else { Ok(record) };
        };
        let object = record.shallow_copy()?;
        progress.shells.push(Shell { object: Record::ours(object.clone()), references });
        Ok(object)
    }

    /// `{result, isCurrent}`. The owner of `built` clears `isCurrent` when the result may have
    /// changed, and the result is the same object until it has.
    pub fn read(&self, catalogue: &Catalogue, call: Call) -> Fallible<Record> {
        let given = call.arg.clone();
        let (call, temporary) = call.with_real_ids(self.lookup)?;
        let mut key = call.key()?;
        let known = Record::ours(self.built.get(&key));
        let has_data = || known.field("result").get("data").is_ok_and(|data| !data.is_undefined());
        if known.flag("isCurrent") && (given.is_same(&call.arg) || has_data()) {
            return Ok(known);
        }
        let query = Record::ours((self.lookup)(&key).unwrap_or_default());
        let mut pages = query.given("pages").and_then(|pages| self.fill(&pages));
        let mut is_lasting = temporary.is_none() && pages.is_some() == query.flag("pages");
        if pages.is_none()
            && let (_, Some(id)) = keys::with_real_ids(&given, &|_| None)
        {
            (pages, is_lasting) = (self.created(catalogue, &call, &id), false);
            // The call with the real id has another result.
            key = call.endpoint.key(&given)?;
        }
        let mut cell = call.endpoint.unknown.clone();
        if query.is_truthy() || pages.is_some() {
            cell = self.built.get(&key).present().map_or_else(Record::new, Record::ours);
            cell.put("isCurrent", &is_lasting.into());
            self.built.set(&key, &cell);
        }
        let last = cell.field("result");
        let result = result_of(&call, &query, &pages.unwrap_or_default().items()?, &last)?;
        Ok(if last.is_like(&result) { cell } else { cell.with("result", &result) })
    }

    /// A query for one entity by a temporary id shows what an edit has created under that id.
    fn created(&self, catalogue: &Catalogue, call: &Call, id: &Value) -> Option<Value> {
        let shape = catalogue.entities.shape(&call.endpoint.options.shape, 0);
        let Ok(Shape::Entity(entity)) = shape else { return None };
        Some(
            Record::new()
                .with("data", &self.fill(&entity.key(&real_id(id, self.lookup).ok()?))?.present()?)
                .into(),
        )
    }
}

fn result_of(call: &Call, query: &Record, pages: &[Value], last: &Value) -> Fallible<Record> {
    let is_fetching = query.flag("isFetching");
    let mut failure = query.given("error").filter(|_| !is_fetching || !pages.is_empty());
    let mut data = Value::default();
    if let Some(first) = pages.first() {
        data = first.get("data")?;
        if data.is_nullish() && first.get("isEntity")?.is_truthy() {
            let before = last
                .get("error")?
                .present()
                .filter(|it| it.get("name").is_ok_and(|it| it.is("RemovedError")));
            let removed = || plain_error(&error("RemovedError", "The entity was removed", &[]));
            (data, failure) = (Value::default(), Some(before.unwrap_or_else(|| removed().into())));
        }
    }
    let status = match &failure {
        Some(_) => "error",
        None if !pages.is_empty() => "success",
        None if is_fetching => "loading",
        None => "idle",
    };
    let result = result(status, &data, &failure.unwrap_or_default(), is_fetching);
    if call.endpoint.options.next_page.is_some() {
        let (list, before) = (List::new(), last.get("pages")?);
        for page in pages {
            list.push(&page.get("data")?);
        }
        result.put("pages", if before.is_like(&list) { &before } else { &list });
        result.put("hasMore", &query.given("next").is_some().into());
    }
    Ok(result)
}

#[inline(never)]
pub fn result(status: &'static str, data: &Value, error: &Value, is_fetching: bool) -> Record {
    let result = Record::new().with("status", text(status)).with("data", data);
    result.with("error", error).with("isFetching", &is_fetching.into())
}

//! Turns what a server said into records for the machine.

use super::endpoint::{Call, Catalogue};
use super::keys;
use super::machine::{Answer, Kind, Read};
use super::mirror::Mirror;
use super::records::{Fields, Records, lasting, page};
use super::shape::{Found, Normaliser, Shape};
use crate::host::{List, Map};
use crate::kernel::options::*;
use crate::prelude::*;

/// One call's answer.
pub struct Page {
    pub call: Call,
    pub data: Value,
}

impl Page {
    /// The page's record, and its entities, outermost first.
    pub fn normalise(&self, catalogue: &Catalogue) -> Fallible<(Value, Vec<Found>)> {
        let shape = catalogue.entities.shape(&self.call.endpoint.options.shape, 0)?;
        if let Shape::Plain = shape {
            return Ok((page(&self.data, None), Vec::new()));
        }
        let seen = Map::new();
        let mut normaliser = Normaliser::new(&catalogue.entities, &seen, &|_| None);
        let stored = normaliser.lower(&shape, &self.data, 0)?;
        Ok((page(&self.data, Some(&stored)), normaliser.finish()?))
    }

    /// The argument of the next page, if there is one.
    pub fn next(&self) -> Fallible<Option<Value>> {
        let Some(next_page) = &self.call.endpoint.options.next_page else { return Ok(None) };
        Ok(next_page.call(&[&self.data, &self.call.arg])?.present())
    }
}

/// The name counts as a tag. Those from a function need the answer.
pub fn tags_of(call: &Call, data: Option<&Value>) -> Fallible<Vec<Value>> {
    let (endpoint, given) = (&call.endpoint, &call.endpoint.options.tags);
    let mut tags = Vec::from([keys::tag(&endpoint.name)]);
    let listed = match data {
        Some(data) => given.evaluate(&[data, &call.arg])?,
        None if given.is_function() => Value::default(),
        None => given.clone(),
    };
    for tag in listed.items()? {
        expect(&endpoint.name, "tags", &tag, STRING)?;
        tags.push(keys::tag(&tag));
    }
    Ok(tags)
}

/// Where an entity comes twice, the outermost is written last.
pub fn add_entities(list: &List, found: &[Found]) {
    for Found { key, fields, .. } in found.iter().rev() {
        list.push(key);
        list.push(fields);
    }
}

/// `list` has each key and then its record.
#[inline(never)]
pub fn fields_of(mirror: &Mirror, list: &Value) -> Fields {
    let mut fields = Vec::new();
    for pair in list.items().unwrap_or_default().chunks(2) {
        if let [key, record] = pair {
            fields.push(mirror.records().entry(key, record.clone(), mirror.now()));
        }
    }
    fields
}

/// `{started, records, key, query}`, as other tabs get it too. With no `key`, only the entities count.
pub fn describe_read(
    catalogue: &Catalogue,
    mirror: &Mirror,
    read: &Read,
    key: Option<&Value>,
    pages: &[Page],
) -> Fallible<Record> {
    let records = List::new();
    let answer = Record::new().with_number("started", read.started).with("records", &records);
    let before = key.filter(|_| read.is_more).and_then(|key| mirror.confirmed(key));
    let before = Record::ours(before.unwrap_or_default());
    let (refs, tags) =
        (List::of(&before.field("pages").items()?), List::of(&before.field("tags").items()?));
    for page in pages {
        let (record, found) = page.normalise(catalogue)?;
        add_entities(&records, &found);
        if key.is_some() {
            let key = keys::page(&page.call.key()?);
            refs.push(&key);
            records.push(&key);
            records.push(&record);
            for tag in tags_of(&page.call, Some(&page.data))? {
                if !tags.includes(&tag)? {
                    tags.push(&tag);
                }
            }
        }
    }
    let (Some(key), Some(last)) = (key, pages.last()) else { return Ok(answer) };
    // A further page makes the earlier ones no fresher.
    let query = match read.is_more {
        true => Record::without(&before, &["next", "error"])?,
        false => lasting(mirror.now(), last.call.endpoint.keep_for),
    };
    if let Some(next) = last.next()? {
        query.put("next", &next);
    }
    let query = query.with_number("id", read.started).with("pages", &refs).with("tags", &tags);
    Ok(answer.with("key", key).with("query", &query))
}

/// Gives whether it stood as it came.
pub fn land(mirror: &Mirror, answer: &Record) -> bool {
    let query = answer.given("key").and_then(|key| {
        let (node, record) = mirror.records().entry(&key, answer.field("query"), mirror.now());
        Some((node, record?))
    });
    let mut fields = fields_of(mirror, &answer.field("records"));
    for (node, record) in fields.iter_mut().filter(|_| query.is_none()) {
        record.take_if(|_| node.kind == Kind::Page);
    }
    mirror.cache.land(&Answer::<Records> {
        started: answer.number_or("started", 0.0),
        fields,
        query,
    })
}

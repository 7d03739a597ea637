//! The head of an outbox.

use super::fields::{self, count, list, read_count, read_list};
use crate::host::List;
use crate::offline::cargo::{name_of, value_of};
use crate::offline::machine::{Claim, Head, Key, Writer};
use crate::prelude::*;

pub fn write(head: &Head) -> Record {
    let claim = |claim: &Claim| {
        let key = match &claim.key {
            Key::Old(rest) => value_of(rest),
            Key::Place(place) => count(*place),
        };
        let (by, is_intercepted) = (fields::optional(&claim.by), claim.is_intercepted.into());
        Value::array([&key, &by, fields::past(claim.past), &is_intercepted])
    };
    let writer = |writer: &Writer| {
        let items = List::of([&value_of(&writer.page)]);
        for &(first, last) in &writer.done {
            items.push(&count(first));
            items.push(&count(last));
        }
        items.into()
    };
    fields::record()
        .with("series", &count(head.series))
        .with("places", &count(head.places))
        .with("outcomes", &count(head.outcomes))
        .with("removals", &count(head.removals))
        .with("removed", &list(&head.removed, |place| count(*place)))
        .with("claims", &list(&head.claims, claim))
        .with("writers", &list(&head.writers, writer))
}

pub fn read(stored: Value) -> Option<Box<Head>> {
    let stored = fields::read_record(stored)?;
    let number = |name| fields::count_at(&stored, name);
    let mut head = Box::<Head>::default();
    (head.series, head.places) = (number("series")?, number("places")?);
    (head.outcomes, head.removals) = (number("outcomes")?, number("removals")?);
    for place in &read_list(&stored, "removed") {
        head.removed.push(read_count(place)?);
    }
    for claim in &read_list(&stored, "claims") {
        let item = |index| claim.item(index).unwrap_or_default();
        let (key, by, past, flag) = (item(0), item(1), item(2), item(3));
        let key = name_of(&key).map(Key::Old).or_else(|| read_count(&key).map(Key::Place))?;
        let (past, is_intercepted) = (fields::read_past(&past), flag.is_truthy());
        head.claims.push(Claim { key, by: name_of(&by), past, is_intercepted });
    }
    for writer in &read_list(&stored, "writers") {
        let (items, mut done) = (writer.items().ok()?, Vec::new());
        let (page, mut ends) = items.split_first()?;
        while let [first, last, rest @ ..] = ends {
            done.push((read_count(first)?, read_count(last)?));
            ends = rest;
        }
        head.writers.push(Writer { page: name_of(page)?, done });
    }
    Some(head)
}

//! The app under test: a list, a table, a counter and a user. Version 1 renames the list.

use crate::session::machine::{App, Entries, Entry, Name, Refused, Rule};
use crate::session::merge::{Data, Sides, json::Json};

pub struct Shop;

pub fn list_name(version: f64) -> &'static str {
    if version == 0.0 { "list" } else { "items" }
}

pub fn names(version: f64) -> [&'static str; 4] {
    [list_name(version), "table", "count", "user"]
}

pub fn migrate(source: &Entries<Json>) -> Entries<Json> {
    let mut result = Entries::default();
    for (name, entry) in &source.0 {
        if let Some(entry) = entry {
            result
                .add(&name.replace("list", "items").into(), Some(Entry::of(entry.value.stored())));
        }
    }
    result
}

pub fn number(value: &Json) -> i64 {
    if let Json::Number(number) = value { *number } else { 0 }
}

impl App<Json> for Shop {
    fn initial(&self, name: &Name) -> Json {
        Json::parse(match &**name {
            "table" => "{ids: [], entities: {}}",
            "count" => "0",
            "user" => "null",
            _ => "[]",
        })
    }

    fn rule(&self, name: &Name) -> Rule {
        if &**name == "count" { Rule::Custom } else { Rule::ByParts }
    }

    fn custom(&self, _: &Name, sides: Sides<Json>) -> Result<Json, Refused> {
        Ok(Json::Number(number(sides.theirs) + number(sides.mine) - number(sides.base)))
    }
}

/// The items of the list or of the table.
pub fn items(value: &Json) -> Vec<Json> {
    match value {
        Json::List(items) => items.to_vec(),
        _ => value.at("ids").elements().iter().map(|id| value.at("entities").field(id)).collect(),
    }
}

/// A value of the same shape as `like`, with these items.
pub fn holding(like: &Json, items: &[Json]) -> Json {
    if let Json::List(_) = like {
        return Json::list(items);
    }
    let ids: Vec<_> = items.iter().map(|item| item.at("id")).collect();
    let rows: Vec<_> = items
        .iter()
        .map(|item| (Json::text(&format!("{:?}", item.at("id"))), item.clone()))
        .collect();
    like.with("ids", Json::list(&ids)).with("entities", Json::record(&rows))
}

/// Rules 2 and 3: no id is doubled or dropped, and each field of a user is that one person's.
pub fn assert_well_formed(name: &str, value: &Json) {
    if name == "user" {
        let people: Vec<_> =
            value.names().iter().map(|field| number(&value.field(field)) / 1000).collect();
        assert!(
            people.windows(2).all(|pair| pair[0] == pair[1]),
            "two people are mixed: {value:?}"
        );
    } else if name != "count" {
        let mut ids: Vec<_> = items(value).iter().map(|item| number(&item.at("id"))).collect();
        let count = if name == "table" { value.at("entities").names().len() } else { ids.len() };
        assert!(!ids.contains(&0) && ids.len() == count, "ids and items differ: {value:?}");
        ids.sort_unstable();
        ids.dedup();
        assert_eq!(ids.len(), count, "an id is doubled: {value:?}");
    }
}

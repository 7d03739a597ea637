//! JavaScript's values, as a merge sees them. They are never copied into Rust.

use super::merge::{Data, Kind};
use crate::host::{Map, json};
use crate::prelude::*;

impl Data for Value {
    fn kind(&self) -> Kind {
        match self {
            _ if self.is_undefined() => Kind::Missing,
            _ if self.is_nullish() => Kind::Null,
            _ if self.is_string() => Kind::Text,
            _ if self.as_number().is_some() => Kind::Number,
            _ if self.is_array() => Kind::List,
            _ if self.is_plain() => Kind::Record,
            _ => Kind::Other,
        }
    }

    fn is_missing(&self) -> bool {
        self.is_undefined()
    }

    #[inline(never)]
    fn is_same(&self, other: &Self) -> bool {
        Value::is_same(self, other)
    }

    fn names(&self) -> Vec<Self> {
        self.keys().unwrap_or_default()
    }

    /// Inherited members, such as `constructor`, are not part of a state.
    fn field(&self, name: &Self) -> Self {
        self.has_own(name).then(|| self.at(name).ok()).flatten().unwrap_or_default()
    }

    fn elements(&self) -> Vec<Self> {
        self.is_array().then(|| self.items().ok()).flatten().unwrap_or_default()
    }

    fn record(fields: &[(Self, Self)]) -> Self {
        let record = Record::new();
        for (name, value) in fields {
            // Nothing can refuse a field of a new object.
            let _ = record.define(name, value);
        }
        record.into()
    }

    fn list(elements: &[Self]) -> Self {
        Self::array(elements)
    }

    fn word(word: &'static str) -> Self {
        text(word).clone()
    }

    fn as_word(&self) -> Option<String> {
        self.as_string()
    }

    fn fingerprint(&self) -> Option<Self> {
        let content = if self.is_undefined() { text("").clone() } else { json::content_of(self)? };
        // An instance of a class may keep everything private.
        Some(content).filter(|content| !content.is("{}") || self.is_plain())
    }

    fn number(texts: &[Self]) -> Vec<usize> {
        let numbers = Map::new();
        let number = |text| {
            numbers.get(text).as_number().map_or_else(
                || {
                    let next = numbers.len();
                    numbers.set(text, &next.into());
                    next as usize
                },
                |number| number as usize,
            )
        };
        texts.iter().map(number).gather()
    }
}

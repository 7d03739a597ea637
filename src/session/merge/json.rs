//! Values for native tests. As in JavaScript, lists and records have an identity.

use super::{Data, Kind};
use std::{collections::HashMap, fmt, iter::Peekable, rc::Rc, str::Chars};

#[derive(Clone, Default, PartialEq)]
pub enum Json {
    #[default]
    Missing,
    Null,
    Number(i64),
    Text(Rc<str>),
    List(Rc<[Json]>),
    Record(Rc<[(Json, Json)]>),
}

impl Json {
    pub fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    /// Reads JSON without quotes, such as `{ids: [a, 1], user: null}`.
    pub fn parse(text: &str) -> Self {
        read(&mut text.replace(' ', "").chars().peekable())
    }

    pub fn at(&self, name: &str) -> Self {
        self.field(&Self::text(name))
    }

    /// A missing value removes the field.
    pub fn with(&self, name: &str, value: Self) -> Self {
        let (name, mut fields) = (Self::text(name), Vec::new());
        for each in super::data::names_of_both(self, &Self::record(&[(name.clone(), Self::Null)])) {
            let value = if each == name { value.clone() } else { self.field(&each) };
            fields.extend((!value.is_missing()).then_some((each, value)));
        }
        Self::record(&fields)
    }

    /// What a trip through storage gives: the same content, and no identity shared.
    pub fn stored(&self) -> Self {
        match self {
            Self::List(items) => Self::List(items.iter().map(Self::stored).collect()),
            Self::Record(fields) => {
                Self::Record(fields.iter().map(|(name, it)| (name.clone(), it.stored())).collect())
            }
            _ => self.clone(),
        }
    }
}

fn read(chars: &mut Peekable<Chars>) -> Json {
    if let Some(open) = chars.next_if(|next| "[{".contains(*next)) {
        let mut parts = Vec::new();
        while chars.next_if(|next| "]}".contains(*next)).is_none() {
            parts.push(read(chars));
            chars.next_if(|next| ",:".contains(*next));
        }
        let field = |pair: &[Json]| (Json::text(&format!("{:?}", pair[0])), pair[1].clone());
        return match open {
            '[' => Json::List(parts.into()),
            _ => Json::Record(parts.chunks(2).map(field).collect()),
        };
    }
    let word: String =
        std::iter::from_fn(|| chars.next_if(|next| !",:]}".contains(*next))).collect();
    match &*word {
        "null" => Json::Null,
        _ => word.parse().map_or_else(|_| Json::text(&word), Json::Number),
    }
}

impl fmt::Debug for Json {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Missing => write!(out, "undefined"),
            Self::Null => write!(out, "null"),
            Self::Number(number) => write!(out, "{number}"),
            Self::Text(text) => write!(out, "{text}"),
            Self::List(items) => out.debug_list().entries(items.iter()).finish(),
            Self::Record(fields) => out.debug_map().entries(fields.iter().cloned()).finish(),
        }
    }
}

impl Data for Json {
    fn kind(&self) -> Kind {
        match self {
            Self::Missing => Kind::Missing,
            Self::Null => Kind::Null,
            Self::Number(_) => Kind::Number,
            Self::Text(_) => Kind::Text,
            Self::List(_) => Kind::List,
            Self::Record(_) => Kind::Record,
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::List(one), Self::List(other)) => Rc::ptr_eq(one, other),
            (Self::Record(one), Self::Record(other)) => Rc::ptr_eq(one, other),
            _ => self == other,
        }
    }

    fn names(&self) -> Vec<Self> {
        let Self::Record(fields) = self else { return vec![] };
        fields.iter().map(|(name, _)| name.clone()).collect()
    }

    fn field(&self, name: &Self) -> Self {
        let Self::Record(fields) = self else { return Self::Missing };
        let name = if let Self::Number(n) = name { &Self::text(&n.to_string()) } else { name };
        fields
            .iter()
            .find(|field| field.0 == *name)
            .map(|field| field.1.clone())
            .unwrap_or_default()
    }

    fn elements(&self) -> Vec<Self> {
        if let Self::List(items) = self { items.to_vec() } else { vec![] }
    }

    fn record(fields: &[(Self, Self)]) -> Self {
        Self::Record(fields.into())
    }

    fn list(elements: &[Self]) -> Self {
        Self::List(elements.into())
    }

    fn word(word: &'static str) -> Self {
        Self::text(word)
    }

    fn as_word(&self) -> Option<String> {
        if let Self::Text(text) = self { Some(text.to_string()) } else { None }
    }

    fn fingerprint(&self) -> Option<Self> {
        Some(Self::text(&format!("{self:?}")))
    }

    fn number(texts: &[Self]) -> Vec<usize> {
        let mut numbers = HashMap::new();
        let mut number = |text: &Self| {
            let next = numbers.len();
            *numbers.entry(format!("{text:?}")).or_insert(next)
        };
        texts.iter().map(&mut number).collect()
    }
}

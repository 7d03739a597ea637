//! What a merge needs to know of a value, so that it runs on JavaScript's values and on a test's.

use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Missing,
    Null,
    Number,
    Text,
    /// A plain object.
    Record,
    List,
    /// A boolean, or anything that is only ever taken whole, such as a `Date`.
    Other,
}

/// Deeper than this, a value is taken whole. It also ends the walk of a cyclic one.
pub const DEEPEST: u32 = 32;

/// The default is the missing value.
pub trait Data: Clone + Default {
    fn kind(&self) -> Kind;
    /// Identity, as `Object.is` has it.
    fn is_same(&self, other: &Self) -> bool;
    fn names(&self) -> Vec<Self>;
    /// Missing if there is no such field of its own.
    fn field(&self, name: &Self) -> Self;
    /// None unless it is a list.
    fn elements(&self) -> Vec<Self>;
    fn record(fields: &[(Self, Self)]) -> Self;
    fn list(elements: &[Self]) -> Self;
    fn word(word: &'static str) -> Self;
    fn as_word(&self) -> Option<String>;
    /// A text that equal values share. `None` if the content can't be seen.
    fn fingerprint(&self) -> Option<Self>;
    /// Numbers texts, or other primitives, 0, 1, 2 and so on as they first appear. Equal ones
    /// share a number.
    fn number(texts: &[Self]) -> Vec<usize>;

    fn is_missing(&self) -> bool {
        self.kind() == Kind::Missing
    }

    fn is_nothing(&self) -> bool {
        matches!(self.kind(), Kind::Missing | Kind::Null)
    }

    fn identifier(&self) -> Option<Self> {
        Some(self.field(&Self::word("id"))).filter(|id| !id.is_nothing())
    }
}

/// Whether two values have the same content. A reducer's `map` or `filter` makes a new array even
/// when it changes nothing.
pub fn is_copy<D: Data>(one: &D, other: &D, depth: u32) -> bool {
    if one.is_same(other) {
        return true;
    }
    let kind = one.kind();
    if kind != other.kind() || depth == DEEPEST {
        return false;
    }
    let are_copies = |ones: &[D], others: &[D]| {
        ones.len() == others.len()
            && ones.iter().zip(others).all(|(one, other)| is_copy(one, other, depth + 1))
    };
    match kind {
        Kind::List => are_copies(&one.elements(), &other.elements()),
        Kind::Record => {
            let names = one.names();
            are_copies(&names, &other.names())
                && names.iter().all(|name| is_copy(&one.field(name), &other.field(name), depth + 1))
        }
        Kind::Other => one
            .fingerprint()
            .zip(other.fingerprint())
            .is_some_and(|(one, other)| one.is_same(&other)),
        _ => false,
    }
}

/// Whether two records have `id`s that differ, or only one of them has an `id`.
pub fn is_another<D: Data>(one: &D, other: &D) -> bool {
    !is_copy(&one.identifier().unwrap_or_default(), &other.identifier().unwrap_or_default(), 0)
}

/// A record that had no field `id` and gains one is still the same.
pub fn is_replaced<D: Data>(before: &D, after: &D) -> bool {
    !before.field(&D::word("id")).is_missing() && is_another(before, after)
}

/// The fields of `one`, and then those that only `other` has.
pub fn names_of_both<D: Data>(one: &D, other: &D) -> Vec<D> {
    let mut names = one.names();
    names.sift(|name| !one.field(name).is_missing());
    for name in other.names().iter().filter(|name| one.field(name).is_missing()) {
        names.push(name.clone());
    }
    names
}

/// Leaves a missing value out.
#[inline(never)]
pub fn add_field<D: Data>(fields: &mut Vec<(D, D)>, name: &D, value: D) {
    if !value.is_missing() {
        fields.push((name.clone(), value));
    }
}

//! A name in the option `keys` that the state lacks may be a reducer's that comes later. It is taken
//! for a slip only if nothing was ever stored under it, and the state has one much like it that
//! isn't saved.

use super::machine::{Name, Names};
use super::{merge::Data, names};
use crate::prelude::*;

/// The error, if `name` is a slip. Nothing is stored under it.
pub fn mistake_in(name: &Name, chosen: &Names, state: &Value) -> Option<Value> {
    let (mut path, mut holder, mut at) = (names::path(name), state.clone(), 0);
    while holder.has_own(path.get(at)?) {
        holder = holder.field(path.get(at)?);
        at += 1;
    }
    let typed = lower_case(path.get(at)?);
    for near in &Some(&holder).filter(|holder| holder.is_plain())?.names() {
        *path.get_mut(at)? = near.clone();
        if is_slip(typed.as_bytes(), lower_case(near).as_bytes())
            && let Ok(meant) = names::of_path(&path)
            && !chosen.has(&meant)
        {
            let template =
                "session: \"keys\" has \"{}\", which the state lacks. Did you mean \"{}\"?";
            return Some(type_error(template, &[&names::dotted(name), &names::dotted(&meant)]));
        }
    }
    None
}

fn lower_case(word: &Value) -> String {
    word.to_lower_case().ok().and_then(|word| word.as_string()).unwrap_or_default()
}

/// Whether two words differ by one letter, or by two that changed places. Digits number things, so
/// `tab1` is no slip for `tab2`.
fn is_slip(mut one: &[u8], mut other: &[u8]) -> bool {
    let is_short = one.len().max(other.len()) < 4;
    while let ([first, rest @ ..], [other_first, other_rest @ ..]) = (one, other)
        && first == other_first
    {
        (one, other) = (rest, other_rest);
    }
    while let ([rest @ .., last], [other_rest @ .., other_last]) = (one, other)
        && last == other_last
    {
        (one, other) = (rest, other_rest);
    }
    match (one, other) {
        ([], []) => true,
        _ if is_short => false,
        ([letter], []) | ([], [letter]) => !letter.is_ascii_digit(),
        ([one], [other]) => !(one.is_ascii_digit() && other.is_ascii_digit()),
        ([first, second], [third, fourth]) => (first, second) == (fourth, third),
        _ => false,
    }
}

#[test]
fn a_slip_is_one_letter_or_a_swap() {
    let check = |pairs: &[(&str, &str)]| {
        pairs.iter().map(|(a, b)| is_slip(a.as_bytes(), b.as_bytes())).collect::<Vec<_>>()
    };
    assert_eq!(
        check(&[("crat", "cart"), ("todo", "todos"), ("usr", "user"), ("setings", "settings")]),
        [true; 4]
    );
    assert_eq!(
        check(&[("admin", "cart"), ("a", "b"), ("tab1", "tab2"), ("posts", "ports1")]),
        [false; 4]
    );
}

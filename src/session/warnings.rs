//! Mistakes that would lose data in silence. Each is reported once, when that is safe to do.

use super::machine::{Entries, entry_in};
use super::merge::{DEEPEST, Data};
use super::{names, tree};
use crate::host::{fill, json};
use crate::prelude::*;

/// A list of a thousand items with a `Set` in each is one mistake.
const MOST_FOR_A_KEY: usize = 3;

#[derive(Default)]
pub struct Warnings {
    waiting: RefCell<Vec<Value>>,
    is_unwrapped: Cell<bool>,
    /// Names whose entries can't be read.
    damaged: RefCell<Vec<String>>,
    /// By name: the value that was last searched for collections, and the paths found so far.
    searched: RefCell<Vec<(String, Value, Vec<Value>)>>,
}

impl Warnings {
    pub fn add(&self, failure: Value) {
        self.waiting.borrow_mut().push(failure);
    }

    pub fn take(&self) -> Vec<Value> {
        self.waiting.take()
    }

    /// The error for a reducer that was not wrapped, unless it has been given before.
    pub fn unwrapped(&self) -> Option<Value> {
        let message = "session: pass the root reducer through wrap()";
        (!self.is_unwrapped.replace(true)).then(|| type_error(message, &[]))
    }

    pub fn add_damage(&self, name: &str, failure: Value) {
        if !self.is_damaged(name) {
            self.damaged.borrow_mut().push(name.into());
            self.add(failure);
        }
    }

    pub fn is_damaged(&self, name: &str) -> bool {
        self.damaged.borrow().iter().any(|each| each == name)
    }

    pub fn forget_damage(&self) {
        self.damaged.take();
    }

    /// `stored` is what JSON made of `value`.
    pub fn check_collections(&self, name: &str, value: &Value, stored: &Value) {
        if !json::may_hide_content(stored) {
            return;
        }
        let mut searched = self.searched.take();
        let at = searched.iter().position(|(each, ..)| each == name);
        let (name, before, mut paths) = at.map_or_else(
            || (name.into(), Value::default(), Vec::new()),
            |at| searched.swap_remove(at),
        );
        self.search(value, &before, &names::dotted(&name), &mut paths, 0);
        searched.push((name, value.clone(), paths));
        self.searched.replace(searched);
    }

    fn search(
        &self,
        value: &Value,
        before: &Value,
        path: &Value,
        paths: &mut Vec<Value>,
        depth: u32,
    ) {
        if paths.len() >= MOST_FOR_A_KEY || depth == DEEPEST || value.has_method("toJSON") {
            return;
        }
        if let Some(class) = json::collection_class(value).filter(|_| !paths.contains(path)) {
            let template = "session: \"{}\" is a {}, which JSON saves as an empty object. Keep an \
                            array or a plain object there, or give a \"serializer\" that can write it.";
            self.add(type_error(template, &[path, text(class)]));
            return paths.push(path.clone());
        }
        for name in value.names() {
            let (inner, before) = (value.field(&name), before.field(&name));
            if inner.is_object() && inner != before {
                self.search(&inner, &before, &fill("{}.{}", &[path, &name]), paths, depth + 1);
            }
        }
    }

    /// A name that the state lacks may be a reducer's that comes later. It is taken for a slip only
    /// if nothing was ever stored under it, and the state has one much like it that isn't saved.
    pub fn check_spelling(&self, chosen: &[String], loaded: &Entries<Value>, state: &Value) {
        for name in chosen.iter().filter(|name| entry_in(loaded, name).is_none()) {
            let mut path = names::path(name);
            let is_there = |at: &usize| {
                path.split_at_checked(*at).is_some_and(|(above, rest)| {
                    rest.first().is_some_and(|segment| tree::follow(state, above).has_own(segment))
                })
            };
            let Some(at) = (0..path.len()).find(|at| !is_there(at)) else { continue };
            let typed = path.get(at).map(lower_case).unwrap_or_default();
            let holder = tree::follow(state, path.get(..at).unwrap_or_default());
            for near in holder.is_plain().then(|| holder.names()).into_iter().flatten() {
                let is_slip = is_slip(typed.as_bytes(), lower_case(&near).as_bytes());
                path.get_mut(at).into_iter().for_each(|segment| *segment = near.clone());
                if let Some(meant) =
                    names::of_path(&path).ok().filter(|it| is_slip && !chosen.contains(it))
                {
                    let template =
                        "session: \"keys\" has \"{}\", which the state lacks. Did you mean \"{}\"?";
                    self.add(type_error(template, &[&names::dotted(name), &names::dotted(&meant)]));
                    break;
                }
            }
        }
    }
}

fn lower_case(word: &Value) -> String {
    word.to_lower_case().ok().and_then(|word| word.as_string()).unwrap_or_default()
}

/// Whether two words differ by one letter, or by two that changed places. Digits number things, so
/// `tab1` is no slip for `tab2`.
fn is_slip(one: &[u8], other: &[u8]) -> bool {
    let start = one.iter().zip(other).take_while(|(one, other)| one == other).count();
    let [one_rest, other_rest] = [one, other].map(|word| word.get(start..).unwrap_or_default());
    let end = one_rest
        .iter()
        .rev()
        .zip(other_rest.iter().rev())
        .take_while(|(one, other)| one == other)
        .count();
    let [one_left, other_left] =
        [one_rest, other_rest].map(|rest| rest.get(..rest.len() - end).unwrap_or_default());
    match (one_left, other_left) {
        ([], []) => true,
        _ if one.len().max(other.len()) < 4 => false,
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

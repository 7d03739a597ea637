//! The kinds of value that an option can be, and the errors for one that isn't.

use crate::host::{List, fill};
use crate::prelude::*;

/// The kinds of value that an option accepts, joined with `|`.
pub type Kinds = u32;

pub const STRING: Kinds = 1;
/// Zero or more milliseconds; `Infinity` counts.
pub const DURATION: Kinds = 1 << 1;
/// A whole number, zero or more; `Infinity` counts.
pub const COUNT: Kinds = 1 << 2;
/// Any object but an array.
pub const OBJECT: Kinds = 1 << 3;
pub const ARRAY: Kinds = 1 << 4;
pub const FUNCTION: Kinds = 1 << 5;
pub const BOOLEAN: Kinds = 1 << 6;
pub const FALSE: Kinds = 1 << 7;
pub const ANY: Kinds = 1 << 8;
/// Joined to the other kinds when the option can't be left out.
pub const REQUIRED: Kinds = 1 << 9;

/// Where the kinds of a list's items start.
pub(super) const ITEMS: u32 = 16;

/// One of six marks, from 0 to 5, for options that only some callers have. See `read_hiding`.
pub const fn mark(number: u32) -> Kinds {
    REQUIRED << (number + 1)
}

/// Joined to `ARRAY` to say what its items must be. The list is then copied.
pub const fn items(kinds: Kinds) -> Kinds {
    kinds << ITEMS
}

/// In the order of the bits above.
const KIND_NAMES: [&str; 8] = [
    "a string",
    "a number of milliseconds (0 or more)",
    "a whole number (0 or more)",
    "an object",
    "an array",
    "a function",
    "a boolean",
    "false",
];

/// The name and the spec of a command, `{payload: name, meta: {arg: spec}}`.
#[inline(never)]
pub fn name_and_spec(owner: &'static str, action: &Value) -> Fallible<(Value, Value)> {
    let name = action.get("payload")?;
    expect_name(owner, &name)?;
    Ok((name, action.get("meta")?.get("arg")?))
}

#[inline(never)]
pub fn expect_name(owner: &'static str, name: &Value) -> Fallible<()> {
    match name.is_string() && name.is_truthy() {
        true => Ok(()),
        false => Err(mismatch(text(owner), "name", text("a string that isn't empty"), name)),
    }
}

/// Checks one value, such as an argument or what a function-valued option returned.
#[inline(never)]
pub fn expect(owner: &Value, name: &'static str, value: &Value, kinds: Kinds) -> Fallible<()> {
    if kinds & ANY != 0 || kinds & kinds_of(value) != 0 {
        return Ok(());
    }
    let names = KIND_NAMES.iter().enumerate().filter(|(bit, _)| kinds & (1 << bit) != 0);
    let expected = list(&mut names.map(|(_, name)| *name), " or ");
    Err(mismatch(owner, name, if expected.is_truthy() { &expected } else { text("given") }, value))
}

/// The error for a value that is not as `expected`.
#[inline(never)]
pub fn mismatch(owner: &Value, name: &'static str, expected: &Value, value: &Value) -> Value {
    type_error("{}: \"{}\" must be {}; got {}", &[owner, text(name), expected, &describe(value)])
}

/// A value as an error message shows it. It runs none of the value's own code.
pub fn describe(value: &Value) -> Value {
    if value.is_string() {
        let start = value.slice(0.0, 80.0).unwrap_or_default();
        start.to_json().unwrap_or(start)
    } else if value.is_function() {
        text("a function").clone()
    } else if value.is_object() {
        text(if value.is_array() { "an array" } else { "an object" }).clone()
    } else {
        fill("{}", &[value])
    }
}

fn kinds_of(value: &Value) -> Kinds {
    if value.is_string() {
        STRING
    } else if value.is_object() {
        if value.is_array() { ARRAY } else { OBJECT }
    } else if value.is_function() {
        FUNCTION
    } else if let Some(flag) = value.as_bool() {
        if flag { BOOLEAN } else { BOOLEAN | FALSE }
    } else {
        value.as_number().map_or(0, kinds_of_number)
    }
}

fn kinds_of_number(number: f64) -> Kinds {
    let is_whole = number >= u64::MAX as f64 || number == number as u64 as f64;
    match (number >= 0.0, is_whole) {
        (true, true) => DURATION | COUNT,
        (true, false) => DURATION,
        (false, _) => 0,
    }
}

pub(super) fn list(
    names: &mut dyn Iterator<Item = &'static str>,
    separator: &'static str,
) -> Value {
    List::of(names.map(text)).join(separator).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_sorted_into_durations_and_counts() {
        let both = DURATION | COUNT;
        let numbers = [0.0, 3.0, f64::INFINITY, 0.5, -1.0, f64::NAN, f64::NEG_INFINITY];
        assert_eq!(numbers.map(kinds_of_number), [both, both, both, DURATION, 0, 0, 0]);
    }
}

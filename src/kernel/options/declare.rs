//! One declaration of options gives their check, its error texts and a struct.
//!
//! ```ignore
//! options! {
//!     struct Spec {
//!         url: Value [STRING | FUNCTION | REQUIRED],
//!         max_queue: f64 [COUNT] = 1000.0,
//!         events: Vec<Value> [ARRAY | items(STRING)],
//!         format: Format [STRING],
//!         class as "WebSocket": Option<Value> [FUNCTION],
//!     }
//! }
//! choices! { enum Format { Json = "json", Raw = "raw" } }
//!
//! let spec = Spec::read(text("openSocket"), &given)?;
//! ```
//!
//! An option's name is its field's in camel case. The brackets say what it accepts, and the field's
//! type says how it is kept: see [`FromOption`].

use super::check::{ANY, ITEMS, Kinds, REQUIRED, describe, expect, list, mismatch};
use crate::host::{List, fill};
use crate::prelude::*;

/// One option, as the check sees it.
pub struct Field {
    pub name: &'static str,
    pub kinds: Kinds,
    /// The only strings that it accepts, if there are any.
    pub choices: &'static [&'static str],
}

/// A type that a checked option can be kept as. It gets `undefined` for one that was left out.
pub trait FromOption {
    const CHOICES: &'static [&'static str] = &[];

    fn from_option(checked: Value) -> Self;
}

impl FromOption for Value {
    fn from_option(checked: Value) -> Self {
        checked
    }
}

/// Whether it is truthy.
impl FromOption for bool {
    #[inline(never)]
    fn from_option(checked: Value) -> Self {
        checked.is_truthy()
    }
}

/// 0 for anything but a number, such as `false`.
impl FromOption for f64 {
    #[inline(never)]
    fn from_option(checked: Value) -> Self {
        checked.as_number().unwrap_or(0.0)
    }
}

/// The items of an option that is declared with [`items`](super::items).
impl FromOption for Vec<Value> {
    #[inline(never)]
    fn from_option(checked: Value) -> Self {
        checked.items().unwrap_or_default()
    }
}

/// `None` for `undefined` and `null`.
impl<T: FromOption> FromOption for Option<T> {
    const CHOICES: &'static [&'static str] = T::CHOICES;

    #[inline(never)]
    fn from_option(checked: Value) -> Self {
        checked.present().map(T::from_option)
    }
}

/// The options' values, in the order of their declaration.
pub struct Checked(alloc::vec::IntoIter<Value>);

impl Checked {
    /// Reads each option once, so that no getter or later change can surprise us. `owner` starts
    /// each message. A field with any of the marks in `hidden` counts as unknown.
    #[inline(never)]
    pub fn new(owner: &Value, given: &Value, fields: &[Field], hidden: Kinds) -> Fallible<Self> {
        if !given.is_undefined() && !given.is_record() {
            return Err(type_error("{}: expected an object; got {}", &[owner, &describe(given)]));
        }
        let is_offered = |field: &&Field| field.kinds & hidden == 0;
        let mut values: Vec<_> = fields.iter().map(|_| Value::default()).gather();
        for key in given.keys()? {
            let spelling = key.as_string().unwrap_or_default();
            let mut slots = fields.iter().zip(&mut values);
            let Some((field, slot)) =
                slots.find(|(field, _)| field.name == spelling && is_offered(field))
            else {
                let known = list(&mut fields.iter().filter(is_offered).map(|it| it.name), ", ");
                let template = "{}: unknown option \"{}\"; expected one of {}";
                return Err(type_error(template, &[owner, &key, &known]));
            };
            let value = given.at(&key)?;
            if !value.is_undefined() {
                *slot = field.check(owner, value)?;
            }
        }
        for (field, value) in fields.iter().zip(&values) {
            if field.kinds & (REQUIRED | hidden) == REQUIRED && value.is_undefined() {
                expect(owner, field.name, value, field.kinds & !ANY)?;
            }
        }
        Ok(Self(values.into_iter()))
    }

    #[inline(never)]
    pub fn take(&mut self) -> Value {
        self.0.next().unwrap_or_default()
    }
}

impl Field {
    fn check(&self, owner: &Value, value: Value) -> Fallible {
        let Self { name, kinds, choices } = *self;
        expect(owner, name, &value, kinds)?;
        if !choices.is_empty() && value.is_string() && !choices.iter().any(|it| value.is(it)) {
            let expected = fill("one of {}", &[&list(&mut choices.iter().copied(), ", ")]);
            return Err(mismatch(owner, name, &expected, &value));
        }
        let item_kinds = kinds >> ITEMS;
        if item_kinds == 0 || !value.is_array() {
            return Ok(value);
        }
        let (owner, copy) = (fill("{} (in a list)", &[owner]), List::new());
        for item in value.items()? {
            expect(&owner, name, &item, item_kinds)?;
            copy.push(&item);
        }
        Ok(copy.into())
    }
}

/// `snake` in camel case, then zeros. A raw identifier loses its `r#`.
pub const fn camel_case<const ROOM: usize>(snake: &str) -> ([u8; ROOM], usize) {
    let (mut camel, mut length) = ([0; ROOM], 0);
    let mut rest = match snake.as_bytes() {
        [b'r', b'#', name @ ..] | name => name,
    };
    while let Some((_, [slot, ..])) = camel.split_at_mut_checked(length) {
        (*slot, rest) = match rest {
            [b'_', letter, rest @ ..] => (letter.to_ascii_uppercase(), rest),
            [letter, rest @ ..] => (*letter, rest),
            [] => break,
        };
        length += 1;
    }
    (camel, length)
}

macro_rules! option_name {
    ($field:ident $name:literal) => {
        $name
    };
    ($field:ident) => {{
        use $crate::kernel::options::declare::camel_case;
        const LENGTH: usize = camel_case::<64>(stringify!($field)).1;
        match core::str::from_utf8(&const { camel_case::<LENGTH>(stringify!($field)).0 }) {
            Ok(name) => name,
            Err(_) => "",
        }
    }};
}

macro_rules! option_value {
    ($checked:ident, $type:ty) => {
        <$type as $crate::kernel::options::declare::FromOption>::from_option($checked.take())
    };
    ($checked:ident, $type:ty, $default:expr) => {
        $crate::kernel::options::declare::option_value!($checked, Option<$type>)
            .unwrap_or_else(|| $default)
    };
}

/// Declares a struct with `read(owner, given)`. See the top of this file.
macro_rules! options {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis struct $struct:ident {$(
            $(#[$field_attribute:meta])*
            $field_visibility:vis $field:ident $(as $name:literal)?: $type:ty
                [$kinds:expr] $(= $default:expr)?,
        )*}
    )*) => {$(
        $(#[$attribute])*
        $visibility struct $struct {
            $($(#[$field_attribute])* $field_visibility $field: $type,)*
        }

        #[allow(dead_code, clippy::unnecessary_lazy_evaluations)]
        impl $struct {
            /// `owner` starts each error message.
            pub fn read(
                owner: &$crate::host::Value,
                given: &$crate::host::Value,
            ) -> $crate::host::Fallible<Self> {
                Self::read_hiding(owner, given, 0)
            }

            /// The same, without the fields that have any of these marks.
            pub fn read_hiding(
                owner: &$crate::host::Value,
                given: &$crate::host::Value,
                hidden: $crate::kernel::options::Kinds,
            ) -> $crate::host::Fallible<Self> {
                use $crate::kernel::options::declare::{Checked, Field, FromOption};
                static FIELDS: &[Field] = &[$(Field {
                    name: $crate::kernel::options::declare::option_name!($field $($name)?),
                    kinds: $kinds,
                    choices: <$type as FromOption>::CHOICES,
                },)*];
                let mut checked = Checked::new(owner, given, FIELDS, hidden)?;
                Ok(Self {$(
                    $field: $crate::kernel::options::declare::option_value!(checked, $type $(, $default)?),
                )*})
            }
        }
    )*};
}

/// Declares an enum for an option that is one of some strings. The first is the default.
macro_rules! choices {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $enum:ident {
            $first:ident = $first_name:literal $(, $variant:ident = $name:literal)* $(,)?
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        $visibility enum $enum {
            #[default]
            $first,
            $($variant,)*
        }

        impl $crate::kernel::options::declare::FromOption for $enum {
            const CHOICES: &'static [&'static str] = &[$first_name, $($name),*];

            fn from_option(checked: $crate::host::Value) -> Self {
                let at = $crate::kernel::options::declare::position(&checked, Self::CHOICES);
                [Self::$first, $(Self::$variant),*].get(at).copied().unwrap_or_default()
            }
        }
    };
}

#[inline(never)]
pub fn position(value: &Value, choices: &[&'static str]) -> usize {
    choices.iter().position(|choice| value.is_undefined() || value.is(choice)).unwrap_or(0)
}

pub(crate) use {choices, option_name, option_value, options};

#[cfg(test)]
mod tests {
    #[test]
    fn an_option_is_named_as_its_field_in_camel_case() {
        const NAMES: [&str; 4] = [
            option_name!(url),
            option_name!(max_retry_after),
            option_name!(r#use),
            option_name!(class "WebSocket"),
        ];
        assert_eq!(NAMES, ["url", "maxRetryAfter", "use", "WebSocket"]);
    }
}

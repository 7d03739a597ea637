//! Nested values as flat name–value pairs, for queries and forms.

use crate::host::{bytes::tag_of, fetch::entries, fill};
use crate::kernel::{options::*, url::push_encoded};
use crate::prelude::*;

choices! {
    pub enum ArrayFormat { Repeat = "repeat", Brackets = "brackets", Indices = "indices", Comma = "comma" }
}

/// Flattening recurses, and the stack is finite.
const DEEPEST: f64 = 1000.0;

#[derive(Clone, Copy)]
pub struct Encoder {
    format: ArrayFormat,
    max_depth: f64,
    /// Writes `null` as an empty value, as the libraries behind some drop-ins do.
    pub keeps_nulls: bool,
}

/// Takes a name and its values; there is more than one only in the comma format.
pub type Sink<'a> = dyn FnMut(&Value, &[Value]) -> Fallible<()> + 'a;

impl Encoder {
    pub fn new(format: ArrayFormat, max_depth: f64) -> Fallible<Self> {
        if max_depth > DEEPEST {
            let expected = text("1000 or less");
            return Err(mismatch(text("http"), "maxQueryDepth", expected, &max_depth.into()));
        }
        Ok(Self { format, max_depth, keeps_nulls: false })
    }

    pub fn with_format(self, format: Option<ArrayFormat>) -> Self {
        Self { format: format.unwrap_or(self.format), ..self }
    }

    /// Adds `source` to a query string. A string is taken as already encoded.
    pub fn append(&self, query: &mut String, source: &Value) -> Fallible<()> {
        let separate = |query: &mut String| query.push_str(if query.is_empty() { "" } else { "&" });
        if source.is_nullish() {
            return Ok(());
        }
        if let Some(encoded) = source.as_string() {
            if !encoded.is_empty() {
                separate(query);
            }
            for character in encoded.strip_prefix("?").unwrap_or(&encoded).chars() {
                if character == '#' { query.push_str("%23") } else { query.push(character) }
            }
            return Ok(());
        }
        self.flatten(source, &mut |name, values| {
            separate(query);
            push_encoded(query, &scalar(name, name)?);
            for (index, value) in values.iter().enumerate() {
                query.push(if index == 0 { '=' } else { ',' });
                push_encoded(query, &scalar(name, value)?);
            }
            Ok(())
        })
    }

    /// `null` and `undefined` are left out.
    pub fn flatten(&self, source: &Value, sink: &mut Sink) -> Fallible<()> {
        entries(source)?.iter().try_for_each(|(name, value)| self.walk(name, value, 1.0, sink))
    }

    fn walk(&self, name: &Value, value: &Value, depth: f64, sink: &mut Sink) -> Fallible<()> {
        if self.keeps_nulls && *value == Value::null() {
            return sink(name, core::slice::from_ref(text("")));
        }
        if !is_nested(value) {
            return if value.is_nullish() {
                Ok(())
            } else {
                sink(name, core::slice::from_ref(value))
            };
        }
        if depth >= self.max_depth {
            let template = "request: a query or form is circular, or nested over {} deep. If that is \
                            meant, raise the option \"maxQueryDepth\".";
            return Err(error("LimitError", template, &[&self.max_depth.into()]));
        }
        if value.is_array() && self.format != ArrayFormat::Indices {
            let mut items = value.items()?;
            // Only indices can tell the fields of one item from those of the next.
            if !items.iter().any(is_nested) {
                items.sift(|item| !item.is_nullish());
                let name = if self.format == ArrayFormat::Brackets {
                    &fill("{}[]", &[name])
                } else {
                    name
                };
                let group = if self.format == ArrayFormat::Comma { usize::MAX } else { 1 };
                return items.chunks(group).try_for_each(|values| sink(name, values));
            }
        }
        for key in value.keys()? {
            self.walk(&fill("{}[{}]", &[name, &key]), &value.at(&key)?, depth + 1.0, sink)?;
        }
        Ok(())
    }
}

fn is_nested(value: &Value) -> bool {
    value.is_object() && (value.is_array() || value.is_plain())
}

/// One value as text. An object counts only if it has a text of its own, as dates and URLs do.
pub fn scalar(name: &Value, value: &Value) -> Fallible<String> {
    let string = match value.json_form() {
        Some(json) => json?.present().map(|json| json.stringify()).transpose()?,
        None => Some(value.stringify()?),
    };
    let is_text = |string: &Value| {
        !value.is_function()
            && (!value.is_object() || tag_of(value).is_ok_and(|tag| tag != *string))
    };
    string.filter(is_text).and_then(|string| string.as_string()).ok_or_else(|| {
        type_error("request: \"{}\" is {} that can't be written as text", &[name, &describe(value)])
    })
}

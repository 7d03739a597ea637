//! The headers of a request or a reply.

use super::policy::header::{is_token, value_fault};
use crate::host::fetch::{entries, unpack_headers};
use crate::kernel::{options::describe, scan::skip_one, scan::until};
use crate::prelude::*;

/// Names in lower case and their values, each with a NUL after it. As one text they cross the
/// boundary at once, and are cheap to copy and to put in a key.
#[derive(Clone, Default)]
pub struct Headers(String);

fn pairs(mut packed: &str) -> impl Iterator<Item = (&str, &str)> {
    core::iter::from_fn(move || {
        let (name, rest) = until(Some(packed).filter(|it| !it.is_empty())?, |byte| byte == 0);
        let (value, rest) = until(skip_one(rest), |byte| byte == 0);
        packed = skip_one(rest);
        Some((name, value))
    })
}

impl Headers {
    /// From names in any case. The values of a repeated one are joined.
    pub fn received(packed: &str) -> Self {
        let mut headers = Self(String::with_capacity(packed.len()));
        for (name, value) in pairs(packed) {
            let name = name.to_ascii_lowercase();
            let Some(mut joined) = headers.get(&name).map(String::from) else {
                headers.push(&name, value);
                continue;
            };
            joined.push_str(", ");
            joined.push_str(value);
            headers.set(&name, &joined);
        }
        headers
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    #[inline(never)]
    pub fn get(&self, name: &str) -> Option<&str> {
        pairs(&self.0).find(|header| header.0 == name).map(|header| header.1)
    }

    /// Empty for one that is missing.
    pub fn text(&self, name: &str) -> &str {
        self.get(name).unwrap_or("")
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.remove(name);
        self.push(name, value);
    }

    fn push(&mut self, name: &str, value: &str) {
        [name, "\0", value, "\0"].iter().for_each(|part| self.0.push_str(part));
    }

    pub fn remove(&mut self, name: &str) {
        if self.get(name).is_some() {
            let all = core::mem::take(&mut self.0);
            pairs(&all).filter(|it| it.0 != name).for_each(|(name, value)| self.push(name, value));
        }
    }

    /// Takes all of `newer`, but for the names in `kept`.
    pub fn update(&mut self, newer: &Self, kept: &[&str]) {
        for (name, value) in pairs(&newer.0).filter(|header| !kept.contains(&header.0)) {
            self.set(name, value);
        }
    }

    /// Adds the app's own. A nullish value removes the header.
    pub fn add(&mut self, source: &Value) -> Fallible<()> {
        if source.is_truthy() && (!source.is_object() || source.is_thenable()) {
            return Err(type_error("request: \"headers\" must give an object, at once", &[]));
        }
        for (name, value) in entries(source)? {
            let Some(spelling) = name.as_string().filter(|name| is_token(name)) else {
                return Err(type_error("{} is not a valid header name", &[&describe(&name)]));
            };
            if value.is_nullish() {
                self.remove(&spelling.to_ascii_lowercase());
            } else if value.is_function() || value.is_record() {
                return Err(faulty(&spelling, "an object instead of text"));
            } else {
                self.set_checked(&spelling, &value.stringify()?.as_string().unwrap_or_default())?;
            }
        }
        Ok(())
    }

    pub fn set_checked(&mut self, name: &str, value: &str) -> Fallible<()> {
        if let Some(fault) = value_fault(value) {
            return Err(faulty(name, fault));
        }
        self.set(&name.to_ascii_lowercase(), value);
        Ok(())
    }

    /// A fresh plain object, which the app is free to change.
    pub fn to_value(&self) -> Value {
        unpack_headers(&self.0)
    }
}

/// It never shows the value, which may be a secret.
fn faulty(name: &str, fault: &'static str) -> Value {
    type_error("The header \"{}\" has {}", &[&name.into(), text(fault)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joins_repeats_and_keeps_empty_values() {
        let mut headers = Headers::received("A\0x\0empty\0\0a\0y\0b\0a\0");
        assert_eq!(["a", "empty", "x"].map(|it| headers.get(it)), [Some("x, y"), Some(""), None]);
        headers.update(&Headers::received("a\0z\0b\0z\0"), &["b"]);
        assert_eq!(headers.as_str(), "empty\0\0b\0a\0a\0z\0");
    }
}

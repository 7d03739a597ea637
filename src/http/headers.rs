//! The headers of a request: defaults, then the instance's, then the token, then its own.

use super::{
    body::ContentType,
    client::Call,
    decode::ResponseType,
    policy::header::{is_token, value_fault},
    policy::media::{Kind, MediaType},
};
use crate::host::{fetch::entries, fill};
use crate::kernel::options::describe;
use crate::prelude::*;

const ACCEPT: &str = "application/json, */*;q=0.8";

/// Spares the decoding of what nearly every request has.
pub fn constant_or_new(string: &str) -> Value {
    let usual = ["GET", "accept", ACCEPT, "authorization", "content-type", "application/json"];
    usual
        .iter()
        .find(|usual| **usual == string)
        .map_or_else(|| string.into(), |usual| text(usual).clone())
}

/// Names are in lower case.
#[derive(Clone)]
pub struct Headers(Vec<(String, String)>);

impl Headers {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// A nullish value removes the header. Errors never show a value, which may be a secret.
    pub fn add(&mut self, source: &Value) -> Fallible<()> {
        if source.is_truthy() && (!source.is_object() || source.has_method("then")) {
            return Err(type_error("request: \"headers\" must give an object, at once", &[]));
        }
        for (name, value) in entries(source)? {
            self.add_one(&name, &value)?;
        }
        Ok(())
    }

    fn add_one(&mut self, name: &Value, value: &Value) -> Fallible<()> {
        let Some(key) = name.as_string().filter(|name| is_token(name)) else {
            return Err(type_error("{} is not a valid header name", &[&describe(name)]));
        };
        let key = key.to_ascii_lowercase();
        if value.is_nullish() {
            self.remove(&key);
            return Ok(());
        }
        let is_text = !value.is_function() && (!value.is_object() || value.is_array());
        let written = value.stringify()?.as_string().unwrap_or_default();
        match if is_text { value_fault(&written) } else { Some("an object instead of text") } {
            Some(fault) => Err(type_error("The header \"{}\" has {}", &[name, text(fault)])),
            None => {
                self.set(&key, &written);
                Ok(())
            }
        }
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.remove(name);
        self.0.push((name.into(), value.into()));
    }

    fn remove(&mut self, name: &str) {
        self.0.retain(|header| header.0 != name);
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|header| header.0 == name).map(|header| &*header.1)
    }

    /// By an `Accept` header of the app's own; the default takes anything.
    pub fn asks_for_json(&self) -> bool {
        let names_json = |accept: &str| accept.as_bytes().windows(4).any(|part| part == b"json");
        self.get("accept").is_some_and(|accept| accept != ACCEPT && names_json(accept))
    }

    /// A fresh plain object, which the functions of `use` are free to change.
    pub fn to_record(&self) -> Fallible<Record> {
        let record = Record::new();
        for (name, value) in &self.0 {
            record.define(&constant_or_new(name), &constant_or_new(value))?;
        }
        Ok(record)
    }
}

impl Call {
    /// Computed for each sending, since a refresh may have changed more than the token.
    pub fn headers(&self, token: Option<&Value>) -> Fallible<Headers> {
        let mut headers = Headers::new();
        if matches!(self.response_type, ResponseType::Auto | ResponseType::Json) {
            headers.set("accept", ACCEPT);
        }
        if let Some(configured) =
            self.client.options.given("headers").filter(|_| self.address.standing.is_trusted)
        {
            headers.add(&self.ask(configured)?)?;
        }
        if let Some(token) = token {
            headers.add_one(text("Authorization"), &fill("Bearer {}", &[token]))?;
        }
        let configured = MediaType::parse(headers.get("content-type").unwrap_or(""));
        match self.body.content_type {
            ContentType::Json if configured.kind() == Kind::Json => {}
            ContentType::Json => headers.set("content-type", "application/json"),
            ContentType::Form => headers.set("content-type", "application/x-www-form-urlencoded"),
            ContentType::Intrinsic | ContentType::Multipart => headers.remove("content-type"),
            ContentType::Unknown => {}
        }
        if let Some(own) = self.spec.given("headers") {
            headers.add(&self.ask(own)?)?;
        }
        if self.body.content_type == ContentType::Multipart {
            headers.remove("content-type");
        }
        Ok(headers)
    }

    /// Equal for two requests only if the server can't tell them apart, credentials included.
    pub fn identity(&self, headers: &Headers) -> Fallible<String> {
        let (mut identity, scope) = (self.method.clone(), self.client.cache.scope(self)?);
        add_line(&mut identity, &scope.as_string().unwrap_or_default(), &self.address.text);
        for (name, value) in &headers.0 {
            add_line(&mut identity, name, value);
        }
        self.add_settings(&mut identity, &["credentials", "init"]).map(|()| identity)
    }

    pub fn add_settings(&self, identity: &mut String, names: &[&str]) -> Fallible<()> {
        // The empty line keeps a setting apart from a header of its name.
        identity.push('\n');
        for name in names {
            if let Some(setting) = self.client.setting(&self.spec, name) {
                add_line(identity, name, &setting.to_json()?.as_string().unwrap_or_default());
            }
        }
        Ok(())
    }
}

fn add_line(text: &mut String, name: &str, value: &str) {
    for part in ["\n", name, " ", value] {
        text.push_str(part);
    }
}

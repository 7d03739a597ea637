//! A reply's bytes as the value that the caller asked for. Each caller gets a value of its own.

use super::{
    client::Call,
    policy::media::{Kind, MediaType},
};
use crate::host::fetch::{bytes_of, decode_text};
use crate::host::global;
use crate::kernel::{Instance, options::choice, plain_error};
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub enum ResponseType {
    Auto,
    Json,
    Text,
    Blob,
    ArrayBuffer,
    Document,
}

impl ResponseType {
    pub fn of(spec: &Fields) -> Fallible<Self> {
        use ResponseType::*;
        let names = ["auto", "json", "text", "blob", "arrayBuffer", "document"];
        let chosen = choice(text("request"), spec, "responseType", &names)?;
        let chosen = [Auto, Json, Text, Blob, ArrayBuffer, Document].get(chosen).copied();
        if chosen == Some(Document) && !global("DOMParser").is_function() {
            return Err(type_error(
                "request: the responseType \"document\" needs a DOMParser",
                &[],
            ));
        }
        Ok(chosen.unwrap_or(Auto))
    }
}

struct Content {
    /// Bytes, or text from a stand-in for `fetch` that had no bytes to give.
    body: Value,
    declared: Value,
    media: MediaType,
}

/// `{data, status, statusText, headers, url}`, or an error that has it as `response`.
pub fn response(call: &Call, reply: &Record) -> Fallible {
    let headers = Record::copy(&reply.field("headers"))?;
    let response = Record::copy(reply)?.with("headers", &headers);
    if call.spec.flag("unread") {
        return Ok(response.into());
    }
    response.put("data", &Value::null());
    let declared = headers.field("content-type");
    let media = MediaType::parse(&declared.as_string().unwrap_or_default());
    let content = Content { body: reply.field("data"), declared, media };
    let has_body = content.body.length() > 0.0;

    let failure = if !(200.0..300.0).contains(&reply.number_or("status", 0.0)) {
        if has_body {
            // Whatever was asked for, an error's body is JSON or text.
            let is_wanted = match call.response_type {
                ResponseType::Json => true,
                ResponseType::Text => false,
                _ => content.media.kind() == Kind::Json || content.looks_like_json()?,
            };
            let text = content.text()?;
            response
                .put("data", &is_wanted.then(|| text.parse_json().ok()).flatten().unwrap_or(text));
        }
        let refusal = error(
            "HttpError",
            "{} failed with status {}",
            &[&call.label(), &reply.field("status")],
        );
        match call.refresh_failure.take() {
            Some(cause) => {
                Record::ours(refusal).with("cause", &cause).with("isUnrenewed", &true.into()).into()
            }
            None => refusal,
        }
    } else if !has_body {
        return Ok(response.into());
    } else {
        match content.read(call.response_type) {
            Ok(data) => return Ok(response.with("data", &data).into()),
            Err(thrown) => {
                response.put("data", &content.text()?);
                let reason = plain_error(&thrown).field("message");
                error(
                    "ParseError",
                    "The response to {} is malformed: {}",
                    &[&call.label(), &reason],
                )
            }
        }
    };
    Err(Record::ours(failure).with("response", &response).into())
}

/// Applies the option `select`.
pub fn select(instance: &Instance, select: &Value, response: Record) -> Fallible {
    match select.call(&[&response.field("data")]) {
        Ok(selected) => Ok(response.with("data", &selected).into()),
        Err(thrown) => {
            instance.report(&thrown, Value::undefined());
            let reason = plain_error(&thrown).field("message");
            let failure = Record::ours(error("ParseError", "\"select\" failed: {}", &[&reason]));
            Err(failure.with("response", &response.with("data", &Value::null())).into())
        }
    }
}

impl Content {
    fn read(&self, wanted: ResponseType) -> Fallible {
        match (wanted, self.media.kind()) {
            (ResponseType::Json, _) | (ResponseType::Auto, Kind::Json) => self.text()?.parse_json(),
            (ResponseType::Auto, _) if self.looks_like_json()? => {
                self.text().map(|text| text.parse_json().unwrap_or(text))
            }
            (ResponseType::Blob, _) | (ResponseType::Auto, Kind::Binary) => {
                let options = Record::new().with("type", &self.declared);
                global("Blob").construct(&[&Value::array([&self.body]), &options])
            }
            (ResponseType::Text | ResponseType::Auto, _) => self.text(),
            (ResponseType::ArrayBuffer, _) if self.body.is_string() => {
                global("TextEncoder").construct(&[])?.invoke("encode", &[&self.body])?.get("buffer")
            }
            (ResponseType::ArrayBuffer, _) => bytes_of(&self.body)?.get("buffer"),
            (ResponseType::Document, kind) => self.document(kind == Kind::Xml),
        }
    }

    fn text(&self) -> Fallible {
        if self.body.is_string() {
            return Ok(self.body.clone());
        }
        // Every byte-order mark begins with a byte from 0xEF up.
        let may_be_marked = self.body.item(0)?.as_number() >= Some(239.0);
        let start = match may_be_marked || self.media.may_declare_inside() {
            true => self.start(1024)?,
            false => String::new(),
        };
        decode_text(&self.body, &self.media.encoding(&start))
    }

    /// With no declared type, the bytes are all there is to go by.
    fn looks_like_json(&self) -> Fallible<bool> {
        if self.media.kind() != Kind::Undeclared {
            return Ok(false);
        }
        let first = self.text()?.invoke("trimStart", &[])?.item(0)?;
        Ok(first.is("{") || first.is("["))
    }

    /// The first bytes, one character each.
    fn start(&self, count: u32) -> Fallible<String> {
        let bytes = self.body.invoke("subarray", &[&0.into(), &count.into()])?;
        let start =
            global("String").get("fromCharCode")?.invoke("apply", &[Value::undefined(), &bytes])?;
        Ok(start.as_string().unwrap_or_default())
    }

    /// A document from `DOMParser` is inert: it runs no script and loads nothing.
    fn document(&self, is_xml: bool) -> Fallible {
        let format = text(if is_xml { "application/xml" } else { "text/html" });
        let document = global("DOMParser")
            .construct(&[])?
            .invoke("parseFromString", &[&self.text()?, format])?;
        match document.invoke("querySelector", &[text("parsererror")])?.present().filter(|_| is_xml)
        {
            Some(complaint) => Err(complaint.get("textContent")?),
            None => Ok(document),
        }
    }
}

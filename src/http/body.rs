//! A request's body, copied so that later changes to the caller's value don't reach a retry.

use super::query::{Encoder, scalar};
use crate::host::fetch::{bytes_of, entries, tag_of};
use crate::host::{bytes::is_blob, global};
use crate::kernel::{options::mismatch, plain_error};
use crate::prelude::*;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum ContentType {
    /// There is no body, or it is a `Blob` that has a type. Only the request's own header counts.
    #[default]
    Intrinsic,
    /// Only `fetch` knows the boundary, so no header of the app's can be right.
    Multipart,
    Json,
    Form,
    /// Text or bytes: whatever the app says.
    Unknown,
}

#[derive(Default)]
pub struct Body {
    pub value: Option<Value>,
    pub content_type: ContentType,
    /// It can be sent only once.
    pub is_stream: bool,
}

impl Body {
    pub fn new(spec: &Fields, encoder: &Encoder) -> Fallible<Self> {
        match (spec.get("json"), spec.given("form"), spec.given("multipart"), spec.given("body")) {
            (None, None, None, None) => Ok(Self::default()),
            (Some(json), None, None, None) => Self::json(json),
            (None, Some(form), None, None) => Self::form(form, encoder),
            (None, None, Some(fields), None) => Self::multipart(fields, encoder),
            (None, None, None, Some(body)) => Self::raw(body, encoder),
            _ => Err(type_error("request: give only one of json, form, multipart and body", &[])),
        }
    }

    fn of(value: Value, content_type: ContentType) -> Fallible<Self> {
        Ok(Self { value: Some(value), content_type, is_stream: false })
    }

    fn json(json: &Value) -> Fallible<Self> {
        let written = json.to_json().map_err(|thrown| {
            let cause = plain_error(&thrown).field("message");
            type_error("request: \"json\" can't be written as JSON: {}", &[&cause])
        })?;
        if written.is_undefined() {
            return Err(mismatch(text("request"), "json", text("a JSON value"), json));
        }
        Self::of(written, ContentType::Json)
    }

    fn form(fields: &Value, encoder: &Encoder) -> Fallible<Self> {
        let mut encoded = String::new();
        encoder.append(&mut encoded, fields)?;
        Self::of(encoded.as_str().into(), ContentType::Form)
    }

    fn multipart(fields: &Value, encoder: &Encoder) -> Fallible<Self> {
        let form = global("FormData").construct(&[])?;
        encoder.flatten(fields, &mut |name, values| {
            for value in values {
                let part = if is_blob(value)? {
                    value.clone()
                } else {
                    scalar(name, value)?.as_str().into()
                };
                form.invoke("append", &[name, &part])?;
            }
            Ok(())
        })?;
        Self::of(form, ContentType::Multipart)
    }

    fn raw(body: &Value, encoder: &Encoder) -> Fallible<Self> {
        let tag = tag_of(body)?;
        if body.is_string() {
            Self::of(body.clone(), ContentType::Unknown)
        } else if is_blob(body)? {
            let has_type = body.get("type")?.is_truthy();
            Self::of(
                body.clone(),
                if has_type { ContentType::Intrinsic } else { ContentType::Unknown },
            )
        } else if tag.is("[object URLSearchParams]") {
            Self::form(body, encoder)
        } else if tag.is("[object FormData]") {
            let copy = body.get("constructor")?.construct(&[])?;
            for (name, value) in entries(body)? {
                copy.invoke("append", &[&name, &value])?;
            }
            Self::of(copy, ContentType::Multipart)
        } else if tag.is("[object ArrayBuffer]") {
            Self::of(bytes_of(body)?.invoke("slice", &[])?, ContentType::Unknown)
        } else if let Some(length) = body.get("byteLength")?.present() {
            let view = [&body.get("buffer")?, &body.get("byteOffset")?, &length];
            Self::of(
                global("Uint8Array").construct(&view)?.invoke("slice", &[])?,
                ContentType::Unknown,
            )
        } else if tag.is("[object ReadableStream]") {
            Ok(Self {
                value: Some(body.clone()),
                content_type: ContentType::Unknown,
                is_stream: true,
            })
        } else {
            let expected = "a string, bytes, a Blob, FormData, URLSearchParams or a stream (data goes \
                            in \"json\")";
            Err(mismatch(text("request"), "body", text(expected), body))
        }
    }
}

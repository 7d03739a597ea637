//! A request's body, copied so that later changes to the caller's value don't reach a retry.

use super::{
    query::{Encoder, scalar},
    spec::Spec,
};
use crate::host::{List, bytes, bytes::Class, fetch::entries};
use crate::kernel::{options::mismatch, reason_of};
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

impl ContentType {
    pub fn name(self) -> &'static str {
        match self {
            Self::Multipart => "multipart",
            Self::Json => "json",
            Self::Form => "form",
            Self::Intrinsic | Self::Unknown => "body",
        }
    }
}

#[derive(Default)]
pub struct Body {
    pub value: Option<Value>,
    pub content_type: ContentType,
    /// It can be sent only once.
    pub is_stream: bool,
}

impl Body {
    /// `json` stands in for the spec's own.
    pub fn new(spec: &Spec, json: &Value, encoder: &Encoder) -> Fallible<Self> {
        match (
            Some(json).filter(|json| !json.is_undefined()),
            &spec.form,
            &spec.multipart,
            &spec.body,
        ) {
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
            let cause = reason_of(&thrown);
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
        let pairs = List::new();
        encoder.flatten(fields, &mut |name, values| {
            for value in values {
                let part = match bytes::is_blob(value)? {
                    true => value.clone(),
                    false => scalar(name, value)?.as_str().into(),
                };
                pairs.push(&Value::array([name, &part]));
            }
            Ok(())
        })?;
        Self::of(bytes::form_data(&pairs)?, ContentType::Multipart)
    }

    fn raw(body: &Value, encoder: &Encoder) -> Fallible<Self> {
        match Class::of(body)? {
            _ if body.is_string() => Self::of(body.clone(), ContentType::Unknown),
            Class::Blob if body.get("type")?.is_truthy() => {
                Self::of(body.clone(), ContentType::Intrinsic)
            }
            Class::Blob => Self::of(body.clone(), ContentType::Unknown),
            Class::SearchParams => Self::form(body, encoder),
            Class::FormData => {
                Self::of(bytes::form_like(body, &entries(body)?)?, ContentType::Multipart)
            }
            Class::Stream => {
                Ok(Self { is_stream: true, ..Self::of(body.clone(), ContentType::Unknown)? })
            }
            Class::ArrayBuffer | Class::Uint8Array | Class::Other => {
                let expected = "a string, bytes, a Blob, FormData, URLSearchParams or a stream (data \
                                goes in \"json\")";
                let wrong = || mismatch(text("request"), "body", text(expected), body);
                Self::of(bytes::copy(body)?.ok_or_else(wrong)?, ContentType::Unknown)
            }
        }
    }
}

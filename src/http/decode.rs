//! Bytes as JSON, text, a blob, a buffer or a document.

use super::{
    layers::Reader,
    message::{Call, Failure, Reply},
    policy::media::{Kind, MediaType},
    policy::prescan,
    spec::ResponseType,
};
use crate::host::{bytes, encoding, markup};
use crate::prelude::*;

pub struct Decoder;

impl Reader for Decoder {
    fn read(&self, reply: &Reply, wanted: ResponseType) -> Fallible {
        Content::of(reply).read(wanted)
    }

    fn read_leniently(&self, reply: &Reply, wanted: ResponseType) -> Fallible {
        Content::of(reply).read_error(wanted)
    }

    fn is_page(&self, reply: &Reply) -> Fallible<bool> {
        Content::of(reply).is_page()
    }

    fn name(&self, call: &Call, failure: Failure) -> Failure {
        failure.into_error(call).into()
    }
}

struct Content<'a> {
    /// Bytes, or text from a stand-in for `fetch` that had no bytes to give.
    body: &'a Value,
    declared: &'a str,
    media: MediaType,
    kind: Kind,
}

impl<'a> Content<'a> {
    #[inline(never)]
    fn of(reply: &'a Reply) -> Self {
        let (body, declared) = (&reply.data, reply.headers.text("content-type"));
        let media = MediaType::parse(declared);
        Self { body, declared, kind: media.kind(), media }
    }

    fn read(&self, wanted: ResponseType) -> Fallible {
        match (wanted, self.kind) {
            (ResponseType::Json, _) | (ResponseType::Auto, Kind::Json) => self.text()?.parse_json(),
            (ResponseType::Blob, _) | (ResponseType::Auto, Kind::Binary) => {
                bytes::blob(&Value::array([self.body]), &self.declared.into())
            }
            (ResponseType::Text | ResponseType::Auto, _) => self.read_error(wanted),
            (ResponseType::ArrayBuffer, _) => bytes::buffer(self.body),
            (ResponseType::Document, kind) => markup::parse(&self.text()?, kind == Kind::Xml),
        }
    }

    /// JSON if it is meant as such and is sound, and else text, as the body of an error is given.
    fn read_error(&self, wanted: ResponseType) -> Fallible {
        let text = self.text()?;
        let is_json = match (wanted, self.kind) {
            (ResponseType::Text, _) => false,
            (ResponseType::Json, _) | (_, Kind::Json) => true,
            // With no declared type, the bytes are all there is to go by.
            (_, Kind::Undeclared) => first_of(&text).map(|it| it.is("{") || it.is("["))?,
            _ => false,
        };
        Ok(is_json.then(|| text.parse_json().ok()).flatten().unwrap_or(text))
    }

    /// The label alone proves nothing: PHP and Express put `text/html` on whatever they send.
    fn is_page(&self) -> Fallible<bool> {
        let is_html = self.kind == Kind::Html || self.media.is_xhtml();
        if !is_html && self.kind != Kind::Undeclared {
            return Ok(false);
        }
        let start = self.text()?.trim()?.slice(0.0, 14.0)?.to_lower_case()?;
        let starts: &[_] = if is_html { &["<"] } else { &["<!doctype html", "<html"] };
        Ok(starts.iter().any(|each| start.starts_with(text(each))))
    }

    fn text(&self) -> Fallible {
        if self.body.is_string() {
            return Ok(self.body.clone());
        }
        // Every byte-order mark begins with a byte from 0xEF up.
        let count = match self.media.may_declare_inside() {
            true => prescan::LENGTH,
            false if self.body.item(0)?.as_number() >= Some(239.0) => 3,
            false => 0,
        };
        let name = self.media.encoding(&bytes::start(self.body, count), &encoding::name_of);
        encoding::decode(self.body, &name)
    }
}

fn first_of(text: &Value) -> Fallible {
    text.trim()?.item(0)
}

//! What an attempt of the outbox's needs that others don't. Its spec has `outbox: {base, patience,
//! isForm}`, and what is found here reaches the outbox as a flag on the error.

use super::policy::media::{Kind, MediaType};
use crate::host::{bytes, url::Url};
use crate::prelude::*;

/// The most that Fetch lets `keepalive` bodies weigh. A smaller body isn't worth following either.
const SMALL: f64 = 65_536.0;

pub struct Durable {
    /// What the URL was relative to at dispatch.
    base: Value,
    /// Multiplies `timeout`.
    pub patience: f64,
    pub is_form: bool,
}

impl Durable {
    pub fn of(spec: &Fields) -> Option<Self> {
        let given = Record::ours(spec.given("outbox")?.clone());
        let (patience, is_form) = (given.number_or("patience", 1.0), given.flag("isForm"));
        Some(Self { base: given.field("base"), patience, is_form })
    }

    /// `url` as it is, unless the page has moved so that it would now mean another address.
    pub fn address(&self, url: &Value) -> Fallible {
        if !self.base.is_string() {
            return Ok(url.clone());
        }
        let meant = Url::against(url, &self.base)?.href();
        Ok(if meant == Url::in_page(url)?.href() { url.clone() } else { meant })
    }
}

/// The label alone proves nothing: PHP and Express put `text/html` on whatever they send.
pub fn is_page(response: &Value) -> Fallible<bool> {
    let string = |value: Value| value.as_string().unwrap_or_default();
    let declared = MediaType::parse(&string(response.get("headers")?.get("content-type")?));
    Ok(declared.kind() == Kind::Html
        && string(response.get("data")?).trim_ascii_start().starts_with("<"))
}

/// Whether to watch `body` go, so that `timeout` can limit silence. `XMLHttpRequest` has no `init`.
pub fn is_worth_following(body: &Value, spec: &Fields) -> bool {
    bytes::size_of(body) > SMALL && !spec.flag("init")
}

/// Why the browser will never send a request that has just failed, if that is so.
pub fn refusal(url: &Value, init: &Record) -> Fallible<()> {
    let (target, page) = (Url::in_page(url)?, Url::in_page(text(""))?);
    let scheme = target.protocol();
    if !scheme.is("http:") && !scheme.is("https:") && scheme != page.protocol() {
        return Err(type_error("fetch can't send to {}", &[&scheme]));
    }
    if init.flag("keepalive") {
        let body = bytes::blob(&Value::array(&init.given("body")), text(""))?;
        if bytes::size_of(&body) > SMALL {
            return Err(type_error("\"keepalive\" allows a body of 64 KiB at most", &[]));
        }
    }
    crate::host::fetch::check_request(&target.href(), init)
}

//! What an attempt of the outbox's needs that others don't. Its spec has `outbox: {base, patience,
//! isForm, refusal}`, and what is found here reaches the outbox as a flag on the error.

use crate::host::{Local, bytes, function, url::Url};
use crate::kernel::options::*;
use crate::prelude::*;

/// The most that Fetch lets `keepalive` bodies weigh. A smaller body isn't worth following either.
const SMALL: f64 = 65_536.0;

options! {
    #[derive(Default)]
    pub struct Durable {
        /// What the URL was relative to at dispatch.
        base: Value [ANY],
        /// Multiplies `timeout`.
        pub patience: f64 [DURATION] = 1.0,
        pub is_form: bool [ANY],
        /// From [`refusal_check`], so that only an app with an outbox downloads it.
        pub refusal: Value [ANY],
    }
}

impl Durable {
    pub fn of(given: &Value) -> Fallible<Self> {
        Self::read(text("outbox"), given)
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

/// Whether to watch `body` go, so that `timeout` can limit silence. `XMLHttpRequest` has no `init`.
pub fn is_worth_following(body: &Value, has_init: bool) -> bool {
    bytes::size_of(body) > SMALL && !has_init
}

/// `(url, init)`, which throws why the browser will never send a request that has just failed.
pub fn refusal_check() -> &'static Value {
    static CHECK: Local<Value> = Local::new(|| {
        function(|url, init, _| refusal(&url, &Record::ours(init)).map(|()| Value::default()))
    });
    &CHECK
}

fn refusal(url: &Value, init: &Record) -> Fallible<()> {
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

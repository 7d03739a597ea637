//! Asks a server whether it is there, and whether it is the one that answers.

use super::request::once;
use crate::host::{Wait, page, url::Url};
use crate::http::Sender;
use crate::kernel::{Instance, Store, Task};
use crate::prelude::*;

pub const TIMEOUT: f64 = 10_000.0;

/// A server that sends this has been replaced by a network's own login page.
pub const NETWORK_LOGIN: f64 = 511.0;

/// Whether a check of the app's gives something truthy in time.
pub async fn passes(instance: &Instance, check: &Value, timeout: f64) -> bool {
    let (task, answer) = (Task::new(), check.call_async(&[]));
    let late = task.clone();
    let _timer = instance.scheduler.after(timeout, move || late.abort(Value::default()));
    task.start(Box::pin(answer), None);
    task.outcome().await.is_ok_and(|answer| answer.is_truthy())
}

/// What came back.
#[derive(Clone, Copy, PartialEq)]
pub enum Sight {
    Nothing,
    /// An answer that CORS doesn't let us read.
    Opaque,
    Status(f64),
    /// A success that is labelled as HTML.
    Html {
        is_redirected: bool,
    },
}

pub struct Probe<'a> {
    pub sender: &'a Sender,
    pub store: Store,
    pub url: Value,
    /// What the URL is relative to, if it is not to go under `baseUrl`.
    pub base: Option<Value>,
    pub origin: Option<Value>,
}

impl Probe<'_> {
    fn send(&self, spec: Record, init: Record) -> Wait {
        let spec = once(spec).with("url", &self.url).with("auth", &false.into());
        spec.put("init", &init.with("cache", text("no-store")));
        let outbox = self.base.as_ref().map(|base| Record::new().with("base", base).into());
        let spec = spec.with("outbox", &outbox.unwrap_or_default()).with_number("timeout", TIMEOUT);
        self.sender.send(&spec, &self.store).unwrap_or_else(|thrown| Wait::of(Err(thrown)))
    }

    pub async fn look(&self) -> Sight {
        let head = || Record::new().with("method", text("HEAD")).with("unread", &true.into());
        let failure = match self.send(head(), Record::new()).await {
            Ok(reply) => return sight_of(&Record::ours(reply)),
            Err(failure) => Record::ours(failure),
        };
        // CORS comes first, since a server can also forbid requests that don't use it.
        let may_lack_cors = failure.field("name").is("NetworkError")
            && page::base_url().is_ok_and(|page| page.is_string())
            && Url::in_page(text("")).ok().map(|page| page.origin()) != self.origin;
        let init = Record::new().with("mode", text("no-cors"));
        match may_lack_cors && self.send(head(), init).await.is_ok() {
            true => Sight::Opaque,
            false => Sight::Nothing,
        }
    }

    /// Whether the probe gets the page that a request has just got. Its own answer may well be a
    /// page too, or only be labelled as one.
    pub async fn gets(&self, page: &Value) -> bool {
        let spec = Record::new().with("responseType", text("text"));
        let Ok(reply) = self.send(spec, Record::new()).await else { return true };
        let own = Record::ours(reply).field("data").as_string().unwrap_or_default();
        let other = page.as_string().unwrap_or_default();
        are_alike(own.trim_ascii().as_bytes(), other.trim_ascii().as_bytes())
    }
}

fn sight_of(reply: &Record) -> Sight {
    let status = reply.number_or("status", 0.0);
    let declared = Record::ours(reply.field("headers")).field("content-type");
    let is_html = declared.to_lower_case().and_then(|it| it.includes(text("html"))) == Ok(true);
    match is_html && (200.0..300.0).contains(&status) {
        true => Sight::Html { is_redirected: Record::ours(reply.field("data")).flag("redirected") },
        false => Sight::Status(status),
    }
}

/// A login page may differ from one request to the next, by a nonce or the address that was asked
/// for. So it is enough that a page has half of its lines or tags in the other.
fn are_alike(page: &[u8], other: &[u8]) -> bool {
    let (own, others) = (pieces(page), pieces(other));
    let (mut shared, mut all) = (0, others.iter().map(|piece| piece.len()).sum());
    for piece in &own {
        shared += if others.contains(piece) { piece.len() } else { 0 };
        all += piece.len();
    }
    page.starts_with(b"<") && shared * 4 >= all
}

fn pieces(page: &[u8]) -> Vec<&[u8]> {
    page.split_inclusive(|byte| matches!(byte, b'>' | b'\n')).take(500).gather()
}

#[cfg(test)]
mod tests {
    use super::are_alike;

    fn login(next: &str) -> Vec<u8> {
        let form = "<h1>Welcome to the hotel</h1><form method=post><input name=room>";
        format!("<!doctype html>{form}<input type=hidden value={next}></form>").into()
    }

    #[test]
    fn a_login_page_is_like_itself_whatever_address_it_names() {
        assert!(are_alike(&login("/api"), &login("/api/notes?id=1")));
    }

    #[test]
    fn it_is_unlike_the_page_of_an_app_and_unlike_what_is_no_page() {
        let app = b"<!doctype html><title>Shop</title><script src=/app.js></script>";
        assert!(!are_alike(app, &login("/api")));
        assert!(!are_alike(b"OK", b"OK"));
        assert!(!are_alike(b"", b""));
    }
}

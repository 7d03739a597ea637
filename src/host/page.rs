//! The page that we run in, if there is one.

use super::{Callback, Fallible, Latch, Listener, Value, global};

pub fn document() -> Option<Value> {
    global("document").present()
}

pub fn is_hidden() -> bool {
    global("document").get("visibilityState").is_ok_and(|state| state.is("hidden"))
}

/// Returns at once where there is no page.
pub async fn visible() -> Fallible<()> {
    while let Some(document) = document().filter(|_| is_hidden()) {
        let changed = Latch::default();
        let latch = changed.clone();
        let callback = Callback::unary(move |event| latch.set(Ok(event)));
        changed.holding(Listener::new(&document, "visibilitychange", callback)?).await?;
    }
    Ok(())
}

/// What relative URLs resolve against, in a page or a worker; `undefined` on a server.
pub fn base_url() -> Fallible {
    match global("document").get("baseURI")?.present() {
        Some(base) => Ok(base),
        None => global("location").get("href"),
    }
}

//! An exchange through `XMLHttpRequest`, the only way to follow an upload in every browser: `fetch`
//! would need a stream for a body, which fails on HTTP/1.1 and is missing outside Chromium.

use super::{Callback, Fallible, Latch, Listener, Record, Value, fetch::entries, global, text};
use super::{promise::AbortOnDrop, type_error};
use alloc::vec::Vec;

/// `XMLHttpRequest` always follows redirects, and always sends the page's own cookies.
pub fn can_send(init: &Value) -> Fallible<bool> {
    let follows = init.get("redirect")?.present().is_none_or(|redirect| redirect.is("follow"));
    Ok(global("XMLHttpRequest").is_function() && follows && !init.get("credentials")?.is("omit"))
}

/// Gives a `Response`, as `fetch` would. The callbacks get `ProgressEvent`s.
pub async fn send(url: Value, init: Value, on_sent: Callback, on_received: Callback) -> Fallible {
    let request = global("XMLHttpRequest").construct(&[])?;
    let ended = Latch::default();
    let latch = ended.clone();
    let on_end = Callback::unary(move |event| latch.set(Ok(event)));
    let abort = AbortOnDrop(request.clone());
    let mut listeners = Vec::from([
        Listener::new(&request.get("upload")?, "progress", on_sent)?,
        Listener::new(&request, "progress", on_received)?,
        Listener::new(&request, "loadend", on_end)?,
    ]);
    if let Some(signal) = init.get("signal")?.present() {
        let request = request.clone();
        let abort = Callback::new(move |_, _, _| request.invoke("abort", &[]));
        listeners.push(Listener::new(&signal, "abort", abort)?);
    }

    request.invoke("open", &[&init.get("method")?, &url])?;
    request.set_at(text("responseType"), text("arraybuffer"))?;
    request.set_at(text("withCredentials"), &init.get("credentials")?.is("include").into())?;
    for (name, value) in entries(&init.get("headers")?)? {
        request.invoke("setRequestHeader", &[&name, &value])?;
    }
    request.invoke("send", &[&init.get("body")?])?;
    ended.await?;
    response_of(&abort.0)
}

fn response_of(request: &Value) -> Fallible {
    let status = request.get("status")?;
    if !status.is_truthy() {
        return Err(type_error("The upload failed", &[]));
    }
    let headers = global("Headers").construct(&[])?;
    let lines = request.invoke("getAllResponseHeaders", &[])?.as_string().unwrap_or_default();
    for line in lines.as_bytes().split(|byte| *byte == b'\n') {
        let mut parts = line.splitn(2, |byte| *byte == b':').map(core::str::from_utf8);
        if let (Some(Ok(name)), Some(Ok(value))) = (parts.next(), parts.next()) {
            headers.invoke("append", &[&name.into(), &value.into()])?;
        }
    }
    let body = request.get("response")?;
    // `Response` refuses even an empty body with a status such as 204.
    let body = if body.get("byteLength")?.is_truthy() { body } else { Value::null() };
    let init = Record::new().with("status", &status).with("headers", &headers);
    global("Response").construct(&[&body, &init.with("statusText", &request.get("statusText")?)])
}

//! An exchange through `XMLHttpRequest`, the only way to follow an upload in every browser: `fetch`
//! would need a stream for a body, which fails on HTTP/1.1 and is missing outside Chromium.

use super::{Callback, Fallible, Latch, List, Listener, Record, Value, bytes, global, text};
use super::{fetch::entries, protocols::AbortOnDrop, type_error, url::Url};
use alloc::{rc::Rc, vec::Vec};
use wasm_bindgen::prelude::*;
use web_sys::XmlHttpRequest;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(extends = Value, js_name = Response)]
    type Made;
    #[wasm_bindgen(constructor, catch, js_class = Response)]
    fn new(body: &Value, init: &Value) -> Result<Made, Value>;
}

/// Hears whether it is the upload, the bytes so far, and their total if that is known.
pub type OnProgress = Rc<dyn Fn(bool, f64, Option<f64>)>;

/// Whether `XMLHttpRequest` would do all that `init` asks of `fetch`.
pub fn can_send(init: &Value) -> Fallible<bool> {
    let mut is_usual = global("XMLHttpRequest").is_function();
    let usual =
        [("redirect", "follow"), ("mode", "cors"), ("integrity", ""), ("referrerPolicy", "")];
    for (name, value) in usual {
        is_usual &= init.get(name)?.present().is_none_or(|given| given.is(value));
    }
    Ok(is_usual && init.get("referrer")?.is_undefined() && !init.get("credentials")?.is("omit"))
}

/// Gives a `Response`, as `fetch` would.
pub async fn send(url: Value, init: Value, on_progress: OnProgress) -> Fallible {
    let request = XmlHttpRequest::new()?;
    let target = AbortOnDrop(request.clone().unchecked_into());
    let ended = Latch::default();
    let end = |outcome: Fallible| {
        let ended = ended.clone();
        Callback::unary(move |_| ended.set(outcome.clone()))
    };
    let follow = |is_upload| {
        let on_progress = on_progress.clone();
        Callback::unary(move |event| {
            let event = Record::ours(event);
            let total = event.flag("lengthComputable").then(|| event.number_or("total", 0.0));
            on_progress(is_upload, event.number_or("loaded", 0.0), total);
        })
    };
    let mut listeners = Vec::from([
        Listener::new(request.upload()?.unchecked_ref(), "progress", follow(true))?,
        Listener::new(&target.0, "progress", follow(false))?,
        Listener::new(&target.0, "loadend", end(Ok(Value::default())))?,
    ]);
    if let Some(signal) = init.get("signal")?.present() {
        let aborted = || type_error("The upload was aborted", &[]);
        if signal.get("aborted")?.is_truthy() {
            return Err(aborted());
        }
        listeners.push(Listener::new(&signal, "abort", end(Err(aborted())))?);
    }
    start(&request, &url, &init)?;
    ended.await?;
    let response = response_of(&request)?;
    let (asked, reached) = (Url::in_page(&url)?.href(), response.field("url"));
    let is_redirected = reached.is_truthy() && reached != asked.split(text("#"), 1)?.item(0)?;
    response.with_hidden("redirected", &is_redirected.into()).map(Value::from)
}

fn start(request: &XmlHttpRequest, url: &Value, init: &Value) -> Fallible<()> {
    let string = |value: &Value| value.stringify().map(|it| it.as_string().unwrap_or_default());
    request.open(&string(&init.get("method")?)?, &string(url)?)?;
    // web-sys's setters have no `catch`, and tests replace this class.
    let fields = request.unchecked_ref::<Value>();
    fields.set_at(text("responseType"), text("arraybuffer"))?;
    fields.set_at(text("withCredentials"), &init.get("credentials")?.is("include").into())?;
    let mut body = init.get("body")?;
    for (name, value) in entries(&init.get("headers")?)? {
        let (name, value) = (string(&name)?, string(&value)?);
        request.set_request_header(&name, &value)?;
        // For text, it would overwrite the `charset` that the app has named.
        if name.eq_ignore_ascii_case("content-type") && body.is_string() {
            body = super::encoding::encode(&body)?;
        }
    }
    Ok(request.send_with_opt_buffer_source(Some(body.unchecked_ref()))?)
}

fn response_of(request: &XmlHttpRequest) -> Fallible<Record> {
    let (status, fields) = (request.status()?, request.unchecked_ref::<Value>());
    if status == 0 {
        return Err(type_error("The upload failed", &[]));
    }
    let headers = List::new();
    for line in fields.invoke("getAllResponseHeaders", &[])?.split(text("\n"), u32::MAX)?.items()? {
        let name = line.split(text(":"), 1)?.item(0)?;
        if name != line {
            headers.push(&Value::array([&name, &line.slice(name.length() + 1.0, line.length())?]));
        }
    }
    let body = match status {
        101 | 103 | 204 | 205 | 304 => Value::null(),
        _ => bytes::view(request.response()?.unchecked_ref())?,
    };
    // A server can send a status and a reason that the constructor refuses, and it takes no URL.
    let (number, usual) = (f64::from(status), f64::from(status.clamp(200, 599)));
    let init = Record::new().with_number("status", usual).with("headers", &headers);
    let response = Record::ours(Made::new(&body, &init)?.into());
    let url = fields.get("responseURL")?.present().unwrap_or_else(|| text("").clone());
    let response = response.with_hidden("status", &number.into())?.with_hidden("url", &url)?;
    response.with_hidden("statusText", &fields.get("statusText")?)
}

//! A request as data that means the same whenever it is sent, for the outbox.
//!
//! Besides the fields of a spec that hold no address and no body, a frozen request has:
//!
//! - `url`, with `baseUrl`, the parameters and the query in it, and `base`, the page that it is
//!   relative to;
//! - `headers`, its own, as pairs with lower-case names;
//! - at most one of `json` (text), `body` (text or bytes), and `parts` (text and files) with `type`;
//! - `isForm`, if the body is one that an HTML form could have sent.

use super::{
    body::{Body, ContentType},
    headers::Headers,
    policy::multipart::{self, File},
    settings::Settings,
    spec::Spec,
};
use crate::host::{bytes, fetch::entries, fill, page};
use crate::kernel::Store;
use crate::prelude::*;

const KEPT: [&str; 6] = ["responseType", "timeout", "auth", "credentials", "init", "invalidates"];

/// What only an instance knows of a spec: `{url, method, body, kind}`.
/// The rest is apart, so that an app without an outbox
/// doesn't download it.
pub fn resolve(settings: &Settings, spec: &Value) -> Fallible {
    let call =
        settings.prepare(&Store::default(), Value::undefined(), &Spec::of_sent(spec)?, None)?;
    let Body { value, content_type, is_stream } = &call.body;
    if *is_stream {
        return Err(type_error("request: a durable request must be storable: a stream", &[]));
    }
    let resolved = Record::new().with("url", &call.address.url);
    resolved.put("method", &call.method.as_str().into());
    resolved.put("body", value.as_ref().unwrap_or(Value::undefined()));
    Ok(resolved.with("kind", text(content_type.name())).into())
}

/// `resolver` is an instance's [`resolve`]. `boundary` is for a multipart body, and must be in lower
/// case, as a blob's type is.
pub fn freeze(resolver: &Value, spec: &Value, boundary: &str) -> Fallible<Record> {
    let spec = Record::spread(spec)?;
    let resolved = Record::ours(resolver.call(&[&spec])?);
    let (body, kind) = (resolved.field("body"), resolved.field("kind"));
    let content_type = [ContentType::Multipart, ContentType::Json, ContentType::Form]
        .into_iter()
        .find(|it| kind.is(it.name()))
        .unwrap_or(ContentType::Unknown);
    let frozen = Record::new().with("url", &resolved.field("url")).with("base", &page::base_url()?);
    frozen.put("method", &resolved.field("method"));
    for name in KEPT {
        spec.given(name).iter().for_each(|value| frozen.put(name, value));
    }
    let own = &spec.given("headers").unwrap_or_default();
    Headers::default().add(own)?;
    let mut headers = Vec::new();
    if content_type == ContentType::Form {
        let form = text("application/x-www-form-urlencoded");
        headers.push(Value::array([text("content-type"), form]));
    }
    for (name, value) in entries(own)? {
        let name = name.as_string().unwrap_or_default().to_ascii_lowercase();
        let value = value.present().map_or(Ok(Value::null()), |value| value.stringify())?;
        if name != "content-type" || content_type != ContentType::Multipart {
            headers.push(Value::array([&name.as_str().into(), &value]));
        }
    }
    if !body.is_undefined() {
        freeze_body(&frozen, &body, content_type, boundary)?;
    }
    Ok(frozen.with("headers", &Value::array(&headers)))
}

fn freeze_body(
    frozen: &Record,
    value: &Value,
    content_type: ContentType,
    boundary: &str,
) -> Fallible<()> {
    if matches!(content_type, ContentType::Form | ContentType::Multipart) {
        frozen.put("isForm", &true.into());
    }
    match content_type {
        ContentType::Json => frozen.put("json", value),
        ContentType::Multipart => {
            frozen.put("parts", &parts_of(value, boundary)?);
            frozen.put("type", &fill("multipart/form-data; boundary={}", &[&boundary.into()]));
        }
        _ if bytes::is_blob(value)? => {
            frozen.put("parts", &Value::array([value]));
            frozen.put("type", &value.get("type")?);
        }
        _ => frozen.put("body", value),
    }
    Ok(())
}

/// `fetch` would choose a new boundary for each attempt.
fn parts_of(form: &Value, boundary: &str) -> Fallible {
    let string = |value: Value| value.as_string().unwrap_or_default();
    let (mut parts, mut written) = (Vec::new(), String::new());
    for (field, value) in entries(form)? {
        if value.is_string() {
            multipart::push_head(&mut written, boundary, &string(field), None);
            multipart::push_text(&mut written, &string(value));
        } else {
            let (name, media_type) = (&string(value.get("name")?), &string(value.get("type")?));
            let file = Some(File { name, media_type });
            multipart::push_head(&mut written, boundary, &string(field), file);
            parts.push(core::mem::take(&mut written).as_str().into());
            parts.push(value);
        }
        written.push_str("\r\n");
    }
    multipart::push_end(&mut written, boundary);
    parts.push(written.as_str().into());
    Ok(Value::array(&parts))
}

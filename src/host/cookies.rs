//! Cookies as storage. Names and values are percent-encoded, so no text can set an attribute.

use super::{
    Fallible, Value, error, fill, global,
    storage::{escape, unescape},
    text,
};

/// In seconds. Browsers keep no cookie for longer than these 400 days.
const LONGEST_LIFE: u32 = 34_560_000;
const LARGEST: f64 = 4096.0;

pub fn get(key: &Value) -> Fallible {
    let start = fill("{}=", &[&escape(key)?]);
    let cookies = global("document").get("cookie")?.invoke("split", &[text("; ")])?.items()?;
    match cookies.iter().find(|cookie| cookie.starts_with(&start)) {
        Some(cookie) => unescape(&cookie.after(&start)?),
        None => Ok(Value::null()),
    }
}

pub fn set(key: &Value, value: &Value) -> Fallible {
    let is_removal = value.is_undefined();
    let pair = fill("{}={}", &[&escape(key)?, &escape(if is_removal { text("") } else { value })?]);
    if pair.length() > LARGEST {
        let template =
            "\"{}\" is over the 4096 bytes that a cookie holds; choose another \"storage\"";
        return Err(error("QuotaExceededError", template, &[key]));
    }
    let life = if is_removal { 0 } else { LONGEST_LIFE }.into();
    let secure = if global("location").get("protocol")?.is("https:") { "; Secure" } else { "" };
    let cookie = fill("{}; Path=/; Max-Age={}; SameSite=Lax{}", &[&pair, &life, text(secure)]);
    global("document").set_at(text("cookie"), &cookie)?;
    // A browser that refuses a cookie says nothing. Reading also makes it finish the change, even
    // a removal, before other tabs are told.
    let found = get(key)?;
    if !is_removal && found != *value {
        return Err(error("StorageError", "The browser refused the cookie \"{}\"", &[key]));
    }
    Ok(Value::default())
}

//! Cookies as storage. Names and values are percent-encoded, so no text can set an attribute.

use super::names::{escape, unescape};
use crate::host::{Fallible, Value, error, fill, global, text};
use crate::vectors::Gather;
use alloc::vec::Vec;
use wasm_bindgen::prelude::*;

/// In seconds. Browsers keep no cookie for longer than these 400 days.
const LONGEST_LIFE: f64 = 34_560_000.0;
const LARGEST: f64 = 4096.0;
const SEPARATOR: &str = "; ";

#[wasm_bindgen]
extern "C" {
    type Jar;

    #[wasm_bindgen(method, catch, getter)]
    fn cookie(this: &Jar) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, setter)]
    fn set_cookie(this: &Jar, cookie: &Value) -> Result<(), Value>;
}

/// Reached through a pointer, so that an engine which can't be given cookies doesn't download them.
pub struct Operations {
    pub(super) keys: fn() -> Fallible<Vec<Value>>,
    pub(super) get: fn(&Value) -> Fallible,
    pub(super) set: fn(&Value, &Value, f64) -> Fallible<()>,
}

pub static OPERATIONS: Operations = Operations { keys, get, set };

fn jar() -> Jar {
    global("document").unchecked_into()
}

fn pairs() -> Fallible<Vec<Value>> {
    jar().cookie()?.split(text(SEPARATOR), u32::MAX)?.items()
}

fn pair(key: &Value, value: &Value) -> Fallible {
    let value = if value.is_undefined() { text("") } else { value };
    Ok(fill("{}={}", &[&escape(key)?, &escape(value)?]))
}

pub fn bytes(key: &Value, value: &Value) -> Fallible<f64> {
    Ok(pair(key, value)?.length() + SEPARATOR.len() as f64)
}

/// Leaves out another program's name that isn't percent-encoded.
fn keys() -> Fallible<Vec<Value>> {
    let name = |pair: &Value| unescape(&pair.split(text("="), 1)?.item(0)?);
    Ok(pairs()?.iter().filter_map(|pair| name(pair).ok()).gather())
}

fn get(key: &Value) -> Fallible {
    let start = pair(key, text(""))?;
    match pairs()?.iter().find(|pair| pair.starts_with(&start)) {
        Some(pair) => unescape(&pair.after(&start)?),
        None => Ok(Value::null()),
    }
}

/// `life` is in milliseconds.
fn set(key: &Value, value: &Value, life: f64) -> Fallible<()> {
    let (is_removal, pair) = (value.is_undefined(), pair(key, value)?);
    if pair.length() > LARGEST {
        let template =
            "\"{}\" is over the 4096 bytes that a cookie holds; choose another \"storage\"";
        return Err(error("QuotaExceededError", template, &[key]));
    }
    let seconds =
        if is_removal { 0 } else { (life / 1000.0 + 0.999).clamp(1.0, LONGEST_LIFE) as u32 };
    let secure = if global("location").get("protocol")?.is("https:") { "; Secure" } else { "" };
    let attributes = [&pair, &seconds.into(), text(secure)];
    jar().set_cookie(&fill("{}; Path=/; Max-Age={}; SameSite=Lax{}", &attributes))?;
    // A browser that refuses a cookie says nothing. Reading also makes it finish the change, even
    // a removal, before other tabs are told. Another tab's value may be there by now.
    if get(key)?.is_nullish() && !is_removal {
        return Err(error("StorageError", "The browser refused the cookie \"{}\"", &[key]));
    }
    Ok(())
}

//! String literals as JavaScript strings, decoded once each, and the globals that they name.
//!
//! Decoding a property's name costs several times as much as reading the property.

use super::{
    Local, Value,
    operators::{intern, read_safely},
};
use alloc::boxed::Box;
use core::cell::OnceCell;
use wasm_bindgen::prelude::wasm_bindgen;

const BUCKETS: usize = 512;

struct Name {
    literal: &'static str,
    value: Value,
    next: Link,
}

type Link = OnceCell<Box<Name>>;

static NAMES: Local<Box<[Link]>> = Local::new(|| (0..BUCKETS).map(|_| Link::new()).collect());

/// The JavaScript string for a literal.
#[inline(never)]
pub fn text(literal: &'static str) -> &'static Value {
    let Some(mut link) = NAMES.get(literal.as_ptr() as usize % BUCKETS) else {
        return Value::undefined();
    };
    loop {
        let name = link
            .get_or_init(|| Box::new(Name { literal, value: intern(literal), next: Link::new() }));
        if core::ptr::eq(name.literal, literal) {
            return &name.value;
        }
        link = &name.next;
    }
}

#[wasm_bindgen]
extern "C" {
    // `js_sys::global` prefers `window`, which a test may have set to a page of its own.
    #[wasm_bindgen(thread_local_v2, js_name = globalThis)]
    static GLOBAL_THIS: Value;
}

static GLOBAL: Local<Value> = Local::new(|| GLOBAL_THIS.with(Value::clone));

/// A global as it is now: tests and polyfills replace them after we load.
pub fn global(name: &'static str) -> Value {
    read_safely(&GLOBAL, text(name))
}

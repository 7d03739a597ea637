//! localStorage, sessionStorage, and what an app gives in their shape.

use super::names::missing;
use crate::host::{Fallible, Value, global};
use alloc::vec::Vec;
use gloo_storage::{LocalStorage, SessionStorage, Storage as _};
use wasm_bindgen::prelude::*;

// web-sys's own methods would copy each text into a `String`, which is slow and alters lone
// surrogates.
#[wasm_bindgen]
extern "C" {
    #[derive(Clone)]
    pub type Adapter;

    #[wasm_bindgen(method, catch, js_name = getItem)]
    pub fn get_item(this: &Adapter, key: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = setItem)]
    fn set_item(this: &Adapter, key: &Value, value: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = removeItem)]
    fn remove_item(this: &Adapter, key: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch)]
    fn key(this: &Adapter, index: u32) -> Result<Value, Value>;
}

impl Adapter {
    pub fn of(given: &Value) -> Option<Self> {
        let is_whole = ["getItem", "setItem", "removeItem"].iter().all(|it| given.has_method(it));
        is_whole.then(|| given.clone().unchecked_into())
    }

    pub fn write(&self, key: &Value, value: &Value) -> Fallible {
        if value.is_undefined() { self.remove_item(key) } else { self.set_item(key, value) }
    }

    /// None for a stand-in that has no `length`.
    pub fn keys(&self) -> Fallible<Vec<Value>> {
        let mut keys = Vec::new();
        for index in 0..self.unchecked_ref::<Value>().length() as u32 {
            keys.push(self.key(index)?);
        }
        Ok(keys)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Area {
    Local,
    Session,
}

impl Area {
    fn name(self) -> &'static str {
        match self {
            Self::Local => "localStorage",
            Self::Session => "sessionStorage",
        }
    }

    pub(super) fn exists(self) -> bool {
        global(self.name()).has_method("getItem")
    }

    pub(super) fn open(self) -> Fallible<Adapter> {
        // The checked read comes first, since gloo throws where the user has blocked storage.
        let found = global("globalThis").get(self.name())?;
        let found = found.present().ok_or_else(|| missing(self.name()))?;
        let is_the_window =
            |window: web_sys::Window| *window.unchecked_ref::<Value>() == global("globalThis");
        // With no such class, web-sys finds out by catching an error, which is slow.
        if !global("Window").is_function() || !web_sys::window().is_some_and(is_the_window) {
            return Ok(found.unchecked_into());
        }
        Ok(match self {
            Self::Local => LocalStorage::raw().unchecked_into(),
            Self::Session => SessionStorage::raw().unchecked_into(),
        })
    }
}

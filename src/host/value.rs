//! What can be done with any JavaScript value. No operation throws through wasm.

use super::{Fallible, Local, Value, global, operators, text};
use alloc::{string::String, vec::Vec};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(method, catch, indexing_setter)]
    fn write(this: &Value, key: &Value, value: &Value) -> Result<(), Value>;

    #[wasm_bindgen(method, catch, js_name = call)]
    fn call0(this: &Value, receiver: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = call)]
    fn call1(this: &Value, receiver: &Value, a: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = call)]
    fn call2(this: &Value, receiver: &Value, a: &Value, b: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch)]
    fn apply(this: &Value, receiver: &Value, arguments: &Value) -> Result<Value, Value>;

    // Every matched action calls these, and a name that the glue spells out is read faster.
    #[wasm_bindgen(method, catch)]
    pub fn dispatch(this: &Value, action: &Value) -> Result<Value, Value>;
    /// `dispatch`, with no handle made for its result.
    #[wasm_bindgen(method, catch, js_name = dispatch)]
    pub fn dispatch_only(this: &Value, action: &Value) -> Result<(), Value>;
    #[wasm_bindgen(method, catch, js_name = getState)]
    pub fn state(this: &Value) -> Result<Value, Value>;

    #[wasm_bindgen(catch, js_namespace = Object, js_name = keys)]
    fn keys_of(value: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_namespace = Object, js_name = getPrototypeOf)]
    fn prototype_of(value: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = String)]
    fn string_of(value: &Value) -> Result<Value, Value>;
}

static UNDEFINED: Local<Value> = Local::new(Value::default);

impl Value {
    pub fn undefined() -> &'static Self {
        &UNDEFINED
    }

    pub fn null() -> Self {
        JsValue::NULL.into()
    }

    pub fn array<'a>(items: impl IntoIterator<Item = &'a Self>) -> Self {
        super::List::of(items).into()
    }

    fn js(&self) -> &JsValue {
        self.as_ref()
    }

    #[inline(never)]
    pub fn is_undefined(&self) -> bool {
        self.is_blank() || self.js().is_undefined()
    }

    #[inline(never)]
    pub fn is_nullish(&self) -> bool {
        self.is_blank() || self.js().is_null_or_undefined()
    }

    #[inline(never)]
    pub fn is_truthy(&self) -> bool {
        !self.is_blank() && self.js().is_truthy()
    }

    pub fn is_string(&self) -> bool {
        self.js().is_string()
    }

    pub fn is_function(&self) -> bool {
        self.js().is_function()
    }

    /// Arrays count; `null` and functions don't.
    pub fn is_object(&self) -> bool {
        self.js().is_object()
    }

    /// An object, but no array.
    pub fn is_record(&self) -> bool {
        operators::is_record(self)
    }

    pub fn is_array(&self) -> bool {
        operators::is_array(self)
    }

    /// Made by `{}` in any realm, or by `Object.create(null)`.
    pub fn is_plain(&self) -> bool {
        let is_root = |parent: Self| {
            parent.is_nullish() || prototype_of(&parent).is_ok_and(|root| root.is_nullish())
        };
        self.is_object() && prototype_of(self).is_ok_and(is_root)
    }

    pub fn is(&self, literal: &'static str) -> bool {
        self == text(literal)
    }

    pub fn as_bool(&self) -> Option<bool> {
        self.js().as_bool()
    }

    /// `None` for `NaN` too.
    pub fn as_number(&self) -> Option<f64> {
        Some(operators::number_or_nan(self)).filter(|number| !number.is_nan())
    }

    /// A copy for parsing. Lone surrogates are lost, so users' text must not come back this way.
    #[inline(never)]
    pub fn as_string(&self) -> Option<String> {
        self.js().as_string()
    }

    /// `None` for `null` and `undefined`.
    #[inline(never)]
    pub fn present(self) -> Option<Self> {
        (!self.is_nullish()).then_some(self)
    }

    /// `String(self)`
    pub fn stringify(&self) -> Fallible {
        string_of(self)
    }

    /// This text, and then `String(end)`.
    pub fn followed_by(&self, end: &Self) -> Self {
        operators::append(self, text(""), end)
    }

    /// `self?.[key]`
    #[inline(never)]
    pub fn at(&self, key: &Self) -> Fallible {
        operators::read(self, key)
    }

    /// `self?.name`
    #[inline(never)]
    pub fn get(&self, name: &'static str) -> Fallible {
        self.at(text(name))
    }

    /// `self?.[index]`
    #[inline(never)]
    pub fn item(&self, index: u32) -> Fallible {
        operators::read_item(self, index)
    }

    /// The default serves for anything but a number, and for a getter that throws.
    #[inline(never)]
    pub fn number_or(&self, name: &'static str, default: f64) -> f64 {
        let number = operators::number_at(self, text(name));
        if number.is_nan() { default } else { number }
    }

    pub fn length(&self) -> f64 {
        self.number_or("length", 0.0)
    }

    /// `self[key] = value`
    #[inline(never)]
    pub fn set_at(&self, key: &Self, value: &Self) -> Fallible<()> {
        self.write(key, value)
    }

    pub fn has_method(&self, name: &'static str) -> bool {
        self.get(name).is_ok_and(|member| member.is_function())
    }

    pub fn call(&self, arguments: &[&Self]) -> Fallible {
        self.call_on(Self::undefined(), arguments)
    }

    #[inline(never)]
    pub fn call_on(&self, receiver: &Self, arguments: &[&Self]) -> Fallible {
        match arguments {
            [] => self.call0(receiver),
            [a] => self.call1(receiver, a),
            [a, b] => self.call2(receiver, a, b),
            _ => self.apply(receiver, &Self::array(arguments.iter().copied())),
        }
    }

    /// `self.name(...arguments)`
    #[inline(never)]
    pub fn invoke(&self, name: &'static str, arguments: &[&Self]) -> Fallible {
        if arguments.len() > 2 {
            return self.get(name)?.call_on(self, arguments);
        }
        let argument = |index| arguments.get(index).copied().unwrap_or(self);
        operators::invoke(self, text(name), arguments.len(), argument(0), argument(1))
    }

    /// For an option that is either a value or a function that computes one.
    #[inline(never)]
    pub fn evaluate(&self, arguments: &[&Self]) -> Fallible {
        if self.is_function() { self.call(arguments) } else { Ok(self.clone()) }
    }

    /// `new self(...arguments)`
    #[inline(never)]
    pub fn construct(&self, arguments: &[&Self]) -> Fallible {
        if arguments.len() > 2 {
            let arguments = Self::array(arguments.iter().copied());
            return global("Reflect").invoke("construct", &[self, &arguments]);
        }
        let argument = |index| arguments.get(index).copied().unwrap_or(self);
        operators::construct(self, arguments.len(), argument(0), argument(1))
    }

    /// The items of an array, or the value itself as the only item; nothing for a nullish value.
    #[inline(never)]
    pub fn items(&self) -> Fallible<Vec<Self>> {
        let mut items = Vec::new();
        let length = if self.is_blank() { -1.0 } else { operators::length_of(self) };
        if length != -1.0 {
            // A sparse array can claim a length that would exhaust our memory.
            if length > MAX_ITEMS {
                return Err(super::error("LimitError", "An array has over 2^24 items", &[]));
            }
            for index in 0..length as u32 {
                items.push(self.item(index)?);
            }
        } else if !self.is_nullish() {
            items.push(self.clone());
        }
        Ok(items)
    }

    /// `Object.keys(self)`; nothing for a nullish value.
    #[inline(never)]
    pub fn keys(&self) -> Fallible<Vec<Self>> {
        if self.is_nullish() { Ok(Vec::new()) } else { keys_of(self)?.items() }
    }
}

const MAX_ITEMS: f64 = 16_777_216.0;

macro_rules! value_from {
    ($($source:ty),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                JsValue::from(source).into()
            }
        }
    )*};
}

value_from!(bool, f64, &str);

impl From<u32> for Value {
    fn from(number: u32) -> Self {
        f64::from(number).into()
    }
}

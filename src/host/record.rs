//! A plain object that we made, whose fields can therefore be read without a `Result`.

use super::{Fallible, Value, operators, text};
use core::ops::Deref;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = Object)]
    fn assign(target: &Value, source: &Value) -> Result<(), Value>;
    #[wasm_bindgen(catch, js_namespace = Object, js_name = hasOwn)]
    fn has_own(target: &Value, key: &Value) -> Result<bool, Value>;
    #[wasm_bindgen(catch, js_namespace = Object, js_name = defineProperty)]
    fn define_property(target: &Value, key: &Value, property: &Value) -> Result<(), Value>;
}

#[derive(Clone)]
pub struct Record(Value);

impl Value {
    /// False for what is only inherited, and for anything but an object.
    pub fn has_own(&self, key: &Self) -> bool {
        self.is_object() && has_own(self, key).unwrap_or(false)
    }
}

impl Record {
    #[inline(never)]
    pub fn new() -> Self {
        Self(js_sys::Object::new().unchecked_into())
    }

    /// `{type, payload}`
    pub fn action(action_type: &Value, payload: &Value) -> Self {
        Self(operators::action(action_type, payload))
    }

    /// `Object.assign({}, source)`
    pub fn copy(source: &Value) -> Fallible<Self> {
        Self::new().merge(source)
    }

    /// A copy in which `__proto__` stays a key.
    pub fn spread(source: &Value) -> Fallible<Self> {
        operators::spread(source).map(Self)
    }

    /// The value of a key that came from outside; `undefined` for one that is only inherited.
    pub fn own(&self, key: &Value) -> Fallible {
        if has_own(self, key)? { self.at(key) } else { Ok(Value::default()) }
    }

    /// A copy that lacks the given fields.
    #[inline(never)]
    pub fn without(source: &Value, names: &[&'static str]) -> Fallible<Self> {
        let copy = Self::new();
        for key in source.keys()? {
            if !names.iter().any(|name| key.is(name)) {
                copy.define(&key, &source.at(&key)?)?;
            }
        }
        Ok(copy)
    }

    /// Takes back a record of ours that travelled as a [`Value`].
    pub fn ours(value: Value) -> Self {
        Self(value)
    }

    #[inline(never)]
    pub fn merge(self, source: &Value) -> Fallible<Self> {
        assign(&self, source).map(|()| self)
    }

    /// Sets a key that came from outside. `__proto__` stays a key and doesn't become the prototype.
    pub fn define(&self, key: &Value, value: &Value) -> Fallible<()> {
        if !key.is("__proto__") {
            return self.0.set_at(key, value);
        }
        let yes = &true.into();
        let property = Self::new().with("value", value).with("enumerable", yes);
        let property = property.with("writable", yes).with("configurable", yes);
        define_property(self, key, &property)
    }

    /// Adds a field that isn't enumerable.
    pub fn with_hidden(self, name: &'static str, value: &Value) -> Fallible<Self> {
        let property = Self::new().with("value", value).with("writable", &true.into());
        define_property(&self, text(name), &property).map(|()| self)
    }

    #[inline(never)]
    pub fn put(&self, name: &'static str, value: &Value) {
        operators::write_safely(self, text(name), value);
    }

    #[inline(never)]
    pub fn put_number(&self, name: &'static str, number: f64) {
        operators::write_number(self, text(name), number);
    }

    #[inline(never)]
    pub fn with(self, name: &'static str, value: &Value) -> Self {
        self.put(name, value);
        self
    }

    #[inline(never)]
    pub fn with_number(self, name: &'static str, number: f64) -> Self {
        self.put_number(name, number);
        self
    }

    #[inline(never)]
    pub fn field(&self, name: &'static str) -> Value {
        operators::read_safely(self, text(name))
    }

    /// The field, unless it is nullish.
    #[inline(never)]
    pub fn given(&self, name: &'static str) -> Option<Value> {
        self.field(name).present()
    }

    #[inline(never)]
    pub fn flag(&self, name: &'static str) -> bool {
        operators::is_truthy_at(self, text(name))
    }
}

impl Deref for Record {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.0
    }
}

impl From<Record> for Value {
    fn from(record: Record) -> Self {
        record.0
    }
}

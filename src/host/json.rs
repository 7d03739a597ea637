//! What JSON can't write, and the serialisers that users give in its place.

use super::{Callback, Fallible, List, Local, Value, text};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    type Serializer;

    #[wasm_bindgen(method, catch)]
    fn stringify(this: &Serializer, value: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch)]
    fn parse(this: &Serializer, text: &Value) -> Result<Value, Value>;
}

pub fn is_serializer(given: &Value) -> bool {
    given.has_method("stringify") && given.has_method("parse")
}

/// With no serialiser, it is JSON.
pub fn stringify(serializer: Option<&Value>, value: &Value) -> Fallible {
    serializer
        .map_or_else(|| value.to_json(), |it| it.unchecked_ref::<Serializer>().stringify(value))
}

pub fn parse(serializer: Option<&Value>, text: &Value) -> Fallible {
    serializer.map_or_else(|| text.parse_json(), |it| it.unchecked_ref::<Serializer>().parse(text))
}

/// The class's name, if JSON would write the value as `{}` whatever it holds.
pub fn collection_class(value: &Value) -> Option<&'static str> {
    match value {
        _ if !value.is_object() || value.has_method("toJSON") => None,
        _ if value.is_instance_of::<js_sys::Map>() => Some("Map"),
        _ => value.is_instance_of::<js_sys::Set>().then_some("Set"),
    }
}

/// Whether JSON's text may have left out what some collection holds.
pub fn may_hide_content(json: &Value) -> bool {
    json.includes(text("{}")).unwrap_or(false)
}

static EXPAND: Local<Callback> = Local::new(|| {
    Callback::new(|_, value, _| match collection_class(&value) {
        Some(class) => Ok(Value::array([text(class), &List::copy(&value)?.into()])),
        None if AsRef::<JsValue>::as_ref(&value).is_bigint() => value.stringify(),
        None => Ok(value),
    })
});

/// JSON that also shows what is in a `Map`, a `Set` or a `BigInt`. It can't be parsed back.
pub fn content_of(value: &Value) -> Option<Value> {
    let plain = value.to_json().ok().filter(|json| !may_hide_content(json));
    plain.or_else(|| value.to_json_with(EXPAND.function()).ok())?.present()
}

//! The imports that [`Value`] is built on. Each has `catch`, or is written never to throw.

use super::Value;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(raw_module = "../operators.js")]
extern "C" {
    #[wasm_bindgen(catch)]
    pub fn read(object: &Value, key: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = read)]
    pub fn read_item(list: &Value, index: u32) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    pub fn invoke(
        object: &Value,
        key: &Value,
        count: usize,
        a: &Value,
        b: &Value,
    ) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    pub fn construct(class: &Value, count: usize, a: &Value, b: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    pub fn spread(source: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    pub fn defer() -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = whenSettled)]
    pub fn when_settled(value: &Value, call: &Value, key: f64) -> Result<(), Value>;

    #[wasm_bindgen(js_name = withKey)]
    pub fn with_key(call: &Value, key: f64) -> Value;
    #[wasm_bindgen(js_name = readSafely)]
    pub fn read_safely(object: &Value, key: &Value) -> Value;
    #[wasm_bindgen(js_name = writeSafely)]
    pub fn write_safely(object: &Value, key: &Value, value: &Value);
    #[wasm_bindgen(js_name = writeSafely)]
    pub fn write_number(object: &Value, key: &Value, number: f64);
    #[wasm_bindgen(js_name = lengthOf)]
    pub fn length_of(value: &Value) -> f64;
    pub fn give(result: &Value);
    #[wasm_bindgen(js_name = isTruthyAt)]
    pub fn is_truthy_at(object: &Value, key: &Value) -> bool;
    #[wasm_bindgen(js_name = numberOrNaN)]
    pub fn number_or_nan(value: &Value) -> f64;
    #[wasm_bindgen(js_name = numberAt)]
    pub fn number_at(object: &Value, key: &Value) -> f64;
    pub fn action(action_type: &Value, payload: &Value) -> Value;
    #[wasm_bindgen(catch)]
    pub fn step(
        action_type: &Value,
        payload: &Value,
        meta: &Value,
        status: &Value,
        id: &Value,
        arg: &Value,
    ) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = askWithState)]
    pub fn ask_with_state(ask: &Value, action: &Value, store: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(js_name = isArray)]
    pub fn is_array(value: &Value) -> bool;
    #[wasm_bindgen(js_name = isRecord)]
    pub fn is_record(value: &Value) -> bool;
    pub fn append(text: &Value, literal: &Value, value: &Value) -> Value;
    #[wasm_bindgen(catch, js_name = packHeaders)]
    pub fn pack_headers(headers: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(js_name = unpackHeaders)]
    pub fn unpack_headers(packed: &str) -> Value;
    pub fn intern(name: &str) -> Value;
}

//! Our own structs and enums become JavaScript here, as they leave.

use super::{Record, Value};
use serde::{Serialize, Serializer};
use wasm_bindgen::JsValue;

impl Record {
    /// A plain object with the struct's fields. `None` becomes `null`.
    pub fn of(fields: &impl Serialize) -> Self {
        let serializer = serde_wasm_bindgen::Serializer::json_compatible();
        // Only a whole number past 2^53 fails, and no record has one.
        Self::ours(fields.serialize(&serializer).unwrap_or_default().into())
    }
}

/// A user's value goes out as itself.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serde_wasm_bindgen::preserve::serialize::<S, JsValue>(self.as_ref(), serializer)
    }
}

//! Messages and errors, built from JavaScript strings so that users' text stays whole.

use super::{Value, global, operators::append, text};

/// Puts each argument, as a string, in place of the next `{}`.
#[inline(never)]
pub fn fill(template: &'static str, arguments: &[&Value]) -> Value {
    let mut filled = text("").clone();
    let mut rest = template;
    for argument in arguments {
        let at = rest.bytes().position(|byte| byte == b'{').unwrap_or(rest.len());
        filled = append(&filled, text(rest.get(..at).unwrap_or("")), argument);
        rest = rest.get(at + 2..).unwrap_or("");
    }
    if rest.is_empty() { filled } else { append(&filled, text(""), text(rest)) }
}

#[inline(never)]
fn construct(class: &'static str, template: &'static str, arguments: &[&Value]) -> Value {
    global(class).construct(&[&fill(template, arguments)]).unwrap_or_else(|thrown| thrown)
}

/// An `Error` with its own `name`.
#[inline(never)]
pub fn error(name: &'static str, template: &'static str, arguments: &[&Value]) -> Value {
    super::Record::ours(construct("Error", template, arguments)).with("name", text(name)).into()
}

#[inline(never)]
pub fn type_error(template: &'static str, arguments: &[&Value]) -> Value {
    construct("TypeError", template, arguments)
}

#[wasm_bindgen::prelude::wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = console, js_name = error)]
    fn console_error(heading: &Value, error: &Value, context: &Value) -> Result<(), Value>;
}

pub fn log_error(heading: &Value, error: &Value, context: &Value) {
    // With a broken console there is nowhere left to report to.
    let _ = console_error(heading, error, context);
}

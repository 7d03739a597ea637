//! HTML and XML, by the browser's own parser.

use super::{Fallible, Value, global, text};
use wasm_bindgen::prelude::*;

// web-sys's own would copy the page into Rust and back.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = DOMParser)]
    type Parser;
    #[wasm_bindgen(constructor, catch, js_class = DOMParser)]
    fn new() -> Result<Parser, Value>;
    #[wasm_bindgen(method, catch, js_name = parseFromString)]
    fn parse(this: &Parser, source: &Value, format: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = querySelector)]
    fn find_element(this: &Value, selector: &Value) -> Result<Value, Value>;
}

pub fn can_parse() -> bool {
    global("DOMParser").is_function()
}

/// The document is inert: it runs no script and loads nothing. Only XML can be malformed.
pub fn parse(source: &Value, is_xml: bool) -> Fallible {
    let format = text(if is_xml { "application/xml" } else { "text/html" });
    let document = Parser::new()?.parse(source, format)?;
    match document.find_element(text("parsererror"))?.present().filter(|_| is_xml) {
        Some(complaint) => Err(complaint.get("textContent")?),
        None => Ok(document),
    }
}

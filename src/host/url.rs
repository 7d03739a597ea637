//! URLs, as the browser's own parser reads them.

use super::{Fallible, Value, fill, page, text};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    /// Declared here, since web-sys would copy each part into Rust and back.
    #[wasm_bindgen(js_name = URL)]
    pub type Url;
    #[wasm_bindgen(constructor, catch, js_class = URL)]
    pub fn new(url: &Value, base: &Value) -> Result<Url, Value>;
    #[wasm_bindgen(method, getter)]
    pub fn href(this: &Url) -> Value;
    #[wasm_bindgen(method, getter)]
    pub fn protocol(this: &Url) -> Value;
    #[wasm_bindgen(method, getter)]
    fn host(this: &Url) -> Value;
    #[wasm_bindgen(method, getter)]
    fn pathname(this: &Url) -> Value;

    #[wasm_bindgen(js_name = URLSearchParams)]
    type Pairs;
    #[wasm_bindgen(constructor, catch, js_class = URLSearchParams)]
    fn new(query: &Value) -> Result<Pairs, Value>;
}

/// Stands in for the page on a server, so that relative URLs have an origin of their own.
pub const NO_PAGE: &str = "http://no-page.invalid/";

impl Url {
    pub fn absolute(url: &Value) -> Fallible<Self> {
        Self::new(url, Value::undefined())
    }

    /// Parses as `fetch` will, so that no odd spelling can look like one origin and reach another.
    pub fn against(url: &Value, page: &Value) -> Fallible<Self> {
        let in_page = page.is_string().then(|| Self::new(url, page).ok()).flatten();
        in_page.map_or_else(|| Self::new(url, text(NO_PAGE)), Ok)
    }

    pub fn in_page(url: &Value) -> Fallible<Self> {
        Self::against(url, &page::base_url()?)
    }

    /// With a final slash. `URL`'s own `origin` is "null" for custom schemes, as app shells have.
    pub fn origin(&self) -> Value {
        fill("{}//{}/", &[&self.protocol(), &self.host()])
    }

    pub fn without_query(&self) -> Value {
        fill("{}//{}{}", &[&self.protocol(), &self.host(), &self.pathname()])
    }
}

/// The name–value pairs of an encoded query, as a `URLSearchParams`.
pub fn parse_query(query: &Value) -> Fallible {
    Pairs::new(query).map(|pairs| pairs.obj.into())
}

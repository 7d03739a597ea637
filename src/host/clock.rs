//! Time, chance and the real timer. Globals are looked up on each use, for fake timers' sake.

use super::{Fallible, Value, bytes, global};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = Date, js_name = now)]
    fn date_now() -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_namespace = performance, js_name = now)]
    fn performance_now() -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_namespace = Math, js_name = random)]
    fn math_random() -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_namespace = crypto, js_name = getRandomValues)]
    fn fill_randomly(bytes: &Value) -> Result<Value, Value>;
}

fn number(reading: Fallible) -> Option<f64> {
    reading.ok()?.as_number()
}

/// Milliseconds since 1970. It counts time asleep, and the user can set it.
pub fn wall() -> f64 {
    number(date_now()).unwrap_or(0.0)
}

/// Whole milliseconds on a clock that the user can't set.
pub fn monotonic() -> f64 {
    number(performance_now()).unwrap_or_else(wall) as i64 as f64
}

/// From 0 up to, but not including, 1.
pub fn random() -> f64 {
    number(math_random()).unwrap_or(0.5)
}

/// A random UUID, which no other tab or device comes up with. `randomUUID` needs a secure origin.
pub fn unique() -> Value {
    let bytes = bytes::view(&32.into()).and_then(|bytes| fill_randomly(&bytes)).unwrap_or_default();
    let mut digits =
        (0..).map(|index| number(bytes.item(index)).unwrap_or_else(|| random() * 256.0) as u32);
    let write = |pattern| {
        let mut digit = |mask, set| char::from_digit(digits.next()? & mask | set, 16);
        match pattern {
            b'x' => digit(15, 0),
            b'y' => digit(3, 8),
            fixed => Some(fixed.into()),
        }
    };
    "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx"
        .bytes()
        .filter_map(write)
        .collect::<String>()
        .as_str()
        .into()
}

/// `setTimeout` fires at once for anything longer.
pub const LONGEST_TIMEOUT: f64 = 2_147_483_647.0;

#[wasm_bindgen(raw_module = "../timer-functions.js")]
extern "C" {
    #[wasm_bindgen(js_name = takeRefusal)]
    fn take_refusal() -> Value;
}

/// One `setTimeout`, cleared on drop.
pub struct Timeout {
    _timeout: gloo_timers::callback::Timeout,
    set_by: Value,
}

impl Timeout {
    /// `delay` is at most [`LONGEST_TIMEOUT`].
    pub fn start(delay: u32, callback: impl FnOnce() + 'static) -> Fallible<Self> {
        let _timeout = gloo_timers::callback::Timeout::new(delay, callback);
        match take_refusal().present() {
            Some(thrown) => Err(thrown),
            None => Ok(Self { _timeout, set_by: global("setTimeout") }),
        }
    }

    /// Fake timers were installed or removed since it was set, so it may never fire.
    pub fn is_stranded(&self) -> bool {
        self.set_by != global("setTimeout")
    }
}

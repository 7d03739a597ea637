//! Rust closures as JavaScript functions.

use super::{Fallible, Key, Local, Record, Slots, Value, operators, text};
use alloc::{boxed::Box, rc::Rc};
use wasm_bindgen::prelude::*;

/// `Fn`, because any call out can come back in. As a `dyn Fn`, each closure would also bring the
/// code of `FnOnce`.
pub(super) trait Body {
    fn call(&self, a: Value, b: Value, c: Value) -> Fallible;
}

impl<F: Fn(Value, Value, Value) -> Fallible> Body for F {
    fn call(&self, a: Value, b: Value, c: Value) -> Fallible {
        self(a, b, c)
    }
}

/// The only kind of `Closure`, since each kind adds its own glue.
type Keyed = Closure<dyn Fn(Value, Value, Value, f64) -> bool>;

/// Ends a call from JavaScript, and gives whether it failed. The result goes by a call of its own,
/// since returning a `Result` is slow, and returning a bare value can crash Node 20.
#[inline(never)]
pub fn to_return(outcome: Fallible) -> bool {
    let (Ok(result) | Err(result)) = &outcome;
    if !result.is_blank() {
        operators::give(result);
    }
    outcome.is_err()
}

/// A function that JavaScript owns: `body` is dropped some time after it becomes unreachable.
pub fn function(body: impl Fn(Value, Value, Value) -> Fallible + 'static) -> Value {
    hand_over(Box::new(body))
}

#[inline(never)]
fn hand_over(body: Box<dyn Body>) -> Value {
    let call = Keyed::new(move |a, b, c, _| to_return(body.call(a, b, c)));
    operators::with_key(&call.into_js_value().into(), 0.0)
}

/// A control's name, and what it does with the engine and two arguments.
pub type Method<Engine> = (&'static str, fn(&Rc<Engine>, Value, Value) -> Fallible);

impl Record {
    pub fn with_methods<Engine: 'static>(
        self,
        engine: &Rc<Engine>,
        methods: &[Method<Engine>],
    ) -> Self {
        for &(name, method) in methods {
            let engine = engine.clone();
            self.put(name, &function(move |first, second, _| method(&engine, first, second)));
        }
        self
    }
}

static BODIES: Local<Slots<Rc<dyn Body>>> = Local::new(Slots::default);

static CALL_BY_KEY: Local<Value> = Local::new(|| {
    let call = |a, b, c, key| {
        let body = BODIES.get(Key::from_number(key));
        to_return(body.map_or(Ok(Value::default()), |body| body.call(a, b, c)))
    };
    Keyed::new(call).into_js_value().into()
});

/// Keeps a body callable by its key.
pub struct Registration(Key);

impl Registration {
    /// Calls `body(outcome, isFulfilled)` when `promise` settles.
    pub(super) fn for_promise(promise: &Value, body: Rc<dyn Body>) -> Fallible<Self> {
        let registration = Self(BODIES.insert(body));
        operators::when_settled(promise, &CALL_BY_KEY, registration.0.to_number())?;
        Ok(registration)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        BODIES.remove(self.0);
    }
}

/// A function that Rust owns. Once this is dropped, calling the function does nothing; a
/// `Closure` would throw, and a promise gives no way to take a callback back.
pub struct Callback {
    _registration: Registration,
    function: Value,
}

impl Callback {
    pub fn new(body: impl Fn(Value, Value, Value) -> Fallible + 'static) -> Self {
        Self::register(Rc::new(body))
    }

    /// For a body that takes one argument and returns nothing.
    pub fn unary(body: impl Fn(Value) + 'static) -> Self {
        Self::new(move |argument, _, _| {
            body(argument);
            Ok(Value::default())
        })
    }

    #[inline(never)]
    fn register(body: Rc<dyn Body>) -> Self {
        let key = BODIES.insert(body);
        let function = operators::with_key(&CALL_BY_KEY, key.to_number());
        Self { _registration: Registration(key), function }
    }

    pub fn function(&self) -> &Value {
        &self.function
    }
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(method, catch, js_name = addEventListener)]
    fn listen(this: &Value, event: &Value, listener: &Value, options: &Value) -> Result<(), Value>;
    #[wasm_bindgen(method, catch, js_name = removeEventListener)]
    fn unlisten(
        this: &Value,
        event: &Value,
        listener: &Value,
        options: &Value,
    ) -> Result<(), Value>;
}

/// A passive event listener, removed on drop.
pub struct Listener {
    target: Value,
    event: Value,
    callback: Callback,
}

impl Listener {
    pub fn new(target: &Value, event: &'static str, callback: Callback) -> Fallible<Self> {
        Self::named(target, text(event), callback)
    }

    pub fn named(target: &Value, event: &Value, callback: Callback) -> Fallible<Self> {
        // Capturing, so that the app's `stopPropagation` hides nothing from us.
        let options = Record::new().with("passive", &true.into()).with("capture", &true.into());
        target.listen(event, callback.function(), &options)?;
        Ok(Self { target: target.clone(), event: event.clone(), callback })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let options = Record::new().with("capture", &true.into());
        // A listener that can't be removed calls a dropped callback, which does nothing.
        let _ = self.target.unlisten(&self.event, self.callback.function(), &options);
    }
}

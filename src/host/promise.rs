//! Promises as futures, and promises that Rust settles.

use super::{
    Fallible, Latch, Value, Wait, callback::Registration, operators, protocols::AbortOnDrop,
};
use alloc::rc::Rc;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;

impl Value {
    /// `await self`. A rejection counts as handled from this call on, even if the wait is dropped.
    #[inline(never)]
    pub fn settled(&self) -> Wait {
        let latch = Latch::default();
        let own = latch.clone();
        let settle = move |outcome, is_fulfilled: Value, _| {
            own.set(if is_fulfilled.is_truthy() { Ok(outcome) } else { Err(outcome) });
            Ok(Value::default())
        };
        match Registration::for_promise(self, Rc::new(settle)) {
            Ok(registration) => latch.holding(registration),
            Err(thrown) => Wait::ready(Err(thrown)),
        }
    }

    /// Like [`settled`](Self::settled), for code that is no future.
    pub fn on_settled(&self, hear: impl Fn(Fallible) + 'static) -> Fallible<Registration> {
        let settle = move |outcome, is_fulfilled: Value, _| {
            hear(if is_fulfilled.is_truthy() { Ok(outcome) } else { Err(outcome) });
            Ok(Value::default())
        };
        Registration::for_promise(self, Rc::new(settle))
    }

    /// For a promise that has `abort()`, which dropping the wait calls.
    pub fn settled_or_aborted(self) -> Wait {
        self.settled().and(AbortOnDrop(self))
    }

    /// `await self.name(...arguments)`
    #[inline(never)]
    pub fn invoke_async(&self, name: &'static str, arguments: &[&Self]) -> Wait {
        Wait::of(self.invoke(name, arguments))
    }

    /// `await self(...arguments)`
    #[inline(never)]
    pub fn call_async(&self, arguments: &[&Self]) -> Wait {
        Wait::of(self.call(arguments))
    }
}

impl Wait {
    /// Awaits what a call returned, or fails with what it threw.
    pub fn of(returned: Fallible) -> Self {
        match returned {
            Ok(value) => value.settled(),
            thrown => Self::ready(thrown),
        }
    }

    /// The same, but it doesn't wait for a result that is no promise.
    pub fn now_or_later(returned: Fallible) -> Self {
        match returned {
            Ok(promise) if promise.is_thenable() => promise.settled(),
            outcome => Self::ready(outcome),
        }
    }

    fn ready(outcome: Fallible) -> Self {
        let latch = Latch::default();
        latch.set(outcome);
        latch.holding(())
    }
}

/// For what the browser returned from a call that is sure to end, such as reading a file. Unlike a
/// [`Wait`], a `JsFuture` holds its memory until the promise settles, even if it is dropped.
pub(super) fn future_of(returned: Fallible) -> Fallible<JsFuture> {
    // A promise of our own, since `JsFuture` calls `then` with no `catch`.
    let own = Deferred::new()?;
    own.settle(returned);
    Ok(own.promise.unchecked_into::<js_sys::Promise>().into())
}

/// Goes by a promise, because fake timers can hold `queueMicrotask` back.
pub fn microtask() -> Wait {
    Value::undefined().settled()
}

pub struct Deferred {
    pub promise: Value,
    settlers: Value,
}

impl Deferred {
    pub fn new() -> Fallible<Self> {
        Self::of(operators::defer()?)
    }

    /// From `{promise, resolve, reject}`.
    #[inline(always)]
    pub(super) fn of(settlers: Value) -> Fallible<Self> {
        Ok(Self { promise: settlers.get("promise")?, settlers })
    }

    pub fn settle(&self, outcome: Fallible) {
        let (Ok(value) | Err(value)) = &outcome;
        // A promise's resolving functions don't throw.
        let _ = self.settlers.invoke(if outcome.is_ok() { "resolve" } else { "reject" }, &[value]);
    }
}

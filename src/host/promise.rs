//! Promises as futures, and promises that Rust settles.

use super::{Callback, Fallible, Latch, Value, Wait, global};
use alloc::rc::Rc;
use core::cell::Cell;

impl Value {
    /// `await self`. A rejection counts as handled from this call on, even if the wait is dropped.
    #[inline(never)]
    pub fn settled(&self) -> Wait {
        let latch = Latch::default();
        let callback = |fulfilled: bool| {
            let latch = latch.clone();
            Callback::unary(move |value| latch.set(if fulfilled { Ok(value) } else { Err(value) }))
        };
        let callbacks = [callback(true), callback(false)];
        let subscribed = global("Promise").invoke("resolve", &[self]).and_then(|promise| {
            promise.invoke("then", &callbacks.each_ref().map(Callback::function))
        });
        if subscribed.is_err() {
            latch.set(subscribed);
        }
        latch.holding(callbacks)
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

/// Aborts a request whose outcome is no longer wanted.
struct AbortOnDrop(Value);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        // It does nothing once the request has ended.
        let _ = self.0.invoke("abort", &[]);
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
            Ok(promise) if promise.has_method("then") => promise.settled(),
            outcome => Self::ready(outcome),
        }
    }

    fn ready(outcome: Fallible) -> Self {
        let latch = Latch::default();
        latch.set(outcome);
        latch.holding(())
    }
}

/// Goes by a promise, because fake timers can hold `queueMicrotask` back.
pub fn microtask() -> Wait {
    Value::undefined().settled()
}

pub struct Deferred {
    pub promise: Value,
    resolve: Value,
    reject: Value,
}

impl Deferred {
    pub fn new() -> Fallible<Self> {
        let captured = Rc::new(Cell::default());
        let capture = captured.clone();
        let executor = Callback::new(move |resolve, reject, _| {
            capture.set((resolve, reject));
            Ok(Value::default())
        });
        let promise = global("Promise").construct(&[executor.function()])?;
        let (resolve, reject) = captured.take();
        Ok(Self { promise, resolve, reject })
    }

    pub fn settle(&self, outcome: Fallible) {
        // A promise's resolving functions don't throw.
        let _ = match outcome {
            Ok(value) => self.resolve.call(&[&value]),
            Err(reason) => self.reject.call(&[&reason]),
        };
    }
}

//! Lazily made statics for a module that has one thread.

use alloc::boxed::Box;
use core::{cell::Cell, ops::Deref};

#[cfg(target_feature = "atomics")]
compile_error!("`Local` is sound only without threads");

pub struct Local<T: 'static> {
    #[cfg_attr(test, expect(dead_code))]
    /// Leaked, since a `OnceCell` would bring the code that drops a `T`, which never runs.
    value: Cell<Option<&'static T>>,
    make: fn() -> T,
}

// SAFETY: wasm without atomics has one thread. Native builds only run tests, where each thread
// has a value of its own and `value` is never touched.
unsafe impl<T> Sync for Local<T> {}

impl<T> Local<T> {
    pub const fn new(make: fn() -> T) -> Self {
        Self { value: Cell::new(None), make }
    }
}

impl<T: 'static> Deref for Local<T> {
    type Target = T;

    #[cfg(not(test))]
    fn deref(&self) -> &T {
        self.value.get().unwrap_or_else(|| {
            let value: &T = Box::leak(Box::new((self.make)()));
            self.value.set(Some(value));
            value
        })
    }

    #[cfg(test)]
    fn deref(&self) -> &T {
        use core::{any::Any, cell::RefCell};
        thread_local!(static MADE: RefCell<Vec<(usize, &'static dyn Any)>> = RefCell::default());
        let address = core::ptr::from_ref(self).addr();
        let found = MADE.with_borrow(|made| made.iter().find(|it| it.0 == address).map(|it| it.1));
        found.and_then(<dyn Any>::downcast_ref).unwrap_or_else(|| {
            let value: &T = Box::leak(Box::new((self.make)()));
            MADE.with_borrow_mut(|made| made.push((address, value)));
            value
        })
    }
}

//! Lazily made statics for a module that has one thread.

use core::{cell::OnceCell, ops::Deref};

#[cfg(target_feature = "atomics")]
compile_error!("`Local` is sound only without threads");

pub struct Local<T> {
    value: OnceCell<T>,
    make: fn() -> T,
}

// SAFETY: wasm without atomics has one thread. Native builds only run the tests of policy code,
// which reaches no `Local`.
unsafe impl<T> Sync for Local<T> {}

impl<T> Local<T> {
    pub const fn new(make: fn() -> T) -> Self {
        Self { value: OnceCell::new(), make }
    }
}

impl<T> Deref for Local<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.get_or_init(self.make)
    }
}

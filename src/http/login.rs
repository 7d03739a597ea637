//! What the requests in flight on one store share: whether their user is still there, and one
//! refresh for however many of them find the token stale.

use crate::host::Latch;
use crate::prelude::*;
use core::any::Any;

/// It ends when the token goes from the state: the user has logged out, and nothing of theirs may
/// be sent again, least of all as the next user.
#[derive(Default)]
pub struct Login {
    user: Cell<User>,
    /// The outcome of the latest refresh, whether or not it has finished.
    refresh: RefCell<Option<Latch>>,
    refreshes: Cell<u32>,
    stop_refresh: Cell<Option<Box<dyn FnOnce()>>>,
    is_inside_refresh: Cell<bool>,
    /// Set by a logout that `refresh` didn't itself dispatch. Its new token would log the user in.
    pub is_refresh_void: Rc<Cell<bool>>,
    /// Whatever calls [`Login::see`]. It is dropped at the end.
    pub watch: Cell<Option<Box<dyn Any>>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum User {
    #[default]
    Anonymous,
    Known,
    Gone,
}

impl Login {
    pub fn has_ended(&self) -> bool {
        self.user.get() == User::Gone
    }

    pub fn has_token(&self) -> bool {
        self.user.get() == User::Known
    }

    /// Tells whether the state has a token now.
    pub fn see(&self, has_token: bool) {
        match (self.user.get(), has_token) {
            (User::Anonymous, true) => self.user.set(User::Known),
            (User::Known, false) => {
                self.user.set(User::Gone);
                self.watch.take();
                self.is_refresh_void.set(!self.is_inside_refresh.get());
                self.stop_refresh.take().into_iter().for_each(|stop| stop());
            }
            _ => {}
        }
    }

    /// How many have begun.
    pub fn refreshes(&self) -> u32 {
        self.refreshes.get()
    }

    pub fn latest_refresh(&self) -> Option<Latch> {
        self.refresh.borrow().clone()
    }

    /// The caller sets the latch when the refresh ends, which it must once `stop` is called.
    pub fn begin_refresh(&self, stop: Box<dyn FnOnce()>) -> Latch {
        let outcome = Latch::default();
        self.refresh.replace(Some(outcome.clone()));
        self.refreshes.set(self.refreshes.get().wrapping_add(1));
        self.stop_refresh.set(Some(stop));
        outcome
    }

    /// A request that `refresh` itself dispatches must not wait for it.
    pub fn is_inside_refresh(&self) -> bool {
        self.is_inside_refresh.get()
    }

    pub fn inside_refresh(&self, call_out: &dyn Fn() -> Fallible) -> Fallible {
        let was_inside = self.is_inside_refresh.replace(true);
        let result = call_out();
        self.is_inside_refresh.set(was_inside);
        result
    }
}

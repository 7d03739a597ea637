//! The stores of one page that share an outbox. There is more than one where React's StrictMode or
//! hot reload has left a store behind, and nothing says which of them is on the screen.

use super::machine::{Pause, Row, Way};
use super::seat::{Lists, Seat, conclude};
use crate::host::Latch;
use crate::kernel::savers::{Outcome, Savers};
use crate::kernel::{Lifecycle, step_of};
use crate::prelude::*;

/// Something of the page's that waits for the wish with this serial number.
pub struct Waiter {
    pub serial: u64,
    pub latch: Latch,
    /// `None` if it waits only until the wish is stored.
    pub lifecycle: Option<(Rc<Lifecycle>, Rc<Seat>)>,
    /// Of a retry, for whoever asks for the same one again.
    pub promise: Option<Value>,
}

#[derive(Default)]
#[expect(clippy::vec_box, reason = "one word is cheaper to shift, and takes less code")]
pub struct Seats {
    /// The last one sends.
    all: RefCell<Vec<Rc<Seat>>>,
    /// By serial number.
    waiters: RefCell<Vec<Box<Waiter>>>,
    /// As last published. There are none until storage has been read.
    lists: RefCell<Option<Rc<Lists>>>,
    /// What the stores see meanwhile is our doing, and no sign of the app.
    is_dispatching: Cell<bool>,
}

impl Seats {
    pub fn all(&self) -> Vec<Rc<Seat>> {
        self.all.borrow().clone()
    }

    pub fn count(&self) -> usize {
        self.all.borrow().len()
    }

    pub fn sender(&self) -> Option<Rc<Seat>> {
        self.all.borrow().last().cloned()
    }

    pub fn is_sender(&self, seat: &Rc<Seat>) -> bool {
        self.all.borrow().last().is_some_and(|last| Rc::ptr_eq(last, seat))
    }

    pub fn remove(&self, seat: &Rc<Seat>) {
        self.all.borrow_mut().sift(|other| !Rc::ptr_eq(other, seat));
    }

    /// Adds the seat if it is new, and makes it the one that sends.
    pub fn promote(&self, seat: &Rc<Seat>) {
        self.remove(seat);
        self.all.borrow_mut().push(seat.clone());
    }

    /// A store that was left behind still gets the package's own actions, and the ends of its work.
    pub fn is_from_app(&self, action: &Value) -> Fallible<bool> {
        let (status, kind) = (step_of(action)?.0, action.get("type")?);
        let is_ours = kind.starts_with(text("oxide/")) && !kind.is("oxide/request");
        Ok(!self.is_dispatching.get()
            && !is_ours
            && (status.is_undefined() || status.is("pending")))
    }

    fn dispatching(&self, work: &mut dyn FnMut()) {
        let was_dispatching = self.is_dispatching.replace(true);
        work();
        self.is_dispatching.set(was_dispatching);
    }

    pub fn lists(&self) -> Rc<Lists> {
        self.lists.borrow().clone().unwrap_or_default()
    }

    /// With no new `lists`, the last ones stand.
    pub fn publish(&self, lists: Option<Lists>, pause: Option<Pause>) {
        lists.map(|lists| self.lists.replace(Some(Rc::new(lists))));
        let is_read = self.lists.borrow().is_some();
        self.dispatching(&mut || {
            self.all().iter().for_each(|it| it.publish(&self.lists(), pause, is_read))
        });
    }

    pub fn wait(&self, waiter: Waiter) {
        self.waiters.borrow_mut().push(Box::new(waiter));
    }

    pub fn take(&self, serial: u64) -> Option<Box<Waiter>> {
        self.position(serial).map(|at| self.waiters.borrow_mut().remove(at))
    }

    fn position(&self, serial: u64) -> Option<usize> {
        let waiters = self.waiters.borrow();
        let at = waiters.bisect(|waiter| waiter.serial < serial);
        (waiters.get(at)?.serial == serial).then_some(at)
    }

    pub fn is_waiting(&self, serial: u64) -> bool {
        self.position(serial).is_some()
    }

    pub fn note_retry(&self, serial: u64, promise: &Value) {
        let Some(at) = self.position(serial) else { return };
        self.waiters.borrow_mut().get_mut(at).map(|it| it.promise.replace(promise.clone()));
    }

    /// The promise of a retry that has yet to end.
    pub fn open_retry(&self, id: &Value) -> Option<Value> {
        let is_it = |it: &Waiter| it.lifecycle.as_ref().is_some_and(|it| it.0.id == *id);
        self.waiters.borrow().iter().rfind(|it| is_it(it))?.promise.clone()
    }

    /// Gives an outcome to the stores that are to have it, and gives their sessions.
    pub fn deliver(&self, row: &Row, outcome: Outcome, way: Way) -> Savers {
        let (stay, mut all) = (&row.stay, Savers::default());
        let Some(end) = row.outcome().map(|outcome| &outcome.end) else { return all };
        self.dispatching(&mut || match way {
            Way::Own(serial) | Way::Noted(serial) => {
                let waiter = self.take(serial);
                let Some(Waiter { latch, lifecycle: Some((lifecycle, seat)), .. }) =
                    waiter.as_deref()
                else {
                    return;
                };
                let savers = seat.savers();
                savers.deliver(outcome, &mut || {
                    latch.set(conclude(lifecycle, end));
                    if savers.is_empty() {
                        Value::default()
                    } else {
                        seat.last_action(stay, end, true)
                    }
                });
                all.append(savers);
            }
            Way::Inherited | Way::Again => {
                for seat in self.all().iter().filter(|seat| seat.admits(stay)) {
                    let savers = seat.savers();
                    match way {
                        Way::Again => savers.redeliver(outcome, &seat.last_action(stay, end, true)),
                        _ => savers.deliver(outcome, &mut || seat.last_action(stay, end, false)),
                    }
                    all.append(savers);
                }
            }
        });
        all
    }
}

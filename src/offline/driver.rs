//! Carries out the machine's commands, and tells it what came of them.

use super::cargo::{name_of, pack, unpack};
use super::machine::{Attempt, Command, Event, Outbox, Refusal, Row, Way};
use super::tabs::{Lock, Tabs};
use super::{attempt, seat::Seat, seats::Seats, shelf::Shelf, tasks::Tasks};
use crate::host::{Listener, clock, lock, lock::Mode, microtask};
use crate::kernel::savers::{Outcome, Safety};
use crate::kernel::{Instance, Store, Task, Timer, Work, abort_error};
use crate::{http::Retry, prelude::*};

/// One page's end of one outbox.
pub struct Driver {
    /// Its own, since it outlives any one of its stores.
    instance: Rc<Instance>,
    pub shelf: Shelf,
    pub seats: Seats,
    machine: RefCell<Outbox>,
    is_pumping: Cell<bool>,
    /// An outbox in memory has neither.
    tabs: RefCell<Option<Rc<Tabs>>>,
    pub listeners: Cell<Vec<Listener>>,
    transaction: Cell<Option<Rc<Task>>>,
    /// By number. Stopping one aborts its request.
    attempts: Tasks,
    timer: Cell<Option<(f64, Timer)>>,
    /// The one that the store had when a refresh was last refused.
    refused_token: RefCell<Option<Value>>,
}

impl Driver {
    pub fn new(shelf: Shelf, retry: Retry) -> Rc<Self> {
        let (page, is_shared) =
            (name_of(&clock::unique()).unwrap_or_default(), shelf.storage.is_database());
        let driver = Rc::new(Self {
            instance: Instance::named("offline", None),
            shelf,
            seats: Seats::default(),
            machine: RefCell::new(Outbox::new(
                page,
                retry,
                !is_shared || lock::is_native(),
                clock::wall(),
            )),
            is_pumping: Cell::new(false),
            tabs: RefCell::new(None),
            listeners: Cell::default(),
            transaction: Cell::new(None),
            attempts: Tasks::default(),
            timer: Cell::new(None),
            refused_token: RefCell::new(None),
        });
        if is_shared {
            let (told, prefix) = (driver.clone(), driver.shelf.keys.old.clone());
            let hear = Box::new(move |message| told.handle(Event::Heard(message)));
            driver.tabs.replace(Some(Rc::new(Tabs::new(driver.instance.clone(), prefix, hear))));
        }
        driver
    }

    /// Hold it across no call out, and [`pump`](Self::pump) after a change.
    #[inline(never)]
    pub fn machine(&self) -> core::cell::RefMut<'_, Outbox> {
        self.machine.borrow_mut()
    }

    pub fn handle(self: &Rc<Self>, event: Event) {
        let now = self.instance.scheduler.now();
        self.machine().handle(now, event);
        self.pump();
    }

    /// A command may dispatch, and so come back here. The loop that is running then does the rest.
    pub fn pump(self: &Rc<Self>) {
        if self.is_pumping.replace(true) {
            return;
        }
        loop {
            let Some(command) = self.machine().poll() else { break };
            self.obey(command);
        }
        self.is_pumping.set(false);
        let deadline = self.machine().deadline();
        let kept = self.timer.take().filter(|timer| Some(timer.0) == deadline);
        self.timer.set(kept.or_else(|| {
            let driver = self.clone();
            let tick = move || {
                driver.timer.take();
                driver.handle(Event::Tick);
            };
            Some((deadline?, self.instance.scheduler.at(deadline?, tick)))
        }));
        if self.machine().is_finished() {
            self.tabs.take();
            self.listeners.take();
        } else if self.seats.count() == 1 && self.machine().is_empty() {
            // Then no action needs to cross the boundary.
            self.seats.sender().map(|seat| seat.watch.take());
        }
    }

    pub fn spawn(&self, work: Work) {
        self.instance.jobs.add(&Store(Value::default()), &[]).start(work, drop);
    }

    fn obey(self: &Rc<Self>, command: Command) {
        match command {
            Command::Transact => self.transact(),
            Command::Interrupt => drop(self.transaction.take()),
            Command::Send(attempt) => self.send(attempt),
            Command::Cancel(number) => self.attempts.stop(&(number as f64).into()),
            Command::Deliver { row, outcome, way } => self.deliver(&row, outcome, way),
            Command::Discarded(serial) => {
                self.seats.take(serial).inspect(|waiter| waiter.latch.set(Ok(Value::default())));
            }
            Command::Refused(serial, refusal) => {
                let error = match refusal {
                    Refusal::Error(error) => unpack(&error).into(),
                    Refusal::Vanished => abort_error("Removed from the outbox"),
                };
                self.seats.take(serial).inspect(|it| it.latch.set(Err(error)));
            }
            Command::Leave(wish) => self.report(self.shelf.leave(&wish)),
            Command::Forget { ticket, is_own } => self.shelf.forget(&ticket, is_own),
            Command::Publish { has_lists } => {
                let lists = self
                    .machine()
                    .lists()
                    .filter(|_| has_lists)
                    .map(|[queued, failed]| [queued.to_vec(), failed.to_vec()]);
                let pause = self.machine().pause();
                self.seats.publish(lists, pause);
            }
            Command::Report(error) => self.report(Err(unpack(&error).into())),
            command => self.obey_among_tabs(command),
        }
    }

    fn obey_among_tabs(self: &Rc<Self>, command: Command) {
        let Some(tabs) = self.tabs.borrow().clone() else { return };
        let driver = self.clone();
        let then = |event| Box::new(move || driver.handle(event));
        match command {
            Command::Post(message) => tabs.post(&message),
            Command::Present(Some(tab)) => {
                tabs.acquire(Lock::Own, &tab, Some(Mode::Exclusive), Box::new(|| ()))
            }
            Command::Present(None) => tabs.release(Lock::Own),
            Command::Watch { tab, is_old } => {
                // Shared, so that a watcher that is frozen keeps no other waiting.
                let mode = (!is_old).then_some(Mode::Shared);
                tabs.acquire(Lock::Peer(&tab), &tab, mode, then(Event::Gone(tab.clone())));
            }
            Command::Unwatch(tab) => tabs.release(Lock::Peer(&tab)),
            Command::OldLock(true) => {
                tabs.acquire(Lock::Old, "", None, then(Event::OldLockGranted))
            }
            Command::OldLock(false) => tabs.release(Lock::Old),
            _ => {}
        }
    }

    fn report(&self, outcome: Fallible<()>) {
        let seat = self.seats.sender();
        seat.as_ref()
            .map_or(&self.instance, |seat| &seat.instance)
            .check(outcome, Value::undefined());
    }

    fn transact(self: &Rc<Self>) {
        let (task, driver) = (Task::new(), self.clone());
        self.transaction.set(Some(task.clone()));
        let work = async move {
            // The store may be under construction, and more requests may follow in this turn.
            microtask().await?;
            driver.follow_users();
            driver.follow_sessions();
            let outcome = driver.shelf.transact(&driver.machine, &|| driver.pump()).await;
            driver.handle(
                outcome.map_or_else(|error| Event::Failed(pack(error)), |()| Event::Committed),
            );
            Ok(Value::default())
        };
        task.start(Box::pin(work), None);
    }

    fn send(self: &Rc<Self>, attempt: Box<Attempt>) {
        let Some(seat) = self.seats.sender() else { return };
        let (key, driver) = (attempt.number as f64, self.clone());
        let work = async move {
            let answer = attempt::make(&seat.network, &driver.shelf, &attempt).await;
            driver.attempts.stop(&key.into());
            if answer.verdict.is_pause() {
                driver.refused_token.replace(seat.network.token());
            }
            driver.handle(Event::Answered(answer));
            Ok(Value::default())
        };
        self.attempts.start(key.into(), Box::pin(work));
    }

    fn deliver(self: &Rc<Self>, row: &Row, outcome: Outcome, way: Way) {
        let (savers, driver) = (self.seats.deliver(row, outcome, way), self.clone());
        if savers.is_empty() {
            return self.handle(Event::Secured(outcome, Safety::Safe));
        }
        self.spawn(Box::pin(async move {
            driver.handle(Event::Secured(outcome, savers.secure(outcome).await));
            Ok(Value::default())
        }));
    }

    /// Outcomes wait until the saved state of every store has loaded.
    fn follow_sessions(self: &Rc<Self>) {
        let loading = self.seats.all().iter().find_map(|seat| seat.savers().loading());
        self.machine().set_ready(loading.is_none());
        if let Some(loading) = loading {
            let driver = self.clone();
            self.spawn(Box::pin(async move {
                let loaded = loading.await;
                driver.handle(Event::Loaded);
                loaded
            }));
        }
    }

    /// Follows each store's user through every action, until the outbox is empty.
    pub fn follow_users(self: &Rc<Self>) {
        for seat in self.seats.all().iter().filter(|seat| seat.watch.borrow().is_none()) {
            let (driver, seen) = (self.clone(), seat.clone());
            let watch = move |_: &Store, action: &Value| {
                driver.see(&seen, action)?;
                driver.pump();
                Ok(())
            };
            seat.watch.replace(Some(seat.instance.router.listen(None, Rc::new(watch))));
            seat.user.replace(seat.user_in_state());
            self.follow_sender();
        }
    }

    /// After a change of the store that sends, which is no logout.
    pub fn follow_sender(&self) {
        if let Some(seat) = self.seats.sender() {
            let mut machine = self.machine();
            machine.retry = seat.network.sender.retry().clone();
            machine.set_user(seat.user.borrow().clone(), None);
        }
    }

    /// Notes what an action that has passed through a store shows.
    pub fn see(self: &Rc<Self>, seat: &Rc<Seat>, action: &Value) -> Fallible<()> {
        if !self.seats.is_sender(seat) && self.seats.is_from_app(action)? {
            self.seats.promote(seat);
            self.follow_sender();
        }
        let user = seat.user_in_state();
        if seat.user.replace(user.clone()) != user {
            // What a replay shows has not happened.
            let logout = (!action.get("type")?.is("oxide/state/replayed")).then(clock::wall);
            match self.seats.is_sender(seat) {
                true => self.machine().set_user(user, logout),
                false => self.machine().publish(),
            }
        }
        let is_paused = self.machine().awaits_token() && self.seats.is_sender(seat);
        if is_paused
            && seat.network.token().is_some_and(|it| Some(it) != *self.refused_token.borrow())
        {
            self.handle(Event::TokenChanged);
        }
        Ok(())
    }
}

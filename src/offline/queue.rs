//! Into the outbox, and out of it by the app's own wish.

use super::cargo::{Label, name_of, pack};
use super::machine::{Event, Past, Row, Stay, retried_with, select};
use super::request::{Request, Terms, storable};
use super::{attempt::old_request, driver::Driver, seat::Seat, seats::Waiter};
use crate::host::{Latch, clock};
use crate::kernel::{Lifecycle, Store, options::mismatch};
use crate::prelude::*;

/// A store, and the outbox that it has joined.
#[derive(Clone)]
pub struct Queue {
    pub seat: Rc<Seat>,
    pub driver: Rc<Driver>,
}

/// A lifecycle that began in this page. If it is aborted, its request leaves the outbox.
struct Open {
    queue: Queue,
    serial: u64,
    outcome: Latch,
}

impl Drop for Open {
    fn drop(&mut self) {
        let Queue { seat, driver } = &self.queue;
        if self.outcome.is_set() {
            return;
        }
        if seat.instance.alive().is_ok() {
            return driver.handle(Event::Aborted(self.serial));
        }
        driver.seats.take(self.serial);
        driver.handle(Event::Abandoned(self.serial));
    }
}

/// What a new stay is made of.
struct Admission<'a> {
    terms: Terms,
    /// Absent if it is stored already.
    request: Option<Request>,
    arg: Value,
    retried: Option<&'a Row>,
}

impl Queue {
    /// Takes a `request` action that is durable. Bad input gives a rejected action, not a throw.
    pub fn request(&self, store: &Store, action: &Value) -> Fallible {
        let Self { seat, driver } = self;
        let (lifecycle, spec) = Lifecycle::of_command(&seat.instance, "request", store, action);
        let admission = spec.and_then(|spec| {
            seat.instance.alive()?;
            let (request, terms) = Request::new(&seat.network.sender, &spec)?;
            let arg = storable(&spec.get("arg")?)?;
            if driver.machine().len() as f64 >= seat.max_requests {
                let template = "The outbox is full, with {} requests. If that is meant, raise the \
                                option \"maxRequests\".";
                return Err(error("LimitError", template, &[&seat.max_requests.into()]));
            }
            driver.follow_users();
            driver.see(seat, action)?;
            Ok(Admission { terms, request: Some(request), arg, retried: None })
        });
        let open = admission.and_then(|admission| self.admit(&lifecycle, admission));
        self.run(&lifecycle, open)
    }

    /// Puts a failed request at the end of its lane, with a new lifecycle under the same id. The
    /// requests that failed for want of what it creates follow it. A second lifecycle for a retry
    /// that is under way would be rejected, and so roll back a write that goes.
    pub fn retry(&self, id: &Value) -> Fallible {
        self.seat.instance.alive()?;
        let seats = &self.driver.seats;
        let is_retriable = |row: &Row| {
            self.seat.admits(&row.stay) && !seats.is_waiting(Label::of(&row.stay).retried_as.get())
        };
        let ([_, published], machine) = (&*seats.lists(), self.driver.machine());
        let failed = select(machine.lists().map_or(published, |[_, failed]| failed), &is_retriable);
        drop(machine);
        let mut opened = Vec::new();
        for row in &retried_with(&failed, &name_of(id).unwrap_or_default()) {
            let (lifecycle, stay) = (self.seat.lifecycle_of(&row.stay), &*row.stay);
            let open =
                old_request(&self.seat.network.sender, stay).transpose().and_then(|request| {
                    let (arg, Stay { lane, replaces, creates, needs, .. }) =
                        (Label::of(stay).arg.clone(), stay.clone());
                    let terms = Terms { lane, replaces, creates, needs };
                    self.admit(&lifecycle, Admission { terms, request, arg, retried: Some(row) })
                });
            let serial = open.as_ref().map_or(0, |open| open.serial);
            Label::of(stay).retried_as.set(serial);
            opened.push((lifecycle, open, serial));
        }
        let mut first = None;
        for (lifecycle, open, serial) in opened {
            let promise = self.run(&lifecycle, open);
            first.get_or_insert(promise.inspect(|promise| seats.note_retry(serial, promise)));
        }
        let first = first.or_else(|| seats.open_retry(id).map(Ok));
        let expected = text("that of a failed request");
        first.unwrap_or_else(|| Err(mismatch(text("offline"), "requestId", expected, id)))
    }

    /// This comes before `pending`, which may cause another request or a logout.
    fn admit(&self, lifecycle: &Rc<Lifecycle>, admission: Admission) -> Fallible<Box<Open>> {
        let (Self { seat, driver }, Admission { terms, request, arg, retried }) = (self, admission);
        seat.instance.alive()?;
        seat.check_user()?;
        let (request_id, queued_at) = (name_of(&lifecycle.id).unwrap_or_default(), clock::wall());
        let files = request.clone().filter(Request::has_files);
        let (ticket, tab) = driver.machine().next_names();
        let (serial, before) = (ticket.serial, retried.map(|row| &row.stay));
        let stay = Stay {
            origin: before.filter(|_| request.is_none()).map_or(&ticket, |it| &it.origin).clone(),
            ticket,
            request_id,
            owner: seat.user.borrow().clone(),
            queued_at,
            tab,
            past: before.map_or(Past::Unsent, |stay| stay.past),
            lane: terms.lane,
            replaces: terms.replaces,
            creates: terms.creates,
            needs: terms.needs,
            label: Label::new(lifecycle.id.clone(), lifecycle.name.clone(), arg, None),
        };
        let (request, retries) =
            (request.map(|it| pack(it.0.into())), before.map(|it| it.ticket.clone()));
        driver.machine().admit(Rc::new(stay), request, retries, files.is_some());
        let outcome = Latch::default();
        let lifecycle = Some((lifecycle.clone(), seat.clone()));
        driver.seats.wait(Waiter { serial, latch: outcome.clone(), lifecycle, promise: None });
        if let Some(request) = files {
            let told = driver.clone();
            driver.spawn(Box::pin(async move {
                let copy = request.with_files_copied().await;
                told.handle(Event::Copied(serial, copy.map(pack).map_err(pack)));
                Ok(Value::default())
            }));
        }
        Ok(Box::new(Open { queue: self.clone(), serial, outcome }))
    }

    fn run(&self, lifecycle: &Rc<Lifecycle>, open: Fallible<Box<Open>>) -> Fallible {
        let work = async move {
            let open = open?;
            open.outcome.clone().await
        };
        let promise = lifecycle.run(&lifecycle.job(), Box::pin(work));
        self.driver.pump();
        // Tells a task's `run` to leave the request queued when the task is aborted.
        Ok(Record::ours(promise?).with("durable", &true.into()).into())
    }

    /// One request, or all of the current user's.
    pub fn discard(&self, id: Option<Value>) -> Fallible {
        let Self { seat, driver } = self.clone();
        let job = seat.instance.jobs.add(&seat.network.store(), &[]);
        job.promise(Box::pin(async move {
            seat.instance.alive()?;
            driver.follow_users();
            let (user, id, time) =
                (seat.user.borrow().clone(), id.as_ref().and_then(name_of), clock::wall());
            let (serial, latch) = (driver.machine().discard(user, id, time), Latch::default());
            driver.seats.wait(Waiter {
                serial,
                latch: latch.clone(),
                lifecycle: None,
                promise: None,
            });
            driver.pump();
            latch.await
        }))
    }
}

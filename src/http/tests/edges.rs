//! The layers that meet JavaScript through a trait, over stand-ins for it.

use super::fake::{App, Bottom, Time, Waiter, call, reply};
use crate::host::{Latch, Wait};
use crate::http::{
    durable::Durable,
    layers::*,
    login::Login,
    message::{Call, Failure, Fault, LookUp, Outcome, Reply, Transfer},
    policy::events::{Framing, Message},
    spec::{BatchSpec, ResponseType, Spec},
};
use crate::kernel::{Task, Work};
use crate::prelude::*;

/// Notes what it is asked, and fails at the step named in `fails`.
#[derive(Default)]
struct Script {
    log: RefCell<Vec<String>>,
    fails: Cell<&'static str>,
    rounds: RefCell<Vec<Latch>>,
    shown: RefCell<Option<Latch>>,
}

impl Script {
    fn failing(step: &'static str) -> Rc<Self> {
        Rc::new(Self { fails: step.into(), ..Self::default() })
    }

    fn step(&self, name: &str) -> Fallible {
        self.log.borrow_mut().push(name.into());
        if name == self.fails.get() { Err(Value::default()) } else { Ok(Value::default()) }
    }

    fn told(&self) -> String {
        self.log.take().join(" ")
    }

    fn end_round(&self) {
        let round = self.rounds.borrow_mut().remove(0);
        round.set(Ok(Value::default()));
    }
}

fn start(work: Work) -> (Rc<Task>, Rc<Cell<Option<bool>>>) {
    let (task, has_succeeded) = (Task::new(), Rc::<Cell<Option<bool>>>::default());
    let own = has_succeeded.clone();
    task.start(work, Some(Box::new(move |outcome| own.set(Some(outcome.is_ok())))));
    (task, has_succeeded)
}

fn fault_of(waiter: &Waiter) -> Option<(Fault, f64)> {
    match waiter.outcome().unwrap() {
        Ok(_) => None,
        Err(Failure::Faulty(faulty)) => Some((faulty.fault, faulty.reply.status)),
        Err(_) => unreachable!(),
    }
}

impl Reader for Rc<Script> {
    fn read(&self, _: &Reply, _: ResponseType) -> Fallible {
        self.step("read")
    }

    fn read_leniently(&self, _: &Reply, wanted: ResponseType) -> Fallible {
        self.step(&format!("{wanted:?}"))
    }

    fn is_page(&self, _: &Reply) -> Fallible<bool> {
        Ok(self.step("sniff").is_err())
    }

    fn name(&self, _: &Call, failure: Failure) -> Failure {
        failure
    }
}

#[test]
fn decoding_reads_only_what_the_status_and_the_caller_call_for() {
    for (status, size, is_durable, fails, steps, fault) in [
        (200, 9.0, false, "", "read", None),
        (204, 0.0, true, "", "", None),
        (500, 9.0, false, "", "Auto", Some(Fault::Status)),
        (304, 0.0, false, "", "", Some(Fault::Status)),
        (200, 9.0, false, "read", "read Text", Some(Fault::Malformed)),
        (200, 9.0, true, "", "sniff read", None),
        (200, 9.0, true, "sniff", "sniff Text", Some(Fault::Page)),
    ] {
        let (bottom, script) = (Rc::<Bottom>::default(), Script::failing(fails));
        let layer = Decoding::over(bottom.clone(), Rc::<App>::default(), script.clone());
        let durable = is_durable.then(Durable::default);
        let waiter = Waiter::send(&layer, Call { durable, ..call("PUT", "/") });
        let answer = Reply { size, ..Rc::unwrap_or_clone(reply(status, &[])) };
        let is_malformed = answer.is_malformed.clone();
        bottom.only().end(Ok(answer.into()));
        assert_eq!((&*script.told(), fault_of(&waiter).map(|it| it.0)), (steps, fault));
        assert_eq!(is_malformed.get(), fault == Some(Fault::Malformed));
    }
}

impl Picker for Rc<Script> {
    fn item(&self, _: &Value, _: &BatchSpec) -> Fallible<Option<Value>> {
        Ok(self.step("item").ok())
    }

    fn select(&self, _: &Value, _: &Value) -> Fallible {
        self.step("select")
    }
}

#[test]
fn selection_picks_the_item_and_then_selects() {
    for (is_wanted, fails, steps, fault) in [
        (false, "", "", None),
        (true, "", "item select", None),
        (true, "item", "item", Some((Fault::NoItem, 404.0))),
        (true, "select", "item select", Some((Fault::Unselected, 200.0))),
    ] {
        let (bottom, script) = (Rc::<Bottom>::default(), Script::failing(fails));
        let [key, param, by] = Default::default();
        let spec = BatchSpec { key, param, by, wait: 0.0, max: 1.0 };
        let look_up = is_wanted.then(|| LookUp { spec, id: String::new(), group: String::new() });
        let spec = Rc::new(Spec { select: is_wanted.then(Value::default), ..Spec::default() });
        let layer = Selection::over(bottom.clone(), script.clone());
        let waiter = Waiter::send(&layer, Call { look_up, spec, ..call("GET", "/") });
        let shared = reply(200, &[]);
        bottom.only().end(Ok(shared.clone()));
        assert_eq!((&*script.told(), fault_of(&waiter), shared.status), (steps, fault, 200.0));
    }
}

impl Asker for Script {
    fn call(&self) -> Fallible<Rc<Call>> {
        let spec = Rc::new(Spec { stream: true, ..Spec::default() });
        self.step("call").map(|_| Rc::new(Call { spec, ..call("GET", "/") }))
    }

    fn wants_progress(&self) -> bool {
        true
    }

    fn is_waiting(&self) -> bool {
        !self.log.borrow().iter().any(|it| it == "abort")
    }

    fn hear_transfer(&self, _: Transfer) {
        self.step("progress").ok();
    }

    fn hear_message(&self, message: &Message) {
        self.step(message.data).ok();
    }

    fn conclude(&self, _: &Call, outcome: Outcome) -> Fallible {
        self.step(&outcome.ok().unwrap().status.to_string())
    }
}

#[test]
fn lifecycles_send_nothing_before_the_start_or_for_bad_input() {
    let (bottom, script) = (Rc::<Bottom>::default(), Script::failing("call"));
    let layer = Lifecycles::over(bottom.clone());
    let works = [Ok(script.clone()), Err(Value::default())].map(|asker| layer.work(asker));
    assert_eq!(script.told(), "");
    assert_eq!(works.map(|work| start(work).1.get()), [Some(false); 2]);
    assert_eq!((&*script.told(), bottom.trips.borrow().len()), ("call", 0));
}

#[test]
fn lifecycles_tell_nothing_after_an_abort_and_let_go_at_the_end() {
    let (bottom, script) = (Rc::<Bottom>::default(), Script::failing(""));
    let (_task, end) = start(Lifecycles::over(bottom.clone()).work(Ok(script.clone())));
    let request = bottom.only().request.clone();
    let transfer = Transfer { is_upload: true, loaded: 1.0, total: None };
    request.report(transfer);
    request
        .stream
        .as_ref()
        .unwrap()
        .feed(Framing::Lines, "a\nabort\nb\n", true, 9.0, &|| false)
        .unwrap();
    request.report(transfer);
    bottom.only().answer(201, &[]);
    assert_eq!((&*script.told(), end.get()), ("call progress a abort 201", Some(true)));
    assert_eq!(Rc::strong_count(&script), 1);
}

impl Rounds for Script {
    fn next(&self) -> Fallible<Wait> {
        let round = Latch::default();
        self.rounds.borrow_mut().push(round.clone());
        self.step("round").map(|_| round.holding(()))
    }

    fn is_hopeless(&self, _: &Value) -> Fallible<bool> {
        Ok(self.fails.get() == "input")
    }

    async fn visible(&self) -> Fallible<()> {
        let Some(shown) = self.shown.take() else { return Ok(()) };
        shown.await.map(drop)
    }
}

fn poll(script: &Rc<Script>, time: &Rc<Time>, login: Option<Rc<Login>>) -> Work {
    let polling = Polling { rounds: script.clone(), clock: time.clone(), every: 100.0, login };
    Box::pin(polling.run(script.next().ok().unwrap()))
}

#[test]
fn polling_counts_from_the_end_of_a_round_and_rests_while_hidden() {
    let (script, time, shown) = (Script::failing(""), Rc::<Time>::default(), Latch::default());
    let (task, _) = start(poll(&script, &time, None));
    time.advance(500.0);
    script.end_round();
    time.advance(99.0);
    assert_eq!(script.told(), "round");
    time.advance(1.0);
    assert_eq!(script.told(), "round");
    script.shown.replace(Some(shown.clone()));
    script.end_round();
    time.advance(500.0);
    assert_eq!(script.told(), "");
    shown.set(Ok(Value::default()));
    script.end_round();
    assert_eq!((&*script.told(), time.pending()), ("round", 1));
    drop(task);
    assert_eq!(time.pending(), 0);
}

#[test]
fn polling_ends_on_bad_input_and_at_a_logout() {
    for (fails, has_token) in [("input", true), ("", false)] {
        let (script, time, login) = (Script::failing(fails), Rc::default(), Rc::<Login>::default());
        login.see(true);
        let (_task, end) = start(poll(&script, &time, Some(login.clone())));
        script.end_round();
        login.see(has_token);
        time.advance(500.0);
        assert_eq!((&*script.told(), end.get()), ("round", Some(true)));
    }
}

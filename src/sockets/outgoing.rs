//! What a connection has yet to send or to get an answer to, and the token that it belongs to.

use super::queue::Queue;
use crate::host::{Latch, Wait, microtask, socket::Socket};
use crate::kernel::{Lifecycle, Listeners, Store, Subscription, abort_error, plain_error};
use crate::prelude::*;

pub struct Letter {
    pub event: Value,
    pub data: Value,
    pub ack: Option<Ack>,
}

pub struct Ack {
    /// For Socket.IO to call.
    pub function: Value,
    pub answer: Latch,
}

pub struct Outgoing {
    events: Rc<Lifecycle>,
    queue: RefCell<Queue<Letter>>,
    /// What the present socket has yet to acknowledge, by number.
    unanswered: RefCell<Listeners<Latch>>,
    token: Value,
    /// A token function that does real work is asked only before an attempt.
    is_token_slow: Cell<bool>,
    is_asking: Cell<bool>,
    /// Answers about the token that are still to come. Later ones must not overtake them.
    doubts: Cell<u32>,
    /// While messages wait: the state that was last looked at, and what tells of the next.
    watch: RefCell<Option<(Value, Subscription)>>,
}

impl Outgoing {
    pub fn new(events: Rc<Lifecycle>, token: Value) -> Rc<Self> {
        let (unanswered, is_token_slow, is_asking, doubts, watch) = Default::default();
        let queue = RefCell::new(Queue::new());
        Rc::new(Self { events, queue, unanswered, token, is_token_slow, is_asking, doubts, watch })
    }

    pub fn len(&self) -> f64 {
        self.queue.borrow().len() as f64
    }

    pub fn mark(&self) -> u64 {
        self.queue.borrow().mark()
    }

    pub fn push(&self, letter: Letter) -> u64 {
        self.queue.borrow_mut().push(letter)
    }

    /// Sends the oldest message. `false` if there is none, or if the socket turns out to be dead.
    pub fn send_one(&self, socket: &Socket) -> bool {
        let Some((number, letter)) = self.queue.borrow_mut().pop() else { return false };
        match (
            socket.send(&letter.event, &letter.data, letter.ack.as_ref().map(|it| &it.function)),
            &letter.ack,
        ) {
            (Ok(true), Some(ack)) => self.unanswered.borrow_mut().add(number, ack.answer.clone()),
            (Ok(true), None) => {}
            (Ok(false), _) => {
                self.queue.borrow_mut().put_back(number, letter);
                socket.expire();
                return false;
            }
            (Err(thrown), Some(ack)) => ack.answer.set(Err(thrown)),
            (Err(thrown), None) => self.events.notify("error", &plain_error(&thrown)),
        }
        true
    }

    /// Nobody waits for this message's answer any more, so if it hasn't gone it never does.
    pub fn withdraw(&self, number: u64) {
        if self.unanswered.borrow_mut().remove(number).is_none() {
            self.queue.borrow_mut().remove(number);
        }
        self.rest_if_empty();
    }

    /// An answer can only come on the socket that carried the question.
    pub fn fail_unanswered(&self, reason: fn() -> Value) {
        let (unanswered, mut failed) = (self.unanswered.take(), 0);
        while let Some((number, answer)) = unanswered.after(failed) {
            failed = number;
            answer.set(Err(reason()));
        }
    }

    /// Gives how many were waiting.
    pub fn fail_waiting(&self, reason: fn() -> Value) -> f64 {
        let letters = self.queue.borrow_mut().take_until(u64::MAX);
        self.discard(letters, reason)
    }

    fn discard(&self, letters: Vec<Letter>, reason: fn() -> Value) -> f64 {
        self.rest_if_empty();
        letters.iter().flat_map(|it| &it.ack).for_each(|ack| ack.answer.set(Err(reason())));
        letters.len() as f64
    }

    pub fn rest_if_empty(&self) {
        if self.len() == 0.0 {
            self.watch.take();
        }
    }

    /// Follows the token from now on, for a message that is about to wait.
    pub fn watch_token(self: &Rc<Self>) {
        if self.token.is_undefined() || self.is_token_slow.get() {
            return;
        }
        self.look();
        if self.watch.borrow().is_none() {
            let own = Rc::downgrade(self);
            let hear = move |store: &Store, _: &Value| {
                own.upgrade().filter(|it| it.events.store == *store).inspect(Self::look);
                Ok(())
            };
            let subscription = self.events.instance.router.listen(None, Rc::new(hear));
            self.watch.replace(Some((self.events.store.state().unwrap_or_default(), subscription)));
        }
    }

    fn look(self: &Rc<Self>) {
        let Ok(state) = self.events.store.state() else { return };
        let seen =
            self.watch.borrow_mut().as_mut().map(|it| core::mem::replace(&mut it.0, state.clone()));
        if seen != Some(state) && !self.is_token_slow.get() && !self.is_asking.get() {
            drop(self.read_token());
        }
    }

    /// Asks for the token, and notes whether there is one if the answer comes at once.
    pub fn read_token(self: &Rc<Self>) -> Wait {
        let (mark, was_asking) = (self.mark(), self.is_asking.replace(true));
        let answer = self.events.store.state().and_then(|state| self.token.evaluate(&[&state]));
        self.is_asking.set(was_asking);
        let (given, is_promise) =
            (Wait::of(answer.clone()), answer.as_ref().is_ok_and(Value::is_thenable));
        if !is_promise && self.doubts.get() == 0 {
            self.see(&answer, mark);
            return given;
        }
        // An `async` function that awaits nothing has answered by the next microtask.
        let known = Rc::new(Cell::new(None));
        let (own, note) = (self.clone(), known.clone());
        let watch = match answer {
            Ok(promise) if is_promise => promise.on_settled(move |it| note.set(Some(it))).ok(),
            answer => {
                note.set(Some(answer));
                None
            }
        };
        self.doubts.set(self.doubts.get() + 1);
        let job = self.events.instance.jobs.add(&self.events.store, &[]);
        job.start(Box::pin(microtask().and(watch)), move |_| {
            own.doubts.set(own.doubts.get() - 1);
            match known.take() {
                Some(answer) => own.see(&answer, mark),
                None => own.is_token_slow.set(true),
            }
        });
        given
    }

    /// For the token that an attempt has waited for since `mark`.
    pub fn see_if_slow(&self, token: &Fallible, mark: u64) {
        if self.is_token_slow.get() && token.is_ok() {
            self.see(token, mark);
        }
    }

    fn see(&self, answer: &Fallible, mark: u64) {
        // `state.user.token` throws a `TypeError` once there is no user. Other errors say nothing.
        if answer.as_ref().is_err_and(|it| !plain_error(it).field("name").is("TypeError")) {
            return;
        }
        let letters =
            self.queue.borrow_mut().see(answer.as_ref().is_ok_and(Value::is_truthy), mark);
        if !letters.is_empty() {
            let count = self.discard(letters, || abort_error("The token has gone"));
            self.events.notify("dropped", &Record::new().with_number("count", count));
        }
    }
}

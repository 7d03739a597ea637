//! A lock that one tab holds at a time, and that a closing tab gives up.
//!
//! Plain-HTTP origins have no Web Locks. There the database names the holder, and a tab that wants
//! the lock asks whether the holder is still there. Unlike a lease, that needs no timer in the
//! holder, whose timers stall while it is in the background.

use super::{
    Callback, Deferred, Fallible, Latch, Record, Value, Wait, clock, fetch::Aborter, fill,
    function, global, storage::database, tabs::Channel, text,
};
use alloc::{boxed::Box, rc::Rc, vec, vec::Vec};
use core::{any::Any, cell::RefCell};
use wasm_bindgen::{JsCast, prelude::wasm_bindgen};

/// The milliseconds that a holder has to answer in.
const PATIENCE: f64 = 2000.0;

/// Released on drop.
pub type Held = Box<dyn Any>;

/// Calls back after some milliseconds, unless the result is dropped.
pub type After<'a> = &'a dyn Fn(f64, Box<dyn FnOnce()>) -> Held;

/// Dropping the future leaves the queue. With neither means of locking, it is granted at once.
pub async fn acquire(name: &Value, after: After<'_>) -> Held {
    if let Ok(held) = acquire_native(name, Mode::Exclusive).await {
        return held;
    }
    let claim = Claim::new(name);
    let mut silent = Value::default();
    loop {
        // Made first, so that a release during the transaction isn't missed.
        let (woken, inbox) = (Latch::default(), &claim.inbox);
        inbox.woken.replace(woken.clone());
        let holder = holder_of(&claim.take_over(silent.clone()).await.unwrap_or_default());
        if holder.is_undefined() || holder == silent {
            break;
        }
        inbox.answered.take();
        claim.channel.post(&Record::new().with("ask", &holder));
        let latch = woken.clone();
        let timer = after(PATIENCE, Box::new(move || latch.set(Ok(Value::default()))));
        let is_timed_out = woken.holding(timer).await.is_ok_and(|reason| reason.is_undefined());
        let is_silent = is_timed_out && inbox.answered.take() != holder;
        silent = if is_silent { holder } else { Value::default() };
    }
    Box::new(claim)
}

#[derive(Clone, Copy)]
pub enum Mode {
    Exclusive,
    /// Any number can hold it so at once.
    Shared,
}

#[wasm_bindgen]
extern "C" {
    type LockManager;
    #[wasm_bindgen(method, catch)]
    fn request(
        this: &LockManager,
        name: &Value,
        options: &Value,
        hold: &Value,
    ) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = catch)]
    fn on_rejection(this: &Value, handler: &Value) -> Result<Value, Value>;
}

fn manager() -> Fallible {
    global("navigator").get("locks")
}

/// Whether there are Web Locks, which the browser itself frees when their page goes.
pub fn is_native() -> bool {
    manager().is_ok_and(|manager| manager.is_object())
}

/// Fails where there are no Web Locks.
pub async fn acquire_native(name: &Value, mode: Mode) -> Fallible<Held> {
    let (granted, request) = request_web_lock(name, mode)?;
    granted.await?;
    Ok(Box::new(request))
}

struct WebLock {
    release: Deferred,
    _leave_queue: Aborter,
}

impl Drop for WebLock {
    fn drop(&mut self) {
        self.release.settle(Ok(Value::default()));
    }
}

fn request_web_lock(name: &Value, mode: Mode) -> Fallible<(Wait, WebLock)> {
    let lock = WebLock { release: Deferred::new()?, _leave_queue: Aborter::new() };
    let (granted, released) = (Latch::default(), lock.release.promise.clone());
    let (grant, refuse) = (granted.clone(), granted.clone());
    let hold = Callback::new(move |_, _, _| {
        grant.set(Ok(Value::default()));
        Ok(released.clone())
    });
    let on_refusal = function(move |reason, _, _| {
        refuse.set(Err(reason));
        Ok(Value::default())
    });
    let options = Record::new().with("signal", &lock._leave_queue.signal()?);
    options.put("mode", text(if matches!(mode, Mode::Shared) { "shared" } else { "exclusive" }));
    let locks = manager()?.unchecked_into::<LockManager>();
    locks.request(name, &options, hold.function())?.on_rejection(&on_refusal)?;
    Ok((granted.holding(hold), lock))
}

#[derive(Default)]
struct Inbox {
    answered: RefCell<Value>,
    woken: RefCell<Latch>,
}

struct Claim {
    key: Value,
    id: Value,
    channel: Rc<Channel>,
    inbox: Rc<Inbox>,
}

/// A damaged holder is none: it might never equal itself when read again, and so never be replaced.
fn holder_of(stored: &Value) -> Value {
    stored.get("holder").ok().filter(Value::is_string).unwrap_or_default()
}

impl Claim {
    fn new(name: &Value) -> Self {
        let key = fill("oxide:lock:{}", &[name]);
        let (id, inbox) = (clock::unique(), Rc::<Inbox>::default());
        let channel = Rc::new_cyclic(|channel: &alloc::rc::Weak<Channel>| {
            let (channel, id, inbox) = (channel.clone(), id.clone(), inbox.clone());
            Channel::open(&key, move |message| {
                let message = Record::ours(message);
                if let Some(holder) = message.given("answer") {
                    inbox.answered.replace(holder);
                } else if message.is("free") {
                    inbox.woken.take().set(Ok(message.into()));
                } else if let Some(own) = channel.upgrade().filter(|_| message.field("ask") == id) {
                    own.post(&Record::new().with("answer", &id));
                }
            })
        });
        Self { key, id, channel, inbox }
    }

    /// Takes the lock if it is free or `silent` has it, and gives what was there before.
    fn take_over(&self, silent: Value) -> Wait {
        let own = Record::new().with_number("format", 1.0).with("holder", &self.id);
        self.replace(vec![Value::default(), silent], own.into())
    }

    fn replace(&self, holders: Vec<Value>, new: Value) -> Wait {
        let key = self.key.clone();
        let decide = move |found: &Value| match holders.contains(&holder_of(found)) {
            true => vec![(key.clone(), new.clone())],
            false => Vec::new(),
        };
        Wait::of(database::change(&self.key, Box::new(decide)))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // The transaction goes on without its wait, and comes before those that this wakes.
        drop(self.replace(vec![self.id.clone()], Value::default()));
        self.channel.post(text("free"));
    }
}

//! One store's part of an instance, and the order in which a change is made: the machine hears it,
//! the reducer gets the patch, and then requests and timers follow.

use super::editing::{Editing, Editor};
use super::endpoint::Catalogue;
use super::machine::{Occasion, Run, Write};
use super::mirror::{Mirror, NOBODY};
use super::records::{Node, Records};
use super::state::Views;
use crate::host::{List, Listener, Map, Registration, clock, fill, tabs::Channel};
use crate::kernel::{Instance, Registry, Store, Timer, options::mismatch};
use crate::prelude::*;
use core::{any::Any, ops::Deref};

/// What all the stores of an instance share.
pub struct Engine {
    pub instance: Rc<Instance>,
    pub catalogue: Rc<Catalogue>,
    pub views: Views,
    pub editing: Editing,
    /// In ms since 1970.
    pub made_at: f64,
    /// The reducer has made the cache stale, and watched queries have yet to follow.
    pub has_redelivered: Cell<bool>,
    /// Brings a query's request and timer into line with the machine.
    pub reconcile: fn(&Scene, &Node),
}

impl Engine {
    /// The reducer's state, who is logged in, and the key of their data.
    pub fn locate(&self, state: &Value) -> Fallible<[Value; 3]> {
        let options = &self.catalogue.options;
        let slice =
            options.select.as_ref().map_or_else(|| state.get("queries"), |it| it.call(&[state]))?;
        if !slice.is_record() {
            let template =
                "queries: mount its reducer at state.queries, or give the option \"select\"";
            return Err(type_error(template, &[]));
        }
        let user = options.user.as_ref().map_or(Ok(Value::default()), |it| it.call(&[state]))?;
        if user.is_object() {
            return Err(mismatch(
                text("queries"),
                "user(state)",
                text("a string or a number"),
                &user,
            ));
        }
        let key = if user.is_nullish() { text(NOBODY).clone() } else { fill("user {}", &[&user]) };
        Ok([slice, user, key])
    }

    pub fn editor(&self, mirror: &Rc<Mirror>, run: &Rc<Run<Records>>) -> Editor {
        let (catalogue, mirror, run) = (self.catalogue.clone(), mirror.clone(), run.clone());
        Editor { catalogue, mirror, run, given: Map::new(), created: Vec::new() }
    }
}

pub type Job = Box<dyn FnOnce(&Scene)>;
/// It is tried after every change, until it gives true.
pub type Attempt = Box<dyn Fn(&Scene) -> bool>;
/// Gets the last action of a lifecycle.
pub type Ending = Box<dyn FnOnce(&Scene, Rc<Open>, Record)>;

/// A lifecycle whose end matters.
#[derive(Default)]
pub struct Open {
    pub name: Value,
    pub id: RefCell<Value>,
    /// The key of the user for whom it began.
    pub user: Value,
    /// Waits for its promise, if it had no `pending` at once.
    pub watch: Cell<Option<Registration>>,
    pub on_end: Cell<Option<Ending>>,
    pub write: RefCell<Option<Rc<Write<Records>>>>,
    /// For a request that another page queued: the name of its outbox.
    pub outbox: Option<Value>,
    /// The keys to invalidate when such a request ends elsewhere; `None` if its endpoint is unknown.
    pub invalidates: Option<Vec<Value>>,
    pub has_left: Cell<bool>,
    pub leaving: RefCell<Option<Timer>>,
}

pub struct Seat {
    pub engine: Rc<Engine>,
    pub mirror: Rc<Mirror>,
    pub state: Progress,
    /// By request id.
    pub opens: Registry<Open>,
    /// The last payload of each outbox, by its name.
    pub outboxes: Map,
}

#[derive(Default)]
pub struct Progress {
    /// By which a state's view finds the seat.
    pub number: Cell<f64>,
    /// The lifecycle whose `pending` is expected next.
    pub starting: RefCell<Option<Rc<Open>>>,
    pub parked: RefCell<Vec<Attempt>>,
    /// Answers wait here for the saved state and the outbox to load, until the timer ends.
    pub held: RefCell<Vec<Job>>,
    pub patience: RefCell<Option<Timer>>,
    pub is_ready: Cell<bool>,
    pub awaits_saved_state: Cell<bool>,
    pub catalogue_version: Cell<u32>,
    pub watches: Registry<Box<dyn Any>>,
    pub listeners: RefCell<Vec<Listener>>,
    pub channel: RefCell<Option<Channel>>,
    pub has_complained: Cell<bool>,
    /// There is one for as long as there is pending work.
    pub scene: RefCell<Weak<Scene>>,
    jobs: RefCell<Vec<Job>>,
    is_working: Cell<bool>,
    due: RefCell<Vec<Node>>,
    is_reconciling: Cell<bool>,
}

/// A seat with its store. Only pending work keeps one, so that a finished store is collected.
pub struct Scene {
    pub seat: Rc<Seat>,
    pub store: Store,
    own: Weak<Self>,
}

impl Deref for Scene {
    type Target = Seat;

    fn deref(&self) -> &Seat {
        &self.seat
    }
}

impl Scene {
    #[inline(never)]
    pub fn of(seat: Rc<Seat>, store: Value) -> Rc<Self> {
        let known = seat.state.scene.borrow().upgrade();
        known.unwrap_or_else(|| {
            Rc::new_cyclic(|own| {
                seat.state.scene.replace(own.clone());
                Self { seat, store: Store(store), own: own.clone() }
            })
        })
    }

    /// A handle for work that is pending.
    #[inline(never)]
    pub fn kept(&self) -> Rc<Self> {
        self.own.upgrade().unwrap_or_else(|| Self::of(self.seat.clone(), self.store.0.clone()))
    }

    #[inline(never)]
    pub fn report(&self, error: &Value) {
        self.engine.instance.report(error, Value::undefined());
    }

    pub fn change(&self, job: impl FnOnce(&Self) + 'static) {
        self.run(Box::new(job));
    }

    #[inline(never)]
    pub fn run(&self, job: Job) {
        self.work(job);
        self.flush();
    }

    pub fn after(&self, delay: f64, job: impl FnOnce(&Self) + 'static) -> Timer {
        self.schedule(delay, Box::new(job))
    }

    #[inline(never)]
    fn schedule(&self, delay: f64, job: Job) -> Timer {
        let scene = self.kept();
        self.engine.instance.scheduler.after(delay, move || scene.run(job))
    }

    /// A user's function may dispatch in the middle of a job. What that causes waits its turn.
    #[inline(never)]
    pub fn work(&self, job: Job) {
        let state = &self.state;
        state.jobs.borrow_mut().push(job);
        if state.is_working.replace(true) {
            return;
        }
        self.mirror.cache.graph().now.set(clock::wall());
        let publish = || {
            let mut due = self.mirror.publish();
            state.due.borrow_mut().append(&mut due);
        };
        while !state.jobs.borrow().is_empty() {
            for job in state.jobs.take() {
                job(self);
                publish();
            }
            // The jobs that those have caused may open the write that one is waiting for.
            if state.jobs.borrow().is_empty() && !state.parked.borrow().is_empty() {
                state.parked.borrow_mut().sift(|attempt| !attempt(self));
                publish();
            }
        }
        state.is_working.set(false);
    }

    /// Notes the state as it is now. It dispatches nothing, so a selector may cause it.
    #[inline(never)]
    pub fn look(&self) -> Fallible<()> {
        let [slice, user, key] = self.engine.locate(&self.store.state()?)?;
        let (basis, views) = (&self.mirror.basis, &self.engine.views);
        let is_same = basis.field("slice") == slice && self.mirror.user() == key;
        basis.put("user", &user);
        if is_same {
            return Ok(());
        }
        basis.put("slice", &slice);
        let number = self.state.number.get();
        if self.mirror.recognise(views, &slice, &key) {
            views.of(&slice).put_number("seat", number);
            return Ok(());
        }
        basis.put("isBehind", &true.into());
        self.work(Box::new(move |scene| {
            let views = &scene.engine.views;
            scene.mirror.follow(views, &slice, &key).unwrap_or_else(|error| scene.report(&error));
            views.of(&slice).put_number("seat", number);
            if scene.engine.has_redelivered.take() {
                scene.mirror.cache.watching.revalidate(Occasion::Reset);
            }
        }));
        Ok(())
    }

    /// `look`, with a mistake in the set-up reported once.
    #[inline(never)]
    pub fn look_or_complain(&self) -> bool {
        let outcome = self.look();
        if let (Err(error), false) = (&outcome, self.state.has_complained.replace(outcome.is_err()))
        {
            self.report(error);
        }
        outcome.is_ok()
    }

    pub fn flush(&self) {
        let state = &self.state;
        if state.is_working.get() || state.has_complained.get() {
            return;
        }
        if self.mirror.is_reset.take() {
            // Or `http` would give the next user a copy, or a share in a request, of the last one's.
            let was_reconciling = state.is_reconciling.replace(true);
            self.drop_copies(Value::undefined());
            state.is_reconciling.set(was_reconciling);
        }
        while let Some(patch) = self.mirror.next_patch() {
            self.engine.instance.emit(&self.store, &Record::action(text("oxide/queries"), &patch));
            if self.mirror.is_sending() && (!self.look_or_complain() | self.mirror.take_back()) {
                break;
            }
        }
        // A request's `pending` comes back here, and must not start the next one from within.
        if !self.mirror.is_sending() && !state.is_reconciling.replace(true) {
            while !state.due.borrow().is_empty() {
                state.due.take().iter().for_each(|node| (self.engine.reconcile)(self, node));
            }
            state.is_reconciling.set(false);
        }
    }

    /// Has `http` forget its own copies of this name, or of all. The action has no keys for us.
    #[inline(never)]
    pub fn drop_copies(&self, name: &Value) {
        let meta = Record::new().with("keys", &List::new());
        let action = Record::action(text("oxide/invalidate"), name).with("meta", &meta);
        self.engine.instance.emit(&self.store, &action);
    }

    /// Tells the other tabs, if the cache is shared.
    pub fn post(&self, message: impl FnOnce() -> Record) {
        if let Some(channel) = &*self.state.channel.borrow() {
            channel.post(&message().with("user", &self.mirror.user()));
        }
    }
}

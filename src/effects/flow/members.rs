//! The members of the tree as JavaScript sees them: functions that run, and promises that wait.
//!
//! Closures name a member by its key, so nothing of it is left once the tree lets it go.

use super::{
    missed::Missed,
    tree::{Ending, Role, Tree},
};
use crate::host::tools::{ChildPromise, forsake, tools_of};
use crate::host::{Deferred, Key, Local, Registration, fetch::Aborter};
use crate::kernel::{Instance, Job, Store, abort_error, options::*};
use crate::prelude::*;
use core::any::Any;

/// What a task and all its children share.
pub struct Flow {
    pub instance: Rc<Instance>,
    pub store: Store,
    pub job: Job,
    /// The tools that are the same for all of them.
    pub shared: Record,
    pub kit: Record,
}

/// One function that has tools of its own.
pub struct Scope {
    pub flow: Rc<Flow>,
    pub key: Cell<Key>,
    /// What the tools know it by. It has `key`, and what they need once the scope has gone.
    pub handle: Record,
    pub aborter: Cell<Option<Aborter>>,
    pub missed: RefCell<Missed>,
    /// Waits for the function, and after a fork's failure for the verdict.
    watch: Cell<Option<Registration>>,
    returned: Cell<Option<Value>>,
    pub owner: Owner,
}

/// Who gets a scope's outcome.
pub enum Owner {
    Task(Box<dyn Fn(Fallible)>),
    Fork(ChildPromise),
    Race { key: Key, name: Value },
}

/// The promise of one call of a tool. It stays in the tree until the app resumes from it.
pub struct Waiter {
    pub scope: Rc<Scope>,
    pub key: Cell<Key>,
    pub deferred: Deferred,
    /// Whatever will end the wait.
    held: Cell<Option<Box<dyn Any>>>,
    /// For the scope, from the match of a `take` or the end of a race.
    missed: Cell<Option<Missed>>,
    watch: Cell<Option<Registration>>,
}

#[derive(Clone)]
enum Member {
    Scope(Rc<Scope>),
    Waiter(Rc<Waiter>),
}

static TREE: Local<Tree<Member, Value>> = Local::new(Tree::new);

/// Outcomes that are given in the next microtask, so that an abort before then still counts. They
/// are in the order of their ranks.
#[derive(Default)]
struct Due {
    outcomes: RefCell<Vec<(usize, Key, Fallible)>>,
    watch: Cell<Option<Registration>>,
}

static DUE: Local<Due> = Local::new(Due::default);

/// The rank of whatever happens now, as against a missed action's position.
pub const NOW: usize = usize::MAX;

/// Making an error costs as much as the rest of a race.
static LOST: Local<Value> = Local::new(|| abort_error("Another entrant won the race"));

/// How deep calls of the app's functions, and of [`pump`], are nested.
static DEPTHS: Local<[Cell<u32>; 2]> = Local::new(Default::default);
const DEEPEST: u32 = 100;

pub fn ended_error() -> Value {
    abort_error("The task was aborted or has ended")
}

/// Carries out what the tree has decided. Tasks that run each other may nest this without end, so
/// past a depth it leaves the work to the call further out.
fn pump() {
    let [_, depth] = &*DEPTHS;
    let outer = depth.replace(depth.get() + 1);
    while let Some((member, ending)) = (outer < DEEPEST / 5).then(|| TREE.poll()).flatten() {
        match member {
            Member::Scope(scope) => scope.end(ending),
            Member::Waiter(waiter) => waiter.end(&ending),
        }
    }
    depth.set(outer);
}

pub fn end(key: Key, ending: Ending<Value>) {
    TREE.end(key, ending);
    pump();
}

/// A task's or a stream's own scope, which is aborted on drop.
pub struct Root(pub Rc<Scope>);

impl Root {
    pub fn new(flow: Flow, on_end: Box<dyn Fn(Fallible)>) -> Self {
        let (flow, owner) = (Rc::new(flow), Owner::Task(on_end));
        Self(Scope::add(flow, Key::default(), Record::new(), Missed::default(), owner))
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        end(self.0.key.get(), Ending::Cut);
    }
}

impl Scope {
    pub fn find(key: Key) -> Option<Rc<Self>> {
        let Member::Scope(scope) = TREE.get(key)? else { return None };
        Some(scope)
    }

    fn add(flow: Rc<Flow>, parent: Key, handle: Record, missed: Missed, owner: Owner) -> Rc<Self> {
        let role = match owner {
            Owner::Task(_) => Role::Task,
            Owner::Fork(_) => Role::Fork,
            Owner::Race { .. } => Role::Entrant,
        };
        let ((key, aborter, watch, returned), missed) = (Default::default(), RefCell::new(missed));
        let scope = Rc::new(Self { flow, key, handle, aborter, missed, watch, returned, owner });
        scope.key.set(TREE.add(parent, role, Member::Scope(scope.clone())));
        scope.handle.put_number("key", scope.key.get().to_number());
        pump();
        scope
    }

    /// Runs `function` as a child, unless `parent` has ended.
    pub fn spawn(&self, parent: Key, handle: Record, owner: Owner, function: &Value) {
        let missed = self.missed.borrow().clone();
        let child = Self::add(self.flow.clone(), parent, handle, missed, owner);
        if TREE.get(child.key.get()).is_some() {
            child.follow(child.call(function));
        }
    }

    fn call(&self, function: &Value) -> Fallible {
        let [depth, _] = &*DEPTHS;
        if depth.get() >= DEEPEST {
            let template = "Children were started {} deep with no wait between them";
            return Err(error("LimitError", template, &[&DEEPEST.into()]));
        }
        if !function.is_function() {
            expect(text("fork"), "child", function, FUNCTION)?;
        }
        let tools = self.tools()?;
        let outer = depth.replace(depth.get() + 1);
        let returned = function.call(&[&tools]);
        depth.set(outer);
        returned
    }

    pub fn tools(&self) -> Fallible {
        tools_of(&self.flow.shared, &self.flow.kit, &self.handle)
    }

    /// Ends the scope with what its function gave. A throw counts no sooner than a rejection would.
    pub fn follow(&self, returned: Fallible) {
        let key = self.key.get();
        let promise = returned.or_else(|thrown| {
            Deferred::new().inspect(|it| it.settle(Err(thrown))).map(|it| it.promise)
        });
        let settle = move |outcome| {
            TREE.settle(key, outcome);
            pump();
        };
        match promise.and_then(|promise| Ok((promise.on_settled(settle)?, promise))) {
            Ok((watch, promise)) if TREE.get(key).is_some() => {
                self.watch.set(Some(watch));
                self.returned.set(Some(promise));
            }
            // It was aborted before its function returned.
            Ok((_, promise)) => drop(forsake(&promise)),
            Err(thrown) => settle(Err(thrown)),
        }
    }

    fn end(self: Rc<Self>, ending: Ending<Value>) {
        self.watch.take();
        let aborter = self.aborter.take();
        let is_failure = matches!(ending, Ending::Own(Err(_)) | Ending::Failed(_));
        if let Ending::Own(_) = ending {
            self.handle.put("isDone", &true.into());
            aborter.into_iter().for_each(Aborter::release);
        } else {
            self.returned.take().inspect(|returned| drop(forsake(returned)));
            drop(aborter);
        }
        let outcome = match ending {
            Ending::Own(outcome) => outcome,
            Ending::Failed(thrown) | Ending::Aborted(thrown) => Err(thrown),
            // Only a fork has a promise that is left to reject.
            _ if !matches!(self.owner, Owner::Fork(_)) => return,
            cut => Err(error_of(&cut)),
        };
        match &self.owner {
            Owner::Task(on_end) => on_end(outcome),
            Owner::Fork(promise) => {
                // What it ran was aborted or superseded, which is nothing for its parent to die of.
                let is_abort = outcome.as_ref().is_err_and(is_abort);
                promise.0.settle(outcome);
                if is_failure {
                    self.judge(is_abort);
                }
            }
            Owner::Race { key, name } => {
                let Some(race) = Waiter::find(*key) else { return };
                race.keep_missed(self.missed.take());
                let result = Record::new();
                let named = outcome.and_then(|value| result.define(name, &value));
                race.deferred.settle(named.map(|()| result.into()));
            }
        }
    }

    /// An `await` shows itself a microtask late, so the verdict waits for one.
    fn judge(self: &Rc<Self>, is_excused: bool) {
        let own = Rc::downgrade(self);
        let judge = move |_| {
            if let Some(scope) = own.upgrade()
                && let Owner::Fork(promise) = &scope.owner
            {
                TREE.judge(scope.key.get(), is_excused || promise.is_awaited());
                pump();
            }
        };
        self.watch.set(Value::undefined().on_settled(judge).ok());
    }
}

fn is_abort(thrown: &Value) -> bool {
    thrown.get("name").is_ok_and(|name| name.is("AbortError"))
}

fn error_of(ending: &Ending<Value>) -> Value {
    if matches!(ending, Ending::Lost) { LOST.clone() } else { ended_error() }
}

impl Waiter {
    pub fn find(key: Key) -> Option<Rc<Self>> {
        let Member::Waiter(waiter) = TREE.get(key)? else { return None };
        Some(waiter)
    }

    pub fn add(scope: &Rc<Scope>) -> Fallible<Rc<Self>> {
        let ((key, held, missed, watch), deferred) = (Default::default(), Deferred::new()?);
        let waiter = Rc::new(Self { scope: scope.clone(), key, deferred, held, missed, watch });
        let key = TREE.add(scope.key.get(), Role::Wait, Member::Waiter(waiter.clone()));
        waiter.key.set(key);
        // The promise's first reaction, so it runs just before the app's. It also makes a rejection
        // count as handled.
        let resume = move |_| end(key, Ending::Own(Ok(Value::default())));
        waiter.watch.set(Some(waiter.deferred.promise.on_settled(resume)?));
        pump();
        Ok(waiter)
    }

    /// Keeps `source` in place of any earlier one, until the wait ends.
    pub fn hold(&self, source: impl Any) {
        self.held.set(Some(Box::new(source)));
    }

    /// Adds to `missed` all that comes until the app resumes, and then gives it to the scope.
    pub fn keep_missed(&self, missed: Missed) {
        self.missed.set(Some(missed));
        let key = self.key.get();
        let note = move |store: &Store, action: &Value| {
            if let Some(waiter) = Self::find(key).filter(|it| it.scope.flow.store == *store) {
                let instance = &waiter.scope.flow.instance;
                waiter.missed.set(waiter.missed.take().map(|it| it.with(action, instance)));
            }
            Ok(())
        };
        self.hold(self.scope.flow.instance.router.listen(None, Rc::new(note)));
    }

    pub fn settle_soon(key: Key, rank: usize, outcome: Fallible) {
        let mut outcomes = DUE.outcomes.borrow_mut();
        let at = outcomes.bisect(|due| due.0 <= rank);
        outcomes.insert(at, (rank, key, outcome));
        let is_first = outcomes.len() == 1;
        drop(outcomes);
        if is_first {
            let settle_all = |_| {
                for (_, key, outcome) in DUE.outcomes.take() {
                    Self::settle(key, outcome);
                }
            };
            DUE.watch.set(Value::undefined().on_settled(settle_all).ok());
        }
    }

    pub fn settle(key: Key, outcome: Fallible) {
        if let Some(waiter) = Self::find(key) {
            waiter.deferred.settle(outcome);
        }
    }

    fn end(&self, ending: &Ending<Value>) {
        if !matches!(ending, Ending::Own(_)) {
            self.deferred.settle(Err(error_of(ending)));
        } else if let Some(missed) = self.missed.take() {
            self.scope.missed.replace(missed);
        }
        self.held.take();
    }
}

//! What each call of a factory gets: a router, a scheduler, jobs, and a place for errors.

use super::{
    Jobs, Store, Subscription, abort_error,
    chain::{Chain, Overrun},
    reporter::Reporter,
    router::Router,
    scheduler::Scheduler,
};
use crate::host::{Slots, function};
use crate::prelude::*;

pub struct Instance {
    reporter: Rc<Reporter>,
    is_disposed: Cell<bool>,
    on_dispose: Cell<Vec<Box<dyn FnOnce()>>>,
    registrations: Slots<Vec<Subscription>>,
    pub router: Rc<Router>,
    pub scheduler: Rc<Scheduler>,
    pub jobs: Jobs,
    pub chain: Rc<Chain>,
}

impl Instance {
    /// `name` is the factory's, and `on_error` is its option.
    pub fn named(name: &'static str, on_error: Option<Value>) -> Rc<Self> {
        let (reporter, chain) = (Rc::new(Reporter::new(name, on_error)), Rc::<Chain>::default());
        Rc::new(Self {
            is_disposed: Cell::new(false),
            on_dispose: Cell::default(),
            registrations: Slots::default(),
            router: Router::new(chain.clone(), reporter.clone()),
            scheduler: Scheduler::new(reporter.clone()),
            jobs: Jobs::default(),
            chain,
            reporter,
        })
    }

    /// `{router, dispose, report}` for the shim; the engine adds its own controls. When JavaScript drops
    /// `dispose`, no action can reach the instance any more, and it is freed.
    pub fn controls(self: &Rc<Self>) -> Record {
        let owner = Owner(self.clone());
        let dispose = function(move |_, _, _| {
            owner.dispose();
            Ok(Value::default())
        });
        let reporter = self.reporter.clone();
        let report = function(move |error, action, _| {
            reporter.report(&error, &action);
            Ok(Value::default())
        });
        let controls = Record::new().with("router", &self.router.shared);
        controls.with("dispose", &dispose).with("report", &report)
    }

    /// Lets `abort(name)` actions end this instance's jobs.
    pub fn obey_aborts(&self) {
        let jobs = self.jobs.clone();
        let listener = move |store: &Store, action: &Value| {
            let name = action.get("payload")?;
            // Every engine hears this action, and an error is costly to make.
            if jobs.has(store, &name) {
                jobs.abort_named(store, &name, &abort_error("Aborted by an action"));
            }
            Ok(())
        };
        self.router.listen(Some(text("oxide/abort")), Rc::new(listener)).keep();
    }

    /// Gives JavaScript a function that ends a registration: it stops the listening, and then
    /// aborts the jobs that have `name`.
    #[inline(never)]
    pub fn remover(self: &Rc<Self>, subscriptions: Vec<Subscription>, name: Value) -> Value {
        // Not owned by the function, which the app is free to throw away.
        let key = self.registrations.insert(subscriptions);
        let instance = Rc::downgrade(self);
        function(move |_, _, _| {
            if let Some(instance) = instance.upgrade()
                && instance.registrations.remove(key).map(drop).is_some()
            {
                instance.jobs.abort_in_every_store(&name, &abort_error("Removed"));
            }
            Ok(Value::default())
        })
    }

    pub fn on_dispose(&self, clean_up: Box<dyn FnOnce()>) {
        let mut all = self.on_dispose.take();
        all.push(clean_up);
        self.on_dispose.set(all);
    }

    /// Fails with an `AbortError` once the instance is disposed of.
    pub fn alive(&self) -> Fallible<()> {
        if self.is_disposed.get() { Err(self.disposed_error()) } else { Ok(()) }
    }

    fn disposed_error(&self) -> Value {
        error("AbortError", "The {} middleware was disposed of", &[text(self.reporter.middleware)])
    }

    /// Dispatches an action that has no caller to throw to.
    #[inline(never)]
    pub fn emit(&self, store: &Store, action: &Value) {
        if let Err(error) = store.dispatch_only(action) {
            self.report(&error, action);
        }
    }

    /// Reports the error, if there is one. `action` is what was being handled, or `undefined`.
    #[inline(never)]
    pub fn check(&self, outcome: Fallible<()>, action: &Value) {
        if let Err(error) = outcome {
            self.report(&error, action);
        }
    }

    pub fn report(&self, error: &Value, action: &Value) {
        self.reporter.report(error, action);
    }

    pub fn report_overrun(&self, overrun: Overrun, action: &Value) {
        overrun.report(&self.reporter, action);
    }
}

/// JavaScript's share in an instance.
struct Owner(Rc<Instance>);

impl Owner {
    fn dispose(&self) {
        let instance = &self.0;
        if instance.is_disposed.replace(true) {
            return;
        }
        instance.router.silence();
        for clean_up in instance.on_dispose.take() {
            clean_up();
        }
        instance.jobs.abort_all(&instance.disposed_error());
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.0.router.dismantle();
        self.0.on_dispose.take();
    }
}

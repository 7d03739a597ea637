//! Runs the app's `refresh`, and with `shared` only in one tab at a time.

use super::login::Login;
use crate::host::storage::{database, key_for};
use crate::host::{Wait, clock, fetch::Aborter, function, lock, page};
use crate::kernel::{Instance, Store, Work, rejection_of, step_of};
use crate::prelude::*;

/// The milliseconds that a token which another tab has just got may take to reach our state.
const HANDOVER: f64 = 5000.0;

pub struct Refresher {
    instance: Rc<Instance>,
    refresh: Value,
    token: Option<Value>,
    /// The key of the lock and of the last refresh, if tabs share the token.
    shared: Option<Value>,
    id: Value,
    timeout: f64,
}

/// What is stored of the last refresh in any tab.
struct Note {
    by: Value,
    refreshed_at: f64,
}

impl Note {
    fn read(stored: Value) -> Self {
        let refreshed_at = stored.number_or("refreshedAt", f64::NEG_INFINITY);
        Self { by: stored.get("by").unwrap_or_default(), refreshed_at }
    }

    fn written(&self) -> Record {
        let note = Record::new().with_number("format", 1.0).with("by", &self.by);
        note.with_number("refreshedAt", self.refreshed_at)
    }
}

impl Refresher {
    pub fn new(
        instance: &Rc<Instance>,
        refresh: Value,
        token: Option<Value>,
        shared: Option<Value>,
        timeout: f64,
    ) -> Fallible<Rc<Self>> {
        let shared = shared.filter(|_| page::base_url().is_ok_and(|url| url.is_truthy()));
        let shared = shared.map(|name| key_for("refresh", &name)).transpose()?;
        let (instance, id) = (instance.clone(), clock::unique());
        Ok(Rc::new(Self { instance, refresh, token, shared, id, timeout }))
    }

    /// A job of its own, so that it outlives the request that began it.
    pub fn start(self: &Rc<Self>, store: &Store, login: &Rc<Login>, sent_at: f64) {
        let (instance, timeout) = (self.instance.clone(), self.timeout);
        let job = instance.jobs.add(store, &[]);
        let (stopped, late) = (job.clone(), job.clone());
        let outcome = login.begin_refresh(Box::new(move || stopped.abort(Value::default())));
        let timer = instance.scheduler.after(timeout, move || {
            let template =
                "auth.refresh took over {} ms. A request that it makes needs \"auth: false\".";
            late.abort(error("TimeoutError", template, &[&timeout.into()]));
        });
        let mut work: Work = Box::pin(self.clone().run(store.clone(), login.clone()));
        if let Some(key) = self.shared.clone() {
            work = Box::pin(self.clone().share(store.clone(), key, work, sent_at));
        }
        let login = login.clone();
        job.start(work, move |result| {
            drop(timer);
            if let Err(thrown) = &result
                && !login.has_ended()
                && instance.alive().is_ok()
            {
                instance.report(thrown, Value::undefined());
            }
            outcome.set(result);
        });
    }

    /// Refreshes unless another tab just has. A rotating refresh token works only once.
    async fn share(
        self: Rc<Self>,
        store: Store,
        key: Value,
        refresh: Work,
        sent_at: f64,
    ) -> Fallible {
        let token = || self.token.as_ref()?.call(&[&store.state().ok()?]).ok();
        let (stale, scheduler) = (token(), &self.instance.scheduler);
        let _lock = lock::acquire(&key, &|wait, due| Box::new(scheduler.after(wait, due))).await;
        // Without a database, the tabs still take turns.
        let last = Note::read(Wait::of(database::get(&key)).await.unwrap_or_default());
        if self.token.is_none() {
            if (sent_at..=clock::wall()).contains(&last.refreshed_at) {
                return Ok(Value::default());
            }
        } else if last.by != self.id {
            let is_recent = || (0.0..HANDOVER).contains(&(clock::wall() - last.refreshed_at));
            while token() == stale && is_recent() {
                scheduler.sleep(25.0).await?;
            }
        }
        if token() != stale {
            return Ok(Value::default());
        }
        let result = refresh.await?;
        let note = Note { by: self.id.clone(), refreshed_at: clock::wall() };
        let _ = Wait::of(database::set(&key, &note.written())).await;
        Ok(result)
    }

    async fn run(self: Rc<Self>, store: Store, login: Rc<Login>) -> Fallible {
        let (own, own_store) = (Rc::downgrade(&login), store.clone());
        let (is_void, aborter) = (login.is_refresh_void.clone(), Aborter::new());
        let dispatch = function(move |action, _, _| match own.upgrade() {
            _ if is_void.get() => Ok(action),
            Some(login) => login.inside_refresh(&|| own_store.dispatch(&action)),
            None => own_store.dispatch(&action),
        });
        let api = Record::new()
            .with("dispatch", &dispatch)
            .with("getState", &store.get("getState")?)
            .with("signal", &aborter.signal()?);
        let result = Wait::of(login.inside_refresh(&|| self.refresh.call(&[&api]))).await;
        aborter.release();
        let result = result?;
        // `dispatch(request(…))` resolves with its `rejected` action when `unwrap()` is forgotten.
        if step_of(&result)?.0.is("rejected") { Err(rejection_of(&result)?) } else { Ok(result) }
    }
}

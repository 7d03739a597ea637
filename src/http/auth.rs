//! The token, and one refresh for however many requests find it stale.

use super::client::{Call, timeout_of};
use crate::host::{
    Latch, Storage, Wait, clock, fetch::Aborter, function, lock, page, storage::key_for,
};
use crate::kernel::rejection_of;
use crate::kernel::{Instance, Job, Store, Subscription, Table, Work, abort_error, options::*};
use crate::prelude::*;

/// The milliseconds that a token which another tab has just got may take to reach our state.
const HANDOVER: f64 = 5000.0;

pub struct Auth {
    pub token: Option<Value>,
    refresh: Option<Value>,
    /// The key of the lock and of the last refresh, if tabs share the token.
    shared: Option<Value>,
    id: Value,
    sessions: Table<Weak<Session>>,
}

/// What the requests in flight on one store share. It ends when the token goes from the state: the
/// user has logged out, and nothing of theirs may be sent again, least of all as the next user.
pub struct Session {
    auth: Rc<Auth>,
    store: Store,
    has_token: Cell<bool>,
    has_ended: Cell<bool>,
    /// The latest, whether or not it has finished.
    refresh: RefCell<Option<Refresh>>,
    refreshes: Cell<u32>,
    /// A request that `refresh` itself dispatches must not wait for it.
    is_inside_refresh: Cell<bool>,
    /// Set by a logout that `refresh` didn't itself dispatch. Its new token would log the user in.
    is_refresh_void: Rc<Cell<bool>>,
    _watch: Option<Subscription>,
}

#[derive(Clone)]
struct Refresh {
    job: Job,
    outcome: Latch,
}

pub fn logged_out() -> Value {
    abort_error("The user logged out")
}

impl Auth {
    pub fn new(given: &Value) -> Fallible<Rc<Self>> {
        let given = check(
            "auth",
            given,
            &[("token", FUNCTION), ("refresh", FUNCTION), ("shared", STRING)],
        )?;
        let shared =
            given.given("shared").filter(|_| page::base_url().is_ok_and(|url| url.is_truthy()));
        let shared = shared.map(|name| key_for("refresh", name)).transpose()?;
        let (token, refresh) = (given.given("token").cloned(), given.given("refresh").cloned());
        Ok(Rc::new(Self {
            token,
            refresh,
            shared,
            id: clock::unique(),
            sessions: Table::default(),
        }))
    }

    fn token(&self, call: &Call) -> Fallible<Option<Value>> {
        let Some(token) = &self.token else { return Ok(None) };
        let token = Some(call.ask(token)?).filter(Value::is_truthy);
        token.iter().try_for_each(|token| expect(text("auth"), "token(state)", token, STRING))?;
        Ok(token)
    }

    fn session(self: &Rc<Self>, call: &Call) -> Rc<Session> {
        let store = &call.store;
        if let Some(session) = self.sessions.get(store, store).and_then(|found| found.upgrade()) {
            return session;
        }
        let session = Rc::new_cyclic(|session: &Weak<Session>| {
            let session = session.clone();
            let watch = move |store: &Store, _: &Value| {
                if let Some(session) = session.upgrade().filter(|session| session.store == *store) {
                    session.watch();
                }
                Ok(())
            };
            let router = &call.client.instance.router;
            Session {
                auth: self.clone(),
                store: store.clone(),
                has_token: Cell::new(false),
                has_ended: Cell::new(false),
                refresh: RefCell::new(None),
                refreshes: Cell::new(0),
                is_inside_refresh: Cell::new(false),
                is_refresh_void: Rc::default(),
                _watch: self.token.is_some().then(|| router.listen(None, Rc::new(watch))),
            }
        });
        self.sessions.insert(store, store, Rc::downgrade(&session));
        session.watch();
        session
    }
}

impl Session {
    pub fn has_ended(&self) -> bool {
        self.has_ended.get()
    }

    pub fn has_token(&self) -> bool {
        self.has_token.get()
    }

    fn watch(&self) {
        let Some(token) = self.auth.token.as_ref().filter(|_| !self.has_ended()) else { return };
        // `state.user.token` throws once a logout has set `user` to null.
        let token = self.store.state().and_then(|state| token.call(&[&state]));
        let has_token = token.is_ok_and(|token| token.is_truthy());
        if self.has_token.replace(has_token) && !has_token {
            self.end();
            self.is_refresh_void.set(!self.is_inside_refresh.get());
            if let Some(refresh) = self.latest_refresh() {
                refresh.job.abort(Value::default());
            }
        }
    }

    fn end(&self) {
        if !self.has_ended.replace(true) {
            self.auth.sessions.remove(&self.store, &self.store);
        }
    }

    fn latest_refresh(&self) -> Option<Refresh> {
        self.refresh.borrow().clone()
    }

    fn inside_refresh(&self, call_out: &dyn Fn() -> Fallible) -> Fallible {
        let was_inside = self.is_inside_refresh.replace(true);
        let result = call_out();
        self.is_inside_refresh.set(was_inside);
        result
    }

    /// A job of its own, so that it outlives the request that began it.
    fn start_refresh(self: &Rc<Self>, call: &Call, refresh: Value, sent_at: f64) {
        let instance = call.client.instance.clone();
        let (job, outcome) = (instance.jobs.add(&self.store, &[]), Latch::default());
        self.refresh.replace(Some(Refresh { job: job.clone(), outcome: outcome.clone() }));
        self.refreshes.set(self.refreshes.get().wrapping_add(1));

        let timeout = timeout_of(call.client.options.given("timeout"));
        let late = job.clone();
        let timer = instance.scheduler.after(timeout, move || {
            let template =
                "auth.refresh took over {} ms. A request that it makes needs \"auth: false\".";
            late.abort(error("TimeoutError", template, &[&timeout.into()]));
        });
        let session = self.clone();
        let work: Work = match self.auth.shared.clone() {
            Some(key) => Box::pin(self.clone().share(instance.clone(), key, refresh, sent_at)),
            None => Box::pin(self.clone().run_refresh(refresh)),
        };
        job.start(work, move |result| {
            drop(timer);
            if let Err(thrown) = &result
                && !session.has_ended()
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
        instance: Rc<Instance>,
        key: Value,
        refresh: Value,
        sent_at: f64,
    ) -> Fallible {
        let token = || self.auth.token.as_ref()?.call(&[&self.store.state().ok()?]).ok();
        let (stale, scheduler) = (token(), &instance.scheduler);
        let _lock = lock::acquire(&key, &|wait, due| Box::new(scheduler.after(wait, due))).await;
        // Without a database, the tabs still take turns.
        let last = Record::ours(Storage::Database.read(&key).await.unwrap_or_default());
        let refreshed_at = last.number_or("refreshedAt", f64::NEG_INFINITY);
        if self.auth.token.is_none() {
            if (sent_at..=clock::wall()).contains(&refreshed_at) {
                return Ok(Value::default());
            }
        } else if last.field("by") != self.auth.id {
            while token() == stale && (0.0..HANDOVER).contains(&(clock::wall() - refreshed_at)) {
                scheduler.sleep(25.0).await?;
            }
        }
        if token() != stale {
            return Ok(Value::default());
        }
        let result = self.clone().run_refresh(refresh).await?;
        let note = Record::new().with_number("format", 1.0).with("by", &self.auth.id);
        let _ =
            Storage::Database.write(&key, &note.with_number("refreshedAt", clock::wall())).await;
        Ok(result)
    }

    async fn run_refresh(self: Rc<Self>, refresh: Value) -> Fallible {
        let (session, store) = (Rc::downgrade(&self), self.store.clone());
        let (is_void, aborter) = (self.is_refresh_void.clone(), Aborter::new());
        let dispatch = function(move |action, _, _| match session.upgrade() {
            _ if is_void.get() => Ok(action),
            Some(session) => session.inside_refresh(&|| store.dispatch(&action)),
            None => store.dispatch(&action),
        });
        let api = Record::new()
            .with("dispatch", &dispatch)
            .with("getState", &self.store.get("getState")?)
            .with("signal", &aborter.signal()?);
        let result = Wait::of(self.inside_refresh(&|| refresh.call(&[&api]))).await;
        aborter.release();
        let result = result?;
        // `dispatch(request(…))` resolves with its `rejected` action when `unwrap()` is forgotten.
        if result.get("meta")?.get("requestStatus")?.is("rejected") {
            return Err(rejection_of(&result)?);
        }
        Ok(result)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.end();
    }
}

impl Call {
    fn auth(&self) -> Option<&Rc<Auth>> {
        let is_wanted = self.address.standing.is_trusted && !self.spec.is_false("auth");
        self.client.auth.as_ref().filter(|_| is_wanted)
    }

    pub fn session(&self) -> Option<Rc<Session>> {
        self.auth().map(|auth| auth.session(self))
    }

    /// The token that the request would carry now.
    pub fn token(&self) -> Fallible<Option<Value>> {
        self.auth().map_or(Ok(None), |auth| auth.token(self))
    }

    /// Gives the reply, having sent the request once more if the first was a 401 that a new token
    /// may cure.
    pub async fn authorised(self: &Rc<Self>) -> Fallible {
        let session = self.session();
        let mut renewable = session.as_ref().filter(|session| !session.is_inside_refresh.get());
        let mut awaited_failure = None;
        if let Some(session) = renewable
            && let Some(refresh) = session.latest_refresh().filter(|each| !each.outcome.is_set())
        {
            if let Err(thrown) = refresh.outcome.await {
                (renewable, awaited_failure) = (None, Some(thrown));
            }
            self.client.instance.alive()?;
            if session.has_ended() {
                return Err(logged_out());
            }
        }
        loop {
            let token = self.token()?;
            let sent = session.as_ref().map(|session| (session.refreshes.get(), clock::wall()));
            let reply = self.cached(self.headers(token.as_ref())?, session.clone()).await;
            self.tell_links(&reply);
            let reply = reply?;
            if reply.number_or("status", 0.0) != 401.0 || self.body.is_stream {
                return Ok(reply);
            }
            let Some(session) = renewable.take().filter(|each| !each.has_ended()) else {
                self.refresh_failure.set(awaited_failure);
                return Ok(reply);
            };
            let Some(refresh) = session.auth.refresh.clone() else { return Ok(reply) };
            if let Some((_, sent_at)) = sent.filter(|sent| sent.0 == session.refreshes.get()) {
                if self.token()? != token {
                    continue;
                }
                session.start_refresh(self, refresh, sent_at);
            }
            let Some(refresh) = session.latest_refresh() else { return Ok(reply) };
            if let Err(thrown) = refresh.outcome.await {
                self.refresh_failure.set(Some(thrown));
                return Ok(reply);
            }
            if session.has_ended() || (session.auth.token.is_some() && self.token()?.is_none()) {
                return Ok(reply);
            }
        }
    }
}

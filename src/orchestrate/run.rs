//! One firing of a rule: debounce or throttle, delay, dispatch, request.

use super::{
    case::{Case, is_computed, types_in},
    pacing::{Pacing, Slot},
    request::Request,
    rule::Rule,
};
use crate::host::Deferred;
use crate::kernel::rolls::{Membership, Role};
use crate::kernel::{Job, Store, Subscription, abort_error, options::*, plain_error};
use crate::prelude::*;

pub fn listen(rule: &Rc<Rule>, subscriptions: &mut Vec<Subscription>) {
    let own = rule.clone();
    let listener = Rc::new(move |store: &Store, action: &Value| hear(&own, store, action));
    let router = &rule.engine.instance.router;
    match &*rule.case {
        Case::Computed { .. } => subscriptions.push(router.listen(None, listener)),
        Case::Types(types) => {
            for action_type in types {
                subscriptions.push(router.listen(Some(action_type), listener.clone()));
            }
        }
    }
}

fn hear(rule: &Rc<Rule>, store: &Store, action: &Value) -> Fallible<()> {
    if matches!(*rule.case, Case::Computed { .. }) && !rule.case.lists(store, action)? {
        return Ok(());
    }
    if let Some(when) = &rule.spec.when
        && !store.ask(when, action)?.is_truthy()
    {
        return Ok(());
    }
    match rule.pacing {
        Some(_) => Run::start(rule, store, action),
        None => rule.dispatch(store, action, None),
    }
}

/// A firing that takes time.
struct Run {
    rule: Rc<Rule>,
    store: Store,
    cause: Value,
    /// The drop-in's functions see the state as it was when the rule matched.
    frozen_state: Option<Value>,
    key: Value,
    job: Job,
    /// The `callback` of the request in flight, which also hears of a cancellation.
    callback: Cell<Option<Value>>,
}

impl Run {
    fn start(rule: &Rc<Rule>, store: &Store, cause: &Value) -> Fallible<()> {
        let is_drop_in = rule.engine.is_drop_in;
        let key = match &rule.spec.key {
            Some(key) => key.call(&[cause])?,
            None if is_drop_in => cause.get("type")?,
            None => Value::default(),
        };
        // The rule's own `case`, `when` or `key` may have called `dispose()`.
        if rule.engine.instance.alive().is_err() {
            return Ok(());
        }
        let run = Rc::new(Self {
            rule: rule.clone(),
            store: store.clone(),
            cause: cause.clone(),
            frozen_state: is_drop_in.then(|| store.state()).transpose()?,
            key,
            job: rule.runs.add(store, &[]),
            callback: Cell::new(None),
        });
        let (performing, ending) = (run.clone(), run.clone());
        // For `whenSettled`. A store that can't keep the roll still runs its rules.
        let ended = Deferred::new()?;
        let membership = Membership::new(store, Role::Firing, ended.promise.clone()).ok();
        let work = async move {
            performing.check(performing.perform().await);
            Ok(Value::default())
        };
        run.job.start(Box::pin(work), move |outcome| {
            drop(membership);
            ended.settle(Ok(Value::default()));
            if let (Err(reason), Some(callback)) = (outcome, ending.callback.take()) {
                ending.check(callback.call(&[&reason]).map(drop));
            }
        });
        Ok(())
    }

    async fn perform(&self) -> Fallible<()> {
        let rule = &self.rule;
        let instance = &rule.engine.instance;
        let Some(pacing) = &rule.pacing else { return Ok(()) };
        let debounce = self.duration("debounce", &rule.spec.debounce)?;
        let throttle = self.duration("throttle", &rule.spec.throttle)?;
        let delay = self.duration("delay", &rule.spec.delay)?;
        let _cancellers = self.cancel_when(&rule.spec.cancel_when)?;
        let early_cancellers = self.cancel_when(&rule.requests.cancel_when)?;

        let slot = Slot { instance, store: &self.store, key: &self.key, job: &self.job };
        if debounce > 0.0 {
            pacing.debounce(&slot, debounce).await?;
        } else if throttle > 0.0 {
            pacing.throttle(&slot, throttle).await?;
        } else if !rule.engine.is_drop_in {
            pacing.overtake(&slot);
        }
        if delay > 0.0 {
            instance.scheduler.sleep(delay).await?;
        }

        drop(early_cancellers);
        self.in_chain(&|| rule.dispatch(&self.store, &self.cause, self.frozen_state.as_ref()))?;
        // What was just dispatched may have cancelled this run, or removed the rule.
        Job::checkpoint().await;
        self.request(pacing, &slot).await
    }

    async fn request(&self, pacing: &Pacing, slot: &Slot<'_>) -> Fallible<()> {
        let Rule { engine, name, requests, .. } = &*self.rule;
        for candidate in &requests.candidates {
            let given = self.evaluate(&candidate.given)?;
            if !given.is_truthy() {
                continue;
            }
            let request = candidate.read(name, &given, engine.is_drop_in)?;
            let cancellers = self.cancel_when(&request.cancel_when)?;
            self.callback.set(request.callback.clone());
            // `http` has no name to go by, and a URL says neither which rule nor which entity.
            let is_latest =
                !engine.is_drop_in && request.spec.field("latest").as_bool() == Some(true);
            let _turn = is_latest.then(|| {
                request.spec.put("latest", Value::undefined());
                let reason = || abort_error("Superseded by a newer request");
                pacing.requesting.take(slot.store, slot.key, slot.job, reason)
            });
            let outcome = engine.sender.send(&request.spec, &self.store)?.await;
            drop(cancellers);
            return self.finish(&request, outcome);
        }
        Ok(())
    }

    fn finish(&self, request: &Request, outcome: Fallible) -> Fallible<()> {
        let engine = &self.rule.engine;
        let callback = self.callback.take();
        let is_abort = |error: &Value| error.get("name").is_ok_and(|name| name.is("AbortError"));
        if let Some(reason) = outcome.as_ref().err().filter(|it| is_abort(it) && !engine.is_drop_in)
        {
            return callback.map_or(Ok(()), |callback| callback.call(&[reason]).map(drop));
        }
        let (handler, result, payload) = match &outcome {
            Ok(response) => (&request.on_success, response, response.get("data")?),
            Err(error) => (&request.on_fail, error, plain_error(error).into()),
        };
        self.check(self.in_chain(&|| engine.emit_result(&self.store, handler, result, &payload)));
        match (callback, outcome) {
            (Some(callback), Ok(response)) => callback.call(&[&Value::null(), &response]).map(drop),
            (Some(callback), Err(error)) => callback.call(&[&error]).map(drop),
            (None, Err(unhandled)) if !handler.is_truthy() && !engine.is_drop_in => Err(unhandled),
            (None, _) => Ok(()),
        }
    }

    fn evaluate(&self, field: &Value) -> Fallible {
        if !is_computed(field)? {
            return Ok(field.clone());
        }
        let state = self.frozen_state.clone().map_or_else(|| self.store.state(), Ok)?;
        field.call(&[&self.cause, &state])
    }

    fn duration(&self, name: &'static str, given: &Value) -> Fallible<f64> {
        let duration = self.evaluate(given)?;
        if !duration.is_nullish() && duration.as_bool() != Some(false) {
            expect(&self.rule.name, name, &duration, DURATION)?;
        }
        Ok(duration.as_number().unwrap_or(0.0))
    }

    /// Cancels this run on the given actions, for as long as the subscriptions are kept.
    fn cancel_when(&self, field: &Value) -> Fallible<Vec<Subscription>> {
        let pattern = self.evaluate(field)?;
        if !pattern.is_truthy() {
            return Ok(Vec::new());
        }
        let (own_store, own_key, job) = (self.store.clone(), self.key.clone(), self.job.clone());
        let key_of = self.rule.spec.key.clone();
        let listener = Rc::new(move |store: &Store, action: &Value| {
            // An action that names no entity, so that `key` gives nothing or throws, cancels all.
            let key = key_of.as_ref().and_then(|key_of| key_of.call(&[action]).ok()?.present());
            if *store == own_store && key.is_none_or(|key| key == own_key) {
                job.abort(abort_error("Cancelled by an action"));
            }
            Ok(())
        });
        let router = &self.rule.engine.instance.router;
        let types = types_in(&self.rule.name, "cancelWhen", &pattern)?;
        Ok(types.iter().map(|each| router.listen(Some(each), listener.clone())).gather())
    }

    /// After a wait, what the rule dispatches starts a chain of its own.
    fn in_chain(&self, emit: &dyn Fn() -> Fallible<()>) -> Fallible<()> {
        let chain = &self.rule.engine.instance.chain;
        let _link = chain.is_idle().then(|| chain.enter(&self.cause, None));
        emit()
    }

    fn check(&self, outcome: Fallible<()>) {
        self.rule.engine.instance.check(outcome, &self.cause);
    }
}

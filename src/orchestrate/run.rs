//! One firing of a rule that takes time: debounce or throttle, delay, dispatch, request.

use super::{
    pacing::Slot,
    rule::{Rule, is_computed, types_in},
};
use crate::kernel::{Job, Store, Subscription, abort_error, options::*};
use crate::prelude::*;

pub struct Run {
    pub rule: Rc<Rule>,
    pub store: Store,
    pub cause: Value,
    /// The drop-in's functions see the state as it was when the rule matched.
    frozen_state: Option<Value>,
    key: Value,
    job: Job,
    /// The `callback` of the request in flight, which also hears of a cancellation.
    pub callback: Cell<Option<Value>>,
}

impl Run {
    pub fn start(rule: &Rc<Rule>, store: &Store, cause: &Value) -> Fallible<()> {
        let is_drop_in = rule.engine.is_drop_in;
        let key = match rule.fields.given("key") {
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
        let work = async move {
            performing.check(performing.perform().await);
            Ok(Value::default())
        };
        run.job.start(Box::pin(work), move |outcome| {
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
        let (debounce, throttle) = (self.duration("debounce")?, self.duration("throttle")?);
        let delay = self.duration("delay")?;
        let _cancellers = self.cancel_when(rule.fields.field("cancelWhen"))?;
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

    pub fn evaluate(&self, field: &Value) -> Fallible {
        if !is_computed(field)? {
            return Ok(field.clone());
        }
        let state = self.frozen_state.clone().map_or_else(|| self.store.state(), Ok)?;
        field.call(&[&self.cause, &state])
    }

    fn duration(&self, name: &'static str) -> Fallible<f64> {
        let duration = self.evaluate(self.rule.fields.field(name))?;
        if !duration.is_nullish() && duration.as_bool() != Some(false) {
            expect(&self.rule.name, name, &duration, DURATION)?;
        }
        Ok(duration.as_number().unwrap_or(0.0))
    }

    /// Cancels this run on the given actions, for as long as the subscriptions are kept.
    pub fn cancel_when(&self, field: &Value) -> Fallible<Vec<Subscription>> {
        let pattern = self.evaluate(field)?;
        if !pattern.is_truthy() {
            return Ok(Vec::new());
        }
        let (own_store, own_key, job) = (self.store.clone(), self.key.clone(), self.job.clone());
        let key_of = self.rule.fields.given("key").cloned();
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
        Ok(types.iter().map(|each| router.listen(Some(each), listener.clone())).collect())
    }

    /// After a wait, what the rule dispatches starts a chain of its own.
    pub fn in_chain(&self, emit: &dyn Fn() -> Fallible<()>) -> Fallible<()> {
        let chain = &self.rule.engine.instance.chain;
        let _link = chain.is_idle().then(|| chain.enter(&self.cause));
        emit()
    }

    pub fn check(&self, outcome: Fallible<()>) {
        self.rule.engine.instance.check(outcome, &self.cause);
    }
}

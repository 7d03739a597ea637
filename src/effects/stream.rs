//! An Observable or an async iterable for each matching action.

use super::{engine::Effects, pattern::Pattern, release::Release};
use crate::host::protocols::{AsyncIterator, Observable, Observer};
use crate::host::{Callback, Latch};
use crate::kernel::{Job, Lifecycle, Store, Turn, abort_error, options::*, plain_error};
use crate::prelude::*;

options! {
    struct Spec {
        case: Value [STRING | ARRAY | FUNCTION | REQUIRED],
        source: Value [FUNCTION | REQUIRED],
        latest: bool [BOOLEAN],
    }
}

/// One subscription.
struct Run {
    effects: Rc<Effects>,
    spec: Rc<Spec>,
    /// Stands for the stream among the jobs and in `latest`.
    stream: Value,
    /// Never begun, since a stream may have no end: it only names the actions.
    lifecycle: Rc<Lifecycle>,
    job: Job,
    /// Whether an error is the stream's own, which an abort is not.
    has_ended: Rc<Cell<bool>>,
}

/// The drop-in's streams dispatch nothing, and end the older subscription after making the newer.
pub fn add(effects: &Rc<Effects>, name: &Value, spec: &Value, is_drop_in: &Value) -> Fallible {
    effects.instance.alive()?;
    expect_name("addStream", name)?;
    let spec = Rc::new(Spec::read(text("addStream"), spec)?);
    let (case, stream) = (spec.case.clone(), Value::from(Record::new()));
    let (own, name, own_stream, is_drop_in) =
        (effects.clone(), name.clone(), stream.clone(), is_drop_in.is_truthy());
    let listener = move |store: &Store, cause: &Value| {
        // The predicate may have called `dispose()`.
        if own.instance.alive().is_err() {
            return Ok(());
        }
        let lifecycle = Lifecycle::new(&own.instance, store, &name, cause.get("payload")?);
        lifecycle.is_silent.set(is_drop_in);
        let job = own.instance.jobs.add(store, &[&name, &lifecycle.id, &own_stream]);
        let (spec, stream) = (spec.clone(), own_stream.clone());
        let run =
            Run { effects: own.clone(), spec, stream, lifecycle, job, has_ended: Rc::default() };
        Rc::new(run).start(cause.clone());
        Ok(())
    };
    let case = Pattern::read(&case, "addStream: \"case\"")?;
    let subscriptions = case.listen(&effects.instance, Rc::new(listener));
    Ok(effects.instance.remover(subscriptions, stream))
}

impl Run {
    fn start(self: Rc<Self>, cause: Value) {
        let (job, lifecycle) = (self.job.clone(), self.lifecycle.clone());
        let has_ended = self.has_ended.clone();
        let work = async move {
            let outcome = self.consume(&cause).await;
            self.has_ended.set(self.job.is_active());
            outcome
        };
        job.start(Box::pin(work), move |outcome| match outcome {
            Ok(_) => lifecycle.notify("complete", Value::undefined()),
            Err(_) if !has_ended.get() => {}
            Err(thrown) if lifecycle.is_silent.get() => {
                lifecycle.instance.report(&thrown, Value::undefined())
            }
            Err(thrown) => lifecycle.notify("error", &plain_error(&thrown)),
        });
    }

    async fn consume(self: &Rc<Self>, cause: &Value) -> Fallible {
        let instance = &self.effects.instance;
        let is_drop_in = self.lifecycle.is_silent.get();
        let _turn = self.take_turn(!is_drop_in);
        let (job, has_ended) = (self.job.clone(), self.has_ended.clone());
        // Only a child's failure ends the scope before the stream.
        let fail = move |outcome: Fallible| {
            has_ended.set(true);
            job.abort(outcome.err().unwrap_or_default());
        };
        let root = self.effects.root(&self.lifecycle, self.job.clone(), Box::new(fail))?;
        let source = self.spec.source.call(&[cause, &root.0.tools()?])?;
        let mut release = Release::new(instance);
        if let Some(observable) = Observable::of(&source) {
            let ended = Latch::default();
            let observer = self.observer(&ended);
            release.targets.push(observable.subscribe(&observer)?);
            let _turn = self.take_turn(is_drop_in);
            return ended.await;
        }
        let Some(iterator) = AsyncIterator::over(&source)? else {
            let expected = text("an Observable or an async iterable");
            return Err(mismatch(&self.lifecycle.name, "source()", expected, &source));
        };
        release.targets.push(iterator.running());
        loop {
            Job::checkpoint().await;
            let step = iterator.step()?.settled().await?;
            if step.get("done")?.is_truthy() {
                release.targets.clear();
                return Ok(step);
            }
            self.lifecycle.notify("next", &step.get("value")?);
        }
    }

    fn take_turn(&self, is_time: bool) -> Option<Turn> {
        let (latest, store) = (&self.effects.latest, &self.lifecycle.store);
        (is_time && self.spec.latest)
            .then(|| latest.take(store, &self.stream, &self.job, || abort_error("Superseded")))
    }

    fn observer(self: &Rc<Self>, ended: &Latch) -> Observer {
        let (run, open, failed, completed) =
            (self.clone(), ended.clone(), ended.clone(), ended.clone());
        let next = move |value| {
            // A source that emits while it is being subscribed to can't be stopped yet.
            if !open.is_set() && run.job.is_active() {
                run.lifecycle.notify("next", &value);
            }
        };
        Observer {
            next: Callback::unary(next),
            error: Callback::unary(move |thrown| failed.set(Err(thrown))),
            complete: Callback::unary(move |nothing| completed.set(Ok(nothing))),
        }
    }
}

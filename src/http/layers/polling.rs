//! Repeats a request, each round with a lifecycle of its own, until it is aborted.

use super::{Caller, Lifecycles};
use crate::host::page;
use crate::http::{settings::Settings, spec::Spec};
use crate::kernel::{Latest, Lifecycle, abort_error};
use crate::prelude::*;

pub struct Polling {
    pub below: Rc<Lifecycles>,
    caller: Rc<dyn Caller>,
    settings: Rc<Settings>,
    polls: Latest,
}

impl Polling {
    pub fn over(below: Rc<Lifecycles>, caller: Rc<dyn Caller>, settings: Rc<Settings>) -> Self {
        Self { below, caller, settings, polls: Latest::default() }
    }

    /// Gives the promise of the first round, whose `abort()` stops the whole poll at any time.
    pub fn run(&self, first: Rc<Lifecycle>, spec: Fallible<Rc<Spec>>) -> Fallible {
        let spec = match spec {
            Ok(spec) if spec.poll > 0.0 => spec,
            once => return self.below.run(&first, &first.job(), once),
        };
        let (instance, store, name) =
            (first.instance.clone(), first.store.clone(), first.name.clone());
        let poll = instance.jobs.add(&store, &[&name, &first.id]);
        let turn =
            self.polls.take(&store, &name, &poll, || abort_error("Superseded by a newer poll"));
        // A signal that isn't one fails the first round, which says so.
        let signal = spec.signal.as_ref().map(|signal| poll.follow(signal));
        let abort = poll.abort_function();

        // A poll that began with a user's token is that user's.
        let call = self.settings.prepare(&store, &name, &spec, None).ok();
        let login = call.and_then(|call| self.caller.login(&call)).filter(|it| it.has_token());

        let round = Rc::new(RefCell::new(first.job()));
        let first_job = round.borrow().clone();
        let promise = Record::ours(self.below.run(&first, &first_job, Ok(spec.clone()))?);
        promise.put("abort", abort.function());

        let (below, current, mut ending) = (self.below.clone(), round.clone(), promise.settled());
        let work = async move {
            let _kept = (turn, signal, abort);
            // Bad input would fail every round in the same way.
            while !ending.await?.get("error")?.get("name")?.is("TypeError") {
                instance.alive()?;
                instance.scheduler.sleep(spec.poll).await?;
                page::visible().await?;
                if login.as_ref().is_some_and(|login| login.has_ended()) {
                    break;
                }
                let lifecycle = Lifecycle::new(&instance, &store, &name, spec.arg.clone());
                let job = lifecycle.job();
                current.replace(job.clone());
                ending = below.run(&lifecycle, &job, Ok(spec.clone()))?.settled();
            }
            Ok(Value::default())
        };
        poll.start(Box::pin(work), move |outcome| {
            let current = round.borrow().clone();
            if let Err(reason) = outcome {
                current.abort(reason);
            }
        });
        Ok(promise.into())
    }
}

//! The polls under way: what stops each, and the lifecycles of its rounds.

use super::{
    front::Front,
    layers::{Caller, Polling, Rounds},
    spec::{PollSpec, Spec},
};
use crate::host::{Wait, fill, page};
use crate::kernel::{Job, Latest, Lifecycle, Store, abort_error};
use crate::prelude::*;

pub struct Polls {
    front: Rc<Front>,
    latest: Latest,
}

struct Poll {
    front: Rc<Front>,
    store: Store,
    name: Value,
    spec: Rc<Spec>,
    round: RefCell<Job>,
}

impl Polls {
    pub fn over(front: Rc<Front>) -> Self {
        Self { front, latest: Latest::default() }
    }

    /// Gives the promise of the first round, whose `abort()` stops the whole poll at any time.
    pub fn run(&self, first: &Rc<Lifecycle>, spec: Fallible<Rc<Spec>>) -> Fallible {
        let (spec, PollSpec { every, key }) = match spec.and_then(with_poll) {
            Ok(both) if both.1.every > 0.0 => both,
            once => return self.front.run(first, &first.job(), once.map(|both| both.0)),
        };
        let (app, store, name) = (&self.front.app, first.store.clone(), first.name.clone());
        let job = app.instance.jobs.add(&store, &[&name, &first.id]);
        let key = key.map_or_else(|| name.clone(), |key| fill("{}\0{}", &[&name, &key]));
        let turn =
            self.latest.take(&store, &key, &job, || abort_error("Superseded by a newer poll"));
        // A signal that isn't one fails the first round, which says so.
        let signal = spec.signal.as_ref().map(|signal| job.follow(signal));
        let abort = job.abort_function();

        let call = app.settings.prepare(&store, &name, &spec, None).ok();
        let login = call.and_then(|call| app.login(&call)).filter(|it| it.has_token());

        let round = first.job();
        let promise = Record::ours(self.front.run(first, &round, Ok(spec.clone()))?);
        promise.put("abort", abort.function());

        let poll =
            Rc::new(Poll { front: self.front.clone(), store, name, spec, round: round.into() });
        let polling = Polling { rounds: poll.clone(), clock: app.instance.clone(), every, login };
        job.start(Box::pin(polling.run(promise.settled())), move |outcome| {
            drop((turn, signal, abort));
            let round = poll.round.borrow().clone();
            if let Err(reason) = outcome {
                round.abort(reason);
            }
        });
        Ok(promise.into())
    }
}

fn with_poll(spec: Rc<Spec>) -> Fallible<(Rc<Spec>, PollSpec)> {
    PollSpec::of(&spec.poll).map(|poll| (spec, poll))
}

impl Rounds for Poll {
    fn next(&self) -> Fallible<Wait> {
        let (instance, arg) = (&self.front.app.instance, self.spec.arg.clone());
        let lifecycle = Lifecycle::new(instance, &self.store, &self.name, arg);
        let job = lifecycle.job();
        self.round.replace(job.clone());
        Ok(self.front.run(&lifecycle, &job, Ok(self.spec.clone()))?.settled())
    }

    /// Bad input would fail every round in the same way.
    fn is_hopeless(&self, last_action: &Value) -> Fallible<bool> {
        self.front.app.alive()?;
        Ok(last_action.get("error")?.get("name")?.is("TypeError"))
    }

    fn visible(&self) -> impl Future<Output = Fallible<()>> {
        page::visible()
    }
}

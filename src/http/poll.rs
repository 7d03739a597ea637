//! A request that repeats, each round with a lifecycle of its own, until it is aborted.

use super::client::Client;
use crate::host::page;
use crate::kernel::{Lifecycle, abort_error};
use crate::prelude::*;

impl Client {
    /// Gives the promise of the first round, whose `abort()` stops the whole poll at any time.
    pub fn poll(self: &Rc<Self>, first: Rc<Lifecycle>, spec: Fields) -> Fallible {
        let (store, name) = (first.store.clone(), first.name.clone());
        let poll = self.instance.jobs.add(&store, &[&name, &first.id]);
        let turn =
            self.polls.take(&store, &name, &poll, || abort_error("Superseded by a newer poll"));
        // A signal that isn't one fails the first round, which says so.
        let signal = spec.given("signal").map(|signal| poll.follow(signal));
        let abort = poll.abort_function();

        // A poll that began with a user's token is that user's.
        let call = self.prepare(&store, &name, spec.clone(), None);
        let session =
            call.ok().and_then(|call| call.session()).filter(|session| session.has_token());

        let round = Rc::new(RefCell::new(first.job()));
        let first_job = round.borrow().clone();
        let promise = Record::ours(self.run(&first, &first_job, Ok(spec.clone()))?);
        promise.put("abort", abort.function());

        let (client, current, mut ending) = (self.clone(), round.clone(), promise.settled());
        let work = async move {
            let _kept = (turn, signal, abort);
            // Bad input would fail every round in the same way.
            while !ending.await?.get("error")?.get("name")?.is("TypeError") {
                client.instance.alive()?;
                client.instance.scheduler.sleep(spec.number_or("poll", 0.0)).await?;
                page::visible().await?;
                if session.as_ref().is_some_and(|session| session.has_ended()) {
                    break;
                }
                let lifecycle =
                    Lifecycle::new(&client.instance, &store, &name, spec.field("arg").clone());
                let job = lifecycle.job();
                current.replace(job.clone());
                ending = client.run(&lifecycle, &job, Ok(spec.clone()))?.settled();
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

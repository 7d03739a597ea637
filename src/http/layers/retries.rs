//! Attempts until one counts.

use super::{Answer, Below, Clock, Layer, Stale};
use crate::http::{
    message::{Outcome, Request},
    policy::{retry::Attempt, retry_after},
};
use crate::prelude::*;

pub struct Retries {
    below: Below,
    clock: Rc<dyn Clock>,
}

impl Retries {
    pub fn over(below: Below, clock: Rc<dyn Clock>) -> Below {
        Rc::new(Self { below, clock })
    }

    /// The wait after the attempt with this number, or `None` if its outcome stands.
    fn wait(&self, request: &Request, outcome: &Outcome, number: u32) -> Option<f64> {
        let policy = &request.call.retry;
        let attempt = match outcome {
            Ok(reply) if policy.statuses.contains(&reply.status) => {
                let header = |name| reply.headers.text(name);
                let asked =
                    retry_after::wait(header("retry-after"), header("date"), self.clock.wall());
                Attempt::Answered { status: reply.status, retry_after: reply.retry_in.or(asked) }
            }
            Err(failure) if failure.is_unanswered() => Attempt::Unanswered,
            _ => return None,
        };
        let least = request.stream.as_ref().map_or(Some(0.0), |stream| stream.resumes_after())?;
        let wait = policy.wait(&attempt, number, self.clock.random())?;
        Some(wait.max(least.min(policy.longest_retry_after)))
    }
}

impl Layer for Retries {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        Box::pin(async move {
            let mut number = 0_u32;
            loop {
                let advances = request.advances();
                let outcome = self.below.pass(request.clone()).await;
                // A stream that has moved on has its retries again, since it may run for days.
                number = if request.advances() == advances { number.saturating_add(1) } else { 1 };
                let wait = self.wait(&request, &outcome, number);
                let Some(wait) = wait.filter(|_| !request.has_logged_out()) else { return outcome };
                self.clock.sleep(wait).await?;
                if request.has_logged_out() {
                    return outcome;
                }
            }
        })
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}

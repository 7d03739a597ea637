//! Repeats a request until it is aborted, or can't succeed any more.

use super::Clock;
use crate::host::Wait;
use crate::http::login::Login;
use crate::prelude::*;

/// The rounds of one poll, each with a lifecycle of its own.
pub trait Rounds {
    /// Begins one, and waits for its last action.
    fn next(&self) -> Fallible<Wait>;

    /// Whether every round would end as this one has.
    fn is_hopeless(&self, last_action: &Value) -> Fallible<bool>;

    /// Waits while the page is hidden.
    fn visible(&self) -> impl Future<Output = Fallible<()>>;
}

pub struct Polling<R> {
    pub rounds: Rc<R>,
    pub clock: Rc<dyn Clock>,
    pub every: f64,
    /// A poll that began with a user's token is that user's.
    pub login: Option<Rc<Login>>,
}

impl<R: Rounds> Polling<R> {
    /// Goes on from a first round, which has begun.
    pub async fn run(self, mut round: Wait) -> Fallible {
        while !self.rounds.is_hopeless(&round.await?)? {
            self.clock.sleep(self.every).await?;
            self.rounds.visible().await?;
            if self.login.as_ref().is_some_and(|login| login.has_ended()) {
                break;
            }
            round = self.rounds.next()?;
        }
        Ok(Value::default())
    }
}

//! Attempts until one counts, shared by identical GETs.

use super::{
    Sender,
    auth::Session,
    client::{Call, Client},
    headers::Headers,
    policy::{lru::Lru, retry::Attempt, retry_after},
};
use crate::host::{Wait, clock};
use crate::kernel::Task;
use crate::prelude::*;

/// An older GET than this many goes on, but no later one joins it.
const MOST_SHARED: f64 = 1000.0;

/// The GETs in flight. Callers hold the task, so it is cancelled when the last of them leaves.
pub struct Exchanges(RefCell<Lru<Weak<Task>>>);

impl Exchanges {
    pub fn new() -> Self {
        Self(RefCell::new(Lru::new(MOST_SHARED, 0.0)))
    }

    /// A GET made after a change must not get a reply from before it.
    pub fn start_afresh(&self) {
        self.0.replace(Lru::new(MOST_SHARED, 0.0));
    }
}

struct Listing {
    client: Rc<Client>,
    key: String,
    task: Weak<Task>,
}

impl Drop for Listing {
    fn drop(&mut self) {
        let mut listed = self.client.exchanges.0.borrow_mut();
        if listed.get(&self.key).is_some_and(|task| task.ptr_eq(&self.task)) {
            listed.remove(&self.key);
        }
    }
}

impl Call {
    pub fn shared(
        self: &Rc<Self>,
        headers: Headers,
        session: Option<Rc<Session>>,
    ) -> Fallible<Wait> {
        let (listed, key) = (&self.client.exchanges.0, self.sharing_key(&headers)?);
        if let Some(task) = key.as_ref().and_then(|key| listed.borrow_mut().get(key)?.upgrade()) {
            return Ok(task.outcome());
        }
        let task = Task::new();
        let listing = key.map(|key| {
            listed.borrow_mut().insert(&key, Rc::downgrade(&task), 0.0);
            Listing { client: self.client.clone(), key, task: Rc::downgrade(&task) }
        });
        let call = self.clone();
        let work = async move {
            let _listing = listing;
            call.retried(headers, session).await
        };
        task.start(Box::pin(work), None);
        Ok(task.outcome())
    }

    /// Requests with other deadlines or retries aren't identical, and progress has one listener.
    fn sharing_key(&self, headers: &Headers) -> Fallible<Option<String>> {
        let is_wanted = self.client.setting(&self.spec, "dedupe").is_none_or(|on| on.is_truthy());
        if !is_wanted || self.method != "GET" || self.progress.is_some() || self.spec.flag("fetch")
        {
            return Ok(None);
        }
        let mut key = self.identity(headers)?;
        self.add_settings(&mut key, &["timeout", "retry"])?;
        Ok(Some(key))
    }

    async fn retried(self: Rc<Self>, headers: Headers, session: Option<Rc<Session>>) -> Fallible {
        let mut number = 0_u32;
        loop {
            number = number.saturating_add(1);
            let outcome = self.attempt(&headers)?.await;
            if let Ok(reply) = &outcome {
                let status = reply.number_or("status", 0.0);
                // A new cookie changes no key, and those in flight carry the one that was refused.
                if status == 401.0 {
                    self.client.exchanges.start_afresh();
                }
                if !self.retry.statuses.contains(&status) {
                    return outcome;
                }
            }
            let wait = summarise(&outcome)
                .and_then(|attempt| self.retry.wait(&attempt, number, clock::random()));
            let has_logged_out = || session.as_ref().is_some_and(|session| session.has_ended());
            let Some(wait) = wait.filter(|_| !has_logged_out()) else { return outcome };
            self.client.instance.scheduler.sleep(wait).await?;
            if has_logged_out() {
                return outcome;
            }
        }
    }
}

/// `None` for a failure that would only happen again.
fn summarise(outcome: &Fallible) -> Option<Attempt> {
    match outcome {
        Ok(reply) => Some(answered(&Record::ours(reply.clone()))),
        Err(failure) => Sender::is_unanswered(failure).then_some(Attempt::Unanswered),
    }
}

pub fn answered(reply: &Record) -> Attempt {
    let headers = Record::ours(reply.field("headers"));
    let asked = headers.field("retry-after").as_string().and_then(|value| {
        let date = headers.field("date").as_string().unwrap_or_default();
        retry_after::wait(&value, &date, clock::wall())
    });
    // A drop-in's operation can name its own wait.
    let retry_after = Record::ours(reply.field("data")).field("retryIn").as_number().or(asked);
    Attempt::Answered { status: reply.number_or("status", 0.0), retry_after }
}

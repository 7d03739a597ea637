//! One answer that several callers wait for. It is cancelled when the last of them leaves.

use super::Answer;
use crate::http::message::{Failure, Outcome};
use crate::kernel::Task;
use crate::prelude::*;
use core::cell::OnceCell;

pub struct Flight {
    task: Rc<Task>,
    outcome: OnceCell<Outcome>,
}

impl Flight {
    pub fn new() -> Rc<Self> {
        Rc::new(Self { task: Task::new(), outcome: OnceCell::new() })
    }

    pub fn start(self: &Rc<Self>, answer: Answer) {
        let own = Rc::downgrade(self);
        let work = async move {
            let outcome = answer.await;
            if let Some(own) = own.upgrade() {
                let _ = own.outcome.set(outcome);
            }
            Ok(Value::default())
        };
        self.task.start(Box::pin(work), None);
    }

    pub fn join(self: Rc<Self>) -> Answer {
        Box::pin(async move {
            let ended = self.task.outcome().await?;
            self.outcome.get().cloned().unwrap_or(Err(Failure::Final(ended)))
        })
    }
}

//! The actions that come between a `take`'s match and the moment at which its task goes on.
//!
//! An `await` resumes only after the code that dispatched has finished, so a loop over `take` would
//! otherwise see one action of each burst.

use crate::effects::pattern::Pattern;
use crate::kernel::{Instance, Timer};
use crate::prelude::*;

/// Only ever appended to, so that a task and its children can each have a stretch of it.
#[derive(Default)]
struct Log {
    actions: RefCell<Vec<Value>>,
    /// Empties it in the next turn: a task that has been busy since must not take what is old.
    expiry: Cell<Option<Timer>>,
}

#[derive(Clone, Default)]
pub struct Missed {
    log: Option<Rc<Log>>,
    from: usize,
    to: usize,
}

impl Missed {
    fn at(&self, position: usize) -> Option<Value> {
        self.log.as_ref()?.actions.borrow().get(position).cloned()
    }

    /// The first match, its position, and what is left after it.
    pub fn find(&self, pattern: &Pattern, instance: &Instance) -> Option<(Value, usize, Self)> {
        for position in self.from..self.to {
            let action = self.at(position)?;
            match pattern.matches(&action) {
                Ok(true) if position + 1 == self.to => {
                    return Some((action, position, Self::default()));
                }
                Ok(true) => {
                    return Some((action, position, Self { from: position + 1, ..self.clone() }));
                }
                outcome => instance.check(outcome.map(drop), &action),
            }
        }
        None
    }

    pub fn with(mut self, action: &Value, instance: &Instance) -> Self {
        // Another stretch that ends here may have been given the action already.
        if self.at(self.to).is_none_or(|next| next != *action) {
            let log = self.log.clone().filter(|log| log.actions.borrow().len() == self.to);
            let log = log.unwrap_or_else(|| self.move_to_new_log(instance));
            log.actions.borrow_mut().push(action.clone());
        }
        self.to += 1;
        self
    }

    fn move_to_new_log(&mut self, instance: &Instance) -> Rc<Log> {
        let log = Rc::new(Log::default());
        let actions: Vec<_> = (self.from..self.to).map_while(|at| self.at(at)).gather();
        *self = Self { log: Some(log.clone()), from: 0, to: actions.len() };
        log.actions.replace(actions);
        let own = Rc::downgrade(&log);
        let expire = move || drop(own.upgrade().map(|log| log.actions.take()));
        log.expiry.set(Some(instance.scheduler.after(0.0, expire)));
        log
    }
}

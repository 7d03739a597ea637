//! Ends synchronous chains of actions that would otherwise never end.

use super::reporter::Reporter;
use crate::host::{List, fill};
use crate::prelude::*;

pub struct Chain {
    /// The actions that are being handled, outermost first.
    trail: RefCell<Vec<Step>>,
    caused: Cell<f64>,
    /// The error that broke the chain. It stays until the outermost action is done, so that a cycle
    /// with branches stops at once.
    broken_by: RefCell<Option<Value>>,
    pub max_depth: Cell<f64>,
    pub max_actions: Cell<f64>,
    /// Whether the engine has options for the limits, which the errors then name.
    pub is_adjustable: Cell<bool>,
}

/// A type that the router has already costs less to keep than a new handle on the action.
#[derive(Clone)]
enum Step {
    Type(Rc<Value>),
    Action(Value),
}

pub struct Overrun {
    pub error: Value,
    pub is_first: bool,
}

impl Overrun {
    /// A cycle with branches overruns many times, and is reported once.
    pub fn report(self, reporter: &Reporter, action: &Value) {
        if self.is_first {
            reporter.report(&self.error, action);
        }
    }
}

/// One action's place in the trail.
pub struct Link<'a> {
    chain: &'a Chain,
    depth: usize,
}

impl Default for Chain {
    fn default() -> Self {
        Self {
            trail: RefCell::default(),
            caused: Cell::new(0.0),
            broken_by: RefCell::new(None),
            max_depth: Cell::new(100.0),
            max_actions: Cell::new(10_000.0),
            is_adjustable: Cell::new(false),
        }
    }
}

impl Chain {
    pub fn is_idle(&self) -> bool {
        self.trail.borrow().is_empty()
    }

    pub fn enter(
        &self,
        action: &Value,
        known_type: Option<&Rc<Value>>,
    ) -> Result<Link<'_>, Overrun> {
        self.check(action)?;
        let mut trail = self.trail.borrow_mut();
        trail.push(
            known_type.map_or_else(|| Step::Action(action.clone()), |it| Step::Type(it.clone())),
        );
        Ok(Link { chain: self, depth: trail.len() - 1 })
    }

    /// Counts an action that the engine is about to dispatch.
    pub fn cause(&self, action: &Value) -> Result<(), Overrun> {
        self.caused.set(self.caused.get() + 1.0);
        self.check(action)
    }

    #[inline(always)]
    fn check(&self, action: &Value) -> Result<(), Overrun> {
        let is_deep = self.trail.borrow().len() as f64 > self.max_depth.get();
        let is_wide = self.caused.get() > self.max_actions.get();
        if is_deep || is_wide || self.broken_by.borrow().is_some() {
            return Err(self.overrun(action, is_deep));
        }
        Ok(())
    }

    #[cold]
    fn overrun(&self, action: &Value, is_deep: bool) -> Overrun {
        if let Some(error) = self.broken_by.borrow().clone() {
            return Overrun { error, is_first: false };
        }
        let (limit, option, template) = if is_deep {
            (&self.max_depth, "maxDepth", "A chain of actions went over {} deep: {}{}")
        } else {
            (&self.max_actions, "maxActions", "One action caused over {} others: {}{}")
        };
        let advice = match self.is_adjustable.get() {
            true => fill(". If that is meant, raise the option \"{}\".", &[text(option)]),
            false => text("").clone(),
        };
        let error =
            error("LimitError", template, &[&limit.get().into(), &self.path(action), &advice]);
        self.broken_by.replace(Some(error.clone()));
        Overrun { error, is_first: true }
    }

    fn path(&self, last: &Value) -> Value {
        let mut steps = self.trail.borrow().clone();
        steps.push(Step::Action(last.clone()));
        let type_of = |step: &Step| match step {
            Step::Type(action_type) => Value::clone(action_type),
            Step::Action(action) => action.get("type").unwrap_or_default(),
        };
        let types: Vec<_> = steps.iter().map(type_of).gather();
        List::of(last_loop(&types)).join(" → ").unwrap_or_default()
    }
}

/// The latest stretch that starts and ends with the same step, or else the last ten steps.
fn last_loop<T: PartialEq>(steps: &[T]) -> &[T] {
    let loop_ending_at = |end: usize| {
        let (last, before) = steps.get(..=end)?.split_last()?;
        steps.get(before.iter().rposition(|step| step == last)?..=end)
    };
    let last_ten = steps.get(steps.len().saturating_sub(10)..).unwrap_or(steps);
    (0..steps.len()).rev().find_map(loop_ending_at).unwrap_or(last_ten)
}

impl Drop for Link<'_> {
    fn drop(&mut self) {
        let mut trail = self.chain.trail.borrow_mut();
        while trail.len() > self.depth {
            trail.pop();
        }
        if self.depth == 0 {
            self.chain.caused.set(0.0);
            self.chain.broken_by.take();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::last_loop;

    #[test]
    fn finds_one_turn_of_the_loop() {
        assert_eq!(last_loop(b"xabcabca"), b"abca");
        assert_eq!(last_loop(b"aaa"), b"aa");
    }

    #[test]
    fn looks_past_a_last_step_that_is_outside_the_loop() {
        assert_eq!(last_loop(b"ababaz"), b"aba");
    }

    #[test]
    fn shows_the_end_of_a_path_that_has_no_loop() {
        assert_eq!(last_loop(b"abcdefghijkl"), b"cdefghijkl");
    }
}

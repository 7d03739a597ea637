//! Ends synchronous chains of actions that would otherwise never end.

use super::reporter::Reporter;
use crate::host::{List, fill};
use crate::prelude::*;

pub struct Chain {
    /// The actions that are being handled, outermost first.
    trail: RefCell<Vec<Value>>,
    caused: Cell<f64>,
    /// The error that broke the chain. It stays until the outermost action is done, so that a cycle
    /// with branches stops at once.
    broken_by: RefCell<Option<Value>>,
    pub max_depth: Cell<f64>,
    pub max_actions: Cell<f64>,
    /// Whether the engine has options for the limits, which the errors then name.
    pub is_adjustable: Cell<bool>,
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

    pub fn enter(&self, action: &Value) -> Result<Link<'_>, Overrun> {
        self.check(action)?;
        let mut trail = self.trail.borrow_mut();
        trail.push(action.clone());
        Ok(Link { chain: self, depth: trail.len() - 1 })
    }

    /// Counts an action that the engine is about to dispatch.
    pub fn cause(&self, action: &Value) -> Result<(), Overrun> {
        self.caused.set(self.caused.get() + 1.0);
        self.check(action)
    }

    fn check(&self, action: &Value) -> Result<(), Overrun> {
        if let Some(error) = self.broken_by.borrow().clone() {
            return Err(Overrun { error, is_first: false });
        }
        let depth = self.trail.borrow().len() as f64;
        let (limit, option, template) = if depth > self.max_depth.get() {
            (&self.max_depth, "maxDepth", "A chain of actions went over {} deep: {}{}")
        } else if self.caused.get() > self.max_actions.get() {
            (&self.max_actions, "maxActions", "One action caused over {} others: {}{}")
        } else {
            return Ok(());
        };
        let advice = match self.is_adjustable.get() {
            true => fill(". If that is meant, raise the option \"{}\".", &[text(option)]),
            false => text("").clone(),
        };
        let error =
            error("LimitError", template, &[&limit.get().into(), &self.path(action), &advice]);
        self.broken_by.replace(Some(error.clone()));
        Err(Overrun { error, is_first: true })
    }

    fn path(&self, last: &Value) -> Value {
        let mut actions = self.trail.borrow().clone();
        actions.push(last.clone());
        let types: Vec<_> =
            actions.iter().map(|each| each.get("type").unwrap_or_default()).collect();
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
        self.chain.trail.borrow_mut().truncate(self.depth);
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

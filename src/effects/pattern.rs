//! Which actions a stream, a wait or a task is after.

use crate::kernel::{Instance, Listener, Store, Subscription, action_types, options::*};
use crate::prelude::*;

pub const PATTERN: Kinds = STRING | ARRAY | FUNCTION;

pub enum Pattern {
    Types(Vec<Value>),
    Predicate(Value),
    Any,
}

impl Pattern {
    /// `what` names the pattern in the error. One that was left out matches nothing.
    pub fn read(given: &Value, what: &'static str) -> Fallible<Self> {
        if given.is_string() {
            return Ok(Self::Types([given.clone()].into()));
        }
        if given.is_function() && !given.get("type")?.is_string() {
            return Ok(Self::Predicate(given.clone()));
        }
        action_types(given, text(what)).map(Self::Types)
    }

    /// Also refuses an endpoint or a task, which as a predicate would match every action. `'*'` is
    /// the way to ask for that, as in redux-saga.
    pub fn read_strictly(given: &Value, what: &'static str) -> Fallible<Self> {
        match Self::read(given, what)? {
            Self::Predicate(it) if it.get("typePrefix")?.is_string() => {
                let template = "{} must be a step of {}, such as its \"fulfilled\"";
                Err(type_error(template, &[text(what), &describe(&it.get("typePrefix")?)]))
            }
            Self::Types(types) if types.is_empty() => {
                Err(type_error("{} must name an action; got {}", &[text(what), &describe(given)]))
            }
            Self::Types(types) if types.iter().any(|it| it.is("*")) => Ok(Self::Any),
            pattern => Ok(pattern),
        }
    }

    /// As a message shows it.
    pub fn describe(given: &Value) -> Value {
        if given.is_string() { describe(given) } else { text("an action").clone() }
    }

    pub fn matches(&self, action: &Value) -> Fallible<bool> {
        Ok(match self {
            Self::Types(types) => types.contains(&action.get("type")?),
            Self::Predicate(approves) => approves.call(&[action])?.is_truthy(),
            Self::Any => true,
        })
    }

    /// Hears the matching actions of every store.
    pub fn listen(self, instance: &Instance, listener: Listener) -> Vec<Subscription> {
        let router = &instance.router;
        if let Self::Types(types) = &self {
            return types.iter().map(|each| router.listen(Some(each), listener.clone())).gather();
        }
        let filtered = move |store: &Store, action: &Value| match self.matches(action)? {
            true => listener.hear(store, action),
            false => Ok(()),
        };
        [router.listen(None, Rc::new(filtered))].into()
    }
}

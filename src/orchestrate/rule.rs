//! One rule: checking it, and deciding whether an action sets it off.

use super::{Engine, pacing::Pacing, request::Requests, run::Run};
use crate::host::fill;
use crate::kernel::{Jobs, Store, Subscription, abort_error, action_types, options::*};
use crate::prelude::*;

const TYPES: Kinds = STRING | ARRAY | FUNCTION;
const WAIT: Kinds = DURATION | FUNCTION;
const REQUEST: Kinds = OBJECT | FUNCTION;

const FIELDS: &Schema = &[
    ("case", TYPES | REQUIRED),
    ("when", FUNCTION),
    ("key", FUNCTION),
    ("dispatch", TYPES | OBJECT),
    ("debounce", WAIT),
    ("throttle", WAIT),
    ("delay", WAIT),
    ("cancelWhen", TYPES),
    ("request", REQUEST),
    ("get", REQUEST),
    ("post", REQUEST),
    ("put", REQUEST),
    ("patch", REQUEST),
    ("del", REQUEST),
    ("head", REQUEST),
    ("options", REQUEST),
];

pub enum Case {
    Types(Vec<Value>),
    /// Asked about every action.
    Computed(Value),
}

pub struct Rule {
    pub engine: Rc<Engine>,
    /// Starts each error message.
    pub name: Value,
    pub case: Case,
    pub fields: Fields,
    when: Option<Value>,
    dispatch: Option<Value>,
    is_dispatch_computed: bool,
    pub requests: Requests,
    /// `None` for a rule that is done when `dispatch` returns.
    pub pacing: Option<Pacing>,
    pub runs: Jobs,
}

/// A function of the action and the state, as opposed to an action creator, endpoint or async thunk.
pub fn is_computed(field: &Value) -> Fallible<bool> {
    Ok(field.is_function()
        && !field.get("type")?.is_string()
        && !field.get("typePrefix")?.is_string())
}

impl Rule {
    pub fn parse(engine: &Rc<Engine>, index: u32, given: &Value) -> Fallible<Rc<Self>> {
        let name = fill("orchestrate: rules[{}]", &[&index.into()]);
        let fields = check_for(&name, given, FIELDS)?;
        if fields.flag("debounce") && fields.flag("throttle") {
            return Err(type_error("{}: choose one of \"debounce\" and \"throttle\"", &[&name]));
        }
        let case = fields.field("case");
        let case = match is_computed(case)? {
            true => Case::Computed(case.clone()),
            false => Case::Types(types_in(&name, "case", case)?),
        };
        let cancel_when = fields.field("cancelWhen");
        if !is_computed(cancel_when)? {
            types_in(&name, "cancelWhen", cancel_when)?;
        }
        let requests = Requests::parse(&name, &fields, engine.is_drop_in)?;
        let waits = ["debounce", "throttle", "delay"].into_iter().any(|wait| fields.flag(wait));
        Ok(Rc::new(Self {
            engine: engine.clone(),
            name,
            case,
            when: fields.given("when").cloned(),
            dispatch: fields.given("dispatch").cloned(),
            is_dispatch_computed: is_computed(fields.field("dispatch"))?,
            pacing: (waits || !requests.is_empty()).then(Pacing::default),
            requests,
            fields,
            runs: Jobs::default(),
        }))
    }

    pub fn listen(self: &Rc<Self>, subscriptions: &mut Vec<Subscription>) {
        let rule = self.clone();
        let listener = Rc::new(move |store: &Store, action: &Value| rule.hear(store, action));
        let router = &self.engine.instance.router;
        match &self.case {
            Case::Computed(_) => subscriptions.push(router.listen(None, listener)),
            Case::Types(types) => {
                for action_type in types {
                    subscriptions.push(router.listen(Some(action_type), listener.clone()));
                }
            }
        }
    }

    /// Whether `case` covers an action that the router let through.
    pub fn lists(&self, store: &Store, action: &Value) -> Fallible<bool> {
        let Case::Computed(case) = &self.case else { return Ok(true) };
        let answer = case.call(&[action, &store.state()?])?;
        if let Some(matches) = answer.as_bool() {
            return Ok(matches);
        }
        Ok(answer.is_truthy()
            && types_in(&self.name, "case", &answer)?.contains(&action.get("type")?))
    }

    fn hear(self: &Rc<Self>, store: &Store, action: &Value) -> Fallible<()> {
        if !self.lists(store, action)? {
            return Ok(());
        }
        if let Some(when) = &self.when
            && !when.call(&[action, &store.state()?])?.is_truthy()
        {
            return Ok(());
        }
        match self.pacing {
            Some(_) => Run::start(self, store, action),
            None => self.dispatch(store, action, None),
        }
    }

    /// `state` is given when it isn't to be the current one.
    pub fn dispatch(&self, store: &Store, cause: &Value, state: Option<&Value>) -> Fallible<()> {
        let Some(dispatch) = &self.dispatch else { return Ok(()) };
        if !self.is_dispatch_computed {
            return self.engine.emit_derived(store, dispatch, cause);
        }
        let state = state.cloned().map_or_else(|| store.state(), Ok)?;
        self.engine.emit_derived(store, &dispatch.call(&[cause, &state])?, cause)
    }

    pub fn cancel_all(&self) {
        if let Some(pacing) = &self.pacing {
            pacing.windows.abort_all(Value::undefined());
            self.runs.abort_all(&abort_error("The rule was removed"));
        }
    }
}

pub fn types_in(rule: &Value, field: &'static str, pattern: &Value) -> Fallible<Vec<Value>> {
    action_types(pattern, &fill("{}: \"{}\"", &[rule, text(field)]))
}

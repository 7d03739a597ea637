//! One rule, checked.

use super::{
    case::{Case, check_cancellers, is_computed},
    engine::Engine,
    pacing::Pacing,
    request::Requests,
};
use crate::host::fill;
use crate::kernel::{Jobs, Store, abort_error, options::*};
use crate::prelude::*;

const TYPES: Kinds = STRING | ARRAY | FUNCTION;
const WAIT: Kinds = DURATION | FUNCTION;
const REQUEST: Kinds = OBJECT | FUNCTION;

options! {
    pub struct Spec {
        case: Value [TYPES | REQUIRED],
        pub when: Option<Value> [FUNCTION],
        pub key: Option<Value> [FUNCTION],
        dispatch: Option<Value> [TYPES | OBJECT],
        pub debounce: Value [WAIT],
        pub throttle: Value [WAIT],
        pub delay: Value [WAIT],
        pub cancel_when: Value [TYPES],
        request: Value [REQUEST],
        get: Value [REQUEST],
        post: Value [REQUEST],
        put: Value [REQUEST],
        patch: Value [REQUEST],
        del: Value [REQUEST],
        head: Value [REQUEST],
        options: Value [REQUEST],
    }
}

pub struct Rule {
    pub engine: Rc<Engine>,
    /// Starts each error message.
    pub name: Value,
    pub case: Rc<Case>,
    pub spec: Spec,
    is_dispatch_computed: bool,
    pub requests: Requests,
    /// `None` for a rule that is done when `dispatch` returns.
    pub pacing: Option<Pacing>,
    pub runs: Jobs,
}

impl Rule {
    pub fn parse(engine: &Rc<Engine>, index: u32, given: &Value) -> Fallible<Rc<Self>> {
        let name = fill("orchestrate: rules[{}]", &[&index.into()]);
        let spec = Spec::read(&name, given)?;
        if spec.debounce.is_truthy() && spec.throttle.is_truthy() {
            return Err(type_error("{}: choose one of \"debounce\" and \"throttle\"", &[&name]));
        }
        let case = Rc::new(Case::parse(&name, &spec.case)?);
        check_cancellers(&name, &spec.cancel_when)?;
        // Each field that can hold a request, with its method. The first that a rule has counts.
        let aliases = [
            ("options", "options", &spec.options),
            ("head", "head", &spec.head),
            ("del", "delete", &spec.del),
            ("patch", "patch", &spec.patch),
            ("put", "put", &spec.put),
            ("post", "post", &spec.post),
            ("get", "get", &spec.get),
            ("request", "", &spec.request),
        ];
        let requests = Requests::parse(&name, &aliases, engine.is_drop_in)?;
        let waits = [&spec.debounce, &spec.throttle, &spec.delay].into_iter().any(Value::is_truthy);
        Ok(Rc::new(Self {
            engine: engine.clone(),
            name,
            case,
            is_dispatch_computed: spec.dispatch.as_ref().map_or(Ok(false), is_computed)?,
            pacing: (waits || !requests.candidates.is_empty()).then(Pacing::default),
            requests,
            spec,
            runs: Jobs::default(),
        }))
    }

    /// `state` is given when it isn't to be the current one.
    pub fn dispatch(&self, store: &Store, cause: &Value, state: Option<&Value>) -> Fallible<()> {
        let Some(dispatch) = &self.spec.dispatch else { return Ok(()) };
        if !self.is_dispatch_computed {
            return self.engine.emit_derived(store, dispatch, cause);
        }
        let wanted = match state {
            Some(state) => dispatch.call(&[cause, state]),
            None => store.ask(dispatch, cause),
        };
        self.engine.emit_derived(store, &wanted?, cause)
    }

    pub fn cancel_all(&self) {
        if let Some(pacing) = &self.pacing {
            pacing.windows.abort_all(Value::undefined());
            self.runs.abort_all(&abort_error("The rule was removed"));
        }
    }
}

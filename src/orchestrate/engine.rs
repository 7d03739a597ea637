//! What all rules share: the HTTP client, the gate, and the way in which they dispatch.

use super::{case::is_computed, gate::Gate};
use crate::http::Sender;
use crate::kernel::{Instance, Store};
use crate::prelude::*;

pub struct Engine {
    pub instance: Rc<Instance>,
    pub sender: Sender,
    pub gate: Option<Gate>,
    /// Follows redux-orchestrate where the main entry departs from it.
    pub is_drop_in: bool,
}

impl Engine {
    pub fn admits(&self, store: &Store, action: &Value) -> bool {
        let gate = self.gate.as_ref().filter(|_| self.instance.alive().is_ok());
        gate.is_none_or(|gate| gate.admits(store, action))
    }

    /// For `dispatch`: a type renames the action that set the rule off, and an action creator gets
    /// its payload.
    pub fn emit_derived(&self, store: &Store, wanted: &Value, cause: &Value) -> Fallible<()> {
        if wanted.is_record() {
            return self.emit(store, wanted);
        }
        self.emit_each(store, wanted, &|| self.inherit(cause), &|| cause.get("payload"))
    }

    /// For `onSuccess` and `onFail`: a function gets `result`, a type stands alone, and an action
    /// creator gets `payload`.
    pub fn emit_result(
        &self,
        store: &Store,
        handler: &Value,
        result: &Value,
        payload: &Value,
    ) -> Fallible<()> {
        let wanted = if is_computed(handler)? { handler.call(&[result])? } else { handler.clone() };
        self.emit_each(store, &wanted, &|| Ok(Record::new()), &|| Ok(payload.clone()))
    }

    fn emit_each(
        &self,
        store: &Store,
        wanted: &Value,
        base: &dyn Fn() -> Fallible<Record>,
        payload: &dyn Fn() -> Fallible,
    ) -> Fallible<()> {
        for item in wanted.items()?.into_iter().filter(Value::is_truthy) {
            let action = if item.is_string() {
                base()?.with("type", &item).into()
            } else if item.is_function() && !is_computed(&item)? {
                item.call(&[&payload()?])?
            } else {
                item
            };
            self.emit(store, &action)?;
        }
        Ok(())
    }

    fn emit(&self, store: &Store, action: &Value) -> Fallible<()> {
        if let Err(overrun) = self.instance.chain.cause(action) {
            self.instance.report_overrun(overrun, action);
            return Ok(());
        }
        let Some(gate) = &self.gate else {
            self.instance.emit(store, action);
            return Ok(());
        };
        let action_type = action.get("type")?;
        gate.count(&action_type, 1.0);
        self.instance.emit(store, action);
        gate.count(&action_type, -1.0);
        Ok(())
    }

    /// A copy of `pending` must not look like a second start, so it loses its `requestStatus`.
    fn inherit(&self, cause: &Value) -> Fallible<Record> {
        let copy = Record::copy(cause)?;
        if let Some(meta) = copy.given("meta").filter(|_| !self.is_drop_in)
            && meta.get("requestStatus")?.is_string()
        {
            copy.put("meta", &Record::without(&meta, &["requestStatus"])?.into());
        }
        Ok(copy)
    }
}

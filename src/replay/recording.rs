//! A recording in memory. Each action is serialised once, as it is when it is dispatched.

use crate::host::{List, clock, fill, function};
use crate::kernel::options::*;
use crate::prelude::*;

pub struct Recording {
    pub token: Value,
    /// JSON texts.
    entries: List,
    /// `index` tells a repeated POST from a new action, and a new recording from an older one.
    /// redux-replay's entries have none.
    is_indexed: bool,
    /// How many entries are stored or sent.
    pub saved: Cell<f64>,
    /// A write is due or under way. It stays set after a failure, until `stop` tries again.
    pub is_saving: Cell<bool>,
}

impl Recording {
    pub fn new(token: Value, is_indexed: bool) -> Rc<Self> {
        let (saved, is_saving) = (Cell::new(0.0), Cell::new(false));
        Rc::new(Self { token, entries: List::new(), is_indexed, saved, is_saving })
    }

    pub fn length(&self) -> f64 {
        self.entries.length()
    }

    pub fn entry(&self, index: f64) -> Fallible {
        self.entries.at(&index.into())
    }

    /// Some of the entries, as a JSON array.
    pub fn json(&self, from: f64, to: f64) -> Fallible {
        Ok(fill("[{}]", &[&List::ours(self.entries.slice(from, to)?).join(",")?]))
    }

    /// Adds an action that is being dispatched.
    pub fn note(&self, action: &Value, replacer: &Value) -> Fallible<()> {
        let json = action.to_json_with(replacer)?;
        expect(text("replay"), "an action as JSON", &json, STRING)?;
        self.push(&clock::wall().into(), &json);
        Ok(())
    }

    /// `action` is JSON.
    pub fn push(&self, time: &Value, action: &Value) {
        let ours = match self.is_indexed {
            true => fill("\"format\":1,\"index\":{},", &[&self.length().into()]),
            false => text("").clone(),
        };
        let template = "{}{}\"timeAction\":{},\"action\":{}}";
        self.entries.push(&fill(template, &[text("{"), &ours, time, action]));
    }
}

/// The option `redact` as a replacer for `JSON.stringify`.
pub fn replacer(redact: Value) -> Value {
    if !redact.is_array() {
        return redact;
    }
    function(move |key, value, _| {
        Ok(if redact.includes(&key)? { text("[redacted]").clone() } else { value })
    })
}

//! Appends actions to a recording. Each is serialised once, as it is when it is dispatched.

use super::{Replay, token_or_new};
use crate::host::{clock, fill, function, global, microtask};
use crate::kernel::options::*;
use crate::prelude::*;

pub struct Recording {
    pub token: Value,
    /// An array of JSON texts.
    pub entries: Value,
    /// How many of them are stored or sent.
    pub saved: Cell<f64>,
    /// A write is due or under way. It stays set after a failure, until `stop` tries again.
    pub is_saving: Cell<bool>,
}

impl Recording {
    pub fn new(token: Value) -> Rc<Self> {
        let (saved, is_saving) = (Cell::new(0.0), Cell::new(false));
        Rc::new(Self { token, entries: Value::array([]), saved, is_saving })
    }

    pub fn length(&self) -> f64 {
        self.entries.length()
    }

    /// Some of the entries, as a JSON array.
    pub fn json(&self, from: f64, to: f64) -> Fallible {
        let part = self.entries.invoke("slice", &[&from.into(), &to.into()])?;
        Ok(fill("[{}]", &[&part.invoke("join", &[])?]))
    }
}

/// The option `redact` as a replacer.
pub fn replacer(options: &Fields) -> Fallible {
    if !options.field("redact").is_array() {
        return Ok(options.field("redact").clone());
    }
    let names = each(text("replay"), options, "redact", STRING)?;
    let hide =
        move |key, value| if names.contains(&key) { text("[redacted]").clone() } else { value };
    Ok(function(move |key, value, _| Ok(hide(key, value))))
}

impl Replay {
    /// `earlier` has the entries of a recording that a reload cut short.
    pub fn record(self: &Rc<Self>, token: Value, earlier: &Value) -> Fallible {
        self.expect_idle()?;
        let recording = Recording::new(token_or_new(token)?);
        for entry in earlier.items()? {
            self.push(&recording, &entry.get("timeAction")?, &entry.get("action")?.to_json()?)?;
        }
        if self.on_saved.is_none() {
            self.note(&recording, &Record::action(text(super::START), &self.store().state()?))?;
        }
        self.recording.replace(Some(recording.clone()));
        self.gate.put("isRecording", &true.into());
        self.save_soon(&recording);
        self.announce();
        Ok(recording.token.clone())
    }

    pub fn append(self: &Rc<Self>, action: &Value) -> Fallible {
        let Some(recording) = self.recording.borrow().clone() else { return Ok(Value::default()) };
        if recording.length() - f64::from(self.on_saved.is_none()) >= self.limit() {
            self.gate.put("isRecording", &false.into());
            self.instance.report(&self.over_limit(), action);
            self.announce();
        } else {
            self.instance.check(self.note(&recording, action), action);
            self.save_soon(&recording);
        }
        Ok(Value::default())
    }

    fn note(&self, recording: &Recording, action: &Value) -> Fallible<()> {
        let json = global("JSON").invoke("stringify", &[action, &self.replacer])?;
        expect(text("replay"), "an action as JSON", &json, STRING)?;
        self.push(recording, &clock::wall().into(), &json)
    }

    /// `index` tells a repeated POST from a new action, and a new recording from an older one.
    pub fn push(&self, recording: &Recording, time: &Value, action: &Value) -> Fallible<()> {
        let ours = match self.on_saved {
            Some(_) => text("").clone(),
            None => fill("\"format\":1,\"index\":{},", &[&recording.length().into()]),
        };
        let entry = fill("{}{}\"timeAction\":{},\"action\":{}}", &[text("{"), &ours, time, action]);
        recording.entries.invoke("push", &[&entry]).map(drop)
    }

    /// One write serves all the actions of a turn.
    fn save_soon(self: &Rc<Self>, recording: &Rc<Recording>) {
        if recording.is_saving.replace(true) {
            return;
        }
        let (replay, save) = (self.clone(), self.save(recording.clone()));
        let work = async move {
            microtask().await?;
            replay.instance.check(save.await.map(drop), Value::undefined());
            Ok(Value::default())
        };
        self.instance.jobs.add(&self.store(), &[]).start(Box::pin(work), drop);
    }

    /// What redux-replay keeps in its log: all of a local recording, or what a server has yet to get.
    pub fn unsent(&self) -> Fallible {
        let Some(recording) = self.recording.borrow().clone() else { return Ok(Value::default()) };
        let from = if self.options.flag("url") { recording.saved.get() } else { 0.0 };
        recording.json(from, f64::INFINITY)
    }
}

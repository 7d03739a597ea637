//! The two ways in: an action, which gets the lifecycle, and `send`, which gets a plain promise.

use super::{
    client::Client,
    progress::Progress,
    schema::{action_fields, check_sent_spec},
};
use crate::host::Listener;
use crate::kernel::{Job, Lifecycle, Store, Turn, abort_error};
use crate::prelude::*;

/// The ways to abort a request besides its promise, in force while this is kept.
pub struct Leash {
    _turn: Option<Turn>,
    _signal: Option<Listener>,
}

impl Client {
    /// Takes `{payload: name, meta: {arg: spec}}`. Bad input gives a rejected action, not a throw.
    pub fn request(self: &Rc<Self>, store: &Store, action: &Value) -> Fallible {
        let (lifecycle, spec) =
            Lifecycle::accept(&self.instance, "request", store, action, action_fields());
        let spec = spec.and_then(|spec| match spec.flag("durable") {
            true => Err(type_error(
                "request: \"durable\" needs offline() before http() in the chain",
                &[],
            )),
            false => Ok(spec),
        });
        match spec {
            Ok(spec) if spec.flag("poll") => self.poll(lifecycle, spec),
            spec => self.run(&lifecycle, &lifecycle.job(), spec),
        }
    }

    /// One lifecycle. An older request that this one supersedes is rejected before it is pending.
    pub fn run(
        self: &Rc<Self>,
        lifecycle: &Rc<Lifecycle>,
        job: &Job,
        spec: Fallible<Fields>,
    ) -> Fallible {
        let leashed = spec.and_then(|spec| {
            Ok((self.leash(&lifecycle.store, &lifecycle.name, &spec, job)?, spec))
        });
        let (client, own) = (self.clone(), lifecycle.clone());
        let work = async move {
            let (_leash, spec) = leashed?;
            let progress = spec.given("progress").filter(|wanted| wanted.as_bool() != Some(false));
            let progress = progress.map(|interval| {
                let lifecycle = own.clone();
                Progress::new(
                    interval.as_number(),
                    Box::new(move |event| lifecycle.progress(event)),
                )
            });
            let outcome = client.perform(own.store.clone(), own.name.clone(), spec, progress).await;
            own.conclude(outcome)
        };
        lifecycle.run(job, Box::pin(work))
    }

    pub fn send(self: &Rc<Self>, store: &Store, spec: &Value) -> Fallible {
        let job = self.instance.jobs.add(store, &[]);
        let leashed = check_sent_spec(spec).and_then(|spec| {
            // With no name to go by, requests to one URL supersede each other.
            Ok((self.leash(store, spec.field("url"), &spec, &job)?, spec))
        });
        let (client, store) = (self.clone(), store.clone());
        job.promise(Box::pin(async move {
            client.instance.alive()?;
            let (_leash, spec) = leashed?;
            let progress = spec.given("onProgress").cloned().map(|listener| {
                let instance = client.instance.clone();
                let deliver =
                    move |event: &Value| instance.check(listener.call(&[event]).map(drop), event);
                Progress::new(None, Box::new(deliver))
            });
            client.perform(store, Value::default(), spec, progress).await
        }))
    }

    fn leash(&self, store: &Store, name: &Value, spec: &Fields, job: &Job) -> Fallible<Leash> {
        let signal = spec.given("signal").map(|signal| job.follow(signal)).transpose()?;
        let key = spec.given("latest").filter(|latest| latest.is_truthy());
        let turn = key.map(|key| {
            let key = if key.is_string() { key } else { name };
            self.latest.take(store, key, job, || abort_error("Superseded by a newer request"))
        });
        Ok(Leash { _turn: turn, _signal: signal })
    }
}

impl Lifecycle {
    /// An upload can outlive its request by a moment, and nothing may follow the end.
    fn progress(&self, event: &Value) {
        if !self.meta.flag("requestStatus") {
            self.notify("progress", event);
        }
    }

    /// Spreads a response, or the one that an error carries, over the last action.
    pub fn conclude(&self, outcome: Fallible) -> Fallible {
        let response = match &outcome {
            Ok(response) => response.clone(),
            Err(failure) => failure.get("response")?,
        };
        if let Some(status) = response.get("status")?.present() {
            self.meta.put("status", &status);
            self.meta.put("headers", &response.get("headers")?);
        }
        let data = response.get("data")?;
        outcome.map(|_| data.clone()).inspect_err(|_| self.failure_payload.set(data))
    }
}

//! Where JavaScript meets the stack. An action gets the lifecycle, and `send` gets a plain promise.

use super::{
    app::App,
    layers::{Asker, Caller, Lifecycles},
    message::{Call, Outcome, Transfer},
    policy::events::Message,
    spec::Spec,
};
use crate::host::Listener;
use crate::kernel::{Job, Latest, Lifecycle, Store, Turn, Work, abort_error};
use crate::prelude::*;

pub struct Front {
    pub app: Rc<App>,
    lifecycles: Lifecycles,
    latest: Latest,
}

/// One request, and the ways to abort it besides the promise, in force while this is kept.
struct Order {
    app: Rc<App>,
    store: Store,
    spec: Rc<Spec>,
    job: Job,
    lifecycle: Option<Rc<Lifecycle>>,
    _turn: Option<Turn>,
    _signal: Option<Listener>,
}

impl Front {
    pub fn new(app: Rc<App>, lifecycles: Lifecycles) -> Rc<Self> {
        Rc::new(Self { app, lifecycles, latest: Latest::default() })
    }

    /// One lifecycle. An older request that this one supersedes is rejected before it is pending.
    pub fn run(&self, lifecycle: &Rc<Lifecycle>, job: &Job, spec: Fallible<Rc<Spec>>) -> Fallible {
        lifecycle.run(job, self.work(&lifecycle.store, Some(lifecycle), job, spec))
    }

    /// A promise of `{data, status, statusText, headers, url}`. An error that has a response
    /// carries the same in `response`.
    pub fn send(&self, store: &Store, spec: &Value) -> Fallible {
        let job = self.app.instance.jobs.add(store, &[]);
        let spec = self.app.alive().and_then(|()| Spec::of_sent(spec));
        job.promise(self.work(store, None, &job, spec))
    }

    #[inline(never)]
    fn work(
        &self,
        store: &Store,
        lifecycle: Option<&Rc<Lifecycle>>,
        job: &Job,
        spec: Fallible<Rc<Spec>>,
    ) -> Work {
        self.lifecycles.work(spec.and_then(|spec| {
            let _signal = spec.signal.as_ref().map(|signal| job.follow(signal)).transpose()?;
            let _turn = spec.latest.is_truthy().then(|| {
                // With no name to go by, requests to one URL supersede each other.
                let name = lifecycle.map_or(&spec.url, |lifecycle| &lifecycle.name);
                let key = if spec.latest.is_string() { &spec.latest } else { name };
                self.latest.take(store, key, job, || abort_error("Superseded by a newer request"))
            });
            let (app, store, job) = (self.app.clone(), store.clone(), job.clone());
            let lifecycle = lifecycle.cloned();
            Ok(Rc::new(Order { app, store, spec, job, lifecycle, _turn, _signal }))
        }))
    }
}

impl Asker for Order {
    fn call(&self) -> Fallible<Rc<Call>> {
        let name = self.lifecycle.as_ref().map_or(Value::undefined(), |it| &it.name);
        self.app.settings.prepare(&self.store, name, &self.spec, None)
    }

    fn wants_progress(&self) -> bool {
        let Spec { progress, on_progress, .. } = &*self.spec;
        on_progress.is_some() || progress.as_ref().is_some_and(|it| it.as_bool() != Some(false))
    }

    fn is_waiting(&self) -> bool {
        self.job.is_active()
    }

    fn hear_transfer(&self, Transfer { is_upload, loaded, total }: Transfer) {
        let direction = text(if is_upload { "upload" } else { "download" });
        let event = Record::new().with("direction", direction).with_number("loaded", loaded);
        event.put("total", &total.map_or_else(Value::null, Value::from));
        if let Some(lifecycle) = &self.lifecycle {
            lifecycle.notify("progress", &event);
        } else if let Some(listener) = &self.spec.on_progress {
            self.app.instance.check(listener.call(&[&event]).map(drop), &event);
        }
    }

    fn hear_message(&self, &Message { event, data, last_id }: &Message) {
        let Some(lifecycle) = &self.lifecycle else { return };
        let event = if event.is_empty() { "message" } else { event };
        let (meta, data) = (Record::new().with("event", &event.into()), Value::from(data));
        if !last_id.is_empty() {
            meta.put("lastEventId", &last_id.into());
        }
        lifecycle.notify_with("message", data.parse_json().as_ref().unwrap_or(&data), &meta);
    }

    #[inline(never)]
    fn conclude(&self, call: &Call, outcome: Outcome) -> Fallible {
        match (outcome.map_err(|failure| failure.into_error(call)), &self.lifecycle) {
            (Ok(reply), Some(lifecycle)) => {
                let headers = reply.headers.to_value();
                lifecycle.note_answer(&reply.status.into(), &headers, reply.is_cached);
                Ok(reply.data.clone())
            }
            (Ok(reply), None) => Ok(reply.to_response().into()),
            (Err(failure), Some(lifecycle)) => lifecycle.conclude(Err(failure)),
            (Err(failure), None) => Err(failure),
        }
    }
}

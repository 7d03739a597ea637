//! The top of the stack. An action gets the lifecycle, and `send` gets a plain promise. Here a spec
//! becomes a call, and an outcome becomes JavaScript.

use super::{Below, Stale};
use crate::host::Listener;
use crate::http::{
    message::{OnTransfer, Reply, Request, Transfer},
    settings::Settings,
    spec::Spec,
};
use crate::kernel::{Instance, Job, Latest, Lifecycle, Store, Turn, abort_error};
use crate::prelude::*;

pub struct Lifecycles {
    below: Below,
    instance: Rc<Instance>,
    settings: Rc<Settings>,
    latest: Latest,
}

/// A spec, and the ways to abort its request besides the promise, in force while this is kept.
struct Leashed {
    spec: Rc<Spec>,
    _turn: Option<Turn>,
    _signal: Option<Listener>,
}

/// The payload of `<name>/progress`.
fn event_of(Transfer { is_upload, loaded, total }: Transfer) -> Record {
    let direction = text(if is_upload { "upload" } else { "download" });
    let event = Record::new().with("direction", direction).with_number("loaded", loaded);
    event.with("total", &total.map_or_else(Value::null, Value::from))
}

impl Lifecycles {
    pub fn over(below: Below, instance: Rc<Instance>, settings: Rc<Settings>) -> Rc<Self> {
        Rc::new(Self { below, instance, settings, latest: Latest::default() })
    }

    pub fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }

    /// One lifecycle. An older request that this one supersedes is rejected before it is pending.
    pub fn run(
        self: &Rc<Self>,
        lifecycle: &Rc<Lifecycle>,
        job: &Job,
        spec: Fallible<Rc<Spec>>,
    ) -> Fallible {
        let leashed =
            spec.and_then(|spec| self.leash(&lifecycle.store, &lifecycle.name, spec, job));
        let (own, steps) = (self.clone(), lifecycle.clone());
        let work = async move {
            let leashed = leashed?;
            let wanted = leashed.spec.progress.as_ref().filter(|it| it.as_bool() != Some(false));
            let on_transfer = wanted.map(|_| progress_actions(steps.clone()));
            match own.perform(&steps.store, &steps.name, &leashed.spec, on_transfer).await {
                Ok(reply) => {
                    let headers = reply.headers.to_value();
                    steps.note_answer(&reply.status.into(), &headers, reply.is_cached);
                    Ok(reply.data.clone())
                }
                Err(failure) => steps.conclude(Err(failure)),
            }
        };
        lifecycle.run(job, Box::pin(work))
    }

    /// A promise of `{data, status, statusText, headers, url}`. An error that has a response
    /// carries the same in `response`.
    pub fn send(self: &Rc<Self>, store: Store, spec: &Value) -> Fallible {
        let job = self.instance.jobs.add(&store, &[]);
        // With no name to go by, requests to one URL supersede each other.
        let leashed =
            Spec::of_sent(spec).and_then(|it| self.leash(&store, &it.url, it.clone(), &job));
        let own = self.clone();
        job.promise(Box::pin(async move {
            own.instance.alive()?;
            let leashed = leashed?;
            let on_transfer = leashed.spec.on_progress.clone().map(|listener| -> OnTransfer {
                let instance = own.instance.clone();
                Rc::new(move |transfer| {
                    let event = event_of(transfer);
                    instance.check(listener.call(&[&event]).map(drop), &event);
                })
            });
            let reply = own.perform(&store, Value::undefined(), &leashed.spec, on_transfer).await?;
            Ok(reply.to_response().into())
        }))
    }

    async fn perform(
        &self,
        store: &Store,
        name: &Value,
        spec: &Rc<Spec>,
        on_transfer: Option<OnTransfer>,
    ) -> Fallible<Rc<Reply>> {
        let call = self.settings.prepare(store, name, spec, None)?;
        let request = Request { call: call.clone(), on_transfer, ..Request::default() };
        self.below.pass(request).await.map_err(|failure| failure.into_error(&call))
    }

    fn leash(&self, store: &Store, name: &Value, spec: Rc<Spec>, job: &Job) -> Fallible<Leashed> {
        let signal = spec.signal.as_ref().map(|signal| job.follow(signal)).transpose()?;
        let turn = spec.latest.is_truthy().then(|| {
            let key = if spec.latest.is_string() { &spec.latest } else { name };
            self.latest.take(store, key, job, || abort_error("Superseded by a newer request"))
        });
        Ok(Leashed { spec, _turn: turn, _signal: signal })
    }
}

/// An upload can outlive its request by a moment, and nothing may follow the end.
fn progress_actions(lifecycle: Rc<Lifecycle>) -> OnTransfer {
    let own = Rc::downgrade(&lifecycle);
    Rc::new(move |transfer| {
        if let Some(lifecycle) = own.upgrade().filter(|lifecycle| !lifecycle.has_ended()) {
            lifecycle.notify("progress", &event_of(transfer));
        }
    })
}

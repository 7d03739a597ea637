//! One trip to the server, from the first byte sent to the last received, under one deadline.
//!
//! It gives a reply, `{data, status, statusText, headers, url}`, whose data is still bytes.

use super::{
    client::Call,
    durable,
    headers::{Headers, constant_or_new},
    layers,
    policy::header::content_length,
    progress::Direction,
};
use crate::host::fetch::{Aborter, headers_of, read_body};
use crate::host::{Callback, Wait, function, global, upload};
use crate::kernel::{Task, Timer, options::describe, plain_error};
use crate::prelude::*;

/// Ends an attempt that takes too long. It is cancelled on drop.
struct Deadline {
    task: Weak<Task>,
    timer: Cell<Option<Timer>>,
}

impl Call {
    pub fn attempt(self: &Rc<Self>, headers: &Headers) -> Fallible<Wait> {
        let init = self.spec.get("init").map_or_else(|| Ok(Record::new()), Record::copy)?;
        init.put("method", &constant_or_new(&self.method));
        init.put("headers", &headers.to_record()?.into());
        if let Some(credentials) = self.client.setting(&self.spec, "credentials") {
            init.put("credentials", credentials);
        }
        if let Some(body) = &self.body.value {
            init.put("body", body);
        }
        if self.body.is_stream {
            init.put("duplex", text("half"));
        }

        let (task, call) = (Task::new(), self.clone());
        let deadline = Rc::new(Deadline { task: Rc::downgrade(&task), timer: Cell::new(None) });
        self.set_deadline(&deadline, false);
        task.start(Box::pin(async move { call.trip(init, deadline).await }), None);
        Ok(task.outcome())
    }

    /// `is_mid_upload` if the body is seen to be under way, so that running out means a stall.
    fn set_deadline(self: &Rc<Self>, deadline: &Deadline, is_mid_upload: bool) {
        let (task, call) = (deadline.task.clone(), self.clone());
        deadline.timer.set(Some(self.client.instance.scheduler.after(self.timeout, move || {
            let template = "{} timed out after {} ms";
            let late = error("TimeoutError", template, &[&call.label(), &call.timeout.into()]);
            if is_mid_upload {
                Record::ours(late.clone()).put("isStalled", &true.into());
            }
            task.upgrade().iter().for_each(|task| task.abort(late.clone()));
        })));
    }

    async fn trip(self: &Rc<Self>, init: Record, deadline: Rc<Deadline>) -> Fallible {
        let aborter = Aborter::new();
        init.put("signal", &aborter.signal()?);
        let layers = self.client.layers.clone();
        let transport = self.transport(&init, &deadline)?;
        let sent = Wait::of(layers::run(layers, &transport, &self.address.url, &init)).await;
        let response =
            sent.map_err(|thrown| self.refusal(&init).unwrap_or_else(|| self.failure(&thrown)))?;
        let reply = self.head(&response)?;
        if self.spec.flag("unread") {
            reply.put("data", &response);
        } else {
            // These describe a body that isn't sent.
            let is_bodiless = self.method == "HEAD" || reply.number_or("status", 0.0) == 304.0;
            let total = declared_size(&reply)?.filter(|_| !is_bodiless);
            let on_size = |size| self.received(size, total);
            let body =
                read_body(&response, &on_size).await.map_err(|thrown| self.failure(&thrown))?;
            let size = body.length();
            self.received(size, Some(size))?;
            reply.put("data", &body);
        }
        aborter.release();
        Ok(reply.into())
    }

    /// The function at the end of the `use` chain.
    fn transport(self: &Rc<Self>, init: &Value, deadline: &Rc<Deadline>) -> Fallible {
        if let Some(injected) = self.client.setting(&self.spec, "fetch") {
            return Ok(injected.clone());
        }
        let has_upload = self.body.value.is_some() && !self.body.is_stream;
        let is_large = |body| durable::is_worth_following(body, &self.spec);
        let is_followed = self.progress.is_some()
            || (self.durable.is_some() && self.body.value.as_ref().is_some_and(is_large));
        if is_followed && has_upload && upload::can_send(init)? {
            let (call, deadline) = (Rc::downgrade(self), Rc::downgrade(deadline));
            return Ok(function(move |url, init, _| match call.upgrade() {
                Some(call) => call.upload(url, init, &deadline),
                None => global("fetch").call(&[&url, &init]),
            }));
        }
        Some(global("fetch")).filter(Value::is_function).ok_or_else(|| {
            type_error("http: there is no global fetch here; pass one as the option \"fetch\"", &[])
        })
    }

    fn upload(self: Rc<Self>, url: Value, init: Value, deadline: &Weak<Deadline>) -> Fallible {
        let job = self.client.instance.jobs.add(&self.store, &[]);
        let follow = |direction| {
            let (call, job, deadline) = (self.clone(), job.clone(), deadline.clone());
            Callback::unary(move |event| {
                let event = Record::ours(event);
                let total =
                    Some(event.number_or("total", 0.0)).filter(|_| event.flag("lengthComputable"));
                let loaded = event.number_or("loaded", 0.0);
                match direction {
                    Direction::Upload => {
                        if let Some(deadline) =
                            deadline.upgrade().filter(|_| call.durable.is_some())
                        {
                            call.set_deadline(&deadline, Some(loaded) != total);
                        }
                        call.report(direction, loaded, total);
                    }
                    Direction::Download => {
                        call.received(loaded, total).unwrap_or_else(|over| job.abort(over))
                    }
                }
            })
        };
        job.promise(Box::pin(upload::send(
            url,
            init,
            follow(Direction::Upload),
            follow(Direction::Download),
        )))
    }

    fn head(&self, response: &Value) -> Fallible<Record> {
        let guess = || Some(if response.get("ok").ok()?.as_bool()? { 200.0 } else { 500.0 });
        let Some(status) = response.get("status")?.as_number().or_else(guess) else {
            let template =
                "http: \"fetch\" and each function of \"use\" must give a Response; got {}";
            return Err(type_error(template, &[&describe(response)]));
        };
        Ok(Record::new()
            .with_number("status", status)
            .with("statusText", &response.get("statusText")?)
            .with("headers", &headers_of(response)?.into())
            .with(
                "url",
                &Some(response.get("url")?)
                    .filter(Value::is_truthy)
                    .unwrap_or_else(|| self.address.url.clone()),
            ))
    }

    fn received(&self, size: f64, total: Option<f64>) -> Fallible<()> {
        let limit = self.client.options.number_or("maxBodySize", 128.0 * 1024.0 * 1024.0);
        if size.max(total.unwrap_or(0.0)) > limit {
            let template = "The response to {} is over {} bytes. If that is meant, raise the option \
                            \"maxBodySize\".";
            return Err(error("LimitError", template, &[&self.label(), &limit.into()]));
        }
        self.report(Direction::Download, size, total);
        Ok(())
    }

    /// The outbox would try for ever to send what the browser won't.
    fn refusal(&self, init: &Record) -> Option<Value> {
        self.durable.as_ref().filter(|_| self.client.setting(&self.spec, "fetch").is_none())?;
        let reason =
            plain_error(&durable::refusal(&self.address.url, init).err()?).field("message");
        Some(type_error("{} can't be sent: {}", &[&self.label(), &reason]))
    }

    fn failure(&self, thrown: &Value) -> Value {
        let plain = plain_error(thrown);
        if plain.field("name").is("LimitError") {
            return thrown.clone();
        }
        // Node says only "fetch failed", and keeps the reason in `cause`.
        let cause = thrown.get("cause").ok().and_then(Value::present);
        let reason = cause.map_or(plain, |cause| plain_error(&cause)).field("message");
        let failure = if self.address.standing.is_adrift
            && self.client.setting(&self.spec, "fetch").is_none()
        {
            let template = "{} failed: {}. With no page, a URL must be absolute; set \"baseUrl\".";
            type_error(template, &[&self.label(), &reason])
        } else {
            error("NetworkError", "{} failed: {}", &[&self.label(), &reason])
        };
        Record::ours(failure).with("cause", thrown).into()
    }
}

/// The size of the body that we will read, which a compressed response doesn't declare.
fn declared_size(reply: &Record) -> Fallible<Option<f64>> {
    let headers = reply.field("headers");
    match headers.get("content-length")?.as_string() {
        Some(length) if !headers.get("content-encoding")?.is_truthy() => {
            Ok(content_length(&length))
        }
        _ => Ok(None),
    }
}

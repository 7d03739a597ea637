//! One trip to the server: through the functions of `use` to `fetch`, and the bytes back.

use super::{Answer, Layer, Stale};
use crate::host::fetch::{self, Aborter, Init};
use crate::host::{Wait, function, response::Response, upload};
use crate::http::{
    address::Reach,
    durable,
    headers::Headers,
    hooks,
    message::{Call, Failure, Outcome, Reply, Request, Transfer},
    spec::Options,
};
use crate::kernel::{Instance, options::describe, plain_error, scan::whole_number};
use crate::prelude::*;

pub struct Transport {
    instance: Rc<Instance>,
    fetch: Option<Value>,
    hooks: Rc<[Value]>,
    max_body_size: f64,
    /// The last request's headers. The next mostly has the same, and a copy is cheap.
    last_headers: Cell<Option<(Headers, Value)>>,
}

impl Transport {
    pub fn new(instance: Rc<Instance>, options: &Options) -> Rc<Self> {
        let (fetch, hooks) = (options.fetch.clone(), options.r#use.as_slice().into());
        Rc::new(Self {
            instance,
            fetch,
            hooks,
            max_body_size: options.max_body_size,
            last_headers: Cell::new(None),
        })
    }

    async fn trip(self: Rc<Self>, request: Request) -> Outcome {
        let (call, aborter) = (&request.call, Aborter::new());
        let init = init_of(&request, self.record_of(&request.headers)?.into(), aborter.signal()?)?;
        let sent =
            hooks::run(self.hooks.clone(), &self.sender(&request)?, &call.address.url, &init);
        let response = match Wait::of(sent).await {
            Ok(response) => Response::of(response),
            Err(thrown) => {
                return Err(self
                    .refusal(call, &init)
                    .unwrap_or_else(|| self.failure(call, &thrown)));
            }
        };
        let mut reply = head_of(call, &response)?;
        if call.spec.unread {
            reply.retry_in = Some(response.number_or("retryIn", -1.0)).filter(|wait| *wait >= 0.0);
            reply.data = response.into();
        } else {
            let total = declared_size(call, &reply);
            let on_size = |size| self.received(&request, size, total);
            reply.data = response.read(&on_size).await.map_err(|it| self.failure(call, &it))?;
            reply.size = reply.data.length();
            self.received(&request, reply.size, Some(reply.size))?;
        }
        aborter.release();
        Ok(reply.into())
    }

    fn record_of(&self, headers: &Headers) -> Fallible<Record> {
        let last = self.last_headers.take().filter(|last| last.0.as_str() == headers.as_str());
        let last = last.unwrap_or_else(|| (headers.clone(), headers.to_value()));
        let copy = Record::spread(&last.1);
        self.last_headers.set(Some(last));
        copy
    }

    fn injected<'a>(&'a self, call: &'a Call) -> Option<&'a Value> {
        call.spec.fetch.as_ref().or(self.fetch.as_ref())
    }

    /// The function at the end of the `use` chain.
    fn sender(self: &Rc<Self>, request: &Request) -> Fallible {
        let call = &request.call;
        if let Some(injected) = self.injected(call) {
            return Ok(injected.clone());
        }
        let is_worth_following = |body: &Value| {
            call.durable.is_none() || durable::is_worth_following(body, call.spec.init.is_some())
        };
        if request.on_transfer.is_none()
            || call.body.is_stream
            || !call.body.value.as_ref().is_some_and(is_worth_following)
        {
            return global_fetch();
        }
        // The function lives until it is collected, and must not keep a login alive for so long.
        let (own, request) = (self.clone(), Request { login: None, ..request.clone() });
        // Decided last, since the functions of `use` may change `init`.
        Ok(function(move |url, init, _| match upload::can_send(&init)? {
            true => own.clone().upload(request.clone(), url, init),
            false => global_fetch()?.call(&[&url, &init]),
        }))
    }

    fn upload(self: Rc<Self>, request: Request, url: Value, init: Value) -> Fallible {
        let job = self.instance.jobs.add(&request.call.store, &[]);
        let own_job = job.clone();
        let on_progress = move |is_upload, loaded, total| match is_upload {
            true => report(&request, Transfer { is_upload, loaded, total }),
            false => self.received(&request, loaded, total).unwrap_or_else(|it| own_job.abort(it)),
        };
        job.promise(Box::pin(upload::send(url, init, Rc::new(on_progress))))
    }

    fn received(&self, request: &Request, loaded: f64, total: Option<f64>) -> Fallible<()> {
        if loaded.max(total.unwrap_or(0.0)) > self.max_body_size {
            let template = "The response to {} is over {} bytes. If that is meant, raise the option \
                            \"maxBodySize\".";
            let limit = self.max_body_size.into();
            return Err(error("LimitError", template, &[&request.call.label(), &limit]));
        }
        report(request, Transfer { is_upload: false, loaded, total });
        Ok(())
    }

    /// The outbox would try for ever to send what the browser won't.
    fn refusal(&self, call: &Call, init: &Record) -> Option<Failure> {
        let durable = call.durable.as_ref().filter(|_| self.injected(call).is_none())?;
        let refused = durable.refusal.evaluate(&[&call.address.url, init]).err()?;
        let reason = plain_error(&refused).field("message");
        Some(type_error("{} can't be sent: {}", &[&call.label(), &reason]).into())
    }

    fn failure(&self, call: &Call, thrown: &Value) -> Failure {
        let plain = plain_error(thrown);
        if plain.field("name").is("LimitError") {
            return thrown.clone().into();
        }
        // Node says only "fetch failed", and keeps the reason in `cause`.
        let cause = thrown.get("cause").ok().and_then(Value::present);
        let reason = cause.map_or(plain, |cause| plain_error(&cause)).field("message");
        let caused = |error| Record::ours(error).with("cause", thrown).into();
        if call.address.reach == Reach::Adrift && self.injected(call).is_none() {
            let template = "{} failed: {}. With no page, a URL must be absolute; set \"baseUrl\".";
            return Failure::Final(caused(type_error(template, &[&call.label(), &reason])));
        }
        Failure::Unanswered(caused(error(
            "NetworkError",
            "{} failed: {}",
            &[&call.label(), &reason],
        )))
    }
}

impl Layer for Transport {
    fn send(self: Rc<Self>, request: Request) -> Answer {
        Box::pin(self.trip(request))
    }

    fn invalidate(&self, _: &Stale) {}
}

fn global_fetch() -> Fallible {
    fetch::current().ok_or_else(|| {
        type_error("http: there is no global fetch here; pass one as the option \"fetch\"", &[])
    })
}

fn report(request: &Request, transfer: Transfer) {
    if let Some(on_transfer) = &request.on_transfer {
        on_transfer(transfer);
    }
}

fn init_of(request: &Request, headers: Value, signal: Value) -> Fallible<Record> {
    let call = &request.call;
    let init = Init {
        more: call.spec.init.as_ref(),
        method: &call.method,
        headers,
        credentials: call.credentials,
        body: call.body.value.as_ref(),
        is_stream: call.body.is_stream,
        revalidates: request.wants_news,
        signal,
    };
    init.to_record()
}

fn head_of(call: &Call, response: &Response) -> Fallible<Box<Reply>> {
    let Some(head) = response.head()? else {
        let template = "http: \"fetch\" and each function of \"use\" must give a Response; got {}";
        return Err(type_error(template, &[&describe(response)]));
    };
    Ok(Box::new(Reply {
        status: head.status,
        source: Value::clone(response),
        url: call.address.url.clone(),
        is_redirected: call.ttl.is_some() && response.is_redirected(),
        headers: Headers::received(&head.headers),
        ..Reply::default()
    }))
}

/// The size of the body that we will read, which a compressed response doesn't declare.
fn declared_size(call: &Call, reply: &Reply) -> Option<f64> {
    // These describe a body that isn't sent.
    let is_bodiless = call.method == "HEAD" || [204.0, 205.0, 304.0].contains(&reply.status);
    let is_plain = reply.headers.text("content-encoding").is_empty();
    whole_number(reply.headers.get("content-length").filter(|_| is_plain && !is_bodiless)?)
}

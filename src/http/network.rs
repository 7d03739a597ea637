//! The real network under [`Transport`](super::layers::Transport): the functions of `use`, and then
//! `fetch`.

use super::{
    address::Reach,
    durable,
    headers::Headers,
    hooks,
    layers::{Exchange, Network},
    message::{Call, Failure, Reply, Request, Transfer},
    spec::Options,
};
use crate::host::fetch::{self, Aborter, Init};
use crate::host::{Wait, function, response::Reading, response::Response, upload};
use crate::kernel::{Instance, options::describe, reason_of};
use crate::prelude::*;

pub struct Fetch {
    instance: Rc<Instance>,
    fetch: Option<Value>,
    hooks: Rc<[Value]>,
    /// The last request's headers. The next mostly has the same, and a copy is cheap.
    last_headers: Cell<Option<(Headers, Value)>>,
}

pub struct Fetching {
    aborter: Option<Aborter>,
    is_injected: bool,
    init: Record,
    /// What the call gave, until it is awaited.
    sent: Option<Fallible>,
    /// `None` until the head has come.
    body: Option<Reading>,
}

impl Network for Fetch {
    type Exchange = Fetching;

    #[inline(never)]
    fn open(self: &Rc<Self>, request: &Request) -> Fallible<Fetching> {
        let (call, aborter) = (&request.call, Aborter::new());
        let init = init_of(request, self.record_of(&request.headers)?.into(), aborter.signal()?)?;
        let injected = call.spec.fetch.as_ref().or(self.fetch.as_ref());
        let last = injected.map_or_else(|| self.sender(request), |it| Ok(it.clone()))?;
        let sent = Some(hooks::run(self.hooks.clone(), &last, &call.address.url, &init));
        Ok(Fetching {
            aborter: Some(aborter),
            is_injected: injected.is_some(),
            init,
            sent,
            body: None,
        })
    }
}

impl Fetch {
    pub fn new(instance: Rc<Instance>, options: &Options) -> Rc<Self> {
        let (fetch, hooks) = (options.fetch.clone(), options.r#use.as_slice().into());
        Rc::new(Self { instance, fetch, hooks, last_headers: Cell::new(None) })
    }

    fn record_of(&self, headers: &Headers) -> Fallible<Record> {
        let last = self.last_headers.take().filter(|last| last.0.as_str() == headers.as_str());
        let last = last.unwrap_or_else(|| (headers.clone(), headers.to_value()));
        let copy = Record::spread(&last.1);
        self.last_headers.set(Some(last));
        copy
    }

    /// The function at the end of the `use` chain.
    fn sender(&self, request: &Request) -> Fallible {
        let call = &request.call;
        let is_worth_following = |body: &Value| {
            call.durable.is_none() || durable::is_worth_following(body, call.spec.init.is_some())
        };
        // `XMLHttpRequest` would hold a stream's messages back until its end.
        if request.on_transfer.is_none()
            || request.stream.is_some()
            || call.body.is_stream
            || !call.body.value.as_ref().is_some_and(is_worth_following)
        {
            return global_fetch();
        }
        // The function lives until it is collected, and must not keep a login alive for so long.
        let (instance, request) =
            (self.instance.clone(), Request { login: None, ..request.clone() });
        // Decided last, since the functions of `use` may change `init`.
        Ok(function(move |url, init, _| match upload::can_send(&init)? {
            true => upload(&instance, request.clone(), url, init),
            false => global_fetch()?.call(&[&url, &init]),
        }))
    }
}

fn upload(instance: &Instance, request: Request, url: Value, init: Value) -> Fallible {
    let job = instance.jobs.add(&request.call.store, &[]);
    let own_job = job.clone();
    let on_progress = move |is_upload, loaded, total| {
        if let Err(failure) = request.received(Transfer { is_upload, loaded, total }) {
            own_job.abort(failure.into_error(&request.call));
        }
    };
    job.promise(Box::pin(upload::send(url, init, Rc::new(on_progress))))
}

impl Exchange for Fetching {
    fn arrival(&mut self) -> Wait {
        Wait::of(match &mut self.body {
            Some(body) => body.ask(),
            None => self.sent.take().unwrap_or(Ok(Value::default())),
        })
    }

    fn failure(&self, call: &Call, thrown: &Value) -> Failure {
        // The outbox would try for ever to send what the browser won't.
        if let Some(durable) = &call.durable
            && !self.is_injected
            && self.body.is_none()
            && let Err(refused) = durable.refusal.evaluate(&[&call.address.url, &self.init])
        {
            return call.error("TypeError", "{} can't be sent: {}", &reason_of(&refused)).into();
        }
        if Record::ours(thrown.clone()).field("name").is("LimitError") {
            return thrown.clone().into();
        }
        // Node says only "fetch failed", and keeps the reason in `cause`.
        let cause = thrown.get("cause").ok().and_then(Value::present);
        let reason = reason_of(cause.as_ref().unwrap_or(thrown));
        let caused = |name, template| {
            Record::ours(call.error(name, template, &reason)).with("cause", thrown).into()
        };
        if call.address.reach == Reach::Adrift && !self.is_injected {
            let template = "{} failed: {}. With no page, a URL must be absolute; set \"baseUrl\".";
            return Failure::Final(caused("TypeError", template));
        }
        Failure::Unanswered(caused("NetworkError", "{} failed: {}"))
    }

    fn head(&mut self, call: &Call, arrived: Value) -> Fallible<Box<Reply>> {
        let response = Response::of(arrived);
        let Some(head) = response.head()? else {
            let template =
                "http: \"fetch\" and each function of \"use\" must give a Response; got {}";
            return Err(type_error(template, &[&describe(&response)]));
        };
        let mut reply = Box::new(Reply {
            status: head.status,
            source: Value::clone(&response),
            url: call.address.url.clone(),
            is_redirected: call.ttl.is_some() && response.is_redirected(),
            headers: Headers::received(&head.headers),
            ..Reply::default()
        });
        if call.spec.unread {
            reply.retry_in = Some(response.number_or("retryIn", -1.0)).filter(|wait| *wait >= 0.0);
            reply.data = reply.source.clone();
        }
        self.body = Some(Reading::of(response));
        Ok(reply)
    }

    fn keep(&mut self, arrived: Value) -> Fallible<Option<f64>> {
        self.body.as_mut().map_or(Ok(None), |body| body.keep(arrived))
    }

    fn take_text(&mut self) -> Fallible<String> {
        self.body.as_mut().map_or(Ok(String::new()), Reading::take_text)
    }

    fn take_bytes(&mut self) -> Fallible {
        self.body.as_mut().map_or(Ok(Value::default()), Reading::take_bytes)
    }

    fn release(&mut self) {
        self.aborter.take().into_iter().for_each(Aborter::release);
    }
}

fn global_fetch() -> Fallible {
    fetch::current().ok_or_else(|| {
        type_error("http: there is no global fetch here; pass one as the option \"fetch\"", &[])
    })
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
        // Chromium holds a second request for a URL back while the first is writing to its cache.
        cache: match call.spec.stream && call.address.is_in_page() {
            true => Some("no-store"),
            false => request.wants_news.then_some("no-cache"),
        },
        signal,
    };
    init.to_record()
}

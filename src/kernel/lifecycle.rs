//! The lifecycle of `createAsyncThunk`: `pending`, then exactly one of `fulfilled` and `rejected`.

use super::options::expect_name;
use super::{Instance, Job, Store, Work};
use crate::host::{Deferred, Local, clock, fill, function, microtask, step};
use crate::prelude::*;
use core::cell::OnceCell;

pub struct Lifecycle {
    pub instance: Rc<Instance>,
    pub store: Store,
    pub name: Value,
    pub id: Value,
    arg: Value,
    /// What the work wants in the last action's `meta`.
    pub meta: Record,
    /// The payload of `rejected`.
    pub failure_payload: Cell<Value>,
    /// What the caller wants in the `meta` of every action.
    pub shared_meta: OnceCell<Record>,
    /// Makes the actions without dispatching them.
    pub is_silent: Cell<bool>,
}

impl Lifecycle {
    pub fn new(instance: &Rc<Instance>, store: &Store, name: &Value, arg: Value) -> Rc<Self> {
        Self::with_id(instance, store, name, arg, unique_id())
    }

    /// The lifecycle of a command, and its spec, still to be read. Bad input is to fail the
    /// lifecycle, which goes under the command's own type if its name is the fault.
    #[inline(never)]
    pub fn of_command(
        instance: &Rc<Instance>,
        owner: &'static str,
        store: &Store,
        action: &Value,
    ) -> (Rc<Self>, Fallible) {
        let spec = action.get("meta").and_then(|meta| meta.get("arg"));
        let arg = spec.as_ref().ok().and_then(|spec| spec.get("arg").ok());
        let name = action.get("payload").and_then(|name| expect_name(owner, &name).map(|()| name));
        let (name, spec) = match name {
            Ok(name) => (name, spec),
            Err(fault) => (action.get("type").unwrap_or_default(), Err(fault)),
        };
        (Self::new(instance, store, &name, arg.unwrap_or_default()), spec)
    }

    pub fn with_id(
        instance: &Rc<Instance>,
        store: &Store,
        name: &Value,
        arg: Value,
        id: Value,
    ) -> Rc<Self> {
        Rc::new(Self {
            instance: instance.clone(),
            store: store.clone(),
            name: name.clone(),
            id,
            arg,
            meta: Record::new(),
            failure_payload: Cell::default(),
            shared_meta: OnceCell::new(),
            is_silent: Cell::new(false),
        })
    }

    /// The job to [`run`](Self::run) the work in. `abort` actions find it by name or by id.
    pub fn job(&self) -> Job {
        self.instance.jobs.add(&self.store, &[&self.name, &self.id])
    }

    /// Dispatches `pending`, starts `work`, and dispatches its end, which never comes before
    /// `dispatch` has returned unless the job is aborted. Returns the promise for the caller.
    #[inline(never)]
    pub fn run(self: &Rc<Self>, job: &Job, work: Work) -> Fallible {
        let deferred = Deferred::new()?;
        let promise = Record::ours(deferred.promise.clone());
        let abort = job.abort_function();
        promise.put("abort", abort.function());
        promise.put("unwrap", &UNWRAP.bind(&promise)?);
        promise.put("requestId", &self.id);
        promise.put("arg", &self.arg);

        self.begin();
        let has_returned = Rc::new(Cell::new(false));
        let (lifecycle, is_later) = (self.clone(), has_returned.clone());
        let instance = self.instance.clone();
        let work = async move {
            instance.alive()?;
            let outcome = work.await;
            if !is_later.get() {
                microtask().await?;
            }
            outcome
        };
        job.start(Box::pin(work), move |outcome| {
            drop(abort);
            deferred.settle(Ok(lifecycle.end(outcome)));
        });
        has_returned.set(true);
        Ok(promise.into())
    }

    pub fn begin(&self) {
        let pending = self.step("pending", Value::undefined(), Value::undefined());
        self.emit(&pending);
    }

    /// Dispatches the last action and returns it. A reducer that throws on it is the app's error:
    /// it is reported, and the outcome stands.
    pub fn end(&self, outcome: Fallible) -> Value {
        let meta = &self.meta;
        let last = match outcome {
            Ok(payload) => self.step("fulfilled", &payload, meta),
            Err(thrown) => {
                let error = plain_error(&thrown);
                meta.put("aborted", &error.field("name").is("AbortError").into());
                let payload = self.failure_payload.take();
                if payload.is_truthy() {
                    meta.put("rejectedWithValue", &true.into());
                }
                self.step("rejected", &payload, meta).with("error", &error)
            }
        };
        self.emit(&last);
        last.into()
    }

    /// Spreads a response, or the one that an error carries, over the last action.
    pub fn conclude(&self, outcome: Fallible) -> Fallible {
        let response = match &outcome {
            Ok(response) => response.clone(),
            Err(failure) => failure.get("response")?,
        };
        if let Some(status) = response.get("status")?.present() {
            self.note_answer(
                &status,
                &response.get("headers")?,
                response.get("cached")?.is_truthy(),
            );
        }
        let data = response.get("data")?;
        outcome.map(|_| data.clone()).inspect_err(|_| self.failure_payload.set(data))
    }

    pub fn note_answer(&self, status: &Value, headers: &Value, is_cached: bool) {
        self.meta.put("status", status);
        self.meta.put("headers", headers);
        if is_cached {
            self.meta.put("cached", &true.into());
        }
    }

    /// Dispatches `<name>/<event>`, such as progress. Without a `requestStatus`, no matcher takes it
    /// for a start or an end.
    pub fn notify(&self, event: &'static str, payload: &Value) {
        self.notify_with(event, payload, &Record::new());
    }

    pub fn notify_with(&self, event: &'static str, payload: &Value, meta: &Record) {
        self.emit(&self.action(event, payload, meta));
    }

    fn emit(&self, action: &Value) {
        if !self.is_silent.get() {
            self.instance.emit(&self.store, action);
        }
    }

    fn step(&self, status: &'static str, payload: &Value, meta: &Value) -> Record {
        let whole = self.with_shared(meta);
        let meta = whole.as_deref().unwrap_or(meta);
        let (status, id, arg) = (text(status), &self.id, &self.arg);
        let action_type = fill("{}/{}", &[&self.name, status]);
        Record::ours(step(&action_type, payload, meta, status, id, arg).unwrap_or_default())
    }

    fn with_shared(&self, meta: &Value) -> Option<Record> {
        Record::copy(self.shared_meta.get()?).ok()?.merge(meta).ok()
    }

    fn action(&self, suffix: &'static str, payload: &Value, meta: &Record) -> Record {
        meta.put("requestId", &self.id);
        meta.put("arg", &self.arg);
        let whole = self.with_shared(meta);
        let meta = whole.as_ref().unwrap_or(meta);
        Record::action(&fill("{}/{}", &[&self.name, text(suffix)]), payload).with("meta", meta)
    }
}

/// `{name, message}` as strings, whatever was thrown, and its `code` if that is a string.
pub fn plain_error(thrown: &Value) -> Record {
    let string =
        |name| thrown.get(name).ok().filter(|field| thrown.is_object() && field.is_string());
    let name = string("name").unwrap_or_else(|| text("Error").clone());
    // Plain data would otherwise read "[object Object]".
    let data = || Some(thrown).filter(|thrown| thrown.is_plain())?.to_json().ok()?.present();
    let message = string("message").or_else(data).unwrap_or_else(|| fill("{}", &[thrown]));
    let error = Record::new().with("name", &name).with("message", &message);
    string("code").iter().for_each(|code| error.put("code", code));
    error
}

/// The message of whatever was thrown.
#[inline(never)]
pub fn reason_of(thrown: &Value) -> Value {
    plain_error(thrown).field("message")
}

/// The error of a `rejected` action, with the `status` and `data` of the server's answer, if any.
pub fn rejection_of(rejected: &Value) -> Fallible {
    let error = rejected.get("error")?;
    let Some(status) = rejected.get("meta")?.get("status")?.present() else { return Ok(error) };
    // Hidden, so that it still equals the action's error.
    let error = Record::copy(&error)?.with_hidden("status", &status)?;
    error.with_hidden("data", &rejected.get("payload")?).map(Value::from)
}

/// Takes the promise of a last action, and gives its payload or throws its error.
static UNWRAP: Local<Value> = Local::new(|| {
    let unwrap_action = function(|last, _, _| match last.get("error")?.present() {
        Some(_) => Err(rejection_of(&last)?),
        None => last.get("payload"),
    });
    function(move |promise, _, _| promise.then(&unwrap_action))
});

/// Random per page, so that ids stay apart across tabs and reloads.
static ID_PREFIX: Local<Value> = Local::new(|| {
    let random = Value::from((clock::random() * 9e15) as u64 as f64);
    random.to_radix(36).unwrap_or_default()
});

static IDS_MADE: Local<Cell<f64>> = Local::new(Cell::default);

fn unique_id() -> Value {
    IDS_MADE.set(IDS_MADE.get() + 1.0);
    fill("{}-{}", &[&ID_PREFIX, &IDS_MADE.get().into()])
}

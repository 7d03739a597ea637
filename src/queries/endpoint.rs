//! The options of `queries`, of an endpoint and of a watcher, and the calls that endpoints make.

use super::keys::{self, Lookup};
use super::machine::Watcher;
use super::shape::Entities;
use crate::host::fill;
use crate::kernel::{Registry, options::*};
use crate::prelude::*;

const REFETCH: Kinds = BOOLEAN | OBJECT;

options! {
    pub struct Options {
        pub stale_after: f64 [DURATION] = 5_000.0,
        pub keep_for: f64 [DURATION] = 300_000.0,
        pub refetch: Value [REFETCH],
        pub endpoints: Vec<Value> [ARRAY | items(FUNCTION)],
        pub user: Option<Value> [FUNCTION],
        pub shared: Option<Value> [STRING],
        pub select: Option<Value> [FUNCTION],
        pub max_entries: f64 [COUNT] = 10_000.0,
        pub on_error: Option<Value> [FUNCTION],
    }

    pub struct EndpointOptions {
        pub shape: Value [OBJECT | ARRAY | FUNCTION],
        pub tags: Value [ARRAY | items(STRING) | FUNCTION],
        stale_after: Option<f64> [DURATION],
        keep_for: Option<f64> [DURATION],
        refetch: Value [REFETCH],
        pub optimistic: Option<Value> [FUNCTION],
        pub next_page: Option<Value> [FUNCTION],
    }

    struct WatchOptions {
        stale_after: Option<f64> [DURATION],
        refetch: Value [REFETCH],
        poll: f64 [DURATION | FALSE],
    }

    struct Refetch {
        focus: Option<bool> [BOOLEAN],
        reconnect: Option<bool> [BOOLEAN],
    }
}

/// `general`, with what more specific options say.
#[inline(never)]
fn refine(general: &Watcher, stale_after: Option<f64>, refetch: &Value) -> Fallible<Watcher> {
    let Refetch { focus, reconnect } = match refetch.as_bool() {
        None => Refetch::read(text("refetch"), refetch)?,
        both => Refetch { focus: both, reconnect: both },
    };
    Ok(Watcher {
        stale_after: stale_after.unwrap_or(general.stale_after),
        on_focus: focus.unwrap_or(general.on_focus),
        on_reconnect: reconnect.unwrap_or(general.on_reconnect),
        ..Watcher::default()
    })
}

pub struct Endpoint {
    pub name: Value,
    /// Of the keys of all its queries.
    prefix: Value,
    /// `{name, create, options}`; `undefined` for a plain request.
    origin: Record,
    pub options: EndpointOptions,
    pub keep_for: f64,
    watcher: Watcher,
    /// The result for a call of which nothing is known.
    pub unknown: Record,
}

impl Endpoint {
    pub fn watcher(&self, given: &Value) -> Fallible<Watcher> {
        let WatchOptions { stale_after, refetch, poll } = WatchOptions::read(text("watch"), given)?;
        Ok(Watcher { poll, ..refine(&self.watcher, stale_after, &refetch)? })
    }

    #[inline(never)]
    pub fn key(&self, arg: &Value) -> Fallible {
        Ok(self.prefix.followed_by(&keys::fingerprint(&self.name, arg, 0)?))
    }

    pub fn call(self: &Rc<Self>, arg: &Value) -> Fallible<Call> {
        Call::new(self.clone(), self.origin.field("create").call(&[arg])?)
    }
}

#[derive(Clone)]
pub struct Call {
    pub endpoint: Rc<Endpoint>,
    pub action: Value,
    pub spec: Record,
    pub arg: Value,
}

impl Call {
    fn new(endpoint: Rc<Endpoint>, action: Value) -> Fallible<Self> {
        let spec = Record::ours(action.get("meta")?.get("arg")?);
        Ok(Self { endpoint, action, arg: spec.field("arg"), spec })
    }

    pub fn key(&self) -> Fallible {
        self.endpoint.key(&self.arg)
    }

    /// The same call with real ids, and a temporary id in it that has none yet.
    #[inline(never)]
    pub fn with_real_ids(self, notes: Lookup) -> Fallible<(Self, Option<Value>)> {
        let (arg, unknown) = keys::with_real_ids(&self.arg, notes);
        let is_same = arg.is_same(&self.arg) || self.endpoint.origin.is_undefined();
        Ok((if is_same { self } else { self.endpoint.call(&arg)? }, unknown))
    }

    pub fn is_durable(&self) -> bool {
        self.spec.flag("durable")
    }
}

/// The endpoints and the kinds of entity that an instance has seen.
pub struct Catalogue {
    pub options: Options,
    pub entities: Entities,
    /// Goes up whenever an endpoint becomes known.
    pub version: Cell<u32>,
    endpoints: Registry<Endpoint>,
    watcher: Watcher,
}

impl Catalogue {
    pub fn new(given: &Value) -> Fallible<Self> {
        let options = Options::read(text("queries"), given)?;
        let always = Watcher { on_focus: true, on_reconnect: true, ..Watcher::default() };
        let watcher = refine(&always, Some(options.stale_after), &options.refetch)?;
        let (entities, version, endpoints) = Default::default();
        let catalogue = Self { options, entities, version, endpoints, watcher };
        catalogue.options.endpoints.iter().try_for_each(|creator| catalogue.learn(creator))?;
        Ok(catalogue)
    }

    pub fn learn(&self, creator: &Value) -> Fallible<()> {
        let Some(origin) = creator.get("oxide/origin")?.present() else {
            return Err(mismatch(
                text("queries"),
                "endpoints",
                text("endpoints or tasks"),
                creator,
            ));
        };
        self.endpoint(&origin.get("name")?, origin).map(drop)
    }

    pub fn named(&self, name: &Value) -> Option<Rc<Endpoint>> {
        self.endpoints.get(name).filter(|endpoint| !endpoint.origin.is_undefined())
    }

    fn endpoint(&self, name: &Value, origin: Value) -> Fallible<Rc<Endpoint>> {
        let known = self.endpoints.get(name);
        if let Some(known) = known.filter(|it| *it.origin == origin || origin.is_undefined()) {
            return Ok(known);
        }
        let options =
            EndpointOptions::read(&fill("endpoint {}", &[name]), &origin.get("options")?)?;
        self.entities.check(&options.shape, 0)?;
        let endpoint = Rc::new(Endpoint {
            name: name.clone(),
            prefix: keys::query_prefix(name),
            origin: Record::ours(origin),
            keep_for: options.keep_for.unwrap_or(self.options.keep_for),
            watcher: refine(&self.watcher, options.stale_after, &options.refetch)?,
            unknown: Record::new(),
            options,
        });
        self.endpoints.insert(name, &endpoint);
        self.version.set(self.version.get().wrapping_add(1));
        Ok(endpoint)
    }

    #[inline(never)]
    pub fn call(&self, action: &Value) -> Fallible<Call> {
        let (name, spec) = (action.get("payload")?, action.get("meta")?.get("arg")?);
        if !name.is_string() || !spec.is_object() {
            let expected = text("what an endpoint returns, such as posts(1)");
            return Err(mismatch(text("queries"), "call", expected, action));
        }
        let (endpoint, spec) =
            (self.endpoint(&name, spec.get("oxide/origin")?)?, Record::ours(spec));
        Ok(Call { endpoint, action: action.clone(), arg: spec.field("arg"), spec })
    }
}

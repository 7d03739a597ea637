//! Whether each server answers. Requests and probes decide; the browser's events only prompt a probe.

use super::machine::Witness;
use super::probe::{self, NETWORK_LOGIN, Probe, Sight};
use crate::host::{clock, function, url::Url};
use crate::http::Sender;
use crate::kernel::{Instance, Store, Task, options::mismatch};
use crate::prelude::*;

pub struct Server {
    /// `None` for the app's own.
    pub name: Option<Value>,
    /// A URL, a function, or `false`.
    probe: Value,
    pub is_online: Cell<bool>,
    /// Since a real request was last answered. A probe that passes while requests fail must not
    /// bring the next try any closer.
    failures: Cell<u32>,
    prober: RefCell<Option<Rc<Task>>>,
}

/// Hears whether a server whose status has changed is now online.
pub type OnChange = Rc<dyn Fn(bool)>;

/// One store's way to its servers.
pub struct Network {
    instance: Rc<Instance>,
    pub sender: Sender,
    /// See [`Sender::link`].
    link: Record,
    store: RefCell<Store>,
    /// The app's own comes first.
    pub servers: Vec<Rc<Server>>,
    on_change: RefCell<Option<OnChange>>,
}

/// Where a request went.
pub struct Target {
    pub url: Value,
    /// What `url` is relative to.
    pub base: Value,
}

impl Target {
    pub fn origin(&self) -> Option<Value> {
        Url::against(&self.url, &self.base).ok().map(|url| url.origin())
    }
}

fn origin_of(url: &Value) -> Option<Value> {
    Url::in_page(url).ok().map(|url| url.origin())
}

impl Server {
    fn new(name: Option<Value>, probe: Value) -> Rc<Self> {
        let (is_online, failures) = (Cell::new(true), Cell::new(0));
        Rc::new(Self { name, probe, is_online, failures, prober: RefCell::new(None) })
    }
}

impl Network {
    /// `probe` and `others` are the options `probe` and `servers`.
    pub fn new(
        instance: Rc<Instance>,
        sender: Sender,
        probe: Value,
        others: &Value,
    ) -> Fallible<Self> {
        let mut servers = Vec::from([Server::new(None, probe)]);
        for name in &others.keys()? {
            let url = others.at(name)?;
            if !url.is_string() || Url::absolute(&url).is_err() {
                return Err(mismatch(text("offline"), "servers", text("absolute URLs"), &url));
            }
            servers.push(Server::new(Some(name.clone()), url));
        }
        let (link, store) = (Record::new(), RefCell::new(Store(Value::default())));
        Ok(Self { instance, sender, link, store, servers, on_change: RefCell::new(None) })
    }

    pub fn start(self: &Rc<Self>, store: Store, on_change: OnChange) -> Fallible<()> {
        self.store.replace(store);
        self.on_change.replace(Some(on_change));
        let network = Rc::downgrade(self);
        let on_contact = function(move |url, was_answered, _| {
            if let Some(network) = network.upgrade() {
                network.note(&origin_of(&url), was_answered.is_truthy());
            }
            Ok(Value::default())
        });
        self.link.put("onContact", &on_contact);
        self.sender.link(&self.link)
    }

    pub fn stop(&self) {
        self.link.put("onContact", Value::undefined());
        self.on_change.take();
        self.servers.iter().for_each(|server| drop(server.prober.take()));
        self.store.replace(Store(Value::default()));
    }

    pub fn store(&self) -> Store {
        self.store.borrow().clone()
    }

    /// The option `auth.token` of `http`.
    pub fn token_selector(&self) -> Option<Value> {
        self.link.given("token")
    }

    /// `state.user.id` throws once a logout has set `user` to null.
    pub fn select(&self, selector: &Value) -> Option<Value> {
        let found = self.store().state().and_then(|state| selector.call(&[&state]));
        found.ok().filter(|found| found.is_truthy() || found.as_number() == Some(0.0))
    }

    pub fn token(&self) -> Option<Value> {
        self.select(&self.token_selector()?)
    }

    /// Probes every server now.
    pub fn check(self: &Rc<Self>) {
        for server in self.servers.iter().filter(|_| !self.store().is_undefined()) {
            self.start_probing(server, true);
        }
    }

    fn servers_at(&self, origin: &Option<Value>) -> Vec<Rc<Server>> {
        let own = self.link.field("baseUrl");
        let is_there = |it: &&Rc<Server>| {
            *origin == origin_of(if it.name.is_some() { &it.probe } else { &own })
        };
        self.servers.iter().filter(is_there).cloned().gather()
    }

    /// After a real request.
    pub fn note(self: &Rc<Self>, origin: &Option<Value>, was_answered: bool) {
        for server in &self.servers_at(origin) {
            if was_answered {
                server.failures.set(0);
            }
            self.mark(server, was_answered);
        }
    }

    /// Then an answer is no news.
    pub fn is_all_well(&self) -> bool {
        self.servers.iter().all(|server| server.is_online.get() && server.failures.get() == 0)
    }

    fn mark(self: &Rc<Self>, server: &Rc<Server>, is_online: bool) {
        let has_changed = server.is_online.replace(is_online) != is_online;
        if is_online {
            server.prober.take();
        } else if server.prober.borrow().is_none() {
            self.start_probing(server, false);
        }
        let on_change = self.on_change.borrow().clone();
        if let Some(on_change) = on_change.filter(|_| has_changed) {
            on_change(is_online);
        }
    }

    fn start_probing(self: &Rc<Self>, server: &Rc<Server>, mut is_due: bool) {
        if server.probe.as_bool().is_some() || self.instance.alive().is_err() {
            return;
        }
        let task = Task::new();
        server.prober.replace(Some(task.clone()));
        let (network, server) = (self.clone(), server.clone());
        let work = async move {
            loop {
                if !core::mem::take(&mut is_due) {
                    server.failures.set(server.failures.get().saturating_add(1));
                    let backoff = network.sender.retry().backoff;
                    let wait = backoff.delay(server.failures.get(), clock::random());
                    network.instance.scheduler.sleep(wait).await?;
                }
                let is_online = network.is_reachable(&server).await;
                network.mark(&server, is_online);
                if is_online {
                    return Ok(Value::default());
                }
            }
        };
        task.start(Box::pin(work), None);
    }

    /// Any status is an answer.
    async fn is_reachable(&self, server: &Server) -> bool {
        match self.probe_of(server) {
            Some(probe) => probe.look().await != Sight::Nothing,
            None => probe::passes(&self.instance, &server.probe, probe::TIMEOUT).await,
        }
    }

    fn probe_of(&self, server: &Server) -> Option<Box<Probe<'_>>> {
        let url = Some(server.probe.clone()).filter(Value::is_string)?;
        let origin = match Url::absolute(&url) {
            Ok(url) => Some(url.origin()),
            Err(_) => origin_of(&self.link.field("baseUrl")),
        };
        Some(self.probe(url, None, origin))
    }

    fn probe(&self, url: Value, base: Option<Value>, origin: Option<Value>) -> Box<Probe<'_>> {
        Box::new(Probe { sender: &self.sender, store: self.store(), url, base, origin })
    }

    /// Asks the server of a request that has got no answer, and brings its status up to date.
    /// If `was_slow`, the request alone proves nothing of the server.
    pub async fn after_silence(self: &Rc<Self>, target: &Target, was_slow: bool) -> Witness {
        let origin = target.origin();
        let known = self.servers_at(&origin);
        let Some(server) = known.first().or(self.servers.first()) else { return Witness::Unclear };
        // While a server is offline, it is being probed already.
        let is_settled =
            server.probe.as_bool().is_some() || !known.iter().all(|it| it.is_online.get());
        let is_judged =
            !known.is_empty() && self.probe_of(server).is_none_or(|it| it.origin != origin);
        if is_settled || is_judged && !self.is_reachable(server).await {
            if !is_settled || !was_slow {
                self.note(&origin, false);
            }
            return Witness::Unclear;
        }
        // Only the request's own server can vouch for itself.
        let probe = self.probe_of(server).filter(|it| it.origin == origin).unwrap_or_else(|| {
            let url = target.url.split(text("?"), 1).and_then(|parts| parts.item(0));
            self.probe(url.unwrap_or_default(), Some(target.base.clone()), origin.clone())
        });
        match probe.look().await {
            Sight::Nothing if !is_judged => {
                self.note(&origin, false);
                Witness::Unclear
            }
            Sight::Status(NETWORK_LOGIN) | Sight::Html { is_redirected: true } => {
                Witness::Intercepted
            }
            Sight::Status(..500.0) | Sight::Html { .. } => Witness::Well,
            _ => Witness::Unclear,
        }
    }

    /// Asks whether the probe gets the `page` too that a request has got.
    pub async fn after_page(&self, target: &Target, page: &Value) -> Witness {
        let known = self.servers_at(&target.origin());
        let server = known.first().or(self.servers.first());
        let Some(server) = server.filter(|it| it.probe.as_bool().is_none()) else {
            return Witness::Unclear;
        };
        let is_intercepted = match self.probe_of(server) {
            Some(probe) => match probe.look().await {
                // A login page may have no label.
                Sight::Html { .. } | Sight::Status(200.0) => probe.gets(page).await,
                sight => sight == Sight::Status(NETWORK_LOGIN),
            },
            None => !self.is_reachable(server).await,
        };
        if is_intercepted { Witness::Intercepted } else { Witness::Unclear }
    }
}

//! Whether each server answers. Requests and probes decide; the browser's events only prompt a probe.

use super::Offline;
use crate::host::{Listener, function, global, page};
use crate::kernel::{Instance, Task, options::*};
use crate::prelude::*;

const PROBE_TIMEOUT: f64 = 10_000.0;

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

fn origin_of(url: &Value) -> Option<Value> {
    let base = page::base_url().ok()?.present().unwrap_or_else(|| text("http://a.invalid").clone());
    let url = global("URL").construct(&[url, &base]).ok()?;
    url.get("origin").ok()
}

/// Whether a check of the app's gives something truthy in time.
pub async fn passes(instance: &Instance, check: &Value, timeout: f64) -> bool {
    let (task, answer) = (Task::new(), check.call_async(&[]));
    let late = task.clone();
    let _timer = instance.scheduler.after(timeout, move || late.abort(Value::default()));
    task.start(Box::pin(answer), None);
    task.outcome().await.is_ok_and(|answer| answer.is_truthy())
}

impl Server {
    pub fn all(options: &Fields) -> Fallible<Vec<Rc<Self>>> {
        let probe = options.text_or("probe", "").clone();
        let mut servers = Vec::from([Self::new(None, probe)]);
        for name in options.field("servers").keys()? {
            let url = options.field("servers").at(&name)?;
            if !url.is_string() || global("URL").construct(&[&url]).is_err() {
                return Err(mismatch(text("offline"), "servers", text("absolute URLs"), &url));
            }
            servers.push(Self::new(Some(name), url));
        }
        Ok(servers)
    }

    fn new(name: Option<Value>, probe: Value) -> Rc<Self> {
        let (is_online, failures) = (Cell::new(true), Cell::new(0));
        Rc::new(Self { name, probe, is_online, failures, prober: RefCell::new(None) })
    }

    pub fn stop_probing(&self) {
        self.prober.take();
    }
}

impl Offline {
    pub fn follow_requests(self: &Rc<Self>) -> Fallible<()> {
        let offline = Rc::downgrade(self);
        let on_contact = function(move |url, was_answered, _| {
            if let Some(offline) = offline.upgrade() {
                offline.on_contact(&url, was_answered.is_truthy());
            }
            Ok(Value::default())
        });
        self.link.put("onContact", &on_contact);
        self.sender.link(&self.link)
    }

    pub fn follow_hints(self: &Rc<Self>) -> Vec<Listener> {
        if global("navigator").get("onLine").is_ok_and(|hint| hint.as_bool() == Some(false)) {
            self.check();
        }
        let offline = self.clone();
        let events = ["online", "offline"].map(|name| text(name).clone());
        page::listen(&events, Rc::new(move |_| offline.check()))
    }

    /// Probes every server now, and tries the outbox again.
    pub fn check(self: &Rc<Self>) {
        for server in self.servers.iter().filter(|_| !self.store().is_undefined()) {
            self.start_probing(server, true);
        }
        self.alarm.ring();
    }

    fn on_contact(self: &Rc<Self>, url: &Value, was_answered: bool) {
        let (origin, own) = (origin_of(url), self.link.field("baseUrl"));
        for server in &self.servers {
            if origin == origin_of(if server.name.is_some() { &server.probe } else { &own }) {
                if was_answered {
                    server.failures.set(0);
                }
                self.mark(server, was_answered);
            }
        }
    }

    fn mark(self: &Rc<Self>, server: &Rc<Server>, is_online: bool) {
        let has_changed = server.is_online.replace(is_online) != is_online;
        if is_online {
            server.stop_probing();
        } else if server.prober.borrow().is_none() {
            self.start_probing(server, false);
        }
        if has_changed {
            self.instance.check(self.publish(), Value::undefined());
            if is_online {
                self.alarm.ring();
            }
        }
    }

    fn start_probing(self: &Rc<Self>, server: &Rc<Server>, mut is_due: bool) {
        if server.probe.as_bool().is_some() || self.instance.alive().is_err() {
            return;
        }
        let task = Task::new();
        server.prober.replace(Some(task.clone()));
        let (offline, server) = (self.clone(), server.clone());
        let work = async move {
            loop {
                if !core::mem::take(&mut is_due) {
                    server.failures.set(server.failures.get().saturating_add(1));
                    let wait = offline.sender.after_silence(server.failures.get());
                    offline.instance.scheduler.sleep(wait).await?;
                }
                let is_online = offline.probe(&server).await;
                offline.mark(&server, is_online);
                if is_online {
                    return Ok(Value::default());
                }
            }
        };
        task.start(Box::pin(work), None);
    }

    /// Any status is an answer.
    async fn probe(&self, server: &Server) -> bool {
        if server.probe.is_function() {
            return passes(&self.instance, &server.probe, PROBE_TIMEOUT).await;
        }
        let (no, uncached) = (&false.into(), Record::new().with("cache", text("no-store")));
        let spec = Record::new().with("url", &server.probe).with("method", text("HEAD"));
        let spec = spec.with("auth", no).with("retry", no).with("init", &uncached);
        let spec = spec.with("unread", &true.into()).with_number("timeout", PROBE_TIMEOUT);
        let Ok(sent) = self.sender.send(&spec, &self.store()) else { return false };
        sent.await.is_ok()
    }
}

//! What the kinds of effect share.

use super::{flights::Flights, lanes::Lanes, services::Services};
use crate::host::{Map, function};
use crate::kernel::{Instance, Latest, Lifecycle, Listener, Store, Subscription};
use crate::prelude::*;

pub struct Effects {
    pub instance: Rc<Instance>,
    pub services: Rc<Services>,
    /// `(store, key, container)`, bound to the store for each task, so that a task costs no closure.
    pub find_service: Value,
    pub latest: Latest,
    pub lanes: Lanes,
    pub flights: Flights,
    /// Its keys are the promises of the open waits.
    pub waits: Map,
}

impl Effects {
    pub fn new(instance: Rc<Instance>, services: Services) -> Rc<Self> {
        let services = Rc::new(services);
        let finder = services.clone();
        let find = move |store, key, container| finder.find(&key, &container, &store);
        Rc::new(Self {
            instance,
            services,
            find_service: function(find),
            latest: Latest::default(),
            lanes: Lanes::default(),
            flights: Flights::default(),
            waits: Map::new(),
        })
    }

    /// What a task or a stream is called with.
    pub fn tools(&self, lifecycle: &Lifecycle, signal: &Value) -> Fallible {
        let store = &lifecycle.store;
        Ok(Record::new()
            .with("dispatch", &store.get("dispatch")?)
            .with("getState", &store.get("getState")?)
            .with("services", &self.services.all(store)?)
            .with("service", &self.find_service.bind(store)?)
            .with("requestId", &lifecycle.id)
            .with("signal", signal)
            .into())
    }

    /// Hears the actions that `pattern` names, or those it approves of if it is a predicate.
    pub fn listen(
        &self,
        pattern: &Value,
        what: &'static str,
        listener: Listener,
    ) -> Fallible<Vec<Subscription>> {
        if !pattern.is_function() || pattern.get("type")?.is_string() {
            return self.instance.listen_to(pattern, what, listener);
        }
        let pattern = pattern.clone();
        let filtered =
            move |store: &Store, action: &Value| match pattern.call(&[action])?.is_truthy() {
                true => listener(store, action),
                false => Ok(()),
            };
        Ok([self.instance.router.listen(None, Rc::new(filtered))].into())
    }
}

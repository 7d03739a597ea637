//! What the kinds of effect share.

use super::flow::{Flow, Root, kit};
use super::{flights::Flights, lanes::Lanes, services::Services};
use crate::host::{Map, function};
use crate::kernel::{Instance, Job, Latest, Lifecycle};
use crate::prelude::*;

pub struct Effects {
    pub instance: Rc<Instance>,
    pub services: Rc<Services>,
    /// `(store, key, container)`, bound to the store for each task, so that a task costs no closure.
    pub find_service: Value,
    kit: Record,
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
            kit: kit(&instance),
            instance,
            services,
            find_service: function(find),
            latest: Latest::default(),
            lanes: Lanes::default(),
            flights: Flights::default(),
            waits: Map::new(),
        })
    }

    /// The scope of a task or a stream. `on_end` isn't called if it is dropped first.
    pub fn root(
        &self,
        lifecycle: &Lifecycle,
        job: Job,
        on_end: Box<dyn Fn(Fallible)>,
    ) -> Fallible<Root> {
        let (instance, store) = (self.instance.clone(), lifecycle.store.clone());
        let shared = Record::new()
            .with("dispatch", &store.get("dispatch")?)
            .with("getState", &store.get("getState")?)
            .with("services", &self.services.all(&store)?)
            .with("service", &self.find_service.bind(&store)?)
            .with("requestId", &lifecycle.id);
        Ok(Root::new(Flow { instance, store, job, shared, kit: self.kit.clone() }, on_end))
    }
}

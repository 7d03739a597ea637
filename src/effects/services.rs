//! What tasks are injected with: fixed services, derived ones, and named containers.

use crate::host::{Map, fill};
use crate::kernel::options::*;
use crate::prelude::*;

pub struct Services {
    /// A map of services for each container's name; the default container's is `undefined`.
    containers: Map,
    derived: Map,
}

impl Services {
    pub fn new(fixed: &Value, containers: &Value, derived: &Value) -> Fallible<Self> {
        let services = Self { containers: Map::new(), derived: Map::new() };
        services.provide_all(fixed, Value::undefined())?;
        each_entry(containers, &|name, container| {
            expect(&fill("effects ({})", &[name]), "containers", container, OBJECT)?;
            services.provide_all(container, name)
        })?;
        each_entry(derived, &|name, derive| {
            services.derived.set(name, derive);
            expect(&fill("effects ({})", &[name]), "derived", derive, FUNCTION)
        })?;
        Ok(services)
    }

    fn provide_all(&self, given: &Value, container: &Value) -> Fallible<()> {
        each_entry(given, &|name, service| {
            self.provide(name, service, container);
            Ok(())
        })
    }

    pub fn provide(&self, key: &Value, service: &Value, container: &Value) {
        self.containers.nested_or_new(container).set(key, service);
        if container.is_undefined() {
            self.derived.delete(key);
        }
    }

    /// A derived service is made from the state as it is now.
    pub fn find(&self, key: &Value, container: &Value, store: &Value) -> Fallible {
        if let Some(derive) = self.derived.get(key).present().filter(|_| container.is_undefined()) {
            return derive.call(&[&store.state()?]);
        }
        if let Some(services) = self.containers.nested(container)
            && services.has(key)
        {
            return Ok(services.get(key));
        }
        let name = describe(&if key.is_function() { key.get("name")? } else { key.clone() });
        Err(match container.is_undefined() {
            true => type_error("There is no service {}", &[&name]),
            false => type_error(
                "There is no service {} in the container {}",
                &[&name, &describe(container)],
            ),
        })
    }

    /// The default container's services that have a name, and the derived ones.
    pub fn all(&self, store: &Value) -> Fallible {
        let all = Record::new();
        for map in self.containers.nested(Value::undefined()).iter().chain([&self.derived]) {
            for name in map.keys().iter().filter(|key| key.is_string()) {
                all.define(name, &self.find(name, Value::undefined(), store)?)?;
            }
        }
        Ok(all.into())
    }
}

fn each_entry(object: &Value, visit: &dyn Fn(&Value, &Value) -> Fallible<()>) -> Fallible<()> {
    object.keys()?.iter().try_for_each(|key| visit(key, &object.at(key)?))
}

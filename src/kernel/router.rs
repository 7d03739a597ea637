//! Decides which actions enter wasm, and who gets them.
//!
//! The shim reads `{types, rest, newest}`. `types` maps an action type to the number of its route;
//! `rest` is the route for all other types, set only while someone listens to everything. A
//! negative number is a command, which the engine takes instead of `next`. Listeners hear an action
//! after `next`; `newest` lets them skip an action that was on its way before they subscribed.

use super::{Store, chain::Chain, listeners::Listeners, reporter::Reporter, step_of};
use crate::host::{Key, Local, Map, Slots, to_return};
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

pub type Listener = Rc<dyn Hear>;
pub type Command = Rc<dyn Take>;

/// A closure. As a `dyn Fn`, each would also bring the code of `FnOnce`.
pub trait Hear {
    fn hear(&self, store: &Store, action: &Value) -> Fallible<()>;
}

impl<F: Fn(&Store, &Value) -> Fallible<()>> Hear for F {
    fn hear(&self, store: &Store, action: &Value) -> Fallible<()> {
        self(store, action)
    }
}

/// A closure, whose result is what `dispatch` returns.
pub trait Take {
    fn take(&self, store: &Store, action: &Value, next: &Value) -> Fallible;
}

impl<F: Fn(&Store, &Value, &Value) -> Fallible> Take for F {
    fn take(&self, store: &Store, action: &Value, next: &Value) -> Fallible {
        self(store, action, next)
    }
}

struct Route {
    router: Weak<Router>,
    /// `None` for the route of all types.
    action_type: Option<Rc<Value>>,
    listeners: RefCell<Listeners<Listener>>,
    command: RefCell<Option<Command>>,
}

static ROUTES: Local<Slots<Rc<Route>>> = Local::new(Slots::default);

pub struct Router {
    own: Weak<Self>,
    chain: Rc<Chain>,
    reporter: Rc<Reporter>,
    pub shared: Record,
    types: Map,
    rest: Key,
    newest: Cell<u64>,
}

/// Stops listening on drop.
#[must_use]
pub struct Subscription {
    route: Key,
    serial: u64,
}

impl Router {
    pub fn new(chain: Rc<Chain>, reporter: Rc<Reporter>) -> Rc<Self> {
        let types = Map::new();
        let shared = Record::new().with("types", types.as_value()).with("rest", Value::undefined());
        let shared = shared.with_number("newest", 0.0);
        Rc::new_cyclic(|own| {
            let rest = Route::insert(own, None);
            Self { own: own.clone(), chain, reporter, shared, types, rest, newest: Cell::new(0) }
        })
    }

    /// Hears the actions of one type, or all actions for `None`. Errors go to `onError`.
    #[inline(never)]
    pub fn listen(&self, action_type: Option<&Value>, listener: Listener) -> Subscription {
        let serial = self.newest.get() + 1;
        self.newest.set(serial);
        self.shared.put_number("newest", serial as f64);
        let key = match action_type {
            Some(action_type) => self.route_of(action_type),
            None => {
                self.shared.put_number("rest", self.rest.to_number());
                self.rest
            }
        };
        if let Some(route) = ROUTES.get(key) {
            route.listeners.borrow_mut().add(serial, listener);
        }
        Subscription { route: key, serial }
    }

    /// Takes the actions of one type out of the chain. What `command` throws reaches the caller.
    pub fn command(&self, action_type: &'static str, command: Command) {
        let key = self.route_of(text(action_type));
        self.types.set_number(text(action_type), -key.to_number());
        if let Some(route) = ROUTES.get(key) {
            route.command.replace(Some(command));
        }
    }

    /// Drops every listener. Commands stay, so that a late one still gets an answer.
    pub fn silence(&self) {
        for route in self.keys().into_iter().filter_map(|key| Some((key, ROUTES.get(key)?))) {
            let _dropped_after_the_borrow = route.1.listeners.take();
            self.close_if_unused(route.0, &route.1);
        }
    }

    /// Drops the commands too, and with them the engine's references to itself.
    pub fn dismantle(&self) {
        for key in self.keys() {
            ROUTES.remove(key);
        }
    }

    fn keys(&self) -> Vec<Key> {
        let mut keys: Vec<_> = self.types.keys().iter().filter_map(|each| self.find(each)).gather();
        keys.push(self.rest);
        keys
    }

    fn find(&self, action_type: &Value) -> Option<Key> {
        self.types.number(action_type).map(|number| Key::from_number(number.abs()))
    }

    fn route_of(&self, action_type: &Value) -> Key {
        self.find(action_type).unwrap_or_else(|| {
            let key = Route::insert(&self.own, Some(action_type));
            self.types.set_number(action_type, key.to_number());
            key
        })
    }

    fn close_if_unused(&self, key: Key, route: &Route) {
        if !route.listeners.borrow().is_empty() || route.command.borrow().is_some() {
            return;
        }
        match &route.action_type {
            None => self.shared.put("rest", Value::undefined()),
            Some(action_type) if ROUTES.remove(key).is_some() => self.types.vacate(action_type),
            Some(_) => {}
        }
    }
}

impl Route {
    fn insert(router: &Weak<Router>, action_type: Option<&Value>) -> Key {
        ROUTES.insert(Rc::new(Self {
            router: router.clone(),
            action_type: action_type.cloned().map(Rc::new),
            listeners: RefCell::default(),
            command: RefCell::new(None),
        }))
    }

    fn find(number: f64) -> Option<(Rc<Self>, Rc<Router>)> {
        let route = ROUTES.get(Key::from_number(number.abs()))?;
        let router = route.router.upgrade()?;
        Some((route, router))
    }

    fn after(&self, serial: u64) -> Option<(u64, Listener)> {
        self.listeners.borrow().after(serial)
    }
}

impl Subscription {
    /// Listens until the instance is disposed of.
    pub fn keep(self) {
        core::mem::forget(self);
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let Some((route, router)) = Route::find(self.route.to_number()) else { return };
        let _dropped_after_the_borrow = route.listeners.borrow_mut().remove(self.serial);
        router.close_if_unused(self.route, &route);
    }
}

/// Calls the listeners of the action's type and those of all types, oldest first.
/// `rest` is the router's `rest`, or 0: the type's own route may have closed during `next`.
#[wasm_bindgen]
pub fn hear(route: f64, rest: f64, newest: f64, action: Value, store: Value) {
    let Some((route, router)) = Route::find(route).or_else(|| Route::find(rest)) else { return };
    let rest = if rest == 0.0 { None } else { ROUTES.get(router.rest) };
    let store = Store(store);
    let _link = match router.chain.enter(&action, route.action_type.as_ref()) {
        Ok(link) => link,
        Err(overrun) => return overrun.report(&router.reporter, &action),
    };
    let mut heard = 0;
    loop {
        let mut next = route.after(heard);
        if let Some(general) = rest.as_ref().and_then(|rest| rest.after(heard))
            && next.as_ref().is_none_or(|own| general.0 < own.0)
        {
            next = Some(general);
        }
        let Some((serial, listener)) = next else { break };
        if serial > newest as u64 {
            break;
        }
        heard = serial;
        if let Err(error) = listener.hear(&store, &action) {
            router.reporter.report(&error, &action);
        }
    }
}

#[wasm_bindgen]
pub fn command(route: f64, action: Value, store: Value, next: Value) -> bool {
    to_return(take(route, action, store, next))
}

fn take(route: f64, action: Value, store: Value, next: Value) -> Fallible {
    let Some((route, router)) = Route::find(route) else { return next.call(&[&action]) };
    let Some(command) = route.command.borrow().clone() else { return next.call(&[&action]) };
    let _link = match router.chain.enter(&action, None) {
        Ok(link) => Some(link),
        // Work that started must be seen to end, and ends can't outnumber starts.
        Err(_) if is_end(&action) => None,
        Err(overrun) => return Err(overrun.error),
    };
    command.take(&Store(store), &action, &next)
}

fn is_end(action: &Value) -> bool {
    step_of(action).is_ok_and(|(status, _)| status.is("fulfilled") || status.is("rejected"))
}

//! One store's place at an outbox: who is logged in there, and the actions that it gets.

use super::cargo::{Label, name_of, outcome_of, summary, unpack};
use super::format::list;
use super::machine::{End, Owner, Pause, Row, Stay, select};
use super::network::Network;

use crate::kernel::{Instance, Lifecycle, Subscription, options::mismatch, savers::Savers};
use crate::prelude::*;

/// The queued requests and the failed ones.
pub type Lists = [Vec<Rc<Row>>; 2];

/// What the last `oxide/offline` said.
pub struct Shown {
    statuses: Vec<bool>,
    pause: Option<Pause>,
    lists: Lists,
}

pub struct Seat {
    pub instance: Rc<Instance>,
    pub network: Rc<Network>,
    pub ns: Value,
    /// The option `user`.
    pub select_user: Option<Value>,
    pub max_requests: f64,
    /// As last seen. It is up to date while there is a `watch`.
    pub user: RefCell<Owner>,
    pub watch: RefCell<Option<Subscription>>,
    pub shown: RefCell<Option<Shown>>,
}

impl Shown {
    /// The reducer's first state.
    pub fn initial(network: &Network) -> Self {
        Self {
            statuses: network.servers.iter().map(|_| true).gather(),
            pause: None,
            lists: Lists::default(),
        }
    }

    fn is(&self, other: &Self) -> bool {
        let is_same = |(own, other): (&Vec<Rc<Row>>, &Vec<Rc<Row>>)| {
            own.len() == other.len()
                && own.iter().zip(other).all(|(own, other)| Rc::ptr_eq(own, other))
        };
        (&self.statuses, self.pause) == (&other.statuses, other.pause)
            && self.lists.iter().zip(&other.lists).all(is_same)
    }
}

impl Seat {
    pub fn user_in_state(&self) -> Owner {
        match &self.select_user {
            Some(selector) => {
                let id =
                    self.network.select(selector).and_then(|id| name_of(&id.stringify().ok()?));
                id.map_or(Owner::Nobody, Owner::User)
            }
            None => self.network.token().map_or(Owner::Nobody, |_| Owner::Token),
        }
    }

    /// As text, every object would be the same user.
    pub fn check_user(&self) -> Fallible<()> {
        match self
            .select_user
            .as_ref()
            .and_then(|it| self.network.select(it))
            .filter(Value::is_object)
        {
            Some(id) => {
                Err(mismatch(text("offline"), "user(state)", text("a string or a number"), &id))
            }
            None => Ok(()),
        }
    }

    pub fn admits(&self, stay: &Stay) -> bool {
        stay.owner.admits(&self.user.borrow())
    }

    pub fn savers(&self) -> Savers {
        Savers::of(&self.network.store())
    }

    /// Dispatches the whole of the reducer's state, if any of it has changed.
    pub fn publish(&self, lists: &Lists, pause: Option<Pause>, is_read: bool) {
        let own = |rows| select(rows, &|row| self.admits(&row.stay));
        let statuses = self.network.servers.iter().map(|server| server.is_online.get()).gather();
        let shown = Shown { statuses, pause, lists: [own(&lists[0]), own(&lists[1])] };
        // Apps take the first action to say what is stored.
        let is_early = !is_read && shown.is(&Shown::initial(&self.network));
        if self.instance.alive().is_err()
            || is_early && self.shown.borrow().is_none()
            || self.shown.borrow().as_ref().is_some_and(|it| it.is(&shown))
        {
            return;
        }
        let (state, servers) = (Record::new(), Record::new());
        for server in &self.network.servers {
            let is_online = &server.is_online.get().into();
            match &server.name {
                Some(name) => drop(servers.define(name, is_online)),
                None => state.put("online", is_online),
            }
        }
        state.put("servers", &servers);
        state.put("queued", &list(&shown.lists[0], |row| summary(row)));
        state.put("failed", &list(&shown.lists[1], |row| summary(row)));
        match pause {
            Some(Pause::LoginPage) => state.put("paused", text("loginPage")),
            Some(Pause::Credentials) => state.put("paused", text("credentials")),
            None => {}
        }
        self.shown.replace(Some(shown));
        let meta = Record::new().with("ns", &self.ns);
        let changed = Record::action(text("oxide/offline"), &state).with("meta", &meta);
        self.instance.emit(&self.network.store(), &changed);
    }

    /// A lifecycle under the name and the id of a stored request.
    pub fn lifecycle_of(&self, stay: &Stay) -> Rc<Lifecycle> {
        let Label { id, name, arg, .. } = &*Label::of(stay);
        Lifecycle::with_id(&self.instance, &self.network.store(), name, arg.clone(), id.clone())
    }

    /// Makes the last action of a stay, and dispatches it unless `is_silent`.
    pub fn last_action(&self, stay: &Stay, end: &End, is_silent: bool) -> Value {
        let lifecycle = self.lifecycle_of(stay);
        lifecycle.is_silent.set(is_silent);
        lifecycle.end(conclude(&lifecycle, end))
    }
}

/// Fills in the `meta` of the last action, and gives its payload or its error.
pub fn conclude(lifecycle: &Lifecycle, end: &End) -> Fallible {
    match end {
        End::Fulfilled(response) => {
            unpack(response).given("ids").inspect(|ids| lifecycle.meta.put("ids", ids));
        }
        End::Replaced => lifecycle.meta.put("replaced", &true.into()),
        _ => {}
    }
    lifecycle.conclude(outcome_of(end))
}

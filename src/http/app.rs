//! The app as the layers see it: its token, its headers and its scope, read from the store.

use super::{
    headers::Headers,
    layers::Caller,
    login::Login,
    message::Call,
    refresh::Refresher,
    settings::{Settings, limit_of},
};
use crate::host::{WeakMap, fill};
use crate::kernel::{Instance, Store, Subscription, Table, options::*};
use crate::prelude::*;

options! {
    struct AuthOptions {
        token: Option<Value> [FUNCTION],
        refresh: Option<Value> [FUNCTION],
        shared: Option<Value> [STRING],
    }
}

type Logins = Rc<Table<Weak<Login>>>;

pub struct App {
    pub instance: Rc<Instance>,
    pub settings: Rc<Settings>,
    /// The function that reads the token from the state.
    pub token: Option<Value>,
    refresher: Option<Rc<Refresher>>,
    logins: Logins,
    /// Weak, so that each store has cache entries of its own and can still be collected.
    store_numbers: WeakMap,
    stores_seen: Cell<f64>,
}

/// Keeps a login listed under its store, and told of each action there.
struct Watch {
    logins: Logins,
    store: Store,
    _subscription: Option<Subscription>,
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.logins.remove(&self.store, &self.store);
    }
}

impl App {
    pub fn new(options: &Value) -> Fallible<Rc<Self>> {
        let settings = Settings::new(options)?;
        let options = &settings.options;
        let auth = options.auth.as_ref().unwrap_or(Value::undefined());
        let AuthOptions { token, refresh, shared } = AuthOptions::read(text("auth"), auth)?;
        let instance = Instance::named("http", options.on_error.clone());
        let refresher = refresh.map(|refresh| {
            Refresher::new(&instance, refresh, token.clone(), shared, limit_of(options.timeout))
        });
        Ok(Rc::new(Self {
            refresher: refresher.transpose()?,
            instance,
            settings,
            token,
            logins: Logins::default(),
            store_numbers: WeakMap::new(),
            stores_seen: Cell::new(0.0),
        }))
    }

    fn is_authorised(&self, call: &Call) -> bool {
        self.settings.options.auth.is_some() && call.address.is_trusted && call.spec.auth
    }

    /// Calls a function of the app's with the state. Its error is both reported and the call's.
    fn ask(&self, call: &Call, function: &Value) -> Fallible {
        let answer = function.evaluate(&[&call.store.state()?]);
        answer.inspect_err(|thrown| self.instance.report(thrown, Value::undefined()))
    }

    fn begin_login(&self, store: &Store) -> Rc<Login> {
        let login = Rc::<Login>::default();
        let (own, own_store, token) = (Rc::downgrade(&login), store.clone(), self.token.clone());
        let look = Rc::new(move |store: &Store, _: &Value| {
            if let Some((login, token)) = own.upgrade().zip(token.as_ref())
                && *store == own_store
            {
                // `state.user.token` throws once a logout has set `user` to null.
                let token = store.state().and_then(|state| token.call(&[&state]));
                login.see(token.is_ok_and(|token| token.is_truthy()));
            }
            Ok(())
        });
        let listen = || self.instance.router.listen(None, look.clone());
        let _subscription = self.token.is_some().then(listen);
        let watch = Watch { logins: self.logins.clone(), store: store.clone(), _subscription };
        login.watch.set(Some(Box::new(watch)));
        self.logins.insert(store, store, Rc::downgrade(&login));
        let _ = look(store, Value::undefined());
        login
    }
}

impl Caller for App {
    fn login(&self, call: &Call) -> Option<Rc<Login>> {
        let store = Some(&call.store).filter(|_| self.is_authorised(call))?;
        let current = self.logins.get(store, store).and_then(|login| login.upgrade());
        Some(current.unwrap_or_else(|| self.begin_login(store)))
    }

    fn token(&self, call: &Call) -> Fallible<Option<String>> {
        let Some(token) = self.token.as_ref().filter(|_| self.is_authorised(call)) else {
            return Ok(None);
        };
        let token = self.ask(call, token)?;
        if !token.is_truthy() {
            return Ok(None);
        }
        expect(text("auth"), "token(state)", &token, STRING).map(|()| token.as_string())
    }

    fn headers(&self, call: &Call, token: Option<&str>) -> Fallible<Headers> {
        self.settings.headers(call, token, &|option| self.ask(call, option))
    }

    fn scope(&self, call: &Call) -> Fallible<String> {
        let mut scope = self.store_numbers.get(&call.store);
        if scope.is_undefined() {
            self.stores_seen.set(self.stores_seen.get() + 1.0);
            scope = fill("{}", &[&self.stores_seen.get().into()]);
            self.store_numbers.set(&call.store, &scope);
        }
        if let Some(own) = &self.settings.cache.scope {
            scope = fill("{} {}", &[&scope, &self.ask(call, own)?.to_json()?]);
        }
        Ok(scope.as_string().unwrap_or_default())
    }

    fn uses_tokens(&self) -> bool {
        self.token.is_some()
    }

    fn can_refresh(&self) -> bool {
        self.refresher.is_some()
    }

    fn refresh(&self, call: &Call, login: &Rc<Login>, sent_at: f64) {
        if let Some(refresher) = &self.refresher {
            refresher.start(&call.store, login, sent_at);
        }
    }

    fn with_keys(&self, call: &Call, keys: &[Value]) -> Fallible<Rc<Call>> {
        self.settings.prepare(&call.store, &call.name, &call.spec, Some(&Value::array(keys)))
    }

    fn alive(&self) -> Fallible<()> {
        self.instance.alive()
    }
}

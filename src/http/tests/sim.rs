//! Reads, changes, aborts, lost answers, expiring tokens and logouts, in an order that a seed
//! chooses, through the layers that have races.

use super::fake::{App, Bottom, Time, Trip, Waiter, call, reply};
use crate::http::{
    address::Reach,
    layers::*,
    message::{Failure, Outcome, Request},
};
use crate::prelude::*;
use crate::sim::{Rng, explore, first_failure, trace};

const PATHS: [&str; 2] = ["/a", "/b"];

/// A fault that is put back, to show that the checks can fail.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    SharingMissesChanges,
    CacheMissesChanges,
    BrowserCacheIsTrusted,
    LogoutIsMissed,
}

/// Hides invalidations from the layer below, and hands them to the one under that.
struct Deaf(Below, Below);

impl Layer for Deaf {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        self.0.pass(request)
    }

    fn invalidate(&self, stale: &Stale) {
        self.1.invalidate(stale);
    }
}

struct Client {
    waiter: Waiter,
    path: usize,
    is_change: bool,
    user: Option<u32>,
    /// The oldest version that it may be shown.
    floor: u32,
}

#[derive(Default)]
struct World {
    bottom: Rc<Bottom>,
    app: Rc<App>,
    time: Rc<Time>,
    fault: Option<Fault>,
    clients: Vec<Client>,
    /// Outcomes that the server has decided, still on their way.
    served: Vec<(Weak<Trip>, Outcome)>,
    trips_checked: usize,
    versions: [u32; 2],
    /// The versions that the app knows it has caused.
    floors: [u32; 2],
    /// By path and user, with the version that it has.
    browser_cache: Vec<(usize, String, u32)>,
    user: Option<u32>,
    /// Counts users and tokens.
    serial: u32,
    oldest_valid: u32,
}

/// A token is its user and its serial number.
fn parse(token: &str) -> Option<(u32, u32)> {
    let (user, serial) = token.split_once(' ')?;
    Some((user.parse().ok()?, serial.parse().ok()?))
}

impl World {
    fn stack(&self) -> Below {
        let (app, time) = (|| self.app.clone(), || self.time.clone());
        let deaf = |fault, layer: Below, under: &Below| -> Below {
            if self.fault == Some(fault) { Rc::new(Deaf(layer, under.clone())) } else { layer }
        };
        let under =
            Retries::over(Timeout::over(self.bottom.clone(), time(), Span::Attempt), time());
        let under = deaf(Fault::SharingMissesChanges, Sharing::over(under.clone(), app()), &under);
        let cache = super::layers::cache(under.clone(), app(), time());
        Changes::over(Auth::over(deaf(Fault::CacheMissesChanges, cache, &under), app(), time()))
    }

    fn issue_token(&mut self) {
        self.serial += 1;
        self.app.set_token(self.user.map(|user| format!("{user} {}", self.serial)));
    }

    fn start(&mut self, stack: &Below, random: &mut Rng) {
        let (path, is_change) = (random.usize(..2), random.u8(..4) == 0);
        let mut call = call(if is_change { "POST" } else { "GET" }, PATHS[path]);
        call.address.reach = if random.bool() { Reach::SameOrigin } else { Reach::CrossOrigin };
        call.init = self.user.map(|user| user.to_string()).unwrap_or_default();
        if is_change {
            (call.invalidates, call.retry.limit) = (vec![PATHS[path].into()], 0.0);
        } else {
            (call.tags, call.ttl) = (vec![PATHS[path].into()], random.bool().then_some(2000.0));
        }
        trace!("{} {} as {:?}, ttl {:?}", call.method, PATHS[path], self.user, call.ttl);
        let (user, floor) = (self.user, self.floors[path]);
        self.clients.push(Client {
            waiter: Waiter::send(stack, call),
            path,
            is_change,
            user,
            floor,
        });
    }

    fn serve(&mut self, trip: &Trip) -> Outcome {
        let Request { call, wants_news, .. } = &*trip.request;
        let path = PATHS.iter().position(|path| *path == call.address.text).unwrap();
        let token = parse(trip.header("authorization").unwrap_or(""));
        let Some((user, _)) = token.filter(|token| token.1 >= self.oldest_valid) else {
            return Ok(reply(401, &[]));
        };
        let user = user.to_string();
        let may_be_old = !wants_news || self.fault == Some(Fault::BrowserCacheIsTrusted);
        let kept = self.browser_cache.iter().rfind(|it| it.0 == path && it.1 == user);
        let version = match kept.filter(|_| may_be_old) {
            _ if call.method == "POST" => {
                self.versions[path] += 1;
                return Ok(reply(204, &[("user", &user)]));
            }
            Some(kept) => kept.2,
            None => self.versions[path],
        };
        self.browser_cache.push((path, user.clone(), version));
        let etag = version.to_string();
        let status = if trip.header("if-none-match") == Some(&etag) { 304 } else { 200 };
        Ok(reply(status, &[("etag", &etag), ("user", &user)]))
    }

    /// Takes a trip one step on: to the server, or back from it.
    fn carry(&mut self, trip: &Rc<Trip>, random: &mut Rng) {
        let own = Rc::downgrade(trip);
        if let Some(at) = self.served.iter().position(|it| it.0.ptr_eq(&own)) {
            return trip.end(self.served.remove(at).1);
        }
        let outcome = match random.u8(..10) {
            0 => Ok(reply(503, &[])),
            1 => self.serve(trip).and(Err(Failure::Unanswered(Value::default()))),
            _ => self.serve(trip),
        };
        trace!("served: {:?}", outcome.as_ref().ok().map(|it| (it.status, it.headers.as_str())));
        self.served.push((own, outcome));
    }

    fn step(&mut self, stack: &Below, random: &mut Rng) {
        match random.u8(..40) {
            0..10 => self.start(stack, random),
            10..30 => {
                if let Some(trip) = random.choice(self.bottom.open()) {
                    self.carry(&trip, random);
                }
            }
            30..33 => self.time.advance(random.f64() * 700.0),
            33 if !self.clients.is_empty() => {
                let client = self.clients.swap_remove(random.usize(..self.clients.len()));
                self.leave(client);
            }
            34 => self.oldest_valid = self.serial + 1,
            35 if self.user.is_none() || random.bool() => {
                self.user = self.user.xor(Some(self.serial));
                trace!("the user is now {:?}", self.user);
                self.issue_token();
            }
            _ => {
                let Some(refresh) = self.app.refreshing().pop() else { return };
                if random.u8(..4) == 0 {
                    return refresh.set(Err(Value::default()));
                }
                self.issue_token();
                refresh.set(Ok(Value::default()));
            }
        }
    }

    fn leave(&mut self, client: Client) {
        if client.is_change {
            self.floors[client.path] = self.versions[client.path];
        }
    }

    fn check(&mut self) {
        assert!(self.app.refreshing().len() <= 1, "two refreshes at once");
        let trips = self.bottom.trips.borrow().clone();
        for trip in trips[self.trips_checked..].iter().filter_map(Weak::upgrade) {
            // A request that began with nobody logged in belongs to whoever comes.
            if let Ok(author) = trip.request.call.init.parse() {
                assert_eq!(Some(author), self.user, "sent after its user's logout");
                assert_eq!(parse(trip.header("authorization").unwrap()).unwrap().0, author);
            }
        }
        self.trips_checked = trips.len();

        let has_ended = |client: &mut Client| client.waiter.outcome().is_some();
        for client in self.clients.extract_if(.., has_ended).collect::<Vec<_>>() {
            if let Some(Ok(reply)) = client.waiter.outcome() {
                assert_ne!(reply.status, 304.0);
                let number = |name| reply.headers.get(name).map(|it| it.parse::<u32>().unwrap());
                assert!(number("etag").is_none_or(|it| it >= client.floor), "from before a change");
                assert!(number("user").zip(client.user).is_none_or(|(a, b)| a == b), "another's");
            }
            self.leave(client);
        }
    }
}

fn run(seed: u64, fault: Option<Fault>) {
    let (mut random, mut world) = (Rng::with_seed(seed), World { fault, ..World::default() });
    world.app.misses_logouts.set(fault == Some(Fault::LogoutIsMissed));
    world.user = Some(0);
    world.issue_token();
    let stack = world.stack();
    for _ in 0..300 {
        world.step(&stack, &mut random);
        world.check();
    }
    // With no answers at all, every request still ends, and leaves nothing behind.
    world.app.refreshing().iter().for_each(|refresh| refresh.set(Err(Value::default())));
    world.time.advance(60_000.0);
    world.app.refreshing().iter().for_each(|refresh| refresh.set(Err(Value::default())));
    world.check();
    assert_eq!((world.clients.len(), world.bottom.open().len(), world.time.pending()), (0, 0, 0));
}

#[test]
fn no_order_of_events_gives_a_wrong_reply_or_leaves_a_request_hanging() {
    explore(300, |seed| run(seed, None));
}

#[test]
fn the_simulation_finds_known_faults() {
    use Fault::*;
    for fault in [SharingMissesChanges, CacheMissesChanges, BrowserCacheIsTrusted, LogoutIsMissed] {
        assert!(first_failure(0..300, |seed| run(seed, Some(fault))).is_some(), "{fault:?}");
    }
}

//! Keeps replies for a time, and after that has them revalidated. It also knows when the browser's
//! own cache can't be trusted.

use super::{Answer, Below, Caller, Clock, Layer, Stale};
use crate::host::{Key, Slots};
use crate::http::{
    address::Reach,
    message::{Call, Outcome, Reply, Request},
    policy::{header::lists, lru::Lru},
    spec::CacheOptions,
};
use crate::prelude::*;

/// Past this many invalidated tags, all count as invalidated.
const MOST_DOUBTS: usize = 1000;

pub struct Cache {
    below: Below,
    caller: Rc<dyn Caller>,
    clock: Rc<dyn Clock>,
    entries: RefCell<Lru<Rc<Entry>>>,
    /// The calls whose replies are on their way. Invalidation removes these too, and a reply that
    /// finds its place gone is not kept: it may be from before the change.
    expected: Slots<Rc<Call>>,
    departures: Cell<f64>,
    doubts: RefCell<Doubts>,
}

/// What the browser's own cache may hold from before a change. No script can empty that cache.
enum Doubts {
    None,
    /// Whatever we would keep ourselves, and whatever has one of these tags.
    Tags(Vec<String>),
    All,
}

#[derive(Default)]
pub struct Entry {
    pub reply: Rc<Reply>,
    /// By the wall clock, which counts time asleep.
    stored_at: f64,
    /// Which request, counted as they left, it is the reply to.
    departure: f64,
    resource: String,
    tags: RefCell<Vec<String>>,
}

struct Place<'a>(&'a Cache, Key);

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.0.expected.remove(self.1);
    }
}

impl Entry {
    pub fn new(reply: Rc<Reply>, now: f64) -> Self {
        Self { reply, stored_at: now, ..Self::default() }
    }

    pub fn is_younger_than(&self, ttl: f64, now: f64) -> bool {
        (0.0..ttl).contains(&(now - self.stored_at))
    }
}

fn add_tags(own: &mut Vec<String>, tags: &[String]) {
    for tag in tags {
        if !own.contains(tag) {
            own.push(tag.clone());
        }
    }
}

fn overlap(one: &[String], other: &[String]) -> bool {
    one.iter().any(|tag| other.contains(tag))
}

impl Cache {
    pub fn over(
        below: Below,
        caller: Rc<dyn Caller>,
        clock: Rc<dyn Clock>,
        options: &CacheOptions,
    ) -> Below {
        Rc::new(Self {
            below,
            caller,
            clock,
            entries: RefCell::new(Lru::new(options.max_entries, options.max_size)),
            expected: Slots::default(),
            departures: Cell::new(0.0),
            doubts: RefCell::new(Doubts::None),
        })
    }

    fn is_in_doubt(&self, call: &Call) -> bool {
        match &*self.doubts.borrow() {
            Doubts::None => false,
            Doubts::Tags(tags) => call.ttl.is_some() || overlap(&call.tags, tags),
            Doubts::All => true,
        }
    }

    fn entry(&self, key: &str) -> Option<Rc<Entry>> {
        self.entries.borrow_mut().get(key)
    }

    async fn look(self: Rc<Self>, mut request: Box<Request>, ttl: f64) -> Outcome {
        let call = request.call.clone();
        let key = call.identity(&self.caller.scope(&call)?, &request.headers);
        let mut validated = None;
        if let Some(entry) = self.entry(&key) {
            // Requests under other names get the same reply, and may invalidate it.
            add_tags(&mut entry.tags.borrow_mut(), &call.tags);
            let is_sound = !entry.reply.is_malformed.get();
            if is_sound && entry.is_younger_than(ttl, self.clock.wall()) {
                let mut hit = entry.reply.clone();
                Rc::make_mut(&mut hit).is_cached = true;
                return Ok(hit);
            }
            request.wants_news = call.address.is_in_page();
            if let Some(etag) = validator(&request, &entry.reply).filter(|_| is_sound) {
                request.headers.set("if-none-match", etag);
                validated = Some(entry.reply.clone());
            }
        }
        let place = Place(&self, self.expected.insert(call.clone()));
        let departure = self.departures.replace(self.departures.get() + 1.0);
        let may_store = !lists(request.headers.text("cache-control"), "no-store");
        let is_range = request.headers.get("range").is_some();

        let mut reply = self.below.pass(request).await?;
        if let Some(mut stored) = validated.filter(|_| reply.status == 304.0) {
            let about_bytes = ["content-length", "content-type", "content-encoding"];
            Rc::make_mut(&mut stored).headers.update(&reply.headers, &about_bytes);
            reply = stored;
        }
        if forbids_reuse(&reply) {
            self.entries.borrow_mut().remove(&key);
        } else if may_store
            && reply.is_success()
            && (is_range || reply.status != 206.0)
            && self.expected.get(place.1).is_some()
        {
            self.keep(&key, &call, &reply, departure);
        }
        Ok(reply)
    }

    fn keep(&self, key: &str, call: &Call, reply: &Rc<Reply>, departure: f64) {
        let mut tags = call.tags.clone();
        if let Some(older) = self.entry(key) {
            add_tags(&mut older.tags.borrow_mut(), &tags);
            // It has been overtaken on the way.
            if older.departure > departure {
                return;
            }
            tags.clone_from(&older.tags.borrow());
        }
        let (resource, tags) = (call.address.resource().into(), RefCell::new(tags));
        let entry =
            Entry { reply: reply.clone(), stored_at: self.clock.wall(), departure, resource, tags };
        self.entries.borrow_mut().insert(key, Rc::new(entry), reply.size);
    }
}

/// The `ETag` to send. To another origin, a script's `If-None-Match` would need a CORS preflight, so
/// there the browser is left to revalidate its own copy.
fn validator<'a>(request: &Request, stored: &'a Reply) -> Option<&'a str> {
    let is_free = match request.call.address.reach {
        Reach::FromServer | Reach::Adrift => true,
        Reach::SameOrigin => !stored.is_redirected,
        Reach::CrossOrigin => false,
    };
    stored.headers.get("etag").filter(|_| is_free && request.headers.get("if-none-match").is_none())
}

/// By RFC 9111, `Vary: *` matches no later request. And what is gone is not to be had from here.
fn forbids_reuse(reply: &Reply) -> bool {
    lists(reply.headers.text("cache-control"), "no-store")
        || lists(reply.headers.text("vary"), "*")
        || reply.status == 404.0
        || reply.status == 410.0
}

impl Layer for Cache {
    fn send(self: Rc<Self>, mut request: Box<Request>) -> Answer {
        let call = &request.call;
        let is_read = matches!(&*call.method, "GET" | "HEAD");
        // A poll is for news.
        let is_poll = call.spec.poll.is_truthy();
        request.wants_news =
            is_read && call.address.is_in_page() && (is_poll || self.is_in_doubt(call));
        match call.ttl {
            Some(ttl) => Box::pin(self.look(request, if is_poll { 0.0 } else { ttl })),
            None => self.below.pass(request),
        }
    }

    fn invalidate(&self, stale: &Stale) {
        let covers = |own_tags: &[String], own_resource: &str| match *stale {
            Stale::All => true,
            Stale::Some { tags, resource } => {
                resource == Some(own_resource) || overlap(tags, own_tags)
            }
        };
        self.entries
            .borrow_mut()
            .remove_where(&|entry| covers(&entry.tags.borrow(), &entry.resource));
        for key in self.expected.keys() {
            if self.expected.get(key).is_some_and(|it| covers(&it.tags, it.address.resource())) {
                self.expected.remove(key);
            }
        }
        let doubts = match (self.doubts.replace(Doubts::All), *stale) {
            (Doubts::None, Stale::Some { tags, .. }) => Doubts::Tags(tags.into()),
            (Doubts::Tags(mut own), Stale::Some { tags, .. }) if own.len() < MOST_DOUBTS => {
                add_tags(&mut own, tags);
                Doubts::Tags(own)
            }
            _ => Doubts::All,
        };
        self.doubts.replace(doubts);
        self.below.invalidate(stale);
    }
}

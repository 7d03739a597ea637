//! Replies that are kept: for a time, and after that to be revalidated by `ETag`.

use super::{
    address::Address,
    auth::Session,
    client::Call,
    headers::Headers,
    policy::{header::forbids_storing, lru::Lru},
};
use crate::host::{Key, Slots, clock, fill, global};
use crate::kernel::options::*;
use crate::prelude::*;

const DEFAULT_TTL: f64 = 60_000.0;

const OPTIONS: &Schema =
    &[("ttl", DURATION), ("maxEntries", COUNT), ("maxSize", COUNT), ("scope", FUNCTION)];

pub struct Cache {
    /// `None` when only the requests that ask are cached.
    ttl: Option<f64>,
    scope: Option<Value>,
    /// A `WeakMap`, so that each store has entries of its own and can still be collected.
    store_numbers: Value,
    stores_seen: Cell<f64>,
    entries: RefCell<Lru<Rc<Entry>>>,
    /// The tags of replies that are on their way. Invalidation removes these too, and a reply that
    /// finds its place gone is not kept: it may be from before the change.
    expected: Slots<Rc<[Value]>>,
}

pub struct Entry {
    pub reply: Value,
    /// By the wall clock, which counts time asleep.
    stored_at: f64,
    tags: RefCell<Vec<Value>>,
}

/// How one request is cached.
pub struct Caching {
    ttl: f64,
    tags: Rc<[Value]>,
}

struct Place<'a>(&'a Cache, Key);

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.0.expected.remove(self.1);
    }
}

/// Gives `true` and a bare number the form of the full options.
fn normalise(given: &Value, schema: &Schema) -> Fallible<Fields> {
    match given.is_object() {
        true => check("cache", given, schema),
        false => Ok(Fields::of("ttl", given)),
    }
}

impl Cache {
    pub fn new(given: &Value) -> Fallible<Rc<Self>> {
        let options = normalise(given, OPTIONS)?;
        let max_size = options.number_or("maxSize", 32.0 * 1024.0 * 1024.0);
        Ok(Rc::new(Self {
            ttl: options.field("ttl").as_number().or(options.flag("ttl").then_some(DEFAULT_TTL)),
            scope: options.given("scope").cloned(),
            store_numbers: global("WeakMap").construct(&[])?,
            stores_seen: Cell::new(0.0),
            entries: RefCell::new(Lru::new(options.number_or("maxEntries", 500.0), max_size)),
            expected: Slots::default(),
        }))
    }

    /// A request's name and its path serve as tags too.
    pub fn terms(
        &self,
        name: &Value,
        spec: &Fields,
        method: &str,
        address: &Address,
    ) -> Fallible<Option<Caching>> {
        let is_wanted = self.ttl.is_some() || spec.get("cache").is_some();
        if !is_wanted || spec.is_false("cache") || method != "GET" {
            return Ok(None);
        }
        let own = normalise(spec.field("cache"), &[("ttl", DURATION), ("tags", STRING | ARRAY)])?;
        let mut tags = each(text("cache"), &own, "tags", STRING)?;
        tags.push(name.clone());
        tags.push(address.path());
        // A poll is for news, so it always asks the server.
        let ttl = if spec.flag("poll") {
            0.0
        } else {
            own.number_or("ttl", self.ttl.unwrap_or(DEFAULT_TTL))
        };
        Ok(Some(Caching { ttl, tags: tags.into() }))
    }

    /// Whose request this is, beyond what its headers show.
    pub fn scope(&self, call: &Call) -> Fallible {
        let mut number = self.store_numbers.invoke("get", &[&call.store])?;
        if number.is_undefined() {
            self.stores_seen.set(self.stores_seen.get() + 1.0);
            number = fill("{}", &[&self.stores_seen.get().into()]);
            self.store_numbers.invoke("set", &[&call.store, &number])?;
        }
        let Some(scope) = &self.scope else { return Ok(number) };
        Ok(fill("{} {}", &[&number, &call.ask(scope)?.to_json()?]))
    }

    pub fn invalidate(&self, tags: Option<&[Value]>) {
        let matches =
            |own: &[Value]| tags.is_none_or(|tags| tags.iter().any(|tag| own.contains(tag)));
        self.entries.borrow_mut().remove_where(&|entry| matches(&entry.tags.borrow()));
        for key in self.expected.keys() {
            if self.expected.get(key).is_some_and(|own| matches(&own)) {
                self.expected.remove(key);
            }
        }
    }

    pub fn get(&self, key: &str) -> Option<Rc<Entry>> {
        self.entries.borrow_mut().get(key)
    }

    pub fn keep(&self, key: &str, reply: &Value, size: f64, tags: &[Value]) {
        // Requests under other names may have stored the same reply, and may invalidate it.
        let tags_so_far = self.get(key).map(|older| older.tags.clone()).unwrap_or_default();
        let entry = Entry { reply: reply.clone(), stored_at: clock::wall(), tags: tags_so_far };
        entry.tag(tags);
        self.entries.borrow_mut().insert(key, Rc::new(entry), size);
    }
}

impl Entry {
    pub fn is_younger_than(&self, ttl: f64) -> bool {
        (0.0..ttl).contains(&(clock::wall() - self.stored_at))
    }

    fn tag(&self, tags: &[Value]) {
        let mut own = self.tags.borrow_mut();
        for tag in tags {
            if !own.contains(tag) {
                own.push(tag.clone());
            }
        }
    }
}

impl Call {
    pub async fn cached(
        self: &Rc<Self>,
        mut headers: Headers,
        session: Option<Rc<Session>>,
    ) -> Fallible {
        let cache = &*self.client.cache;
        let mut claim = None;
        let mut stale = None;
        if let Some(caching) = &self.caching {
            let key = self.identity(&headers)?;
            if let Some(entry) = cache.get(&key) {
                entry.tag(&caching.tags);
                if entry.is_younger_than(caching.ttl) {
                    return Ok(entry.reply.clone());
                }
                if let Some(etag) = entry.reply.get("headers")?.get("etag")?.as_string() {
                    headers.set("if-none-match", &etag);
                    stale = Some(entry);
                }
            }
            claim = Some((key, Place(cache, cache.expected.insert(caching.tags.clone()))));
        }

        let mut reply = self.shared(headers, session)?.await?;
        let Some((key, place)) = claim else { return Ok(reply) };
        if let Some(stale) = stale.filter(|_| reply.number_or("status", 0.0) == 304.0) {
            reply = revalidated(&stale.reply, &reply)?;
        }
        let cache_control = reply.get("headers")?.get("cache-control")?.as_string();
        if forbids_storing(&cache_control.unwrap_or_default()) {
            cache.entries.borrow_mut().remove(&key);
        } else if let Some(tags) = cache.expected.get(place.1)
            && matches!(reply.number_or("status", 0.0), 200.0..300.0)
        {
            cache.keep(&key, &reply, reply.get("data")?.length(), &tags);
        }
        Ok(reply)
    }
}

/// A 304 updates the stored headers, except those that describe the stored bytes.
fn revalidated(stored: &Value, not_modified: &Value) -> Fallible {
    let about_bytes = ["content-length", "content-type", "content-encoding"];
    let news = Record::without(&not_modified.get("headers")?, &about_bytes)?;
    let headers = Record::copy(&stored.get("headers")?)?.merge(&news)?;
    Ok(Record::copy(stored)?.with("headers", &headers).into())
}

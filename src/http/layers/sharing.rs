//! Identical GETs in flight share one exchange.

use super::{Answer, Below, Caller, Layer, Stale, flight::Flight, layer::ready, layer::then};
use crate::http::{
    message::{Outcome, Request},
    policy::lru::Lru,
};
use crate::prelude::*;

/// An older GET than this many goes on, but no later one joins it.
const MOST_SHARED: f64 = 1000.0;

pub struct Sharing {
    below: Below,
    caller: Rc<dyn Caller>,
    flights: RefCell<Lru<Weak<Flight>>>,
}

/// Lets others join a flight, until it is dropped.
struct Listing {
    sharing: Rc<Sharing>,
    key: String,
    flight: Weak<Flight>,
}

impl Drop for Listing {
    fn drop(&mut self) {
        let mut listed = self.sharing.flights.borrow_mut();
        if listed.get(&self.key).is_some_and(|flight| flight.ptr_eq(&self.flight)) {
            listed.remove(&self.key);
        }
    }
}

impl Sharing {
    pub fn over(below: Below, caller: Rc<dyn Caller>) -> Below {
        Rc::new(Self { below, caller, flights: RefCell::new(Lru::new(MOST_SHARED, 0.0)) })
    }

    fn start_afresh(&self) {
        self.flights.replace(Lru::new(MOST_SHARED, 0.0));
    }

    /// Requests with other deadlines or retries aren't identical.
    fn key(&self, request: &Request) -> Fallible<String> {
        let (call, retry) = (&request.call, &request.call.retry);
        let (backoff, wants_news) = (retry.backoff, u8::from(request.wants_news).into());
        let numbers =
            [call.timeout, retry.limit, backoff.first, backoff.longest, retry.longest_retry_after];
        let mix = |hash: u64, number: &f64| {
            (hash.rotate_left(29) ^ number.to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let hash = numbers.iter().chain(&retry.statuses).fold(wants_news, mix);
        let mut key = call.identity(&self.caller.scope(call)?, &request.headers);
        hash.to_le_bytes().into_iter().for_each(|byte| key.push(byte.into()));
        Ok(key)
    }

    fn exchange(self: Rc<Self>, request: Box<Request>, listing: Option<Listing>) -> Answer {
        let answer = self.below.pass(request);
        let finish = move |outcome: Outcome| {
            drop(listing);
            let reply = outcome?;
            // A new cookie changes no key, and those in flight carry the one that was refused.
            if reply.status == 401.0 {
                self.start_afresh();
            }
            Ok(reply)
        };
        then(answer, Box::new(finish))
    }
}

impl Layer for Sharing {
    fn send(self: Rc<Self>, request: Box<Request>) -> Answer {
        // Progress has one listener.
        if !request.call.is_shared || request.on_transfer.is_some() {
            return self.exchange(request, None);
        }
        let key = match self.key(&request) {
            Ok(key) => key,
            Err(thrown) => return ready(Err(thrown.into())),
        };
        let listed = self.flights.borrow_mut().get(&key);
        if let Some(flight) = listed.and_then(|flight| flight.upgrade()) {
            return flight.join();
        }
        let flight = Flight::new();
        self.flights.borrow_mut().insert(&key, Rc::downgrade(&flight), 0.0);
        let listing = Listing { sharing: self.clone(), key, flight: Rc::downgrade(&flight) };
        flight.start(self.exchange(request, Some(listing)));
        flight.join()
    }

    /// A GET made after a change must not get a reply from before it.
    fn invalidate(&self, stale: &Stale) {
        self.start_afresh();
        self.below.invalidate(stale);
    }
}

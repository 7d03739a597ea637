use super::fake::{App, Bottom, Time, Waiter, call};
use crate::http::{
    address::Reach,
    durable::Durable,
    layers::*,
    message::{Call, Failure, LookUp, Request, Transfer},
    spec::{BatchSpec, CacheOptions},
};
use crate::prelude::*;

fn fakes() -> (Rc<Bottom>, Rc<App>, Rc<Time>) {
    Default::default()
}

fn get(url: &str) -> Call {
    call("GET", url)
}

pub fn cache(below: Below, app: Rc<App>, time: Rc<Time>) -> Below {
    let options = CacheOptions { ttl: None, max_entries: 9.0, max_size: 9.0, scope: None };
    Cache::over(below, app, time, &options)
}

fn cached(reach: Reach) -> Call {
    let mut call = Call { ttl: Some(100.0), ..get("/a") };
    call.address.reach = reach;
    call
}

#[test]
fn timeout_cancels_what_is_below() {
    let (bottom, _, time) = fakes();
    let waiter =
        Waiter::send(&Timeout::over(bottom.clone(), time.clone(), Span::Attempt), get("/"));
    time.advance(999.0);
    assert_eq!(bottom.open().len(), 1);
    time.advance(1.0);
    assert!(matches!(waiter.outcome(), Some(Err(Failure::TimedOut { is_stalled: false }))));
    assert!(bottom.open().is_empty());
}

#[test]
fn timeout_limits_only_silence_in_a_durable_upload() {
    let (bottom, _, time) = fakes();
    let durable = Call { durable: Some(Durable::default()), ..call("POST", "/") };
    let waiter = Waiter::send(&Timeout::over(bottom.clone(), time.clone(), Span::Attempt), durable);
    for loaded in [1.0, 2.0, 3.0] {
        time.advance(900.0);
        let on_transfer = bottom.only().request.on_transfer.clone().unwrap();
        on_transfer(Transfer { is_upload: true, loaded, total: Some(9.0) });
    }
    time.advance(1000.0);
    assert!(matches!(waiter.outcome(), Some(Err(Failure::TimedOut { is_stalled: true }))));
}

#[test]
fn retries_wait_as_asked_and_stop_at_the_limit() {
    let (bottom, _, time) = fakes();
    let waiter = Waiter::send(&Retries::over(bottom.clone(), time.clone()), get("/"));
    bottom.only().answer(503, &[("retry-after", "2")]);
    time.advance(1999.0);
    assert!(bottom.open().is_empty());
    time.advance(1.0);
    bottom.only().end(Err(Failure::Unanswered(Value::default())));
    time.advance(600.0);
    bottom.only().answer(502, &[]);
    assert_eq!((waiter.status(), time.pending()), (Some(502.0), 0));
}

#[test]
fn sharing_lasts_until_the_last_caller_leaves() {
    let (bottom, app, _) = fakes();
    let layer = Sharing::over(bottom.clone(), app);
    let [first, second, third] = [(); 3].map(|()| Waiter::send(&layer, get("/")));
    drop(first);
    bottom.only().answer(200, &[]);
    assert_eq!([second.status(), third.status()], [Some(200.0); 2]);
    let unlike = [get("/"), Call { timeout: 5.0, ..get("/") }].map(|it| Waiter::send(&layer, it));
    assert_eq!(bottom.open().len(), 2);
    drop(unlike);
    assert!(bottom.open().is_empty());
}

#[test]
fn the_cache_sends_an_etag_only_where_that_needs_no_preflight() {
    for (reach, etag, wants_news) in [
        (Reach::FromServer, Some("1"), false),
        (Reach::SameOrigin, Some("1"), true),
        (Reach::CrossOrigin, None, true),
    ] {
        let (bottom, app, time) = fakes();
        let layer = cache(bottom.clone(), app, time.clone());
        let first = Waiter::send(&layer, cached(reach));
        assert!(!bottom.only().request.wants_news);
        bottom.only().answer(200, &[("etag", "1")]);
        assert!(!first.reply().is_cached && Waiter::send(&layer, cached(reach)).reply().is_cached);
        time.advance(100.0);
        let stale = Waiter::send(&layer, cached(reach));
        let trip = bottom.only();
        assert_eq!((trip.header("if-none-match"), trip.request.wants_news), (etag, wants_news));
        trip.answer(if etag.is_some() { 304 } else { 200 }, &[("x", "new")]);
        let reply = stale.reply();
        assert_eq!((reply.status, reply.headers.text("x"), reply.is_cached), (200.0, "new", false));
    }
}

#[test]
fn the_cache_keeps_nothing_that_cannot_match_again() {
    for (status, header) in
        [(200, ("vary", "accept, *")), (200, ("cache-control", "no-store")), (206, ("a", "b"))]
    {
        let (bottom, app, time) = fakes();
        let layer = cache(bottom.clone(), app, time);
        let _first = Waiter::send(&layer, cached(Reach::FromServer));
        bottom.only().answer(status, &[header]);
        assert!(Waiter::send(&layer, cached(Reach::FromServer)).outcome().is_none(), "{header:?}");
    }
}

#[test]
fn the_cache_keeps_the_reply_to_the_later_request() {
    let (bottom, app, time) = fakes();
    let layer = cache(bottom.clone(), app, time);
    let _both = [(); 2].map(|()| Waiter::send(&layer, cached(Reach::FromServer)));
    let trips = bottom.open();
    trips[1].answer(201, &[]);
    trips[0].answer(200, &[]);
    assert_eq!(Waiter::send(&layer, cached(Reach::FromServer)).status(), Some(201.0));
}

#[test]
fn auth_refreshes_once_for_all() {
    let (bottom, app, time) = fakes();
    let layer = Auth::over(bottom.clone(), app.clone(), time);
    app.set_token(Some("old".into()));
    let refused = [(); 2].map(|()| Waiter::send(&layer, get("/")));
    bottom.open().iter().for_each(|trip| trip.answer(401, &[]));
    let late = Waiter::send(&layer, get("/"));
    assert_eq!((app.refreshing().len(), bottom.open().len()), (1, 0));
    app.set_token(Some("new".into()));
    app.refreshing()[0].set(Ok(Value::default()));
    for trip in bottom.open() {
        assert_eq!(trip.header("authorization"), Some("new"));
        trip.answer(200, &[]);
    }
    assert!(refused.iter().chain([&late]).all(|waiter| waiter.status() == Some(200.0)));
}

#[test]
fn changes_invalidate_even_if_aborted() {
    let (bottom, ..) = fakes();
    let layer = Changes::over(bottom.clone());
    drop(Waiter::send(&layer, get("/")));
    let change = Waiter::send(&layer, call("POST", "/"));
    assert_eq!(bottom.invalidations.get(), 0);
    drop(change);
    assert_eq!(bottom.invalidations.get(), 1);
}

#[test]
fn contact_tells_of_answers_and_of_silence() {
    let ((bottom, ..), told) = (fakes(), Rc::<RefCell<Vec<bool>>>::default());
    let own = told.clone();
    let layer = Contact::over(bottom.clone(), Box::new(move |_, it| own.borrow_mut().push(it)));
    let _all = [get("/"), get("/"), cached(Reach::FromServer)].map(|it| Waiter::send(&layer, it));
    let trips = bottom.open();
    trips[0].answer(500, &[]);
    trips[1].end(Err(Failure::TimedOut { is_stalled: false }));
    trips[2].answer(200, &[]);
    assert_eq!(told.take(), [true, false]);
}

#[test]
fn progress_is_throttled_in_each_direction() {
    let ((bottom, _, time), seen) = (fakes(), Rc::<RefCell<Vec<f64>>>::default());
    let own = seen.clone();
    let note = Rc::new(move |transfer: Transfer| own.borrow_mut().push(transfer.loaded));
    let request = Box::new(Request { on_transfer: Some(note), ..Request::default() });
    let _waiter = Waiter::of(Progress::over(bottom.clone(), time).pass(request));
    let on_transfer = bottom.only().request.on_transfer.clone().unwrap();
    for (is_upload, loaded) in [(true, 1.0), (true, 2.0), (false, 3.0), (true, 9.0)] {
        on_transfer(Transfer { is_upload, loaded, total: Some(9.0) });
    }
    assert_eq!(seen.take(), [1.0, 3.0, 9.0]);
}

#[test]
fn batching_sends_distinct_keys_when_full_or_when_the_wait_is_over() {
    let (bottom, app, time) = fakes();
    let layer = Batching::over(bottom.clone(), app, time.clone());
    let waiters = ["a", "b", "a", "c", "d"].map(|id| {
        let [key, param, by] = Default::default();
        let spec = BatchSpec { key, param, by, wait: 10.0, max: 3.0 };
        let look_up = Some(LookUp { spec, id: id.into(), group: String::new() });
        Waiter::send(&layer, Call { look_up, ..get("/") })
    });
    for (url, status) in [("/?keys=3", 200), ("/?keys=1", 201)] {
        assert_eq!(bottom.only().request.call.address.text, url);
        bottom.only().answer(status, &[]);
        time.advance(10.0);
    }
    assert_eq!(waiters.map(|it| it.status().unwrap()), [200.0, 200.0, 200.0, 200.0, 201.0]);
}

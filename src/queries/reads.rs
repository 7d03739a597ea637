//! Makes the requests for the machine's reads, page by page, and sets the timers for its alarms.

use super::answers::{Page, describe_read, land};
use super::endpoint::Call;
use super::lifecycles::{self, failure_of, when_ready};
use super::machine::{Occasion, Read, World};
use super::reading;
use super::records::{Node, Records, Work, lasting};
use super::seat::{Open, Scene};
use crate::host::{microtask, page, protocols::AbortOnDrop};
use crate::kernel::plain_error;
use crate::prelude::*;

pub fn reconcile(scene: &Scene, query: &Node) {
    let (Some(root), Some(work)) = (&query.root, &query.extra.work) else { return };
    let wanted = root.read.borrow().clone();
    if !is_same_read(&work.read, wanted.as_ref()) {
        work.read.replace(wanted.clone());
        if let Some(request) = work.request.take().present() {
            drop(AbortOnDrop(request));
        }
        let call = work.call.borrow().clone();
        if let (Some(read), Some(call)) = (wanted, call) {
            let fetch = Fetch { query: query.clone(), read, pages: Vec::new(), kept: 0 };
            let is_hesitant = root.is_hesitant.take();
            if is_hesitant {
                work.wanted.set(0);
            }
            match is_hesitant && page::has_window() {
                true => fetch.begin_after_render(scene, call),
                false => fetch.begin(scene, call),
            }
        }
    }

    let is_in_page = page::has_window() && scene.engine.instance.alive().is_ok();
    let alarm = root.alarm.get().filter(|_| is_in_page);
    let kept = work.timer.take().filter(|timer| Some(timer.0) == alarm);
    work.timer.set(kept.or_else(|| {
        let (alarm, query) = (alarm?, query.clone());
        let wake = move |scene: &Scene| {
            query.extra.work.as_ref().map(|work| work.timer.take());
            scene.mirror.cache.watching.wake(&query, page::is_hidden());
        };
        Some((alarm, scene.after(alarm - scene.mirror.now(), wake)))
    }));

    if !root.is_reading() {
        work.wanted.set(0);
        settle_waiters(scene, work);
    }
    listen(scene, is_in_page && scene.mirror.cache.watching.has_watchers());
}

fn is_same_read(one: &RefCell<Option<Rc<Read>>>, other: Option<&Rc<Read>>) -> bool {
    one.borrow().as_ref().map(Rc::as_ptr) == other.map(Rc::as_ptr)
}

fn settle_waiters(scene: &Scene, work: &Work) {
    let waiters = work.waiters.take();
    let Some(call) = work.call.borrow().clone().filter(|_| !waiters.is_empty()) else { return };
    let result = result_now(scene, call);
    for (deferred, then) in waiters {
        deferred.settle(Ok(result.clone()));
        then.into_iter().for_each(|then| then());
    }
}

pub fn result_now(scene: &Scene, call: Call) -> Value {
    match scene.mirror.with_filler(|filler| filler.read(&scene.engine.catalogue, call)) {
        Ok(cell) => cell.field("result"),
        Err(thrown) => failed(&thrown),
    }
}

pub fn failed(thrown: &Value) -> Value {
    reading::result("error", Value::undefined(), &plain_error(thrown), false).into()
}

fn listen(scene: &Scene, is_wanted: bool) {
    let listeners = &scene.state.listeners;
    if !is_wanted {
        listeners.take();
    } else if listeners.borrow().is_empty() {
        let scene = scene.kept();
        listeners.replace(page::on_return(Rc::new(move |is_reconnect| {
            revalidate(&scene, if is_reconnect { Occasion::Reconnect } else { Occasion::Focus });
        })));
    }
}

#[inline(never)]
pub fn revalidate(scene: &Scene, occasion: Occasion) {
    scene.change(move |scene| scene.mirror.cache.watching.revalidate(occasion));
}

/// One read. Its pages land together, so that new ones are never shown beside old ones.
struct Fetch {
    query: Node,
    read: Rc<Read>,
    pages: Vec<Page>,
    /// How many of the query's pages this read leaves as they are.
    kept: usize,
}

impl Fetch {
    fn is_wanted(&self) -> bool {
        self.query.root.as_ref().is_some_and(|root| is_same_read(&root.read, Some(&self.read)))
    }

    /// React unmounts what a logout hides in a microtask, which comes before this one.
    fn begin_after_render(self, scene: &Scene, call: Call) {
        let (job, scene) = (scene.engine.instance.jobs.add(&scene.store, &[]), scene.kept());
        job.start(Box::pin(microtask()), move |_| match self.is_wanted() {
            true if self.query.is_watched() => self.begin(&scene, call),
            true => scene.change(move |scene| scene.mirror.cache.watching.wake(&self.query, false)),
            false => {}
        });
    }

    fn begin(mut self, scene: &Scene, call: Call) {
        let before = Record::ours(self.query.confirmed().unwrap_or_default());
        let count = before.field("pages").length() as usize;
        if let Some(work) = &self.query.extra.work {
            work.wanted.set(work.wanted.get().max(count));
            if work.is_forced.take() || count > 0 && Records::fetched_at(&before).is_none() {
                scene.drop_copies(&call.endpoint.name);
            }
        }
        if !self.read.is_more {
            return self.request(scene, Ok(call));
        }
        self.kept = count;
        self.request(scene, call.endpoint.call(&before.field("next")));
    }

    fn request(self, scene: &Scene, call: Fallible<Call>) {
        let call = match call {
            Ok(call) => call,
            Err(thrown) => return self.finish(scene, Some(reported(scene, &thrown))),
        };
        let (query, read, action) = (self.query.clone(), self.read.clone(), call.action.clone());
        let open = Open { name: call.endpoint.name.clone(), ..Open::default() };
        let own = scene.kept();
        open.on_end.set(Some(Box::new(move |_, _, last| self.answered(&own, call, &last))));
        let promise = lifecycles::start(scene, Rc::new(open), &|| scene.store.dispatch(&action));
        let (Some(work), Ok(promise)) = (&query.extra.work, promise) else { return };
        // Whoever heard `pending` may have put another read in its place.
        match is_same_read(&work.read, Some(&read)) {
            true => work.request.set(promise),
            false => drop(AbortOnDrop(promise)),
        }
    }

    fn answered(mut self, scene: &Scene, call: Call, last: &Record) {
        let Some(work) = self.query.extra.work.as_ref().filter(|_| self.is_wanted()) else {
            return;
        };
        work.request.take();
        if let Some(failure) = failure_of(last) {
            return self.finish(scene, Some(failure));
        }
        let page = Page { call, data: last.field("payload") };
        let is_short = self.kept + self.pages.len() + 1 < work.wanted.get();
        // An error of `nextPage` comes again as the answer lands.
        let next = if is_short { page.next().unwrap_or_default() } else { None };
        let next = next.map(|arg| page.call.endpoint.call(&arg));
        self.pages.push(page);
        match next {
            Some(call) => self.request(scene, call),
            None => self.finish(scene, None),
        }
    }

    fn finish(self, scene: &Scene, failure: Option<Record>) {
        when_ready(scene, Box::new(move |scene| self.land(scene, failure)));
    }

    fn land(self, scene: &Scene, failure: Option<Record>) {
        if !self.is_wanted() {
            return;
        }
        let (Self { query, read, pages, .. }, cache) = (&self, &scene.mirror.cache);
        // It would keep what the read has replaced from being collected.
        query.extra.work.as_ref().map(|work| work.read.take());
        cache.watching.end_read(query, None);
        let failure = failure.or_else(|| take(scene, read, Some(&query.extra.key), pages));
        // A `latest` request for the next argument aborts the last, which is no failure to remember.
        let is_news = |it: &Record| query.is_watched() || !it.field("name").is("AbortError");
        let Some(failure) = failure.filter(is_news) else { return };
        cache.watching.end_read(query, Some(failure.clone().into()));
        // The client must first show what the server rendered.
        if !page::has_window() {
            let keep_for = query.root.as_ref().map_or(0.0, |root| root.keep_for.get());
            let record = query.confirmed().unwrap_or_else(|| lasting(0.0, keep_for).into());
            cache.keep(
                query,
                Some(Record::ours(Records::spoil(&record)).with("error", &failure).into()),
            );
        }
    }
}

fn reported(scene: &Scene, thrown: &Value) -> Record {
    scene.report(thrown);
    plain_error(thrown)
}

/// Lands the answer to a read, and tells the other tabs. Gives the error if it can't.
#[inline(never)]
pub fn take(scene: &Scene, read: &Read, key: Option<&Value>, pages: &[Page]) -> Option<Record> {
    match describe_read(&scene.engine.catalogue, &scene.mirror, read, key, pages) {
        Ok(answer) if land(&scene.mirror, &answer) => scene.post(|| answer),
        Ok(_) => {}
        Err(thrown) => return Some(reported(scene, &thrown)),
    }
    None
}

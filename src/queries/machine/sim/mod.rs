//! One seed interleaves reads, writes, failures, invalidations, watchers, time and reloads.

mod model;

use super::{Answer, Cache, Edit, Read, Verdict, Watcher, Write};
use crate::sim::{Rng, explore, first_failure, trace};
use model::{Blog, Change, Key, Post, Record, Server, new_post, refs_of};
use std::{collections::BTreeMap, rc::Rc};

const KEEP_FOR: f64 = 3_000.0;
const FIRST_POSTS: u32 = 3;

/// A known mistake, to show that the checks find it.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    /// An answer counts as new as the moment at which it lands.
    IgnoresOverlap,
    ForgetsEditsOnReload,
}

struct Request {
    of: Option<u32>,
    read: Rc<Read>,
    /// Once the server has seen it.
    answer: Option<Option<Vec<(u32, Post)>>>,
}

struct Sending {
    change: Change,
    is_durable: bool,
    write: Rc<Write<Blog>>,
    /// Once the server has seen it: whether it was applied, and when, and the answer.
    outcome: Option<(bool, u32, Option<Post>)>,
}

struct Sim {
    rng: Rng,
    fault: Fault,
    /// Whether writes overtake each other on the way there, or their answers on the way back.
    overtakes_there: bool,
    now: f64,
    count: u32,
    server: Server,
    cache: Rc<Cache<Blog>>,
    /// The state, as the driver keeps it.
    saved: BTreeMap<Key, Record>,
    watchers: Vec<(Option<u32>, Rc<Watcher>)>,
    requests: Vec<Request>,
    writes: Vec<Sending>,
    /// The likes of each post that this page has seen succeed.
    liked: BTreeMap<u32, u32>,
    /// In stale data only. A reload forgets that a value came from a read which overlapped a write,
    /// and the answer to a write may include an earlier one that has yet to end.
    may_count_twice: bool,
}

fn edit_of(cache: &Rc<Cache<Blog>>, change: Change) -> Option<Edit<Blog>> {
    let cache = Rc::downgrade(cache);
    Some(Box::new(move |run| {
        let cache = cache.upgrade().unwrap();
        let node = |key| cache.graph().world.node(key);
        for (key, record) in change.edit(&|key| run.get(&node(key))) {
            run.set(&node(key), record);
        }
        Verdict::Applied
    }))
}

impl Sim {
    fn node(&self, key: Key) -> super::Ref<Blog> {
        self.cache.graph().world.node(key)
    }

    fn query(&self, of: Option<u32>) -> super::Ref<Blog> {
        let query = self.node(Key::Query(of));
        query.root.as_ref().unwrap().keep_for.set(KEEP_FOR);
        query
    }

    /// What the driver does after each change.
    fn finish(&mut self) {
        for node in self.cache.finish() {
            match (node.is_unsaved.take(), node.confirmed()) {
                (true, Some(record)) => _ = self.saved.insert(node.extra, record),
                (true, None) => _ = self.saved.remove(&node.extra),
                _ => {}
            }
            let (Key::Query(of), Some(root)) = (node.extra, &node.root) else { continue };
            let read = root.read.borrow().clone();
            let is_wanted =
                |it: &Request| read.as_ref().is_some_and(|read| Rc::ptr_eq(read, &it.read));
            self.requests.retain(|request| request.of != of || is_wanted(request));
            if !self.requests.iter().any(is_wanted) {
                self.requests.extend(read.map(|read| Request { of, read, answer: None }));
            }
        }
        self.check();
    }

    fn check(&self) {
        let nodes = self.cache.graph().world.0.borrow().clone();
        let all = |record_of: &dyn Fn(&super::Ref<Blog>) -> Option<Record>| -> BTreeMap<_, _> {
            nodes.iter().filter_map(|(key, node)| Some((*key, record_of(node)?))).collect()
        };
        assert_eq!(self.saved, all(&|node| node.confirmed()), "the state has the confirmed data");
        let mut expected = self.saved.clone();
        for sending in &self.writes {
            for (key, record) in sending.change.edit(&|key| expected.get(&key).cloned()) {
                expected.extend(record.map(|record| (key, record)));
            }
        }
        let shown = all(&|node| node.edited(f64::INFINITY).or(node.confirmed()));
        assert_eq!(shown, expected, "what is shown is the confirmed data with the open edits");
        for key in self.saved.values().flat_map(refs_of).filter(|key| *key != Key::Tag) {
            assert!(self.saved.contains_key(&key), "{key:?} is a hole");
        }
        for (id, post) in &self.server.0 {
            let Some(Record::Post(cached)) = self.saved.get(&Key::Post(*id)) else { continue };
            assert!(
                self.may_count_twice || cached["likes"] <= post["likes"],
                "{id} counts a like twice"
            );
        }
        for (of, _) in &self.watchers {
            let Some(Record::Page(ids)) = self.saved.get(&Key::Page(*of)) else { continue };
            let is_fresh =
                matches!(self.saved.get(&Key::Query(*of)), Some(Record::Query { at: Some(_), .. }));
            for id in ids.iter().filter(|_| is_fresh) {
                let Some(Record::Post(cached)) = self.saved.get(&Key::Post(*id)) else { continue };
                assert!(
                    cached["likes"] >= self.liked.get(id).copied().unwrap_or(0),
                    "{id} lost a like"
                );
                let on_server = self.server.0.get(id).map_or(u32::MAX, |post| post["likes"]);
                assert!(cached["likes"] <= on_server, "{id} is fresh, and counts a like twice");
            }
        }
    }

    fn watch(&mut self, of: Option<u32>) {
        let stale_after = self.rng.choice([0.0, 1_000.0, f64::INFINITY]).unwrap();
        let watcher = Rc::new(Watcher { stale_after, ..Watcher::default() });
        self.cache.watching.watch(&self.query(of), watcher.clone(), vec![self.node(Key::Tag)]);
        self.watchers.push((of, watcher));
    }

    fn pass_time(&mut self, time: f64) {
        self.now += time;
        self.cache.graph().now.set(self.now);
        let nodes: Vec<_> = self.cache.graph().world.0.borrow().values().cloned().collect();
        for node in nodes {
            if node.root.as_ref().and_then(|root| root.alarm.get()).is_some_and(|at| at <= self.now)
            {
                self.cache.watching.wake(&node, false);
            }
        }
    }

    fn advance_read(&mut self, at: usize, fails: bool) {
        let Request { of, answer, .. } = &mut self.requests[at];
        let (of, Some(answer)) = (*of, answer.clone()) else {
            return *answer = Some(self.server.read(*of));
        };
        let (query, read) = (self.query(of), self.requests.remove(at).read);
        trace!("  answer for {of:?}: {answer:?}, fails: {fails}");
        let Some(posts) = answer.filter(|_| !fails) else {
            return self.cache.watching.end_read(&query, Some(Record::Error));
        };
        self.cache.watching.end_read(&query, None);
        let page = Record::Page(posts.iter().map(|(id, _)| *id).collect());
        let records = posts.into_iter().map(|(id, post)| (Key::Post(id), Record::Post(post)));
        let records = records.chain([(Key::Page(of), page)]);
        let is_faulty = self.fault == Fault::IgnoresOverlap;
        self.cache.land(&Answer {
            started: if is_faulty { self.cache.graph().stamp() } else { read.started },
            fields: records.map(|(key, record)| (self.node(key), Some(record))).collect(),
            query: Some((query, Record::Query { at: Some(self.now), of })),
        });
    }

    fn write(&mut self) {
        self.count += 1;
        let id = self.rng.u32(0..FIRST_POSTS);
        let change = match self.rng.u8(0..12) {
            0..7 => Change::Like(id),
            7..9 => Change::Rename(id, self.count),
            9..11 => Change::Add(FIRST_POSTS + self.count),
            _ => Change::Remove(id),
        };
        trace!("  {change:?}");
        let (is_durable, opened) = (self.rng.bool(), self.cache.graph().stamp());
        let write = self.cache.overlay.open(opened, is_durable, edit_of(&self.cache, change));
        self.writes.push(Sending { change, is_durable, write, outcome: None });
    }

    fn advance_write(&mut self, mut at: usize, fails: bool) {
        if self.writes[at].outcome.is_none() {
            if !self.overtakes_there {
                at = self.writes.iter().position(|it| it.outcome.is_none()).unwrap();
            }
            let change = self.writes[at].change;
            let is_applied = !fails && self.server.apply(change);
            let answer = self.server.0.get(&change.post()).cloned().filter(|_| self.rng.bool());
            self.count += 1;
            trace!("  server has {change:?}: {is_applied}");
            return self.writes[at].outcome = Some((is_applied, self.count, answer));
        }
        if self.overtakes_there {
            let seen = self
                .writes
                .iter()
                .enumerate()
                .filter_map(|(at, it)| Some((it.outcome.as_ref()?.1, at)));
            at = seen.min().unwrap().1;
        }
        self.may_count_twice |= at > 0 && !self.overtakes_there;
        let Sending { change, write, outcome, .. } = self.writes.remove(at);
        trace!("  outcome of {change:?}: {outcome:?}");
        let Some((true, _, answer)) = outcome else { return self.cache.roll_back(&write, false) };
        let fields =
            answer.map(|post| (self.node(Key::Post(change.post())), Some(Record::Post(post))));
        self.cache.commit(&write, &fields.into_iter().collect());
        if let Change::Like(id) = change {
            *self.liked.entry(id).or_default() += 1;
        }
    }

    fn reload(&mut self) {
        // A write that dies with its page may have been applied, which only time makes up for.
        if self.writes.iter().any(|sending| !sending.is_durable) {
            return;
        }
        self.may_count_twice |= self.writes.iter().any(|Sending { write, .. }| {
            write.touched().iter().any(|node| node.stamps.taken.get() > write.opened)
        });
        self.cache = Rc::new(Cache::new(Blog::default(), 3.0));
        self.requests.clear();
        self.pass_time(10.0);
        let node = |key| if let Key::Query(of) = key { self.query(of) } else { self.node(key) };
        self.cache
            .restore(&self.saved.iter().map(|(key, it)| (node(*key), Some(it.clone()))).collect());
        for Sending { change, write, .. } in &mut self.writes {
            let edit =
                edit_of(&self.cache, *change).filter(|_| self.fault != Fault::ForgetsEditsOnReload);
            *write = self.cache.overlay.open(write.opened, true, edit);
        }
        for (of, _) in std::mem::take(&mut self.watchers) {
            self.watch(of);
        }
    }

    fn step(&mut self) {
        let (choice, fails) = (self.rng.u8(0..40), self.rng.u8(0..6) == 0);
        let of = self.rng.u32(0..FIRST_POSTS + 2).checked_sub(2);
        trace!("step {choice} {of:?}");
        match choice {
            0..5 => self.watch(of),
            5..9 if !self.watchers.is_empty() => {
                let (of, watcher) = self.watchers.remove(self.rng.usize(..self.watchers.len()));
                self.cache.watching.unwatch(&self.query(of), &watcher);
            }
            9..20 if !self.requests.is_empty() => {
                let at = self.rng.usize(..self.requests.len());
                self.advance_read(at, fails);
            }
            20..24 => self.write(),
            24..34 if !self.writes.is_empty() => {
                let at = self.rng.usize(..self.writes.len());
                self.advance_write(at, fails);
            }
            34 => {
                // Someone else changes a post. A write's answer can't be placed against that.
                if let (Some(post), true) = (self.server.0.get_mut(&0), self.writes.is_empty()) {
                    *post.entry("body").or_default() += 1;
                }
                self.cache.watching.invalidate(&[self.node(Key::Tag)], true);
            }
            35 => self.cache.watching.invalidate(&[self.query(of)], true),
            36 => self.reload(),
            _ => {
                let time = self.rng.choice([0.0, 1.0, 300.0, 2_000.0]).unwrap();
                self.pass_time(time);
            }
        }
        self.finish();
        trace!("  saved {:?}", self.saved);
    }

    fn settle(&mut self) {
        for round in 0.. {
            assert!(round < 1_000, "it never gets quiet");
            match (self.writes.is_empty(), self.requests.is_empty()) {
                (true, true) => break,
                (false, is_idle) if is_idle || self.rng.bool() => self.advance_write(0, false),
                _ => self.advance_read(0, false),
            }
            self.finish();
        }
        for (of, _) in &self.watchers {
            let has_failed = self.query(*of).root.as_ref().unwrap().error.borrow().is_some();
            let Some(posts) = self.server.read(*of).filter(|_| !has_failed) else { continue };
            let Some(Record::Page(ids)) = self.saved.get(&Key::Page(*of)) else {
                panic!("{of:?} has no data")
            };
            let mut cached = Vec::new();
            for id in ids {
                let Record::Post(mut post) = self.saved[&Key::Post(*id)].clone() else { continue };
                post.retain(|name, _| of.is_some() || *name != "body");
                cached.push((*id, post));
            }
            assert_eq!(cached, posts, "{of:?} equals the server's data");
        }
    }

    fn leave(&mut self) {
        for (of, watcher) in std::mem::take(&mut self.watchers) {
            self.cache.watching.unwatch(&self.query(of), &watcher);
        }
        self.pass_time(KEEP_FOR);
        self.finish();
        assert!(
            self.cache.graph().world.0.borrow().is_empty(),
            "all is collected: {:?}",
            self.saved
        );
    }
}

fn run(seed: u64, fault: Fault) {
    let mut sim = Sim {
        rng: Rng::with_seed(seed),
        fault,
        overtakes_there: seed.is_multiple_of(2),
        now: 1.8e12,
        count: 0,
        server: Server((0..FIRST_POSTS).map(|id| (id, new_post())).collect()),
        cache: Rc::new(Cache::new(Blog::default(), 3.0)),
        saved: BTreeMap::new(),
        watchers: Vec::new(),
        requests: Vec::new(),
        writes: Vec::new(),
        liked: BTreeMap::new(),
        may_count_twice: false,
    };
    sim.pass_time(0.0);
    for _ in 0..3 {
        (0..sim.rng.u8(5..50)).for_each(|_| sim.step());
        sim.settle();
    }
    sim.leave();
}

#[test]
fn shows_the_open_edits_and_ends_with_the_servers_data() {
    explore(400, |seed| run(seed, Fault::None));
}

#[test]
fn survives_a_reload_between_two_writes_that_end_out_of_order() {
    [31_795, 59_221, 89_457].into_iter().for_each(|seed| run(seed, Fault::None));
}

#[test]
fn finds_a_fault_that_is_put_back() {
    for fault in [Fault::IgnoresOverlap, Fault::ForgetsEditsOnReload] {
        assert!(first_failure(0..400, |seed| run(seed, fault)).is_some());
    }
}

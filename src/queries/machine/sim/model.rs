//! A blog on plain Rust values: its records, its edits and its server.

use crate::queries::machine::{Kind, Node, Ref, World};
use std::{cell::RefCell, collections::BTreeMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Post(u32),
    /// Of the list for `None`, or else of one post.
    Page(Option<u32>),
    Query(Option<u32>),
    Tag,
}

pub type Post = BTreeMap<&'static str, u32>;

#[derive(Clone, Debug, PartialEq)]
pub enum Record {
    Post(Post),
    Removed,
    Page(Vec<u32>),
    Query { at: Option<f64>, of: Option<u32> },
    Error,
}

#[derive(Default)]
pub struct Blog(pub RefCell<BTreeMap<Key, Ref<Blog>>>);

impl Blog {
    pub fn node(&self, key: Key) -> Ref<Self> {
        let kind = match key {
            Key::Post(_) => Kind::Entity,
            Key::Page(_) => Kind::Page,
            Key::Query(_) => Kind::Query,
            Key::Tag => Kind::Tag,
        };
        self.0.borrow_mut().entry(key).or_insert_with(|| Node::new(kind, key)).clone()
    }
}

pub fn refs_of(record: &Record) -> Vec<Key> {
    match record {
        Record::Page(ids) => ids.iter().copied().map(Key::Post).collect(),
        Record::Query { of, .. } => vec![Key::Page(*of), Key::Tag],
        _ => Vec::new(),
    }
}

impl World for Blog {
    type Record = Record;
    type Extra = Key;

    fn refs(&self, _: Kind, record: &Record) -> Vec<Ref<Self>> {
        refs_of(record).into_iter().map(|key| self.node(key)).collect()
    }

    fn nodes(&self) -> Vec<Ref<Self>> {
        self.0.borrow().values().cloned().collect()
    }

    fn forget(&self, node: &Node<Self>) {
        self.0.borrow_mut().remove(&node.extra);
    }

    fn merge(_: Kind, under: &Record, over: &Record) -> Record {
        match (under.clone(), over.clone()) {
            (Record::Post(under), Record::Post(over)) => {
                Record::Post(under.into_iter().chain(over).collect())
            }
            (_, over) => over,
        }
    }

    fn revise(_: Kind, old: &Record, new: Record) -> Option<Record> {
        Some(new).filter(|new| new != old)
    }

    fn changed(old: &Record, new: &Record) -> Record {
        match (old, new.clone()) {
            (Record::Post(old), Record::Post(mut new)) => {
                new.retain(|name, value| old.get(name) != Some(value));
                Record::Post(new)
            }
            (_, new) => new,
        }
    }

    fn is_removal(record: &Record) -> bool {
        *record == Record::Removed
    }

    fn fetched_at(record: &Record) -> Option<f64> {
        if let Record::Query { at, .. } = record { *at } else { None }
    }

    fn spoil(record: &Record) -> Record {
        match record {
            Record::Query { of, .. } => Record::Query { at: None, of: *of },
            other => other.clone(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Change {
    Like(u32),
    Rename(u32, u32),
    Add(u32),
    Remove(u32),
}

pub fn new_post() -> Post {
    Post::from([("likes", 0), ("title", 0), ("body", 0)])
}

impl Change {
    pub fn post(self) -> u32 {
        let (Self::Like(id) | Self::Rename(id, _) | Self::Add(id) | Self::Remove(id)) = self;
        id
    }

    /// The optimistic edit: each key that it touches, with the new record if it has one.
    pub fn edit(self, get: &dyn Fn(Key) -> Option<Record>) -> Vec<(Key, Option<Record>)> {
        let key = Key::Post(self.post());
        let update = |name, change: &dyn Fn(u32) -> u32| match get(key) {
            Some(Record::Post(mut post)) => {
                post.insert(name, change(post[name]));
                Some(Record::Post(post))
            }
            _ => None,
        };
        match self {
            Self::Like(_) => vec![(key, update("likes", &|likes| likes + 1))],
            Self::Rename(_, title) => vec![(key, update("title", &|_| title))],
            Self::Remove(_) => vec![(key, get(key).map(|_| Record::Removed))],
            Self::Add(id) => {
                let list = get(Key::Page(None)).map(|list| match list {
                    Record::Page(ids) if !ids.contains(&id) => {
                        Record::Page([ids, vec![id]].concat())
                    }
                    list => list,
                });
                vec![(key, get(key).or(Some(Record::Post(new_post())))), (Key::Page(None), list)]
            }
        }
    }
}

pub struct Server(pub BTreeMap<u32, Post>);

impl Server {
    /// The list has summaries, which lack the body. `None` is a 404.
    pub fn read(&self, of: Option<u32>) -> Option<Vec<(u32, Post)>> {
        let summary = |(id, post): (&u32, &Post)| {
            (*id, post.clone().into_iter().filter(|(name, _)| *name != "body").collect())
        };
        match of {
            None => Some(self.0.iter().map(summary).collect()),
            Some(id) => Some(vec![(id, self.0.get(&id)?.clone())]),
        }
    }

    /// Gives whether it could.
    pub fn apply(&mut self, change: Change) -> bool {
        match (change, self.0.get_mut(&change.post())) {
            (Change::Add(id), _) => _ = self.0.insert(id, new_post()),
            (_, None) => return false,
            (Change::Like(_), Some(post)) => *post.entry("likes").or_default() += 1,
            (Change::Rename(_, title), Some(post)) => _ = post.insert("title", title),
            (Change::Remove(id), _) => _ = self.0.remove(&id),
        }
        true
    }
}

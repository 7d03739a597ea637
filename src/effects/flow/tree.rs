//! Who ends when, among tasks, their children and their waits. `T` is the driver's part of a
//! member, and `V` is a result or an error. Nothing here recurses, so a tree may be of any depth.

use crate::host::{Key, Slots};
use crate::kernel::Listeners;
use crate::prelude::*;
use alloc::collections::VecDeque;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Task,
    /// Its parent ends after it, and fails with it unless the failure is heard.
    Fork,
    /// Its parent is the wait of a race. The first to end ends the others.
    Entrant,
    Wait,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ending<V> {
    /// By its own function.
    Own(Result<V, V>),
    /// By a child's failure that nobody heard.
    Failed(V),
    /// By the app, for this reason.
    Aborted(V),
    /// With something above it.
    Cut,
    /// With a race that another entrant won.
    Lost,
}

#[derive(Default)]
enum Phase<V> {
    #[default]
    Running,
    /// Its function gave this, and it waits for its forks.
    Returned(V),
    /// A fork that has ended, and holds its parent back until it is [judged](Tree::judge).
    Accused(V),
}

struct Node<T, V> {
    /// A stale key for a task.
    parent: Key,
    serial: u64,
    role: Role,
    data: T,
    phase: RefCell<Phase<V>>,
    members: RefCell<Listeners<Key>>,
    forks: Cell<u32>,
}

pub struct Tree<T, V> {
    nodes: Slots<Rc<Node<T, V>>>,
    arrivals: Cell<u64>,
    ended: RefCell<VecDeque<(T, Ending<V>)>>,
}

impl<T, V> Node<T, V> {
    fn is_open(&self) -> bool {
        !matches!(*self.phase.borrow(), Phase::Accused(_))
    }
}

impl<T: Clone, V: Clone> Tree<T, V> {
    pub fn new() -> Self {
        Self { nodes: Slots::default(), arrivals: Cell::new(0), ended: RefCell::default() }
    }

    /// The next member that has ended. Each comes once, and after everything below it.
    pub fn poll(&self) -> Option<(T, Ending<V>)> {
        self.ended.borrow_mut().pop_front()
    }

    /// `None` once it has ended.
    pub fn get(&self, key: Key) -> Option<T> {
        self.open(key).map(|node| node.data.clone())
    }

    /// Under a parent that has ended, it is cut at once.
    pub fn add(&self, parent: Key, role: Role, data: T) -> Key {
        let serial = self.arrivals.get() + 1;
        self.arrivals.set(serial);
        let (phase, members, forks) = Default::default();
        let node = Node { parent, serial, role, data, phase, members, forks };
        let above = self.open(parent);
        if above.is_none() && role != Role::Task {
            self.tell(&node, Ending::Cut);
            return Key::default();
        }
        let key = self.nodes.insert(Rc::new(node));
        if let Some(above) = above {
            above.members.borrow_mut().add(serial, key);
            above.forks.set(above.forks.get() + u32::from(role == Role::Fork));
        }
        key
    }

    /// The member's function has returned or thrown.
    pub fn settle(&self, key: Key, outcome: Result<V, V>) {
        match (self.open(key), outcome) {
            (Some(node), Ok(value)) if node.forks.get() > 0 => {
                node.phase.replace(Phase::Returned(value));
            }
            (_, outcome) => self.end(key, Ending::Own(outcome)),
        }
    }

    /// Says whether anybody heard of a fork's failure.
    pub fn judge(&self, key: Key, is_heard: bool) {
        let Some(node) = self.nodes.get(key).filter(|node| !node.is_open()) else { return };
        match (node.phase.take(), self.remove(key, &node)) {
            (Phase::Accused(error), _) if !is_heard => self.end(node.parent, Ending::Failed(error)),
            (_, Some(value)) => self.end(node.parent, Ending::Own(Ok(value))),
            _ => {}
        }
    }

    /// Ends a member with all that is below it, and then each parent that waited only for that.
    pub fn end(&self, mut key: Key, mut ending: Ending<V>) {
        while let Some(node) = self.open(key) {
            self.cut_below(key, &Ending::Cut);
            if node.role == Role::Fork
                && let Ending::Own(Err(error)) | Ending::Failed(error) = &ending
            {
                node.phase.replace(Phase::Accused(error.clone()));
                return self.tell(&node, ending);
            }
            let result_above = self.remove(key, &node);
            if node.role == Role::Entrant {
                self.cut_below(node.parent, &Ending::Lost);
            }
            self.tell(&node, ending);
            let Some(value) = result_above else { return };
            (key, ending) = (node.parent, Ending::Own(Ok(value)));
        }
    }

    fn open(&self, key: Key) -> Option<Rc<Node<T, V>>> {
        self.nodes.get(key).filter(|node| node.is_open())
    }

    fn tell(&self, node: &Node<T, V>, ending: Ending<V>) {
        self.ended.borrow_mut().push_back((node.data.clone(), ending));
    }

    /// Gives the parent's result if the parent has nothing more to wait for.
    fn remove(&self, key: Key, node: &Node<T, V>) -> Option<V> {
        self.nodes.remove(key);
        let above = self.nodes.get(node.parent)?;
        above.members.borrow_mut().remove(node.serial);
        above.forks.set(above.forks.get() - u32::from(node.role == Role::Fork));
        match &*above.phase.borrow() {
            Phase::Returned(value) if above.forks.get() == 0 => Some(value.clone()),
            _ => None,
        }
    }

    /// The deepest go first, and of siblings the oldest.
    fn cut_below(&self, top: Key, ending: &Ending<V>) {
        let (mut key, mut done) = (top, 0);
        while let Some(node) = self.nodes.get(key) {
            let member = node.members.borrow().after(done);
            if let Some((_, member)) = member {
                (key, done) = (member, 0);
                continue;
            }
            if key == top {
                return;
            }
            self.remove(key, &node);
            if node.is_open() {
                self.tell(&node, ending.clone());
            }
            (key, done) = (node.parent, node.serial);
        }
    }

    #[cfg(test)]
    pub fn is_empty(&self) -> bool {
        self.nodes.keys().is_empty()
    }
}

//! One seed decides what is started, and the order in which it returns, fails and is aborted.

use super::tree::{Ending, Role, Tree};
use crate::host::Key;

/// What a driver could get wrong, to show that the checks notice.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    ForkAsWait,
    EntrantAsWait,
    EveryFailureHeard,
}

struct Member {
    key: Key,
    parent: Option<usize>,
    role: Role,
    has_returned: bool,
    is_accused: bool,
    ending: Option<Ending<usize>>,
}

struct World {
    tree: Tree<usize, usize>,
    members: Vec<Member>,
    random: fastrand::Rng,
    fault: Fault,
}

type Verdict = Result<(), &'static str>;

fn ensure(holds: bool, complaint: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(complaint) }
}

impl World {
    fn add(&mut self, parent: Option<usize>, role: Role) -> usize {
        let told = match (role, self.fault) {
            (Role::Fork, Fault::ForkAsWait) | (Role::Entrant, Fault::EntrantAsWait) => Role::Wait,
            _ => role,
        };
        let (id, above) = (self.members.len(), parent.map(|it| self.members[it].key));
        let key = self.tree.add(above.unwrap_or_default(), told, id);
        let (has_returned, is_accused) = (false, false);
        self.members.push(Member { key, parent, role, has_returned, is_accused, ending: None });
        id
    }

    fn below(&self, id: usize) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(move |member| member.parent == Some(id))
    }

    fn is_open(&self, id: usize) -> bool {
        self.members[id].ending.is_none()
    }

    /// Events also come for members that have ended, as late promises and calls do.
    fn step(&mut self) -> Verdict {
        let id = self.members.len() - 1 - self.random.usize(..self.members.len().min(12));
        let Member { key, role, parent, has_returned, is_accused, .. } = self.members[id];
        let mut must_fail = None;
        match self.random.u8(..12) {
            _ if is_accused => {
                let is_heard = self.random.bool();
                self.members[id].is_accused = false;
                must_fail = parent.filter(|parent| !is_heard && self.is_open(*parent));
                self.tree.judge(key, is_heard || self.fault == Fault::EveryFailureHeard);
            }
            0 => drop(self.add(None, Role::Task)),
            1 if role != Role::Entrant => self.tree.end(key, Ending::Aborted(id)),
            _ if role == Role::Wait => self.tree.end(key, Ending::Cut),
            2..=4 => drop(self.add(Some(id), Role::Fork)),
            5 => drop(self.add(Some(id), Role::Wait)),
            6 => {
                let race = self.add(Some(id), Role::Wait);
                for _ in 0..3 {
                    self.add(Some(race), Role::Entrant);
                }
            }
            _ if has_returned => {}
            7 | 8 => self.tree.settle(key, Err(id)),
            _ => {
                self.members[id].has_returned = true;
                self.tree.settle(key, Ok(id));
            }
        }
        self.check()?;
        let has_failed = |id: usize| matches!(self.members[id].ending, Some(Ending::Failed(_)));
        ensure(must_fail.is_none_or(has_failed), "a failure that nobody heard was lost")
    }

    fn check(&mut self) -> Verdict {
        let is_holding = |it: &Member| it.role == Role::Fork && it.ending.is_none();
        let mut cut_under = Vec::new();
        while let Some((id, ending)) = self.tree.poll() {
            ensure(self.is_open(id), "it ended twice")?;
            if let Ending::Own(Ok(value)) = ending {
                ensure(value == id, "it gave another's result")?;
                ensure(!cut_under.contains(&id), "it returned before its fork")?;
            }
            let member = &mut self.members[id];
            if ending == Ending::Cut && is_holding(member) {
                cut_under.extend(member.parent);
            }
            member.is_accused = member.role == Role::Fork
                && matches!(ending, Ending::Own(Err(_)) | Ending::Failed(_));
            member.ending = Some(ending);
        }
        for (id, member) in self.members.iter().enumerate() {
            let is_open = self.is_open(id);
            ensure(self.tree.get(member.key).is_some() == is_open, "it ended untold")?;
            let Some(parent) = member.parent.filter(|_| is_open) else { continue };
            ensure(self.is_open(parent), "it outlived its parent")?;
            let is_decided = self.below(parent).any(|it| it.ending.is_some());
            ensure(member.role != Role::Entrant || !is_decided, "a loser goes on")?;
        }
        let is_stuck = |id| {
            let is_held = self.below(id).any(|it| is_holding(it) || it.is_accused);
            self.is_open(id) && self.members[id].has_returned && !is_held
        };
        ensure(!(0..self.members.len()).any(is_stuck), "it waits for nothing")
    }
}

fn story(seed: u64, fault: Fault) -> Verdict {
    let random = fastrand::Rng::with_seed(seed);
    let mut world = World { tree: Tree::new(), members: Vec::new(), random, fault };
    world.add(None, Role::Task);
    (0..60).try_for_each(|_| world.step())?;
    for member in world.members.iter().filter(|member| member.role == Role::Task) {
        world.tree.end(member.key, Ending::Cut);
    }
    world.check()?;
    ensure(world.tree.is_empty(), "something is left")
}

#[test]
fn every_member_ends_once_and_in_its_turn() {
    crate::sim::explore(500, |seed| assert_eq!(story(seed, Fault::None), Ok(())));
}

#[test]
fn known_faults_are_found() {
    for fault in [Fault::ForkAsWait, Fault::EntrantAsWait, Fault::EveryFailureHeard] {
        assert!((0..500).any(|seed| story(seed, fault).is_err()));
    }
}

#[test]
fn a_deep_tree_needs_no_deep_stack() {
    for is_aborted in [false, true] {
        let tree = Tree::<(), ()>::new();
        let top = tree.add(Key::default(), Role::Task, ());
        let bottom = (0..50_000).fold(top, |above, _| {
            let key = tree.add(above, Role::Fork, ());
            tree.settle(above, Ok(()));
            key
        });
        tree.end(if is_aborted { top } else { bottom }, Ending::Aborted(()));
        assert_eq!(core::iter::from_fn(|| tree.poll()).count(), 50_001);
    }
}

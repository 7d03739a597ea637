//! Finds out whether the pages that hold what we are waiting for are still there.
//!
//! A page holds a lock in the name of its presence, so whoever gets that lock knows that it is gone.
//! A frozen page keeps its locks, but it answers no message.

use super::{book::Book, presence::Me, protocol::*, rows::*};
use crate::prelude::*;

/// The milliseconds that a page has to answer in.
const PATIENCE: f64 = 2000.0;
/// A page that opened after a request was queued has its optimistic update in the saved state, so
/// it gets this many milliseconds' start on the tabs that were already open.
const HEAD_START: f64 = 250.0;

/// Why a page matters to us. A later one includes the earlier ones.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Interest {
    /// It holds an outcome that another page has more right to.
    Bystander,
    Heir,
    /// It is sending.
    Successor,
}

struct Wanted {
    tab: Name,
    interest: Interest,
    /// Of the release that wrote format 1, which answers no message of ours.
    is_old: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// Not watched until its time is due.
    New,
    Answered,
    /// `was_forgiven` once, for a wait in which it may be this page that stood still.
    Asked {
        was_forgiven: bool,
    },
    Silent,
    Gone,
}

struct Peer {
    wanted: Wanted,
    standing: Standing,
    due: f64,
}

pub struct Peers {
    /// Without Web Locks, silence is the only sign that a page is gone.
    pub has_locks: bool,
    /// By the wall clock.
    opened_at: f64,
    peers: Vec<Peer>,
}

impl Peers {
    pub fn new(has_locks: bool, opened_at: f64) -> Self {
        Self { has_locks, opened_at, peers: Vec::new() }
    }

    fn standing(&self, tab: &Name) -> Option<Standing> {
        self.peers.iter().find(|peer| peer.wanted.tab == *tab).map(|peer| peer.standing)
    }

    pub fn is_silent(&self, tab: &Name) -> bool {
        matches!(self.standing(tab), Some(Standing::Silent | Standing::Gone))
    }

    pub fn is_gone(&self, tab: &Name) -> bool {
        self.standing(tab) == Some(Standing::Gone) || !self.has_locks && self.is_silent(tab)
    }

    fn wanted(&self, book: &Book, me: &Me) -> Vec<Wanted> {
        let mut wanted: Vec<Wanted> = Vec::new();
        let mut want = |tab: &Name, interest, is_old| match wanted
            .iter_mut()
            .find(|it| it.tab == *tab)
        {
            Some(known) if known.interest < interest => known.interest = interest,
            None if *tab != me.tab => wanted.push(Wanted { tab: tab.clone(), interest, is_old }),
            _ => {}
        };
        for row in &book.ended {
            let is_ours =
                |it: &&Outcome| it.stage == Stage::Private || row.stay.owner.admits(&me.user);
            let is_heir = row.stay.queued_at <= self.opened_at;
            let interest = if is_heir { Interest::Heir } else { Interest::Bystander };
            row.outcome().filter(is_ours).inspect(|it| want(&it.holder, interest, row.is_old()));
        }
        // Known to be gone by the time of its outcome, or a later request's would overtake that.
        for claim in book.head.claims.iter().filter(|_| self.has_locks) {
            let row = book.queued_at(&claim.key).filter(|row| row.stay.queued_at <= self.opened_at);
            row.inspect(|row| want(&row.stay.tab, Interest::Heir, row.is_old()));
        }
        let senders = book.head.claims.iter().filter_map(|claim| claim.by.as_ref());
        senders.for_each(|tab| want(tab, Interest::Successor, false));
        wanted
    }

    /// After a transaction.
    pub fn follow(&mut self, now: f64, book: &Book, me: &Me, out: &mut Commands) {
        let mut wanted = self.wanted(book, me);
        self.peers.sift(|peer| {
            let Some(at) = wanted.iter().position(|it| it.tab == peer.wanted.tab) else {
                out.push(Command::Unwatch(peer.wanted.tab.clone()));
                return false;
            };
            peer.wanted = wanted.swap_remove(at);
            // By the time that it matters again, an old silence would prove nothing.
            if !Self::is_timed(peer, self.has_locks) && peer.standing != Standing::Gone {
                peer.standing = Standing::Answered;
            }
            true
        });
        for wanted in wanted {
            let due = if wanted.interest == Interest::Bystander { now + HEAD_START } else { now };
            self.peers.push(Peer { wanted, standing: Standing::New, due });
        }
    }

    pub fn hear(&mut self, tab: &Name, is_gone: bool) {
        for peer in self.peers.iter_mut().filter(|peer| peer.wanted.tab == *tab) {
            if is_gone || !matches!(peer.standing, Standing::New | Standing::Gone) {
                peer.standing = if is_gone { Standing::Gone } else { Standing::Answered };
            }
        }
    }

    fn is_timed(peer: &Peer, has_locks: bool) -> bool {
        let Wanted { interest, is_old, .. } = peer.wanted;
        match peer.standing {
            Standing::New => true,
            Standing::Gone => false,
            _ => !is_old && (interest == Interest::Successor || !has_locks),
        }
    }

    pub fn deadline(&self) -> f64 {
        let timed = self.peers.iter().filter(|peer| Self::is_timed(peer, self.has_locks));
        timed.fold(f64::INFINITY, |due, peer| due.min(peer.due))
    }

    /// Tells whether a page has been silent.
    pub fn tick(&mut self, now: f64, out: &mut Commands) -> bool {
        let mut is_any_silent = false;
        for peer in &mut self.peers {
            if peer.due > now || !Self::is_timed(peer, self.has_locks) {
                continue;
            }
            let Wanted { tab, is_old, .. } = &peer.wanted;
            if peer.standing == Standing::New {
                out.push(Command::Watch { tab: tab.clone(), is_old: *is_old });
            }
            peer.standing = match peer.standing {
                Standing::New | Standing::Answered => Standing::Asked { was_forgiven: false },
                Standing::Asked { was_forgiven: false } if now - peer.due > PATIENCE / 2.0 => {
                    Standing::Asked { was_forgiven: true }
                }
                _ => Standing::Silent,
            };
            is_any_silent |= peer.standing == Standing::Silent;
            peer.due = now + PATIENCE;
            if Self::is_timed(peer, self.has_locks) {
                out.push(Command::Post(Message::Ask(tab.clone())));
            }
        }
        is_any_silent
    }
}

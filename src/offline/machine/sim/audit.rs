//! The promise, as checks on what is committed, sent and dispatched.

use super::database::{self, Browser, Stored};
use super::server::{Nature, Server, nature_of};
use crate::offline::machine::*;
use crate::session::Sessions;
use crate::sim::Page;
use std::{collections::BTreeMap, mem::discriminant, rc::Rc};

pub const RETRIES: u32 = 3;

struct Story {
    /// Stands for it in the saved state.
    number: i64,
    stay: Rc<Stay>,
    /// It has been in the queue, or its page has left a copy that nothing has destroyed.
    is_owed: bool,
    /// Storage was cleared since it began, and took all knowledge of it.
    is_evicted: bool,
    place: Option<Key>,
    end: Option<End>,
    /// No later page need hear of its outcome.
    is_private: bool,
    dispatched_in: Vec<usize>,
}

#[derive(Default)]
pub struct Audit {
    stories: BTreeMap<Ticket, Story>,
}

impl Audit {
    pub fn begin(&mut self, stay: Rc<Stay>) {
        let (is_owed, is_evicted, is_private) = (false, false, false);
        let story = Story {
            number: self.stories.len() as i64,
            stay,
            is_owed,
            is_evicted,
            is_private,
            place: None,
            end: None,
            dispatched_in: vec![],
        };
        self.stories.insert(story.stay.ticket.clone(), story);
    }

    /// A page has left this wish as it closed.
    pub fn left(&mut self, wish: &Wish) {
        if let Change::Admit { stay, retries: None, .. } = &wish.change {
            self.stories.get_mut(&stay.ticket).unwrap().is_owed = true;
        }
    }

    /// The page has dispatched `rejected` at once, so it needs no outcome.
    pub fn aborted(&mut self, ticket: &Ticket) {
        self.stories.get_mut(ticket).unwrap().is_private = true;
    }

    pub fn crash(&mut self) {
        self.stories.values_mut().for_each(|story| story.is_owed &= story.place.is_some());
    }

    pub fn evict(&mut self) {
        self.stories.values_mut().for_each(|story| story.is_evicted = true);
    }

    pub fn committed(&mut self, writes: &[Write], server: &Server) {
        let rows = writes.iter().filter_map(|write| match write {
            Write::Put(Entry::Row(row)) => Some(row),
            _ => None,
        });
        for row in rows.clone() {
            let ticket = &row.stay.ticket;
            let story = self.stories.get_mut(ticket).unwrap();
            let seen = server.seen.get(&row.stay.request_id);
            let outcome = match &row.state {
                _ if story.is_evicted => continue,
                State::Failed(_) => continue,
                State::Queued => {
                    assert!(story.place.is_none(), "{ticket:?} was queued twice");
                    (story.is_owed, story.place) = (true, Some(row.key.clone()));
                    continue;
                }
                State::Ended(outcome) => outcome,
            };
            story.is_private |= outcome.stage == Stage::Private;
            if let Some(earlier) = story.end.replace(outcome.end.clone()) {
                let is_same = discriminant(&earlier) == discriminant(&outcome.end);
                assert!(
                    is_same || matches!(outcome.end, End::Aborted),
                    "{ticket:?} has two outcomes"
                );
                continue;
            }
            let is_listed = rows
                .clone()
                .any(|it| it.stay.ticket == *ticket && matches!(it.state, State::Failed(_)));
            match outcome.end {
                End::Fulfilled(_) => {
                    assert!(seen.is_some_and(|it| it.is_applied), "{ticket:?} is lost")
                }
                End::Replaced => {
                    assert!(seen.is_none() && row.stay.creates.is_none(), "{ticket:?} was replaced")
                }
                End::Orphaned(_) => assert!(is_listed, "{ticket:?} failed unseen"),
                End::Failed(ref cause) => {
                    let is_deserved = nature_of(&row.stay) == Nature::Refused
                        || seen.is_some_and(|it| it.strikes > RETRIES)
                        || cause.is::<MissingRequest>();
                    assert!(is_listed && is_deserved, "{ticket:?} failed unseen, or for no reason");
                }
                _ => {}
            }
        }
    }

    /// After a commit: what has been claimed since `before` is first in its lane.
    pub fn claimed(&self, browser: &Browser, before: &[Claim]) {
        for claim in
            database::claims(browser).iter().filter(|it| it.by.is_some() && !before.contains(it))
        {
            let Some(row) = database::queued(browser).find(|row| row.key == claim.key) else {
                continue;
            };
            let is_ahead = |it: &&Row| {
                it.key < row.key
                    && it.is_old() == row.is_old()
                    && (&it.stay.lane, &it.stay.owner) == (&row.stay.lane, &row.stay.owner)
            };
            let ahead = database::queued(browser).find(is_ahead).map(|row| &row.stay.ticket);
            assert_eq!(ahead, None, "{:?} has jumped the queue", row.stay.ticket);
        }
    }

    /// A lifecycle has ended with no outcome. Without Web Locks, a page that was frozen may find that
    /// another has taken its outcome.
    pub fn refused(&self, ticket: &Ticket, has_vanished: bool, has_locks: bool) {
        let story = &self.stories[ticket];
        let is_excused = story.is_evicted || story.place.is_none() || !has_locks;
        assert!(!has_vanished || is_excused, "{ticket:?} has vanished");
    }

    pub fn number(&self, ticket: &Ticket) -> i64 {
        self.stories[ticket].number
    }

    pub fn is_evicted(&self, ticket: &Ticket) -> bool {
        self.stories[ticket].is_evicted
    }

    /// A page that is gone may have had no time to say that it had dispatched an outcome.
    pub fn dispatched(&mut self, ticket: &Ticket, tab: usize, browser: &Browser, has_locks: bool) {
        let story = self.stories.get_mut(ticket).unwrap();
        let is_open =
            |other: &usize| *other == tab || has_locks && browser.pages[*other] != Page::Gone;
        assert!(
            story.is_evicted || !story.dispatched_in.iter().any(is_open),
            "{ticket:?} was dispatched twice"
        );
        story.dispatched_in.push(tab);
    }

    /// Once everything has come to rest.
    pub fn close(&self, browser: &Browser, mut sessions: Option<Sessions>) {
        let saved = sessions.as_mut().map(Sessions::saved).unwrap_or_default();
        for story in self.stories.values().filter(|story| story.is_owed && !story.is_evicted) {
            let ticket = &story.stay.ticket;
            // The release that wrote format 1 stored no outcome at a logout.
            if ticket.serial == 0
                && story.stay.owner == Owner::Token
                && story.dispatched_in.is_empty()
            {
                continue;
            }
            assert!(story.end.is_some(), "{ticket:?} has no outcome");
            assert!(
                story.is_private || !story.dispatched_in.is_empty(),
                "{ticket:?} was never dispatched"
            );
            if sessions.as_ref().is_some_and(|it| !it.excused.contains(&story.number)) {
                let count = saved.iter().filter(|it| **it == story.number).count();
                assert!(count <= 1, "the saved state includes {ticket:?} {count} times");
                assert!(count == 1 || story.is_private, "the saved state lacks {ticket:?}");
            }
        }
        let mut places = BTreeMap::new();
        for story in self.stories.values().filter(|story| !story.is_evicted) {
            let Some(place) = &story.place else { continue };
            let earlier = places.insert(&story.stay.ticket.page, place);
            assert!(
                earlier < Some(place),
                "{:?} is ahead of an earlier request",
                story.stay.ticket
            );
        }
        let failed: Vec<_> =
            database::rows(browser).map(|row| database::request_key(&row.stay.origin)).collect();
        for (key, stored) in &browser.database {
            let is_needed = match stored {
                Stored::Entry(Entry::Row(row)) => matches!(row.state, State::Failed(_)),
                Stored::Request => failed.contains(key),
                Stored::Wish(_) => false,
                _ => true,
            };
            assert!(is_needed, "{key} is left over");
        }
    }
}

/// Why an attempt failed, if the request went when storage was cleared.
pub struct MissingRequest;

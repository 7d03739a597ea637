//! The deadline queue: earliest first, and in order of arrival among equals.

use alloc::collections::BinaryHeap;
use core::cmp::Ordering;
use slotmap::{DefaultKey, SlotMap};

pub type Ticket = DefaultKey;

struct Entry {
    deadline: f64,
    arrival: u64,
    ticket: Ticket,
}

impl Ord for Entry {
    /// Reversed, because the heap yields its greatest entry.
    fn cmp(&self, other: &Self) -> Ordering {
        other.deadline.total_cmp(&self.deadline).then(other.arrival.cmp(&self.arrival))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.arrival == other.arrival
    }
}

impl Eq for Entry {}

pub struct Deadlines<T> {
    /// Cancelled entries stay until they surface or outnumber the rest.
    heap: BinaryHeap<Entry>,
    pending: SlotMap<Ticket, T>,
    arrivals: u64,
}

impl<T> Default for Deadlines<T> {
    fn default() -> Self {
        Self { heap: BinaryHeap::new(), pending: SlotMap::new(), arrivals: 0 }
    }
}

impl<T> Deadlines<T> {
    pub fn insert(&mut self, deadline: f64, item: T) -> Ticket {
        let ticket = self.pending.insert(item);
        self.arrivals += 1;
        self.heap.push(Entry { deadline, arrival: self.arrivals, ticket });
        ticket
    }

    pub fn cancel(&mut self, ticket: Ticket) -> Option<T> {
        let item = self.pending.remove(ticket)?;
        if self.heap.len() > 2 * self.pending.len() + 16 {
            self.heap.retain(|entry| self.pending.contains_key(entry.ticket));
        }
        Some(item)
    }

    /// How many items were ever inserted.
    pub fn arrivals(&self) -> u64 {
        self.arrivals
    }

    pub fn earliest(&mut self) -> Option<f64> {
        self.first().map(|entry| entry.deadline)
    }

    /// The first item, if it is due and was among the first `arrivals`. That bound keeps an item
    /// that schedules itself with no delay from running for ever within one turn.
    pub fn pop_due(&mut self, now: f64, arrivals: u64) -> Option<T> {
        self.first().filter(|entry| entry.deadline <= now && entry.arrival <= arrivals)?;
        self.pending.remove(self.heap.pop()?.ticket)
    }

    fn first(&mut self) -> Option<&Entry> {
        while !self.pending.contains_key(self.heap.peek()?.ticket) {
            self.heap.pop();
        }
        self.heap.peek()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_list_that_is_searched_from_end_to_end() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut queue = Deadlines::default();
            let mut model: Vec<(f64, u32, Ticket)> = Vec::new();
            let mut tickets = Vec::new();
            let mut now = 0.0;
            for id in 0..300 {
                match random.u8(0..10) {
                    0..5 => {
                        let delays = [0.0, 0.5, 1.0, 7.0, 50.0, 4e9, f64::INFINITY];
                        let deadline = now + random.choice(delays).unwrap();
                        tickets.push(queue.insert(deadline, id));
                        model.push((deadline, id, *tickets.last().unwrap()));
                    }
                    5..8 => {
                        let Some(&ticket) = random.choice(&tickets) else { continue };
                        let at = model.iter().position(|entry| entry.2 == ticket);
                        assert_eq!(queue.cancel(ticket), at.map(|at| model.remove(at).1));
                    }
                    _ => {
                        now += random.choice([0.0, 1.0, 10.0, 10.0, 5e9]).unwrap();
                        model.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                        let due = model.iter().take_while(|entry| entry.0 <= now).count();
                        let expected: Vec<_> = model.drain(..due).map(|entry| entry.1).collect();
                        let popped: Vec<_> =
                            core::iter::from_fn(|| queue.pop_due(now, u64::MAX)).collect();
                        assert_eq!(popped, expected, "seed {seed}");
                    }
                }
                let earliest = model.iter().map(|entry| entry.0).reduce(f64::min);
                assert_eq!(queue.earliest(), earliest, "seed {seed}");
            }
        }
    }

    #[test]
    fn an_item_that_arrives_during_a_turn_waits_for_the_next() {
        let mut queue = Deadlines::default();
        let turn = queue.arrivals();
        queue.insert(0.0, "late");
        assert_eq!(queue.pop_due(0.0, turn), None);
        assert_eq!(queue.pop_due(0.0, queue.arrivals()), Some("late"));
    }

    #[test]
    fn cancelled_entries_do_not_pile_up() {
        let mut queue = Deadlines::default();
        queue.insert(1.0, ());
        for _ in 0..10_000 {
            let ticket = queue.insert(2.0, ());
            queue.cancel(ticket);
        }
        assert!(queue.heap.len() < 20);
    }
}

//! The messages that wait for a socket, which go no further than their user does.

use alloc::{collections::VecDeque, vec::Vec};

pub struct Queue<T> {
    /// Each with its number, in ascending order.
    waiting: VecDeque<(u64, T)>,
    arrivals: u64,
    has_token: bool,
}

impl<T> Queue<T> {
    pub fn new() -> Self {
        Self { waiting: VecDeque::new(), arrivals: 0, has_token: false }
    }

    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    /// The number of the newest message.
    pub fn mark(&self) -> u64 {
        self.arrivals
    }

    pub fn push(&mut self, message: T) -> u64 {
        self.arrivals += 1;
        self.waiting.push_back((self.arrivals, message));
        self.arrivals
    }

    pub fn pop(&mut self) -> Option<(u64, T)> {
        self.waiting.pop_front()
    }

    pub fn put_back(&mut self, number: u64, message: T) {
        self.waiting.push_front((number, message));
    }

    pub fn remove(&mut self, number: u64) -> Option<(u64, T)> {
        self.waiting.remove(self.waiting.iter().position(|entry| entry.0 == number)?)
    }

    /// Tells whether there was a token when [`mark`](Self::mark) gave `mark`, which may be a while
    /// ago. If it had gone, this gives up the messages that were waiting then.
    pub fn see(&mut self, has_token: bool, mark: u64) -> Vec<T> {
        let has_gone = core::mem::replace(&mut self.has_token, has_token) && !has_token;
        self.take_until(if has_gone { mark } else { 0 })
    }

    pub fn take_until(&mut self, mark: u64) -> Vec<T> {
        let mut taken = Vec::new();
        while self.waiting.front().is_some_and(|entry| entry.0 <= mark) {
            taken.extend(self.pop().map(|entry| entry.1));
        }
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Users come and go while the answers about their tokens lag. `is_marked` is false for the
    /// known fault of judging by the time of the answer.
    fn story(seed: u64, is_marked: bool) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut queue, mut answers) = (Queue::new(), VecDeque::new());
        // Odd while someone is logged in. A message is the era in which it was written.
        let mut era = 0;
        for _ in 0..200 {
            match random.u8(..6) {
                0 => {
                    era += 1;
                    answers.push_back((era, queue.mark()));
                }
                1 | 2 => drop(queue.push(era)),
                3 | 4 => {
                    let Some((then, mark)) = answers.pop_front() else { continue };
                    let mark = if is_marked { mark } else { queue.mark() };
                    let dropped = queue.see(then % 2 == 1, mark);
                    assert!(dropped.iter().all(|&written| written < then), "a later one's went");
                }
                _ if answers.is_empty() => {
                    let written = queue.pop().map_or(era, |entry| entry.1);
                    assert!(written >= era - era % 2, "it went as the next user");
                }
                _ => {}
            }
        }
    }

    #[test]
    fn a_logout_drops_that_users_messages_and_no_later_ones() {
        crate::sim::explore(300, |seed| story(seed, true));
        assert!(crate::sim::first_failure(0..300, |seed| story(seed, false)).is_some());
    }
}

//! What to do about the answer to an attempt.

use super::rows::{Cargo, End, Name, Past};
use crate::http::{Attempt, Retry};

/// What the request's own server said when it was asked just afterwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Witness {
    /// A readable answer that is no 5xx: the trouble is with this request.
    Well,
    /// Someone else answered in its place.
    Intercepted,
    Unclear,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// With the real id, as JSON, if it is a creation whose answer has one.
    Accepted(Option<Name>),
    Status {
        status: f64,
        retry_after: Option<f64>,
    },
    /// A 511, or a web page in place of the answer.
    Page(Witness),
    /// `was_slow` if the time ran out on an upload that couldn't be watched.
    Silence {
        witness: Witness,
        was_slow: bool,
    },
    /// A 401, for which the token could not be renewed just now.
    RefreshFailed,
    RefreshRefused,
    /// Storage failed to give the request.
    Unreadable,
    /// It would only happen again.
    Impossible,
}

impl Verdict {
    pub fn is_pause(&self) -> bool {
        *self == Self::RefreshRefused
    }
}

pub enum Next {
    End(End, Option<Name>),
    /// `is_firm` if the server asked for the wait, so that good news doesn't shorten it.
    Wait {
        delay: f64,
        is_firm: bool,
    },
    Pause,
}

/// One page's attempts at one request.
pub struct Course {
    pub past: Past,
    /// Multiplies the timeout.
    pub patience: f64,
    pub is_intercepted: bool,
    /// Attempts that count against `retry`, and those that don't.
    counted: u32,
    uncounted: u32,
}

impl Course {
    pub fn new(past: Past) -> Self {
        Self { past, patience: 1.0, is_intercepted: false, counted: 0, uncounted: 0 }
    }

    pub fn after(&mut self, verdict: Verdict, result: Cargo, retry: &Retry, random: f64) -> Next {
        let was_unanswered = self.past == Past::Unanswered;
        // A gateway may have passed the request on before it answered with a page of its own.
        let is_unanswered = matches!(verdict, Verdict::Silence { .. } | Verdict::Page(_));
        self.past = if was_unanswered || is_unanswered { Past::Unanswered } else { Past::Answered };
        self.is_intercepted = false;
        let attempt = match verdict {
            Verdict::Accepted(real) => return Next::End(End::Fulfilled(result), real),
            Verdict::Impossible => return Next::End(End::Failed(result), None),
            Verdict::RefreshRefused => return Next::Pause,
            Verdict::RefreshFailed => None,
            Verdict::Unreadable => Some(Attempt::Unanswered),
            Verdict::Status { status, retry_after } => {
                Some(Attempt::Answered { status, retry_after })
            }
            Verdict::Page(witness) => {
                self.is_intercepted = witness == Witness::Intercepted;
                (!self.is_intercepted).then_some(Attempt::Unanswered)
            }
            Verdict::Silence { witness, was_slow } => {
                if was_slow {
                    self.patience *= 2.0;
                }
                self.is_intercepted = witness == Witness::Intercepted;
                (witness == Witness::Well).then_some(Attempt::Unanswered)
            }
        };
        let Some(attempt) = attempt else {
            self.uncounted = self.uncounted.saturating_add(1);
            return Next::Wait {
                delay: retry.backoff.delay(self.uncounted, random),
                is_firm: false,
            };
        };
        self.counted = self.counted.saturating_add(1);
        let mut retry = retry.clone();
        if was_unanswered {
            // The server may still be busy with the attempt that it didn't answer.
            retry.statuses.push(409.0);
        }
        match retry.wait(&attempt, self.counted, random) {
            Some(delay) => Next::Wait { delay, is_firm: !is_unanswered },
            None => Next::End(End::Failed(result), None),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONFLICT: Verdict = Verdict::Status { status: 409.0, retry_after: Some(5000.0) };
    const BUSY: Verdict = Verdict::Status { status: 503.0, retry_after: None };

    fn silence(witness: Witness) -> Verdict {
        Verdict::Silence { witness, was_slow: false }
    }

    /// The wait after each verdict, with two retries allowed; `None` for an end or a pause.
    fn waits<const N: usize>(verdicts: [Verdict; N]) -> [Option<f64>; N] {
        let mut course = Course::new(Past::Unsent);
        verdicts.map(|it| match course.after(it, std::rc::Rc::new(()), &Retry::default(), 1.0) {
            Next::Wait { delay, .. } => Some(delay),
            _ => None,
        })
    }

    #[test]
    fn a_conflict_is_retried_only_after_an_unanswered_attempt() {
        assert_eq!(waits([BUSY, CONFLICT]), [Some(300.0), None]);
        let after_silence = waits([silence(Witness::Unclear), CONFLICT, CONFLICT, CONFLICT]);
        assert_eq!(after_silence, [Some(300.0), Some(5000.0), Some(5000.0), None]);
    }

    #[test]
    fn silence_counts_only_while_the_server_is_well() {
        assert_eq!(waits([Witness::Well; 3].map(silence)), [Some(300.0), Some(600.0), None]);
        for witness in [Witness::Unclear, Witness::Intercepted] {
            assert!(waits([witness; 50].map(silence)).iter().all(Option::is_some));
        }
    }

    #[test]
    fn a_page_counts_unless_the_probe_gets_it_too() {
        let pages = [Witness::Unclear; 3].map(Verdict::Page);
        assert_eq!(waits(pages), [Some(300.0), Some(600.0), None]);
        assert!(waits([Witness::Intercepted; 50].map(Verdict::Page)).iter().all(Option::is_some));
    }
}

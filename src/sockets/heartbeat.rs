//! When to speak on an open connection, and when to take its silence for its end.

#[derive(Clone, Copy)]
pub struct Heartbeat {
    every: f64,
    timeout: f64,
    /// Without a message, it is the server that must speak every so often.
    has_message: bool,
    speaks_at: f64,
    gives_up_at: f64,
}

#[derive(Debug, PartialEq)]
pub enum Beat {
    Speak,
    GiveUp,
}

const NEVER: f64 = f64::INFINITY;

impl Heartbeat {
    pub fn new(every: f64, timeout: f64, has_message: bool) -> Self {
        Self { every, timeout, has_message, speaks_at: NEVER, gives_up_at: NEVER }
    }

    pub fn open(&mut self, now: f64) {
        self.speaks_at = if self.has_message { now + self.every } else { NEVER };
        self.hear(now);
    }

    /// This never makes the deadline earlier, so the timer can stay as it is.
    pub fn hear(&mut self, now: f64) {
        self.gives_up_at = if self.has_message { NEVER } else { now + self.every + self.timeout };
    }

    /// The timeout counts from the real time of speaking, so a late timer ends no connection.
    pub fn poll(&mut self, now: f64) -> Option<Beat> {
        if now >= self.gives_up_at {
            return Some(Beat::GiveUp);
        }
        (now >= self.speaks_at).then(|| {
            self.speaks_at = now + self.every;
            self.gives_up_at = self.gives_up_at.min(now + self.timeout);
            Beat::Speak
        })
    }

    pub fn deadline(&self) -> f64 {
        self.speaks_at.min(self.gives_up_at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A server answers in time until it dies, and the timer may be late.
    #[test]
    fn gives_up_soon_after_the_server_dies_and_never_before() {
        crate::sim::explore(500, |seed| {
            let mut random = fastrand::Rng::with_seed(seed);
            let [every, timeout, lateness] = [(); 3].map(|()| random.u32(2..50));
            let (has_message, dies_at) = (random.bool(), random.u32(..500));
            let mut heartbeat = Heartbeat::new(every.into(), timeout.into(), has_message);
            heartbeat.open(0.0);
            let mut arrivals = Vec::new();
            let ended_at = (1..2000).find(|&now| {
                let is_sent = !has_message && now % every == 0;
                if now < dies_at && (is_sent || arrivals.contains(&now)) {
                    heartbeat.hear(now.into());
                }
                let is_due = now % lateness == 0 && f64::from(now) >= heartbeat.deadline();
                let beat = is_due.then(|| heartbeat.poll(now.into())).flatten();
                if beat == Some(Beat::Speak) {
                    arrivals.push(now + random.u32(1..timeout));
                }
                beat == Some(Beat::GiveUp)
            });
            let latest = dies_at + every + timeout + 2 * lateness;
            assert!((dies_at..=latest).contains(&ended_at.unwrap()));
        });
    }
}

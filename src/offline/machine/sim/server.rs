//! A server that honours idempotency keys, and the network on the way to it.

use crate::offline::machine::{Name, Pair, Stay, Verdict, Witness};
use crate::sim::Rng;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Weather {
    #[default]
    Calm,
    /// Answers are lost, late, or a 503.
    Rough,
    Down,
    LoginPage,
    /// The token has expired, and its endpoint gives a 503.
    RefreshDown,
    RefreshRefused,
}

/// What the server makes of a request, every time. It is the stay's label.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nature {
    Good,
    /// A creation whose answer has no id.
    Nameless,
    Refused,
    /// The server drops its connection.
    Poison,
}

pub fn nature_of(stay: &Stay) -> Nature {
    *stay.label.downcast_ref().unwrap()
}

#[derive(Default)]
pub struct Seen {
    ids: Vec<Pair>,
    pub is_applied: bool,
    /// Until then, another attempt gets a 409.
    busy_until: f64,
    /// Answers and silences that count against `retry`.
    pub strikes: u32,
}

#[derive(Default)]
pub struct Server {
    pub weather: Weather,
    /// By request id, which stands for the key.
    pub seen: BTreeMap<Name, Seen>,
}

pub fn real_id(temporary: &str) -> Name {
    format!("real-{temporary}").into()
}

impl Server {
    pub fn receive(&mut self, stay: &Stay, ids: &[Pair], now: f64, rng: &mut Rng) -> Verdict {
        let silence = |witness| Verdict::Silence { witness, was_slow: false };
        let status = |status, retry_after| Verdict::Status { status, retry_after };
        let luck = match self.weather {
            Weather::Down => return silence(Witness::Unclear),
            Weather::LoginPage => return Verdict::Page(Witness::Intercepted),
            Weather::RefreshDown => return Verdict::RefreshFailed,
            Weather::RefreshRefused => return Verdict::RefreshRefused,
            Weather::Rough => rng.u32(..6),
            Weather::Calm => 5,
        };
        let first = || Seen { ids: ids.to_vec(), ..Seen::default() };
        let seen = self.seen.entry(stay.request_id.clone()).or_insert_with(first);
        assert_eq!(seen.ids, ids, "one key has had two bodies");
        let wanted: Vec<_> = stay.needs.iter().map(|id| (id.clone(), real_id(id))).collect();
        assert_eq!(ids, wanted, "a temporary id was sent");
        let verdict = match (nature_of(stay), luck) {
            _ if now < seen.busy_until => status(409.0, Some(seen.busy_until - now)),
            (_, 0) => status(503.0, None),
            (Nature::Refused, _) => status(422.0, None),
            (Nature::Poison, _) => silence(Witness::Well),
            (nature, _) => {
                if !core::mem::replace(&mut seen.is_applied, true) && luck == 1 {
                    seen.busy_until = now + 3000.0;
                }
                match luck {
                    1 => silence(Witness::Well),
                    2 => return silence(Witness::Unclear),
                    _ => {
                        let creates = stay.creates.as_ref().filter(|_| nature == Nature::Good);
                        return Verdict::Accepted(creates.map(|id| real_id(id)));
                    }
                }
            }
        };
        seen.strikes += 1;
        verdict
    }
}

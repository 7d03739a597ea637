//! The layers over fakes: each by itself, and then together in a simulation.

mod fake;
mod layers;
mod sim;

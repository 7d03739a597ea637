//! The layers over fakes: each by itself, and then together in a simulation.

mod edges;
mod fake;
mod layers;
mod sim;
mod transport;

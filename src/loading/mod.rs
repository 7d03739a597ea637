//! What is in flight.

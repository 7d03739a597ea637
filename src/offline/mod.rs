//! Connection status and the outbox.

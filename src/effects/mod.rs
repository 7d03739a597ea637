//! Promises, tasks with injected services, combined actions, streams, and waiting for an action.

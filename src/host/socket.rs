//! The browser's `WebSocket`.

//! WebSocket and Socket.IO connections.

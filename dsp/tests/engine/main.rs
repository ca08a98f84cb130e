//! The engine through its public interface: what lands in each layer, and how it streams.

mod controls;
mod link;
mod offline;
mod separation;
mod signals;
mod streaming;

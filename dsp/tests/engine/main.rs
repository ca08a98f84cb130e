//! The engine through its public interface: what lands in each layer, and how it streams.

mod blind;
mod controls;
mod length;
mod link;
mod noise;
mod offline;
mod repeatability;
mod separation;
mod signals;
mod streaming;

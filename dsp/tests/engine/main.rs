//! The engine through its public interface: what lands in each layer, and how it streams.

mod blind;
mod clicks;
mod controls;
mod length;
mod link;
mod noise;
mod noise_only;
mod note_attacks;
mod offline;
mod paper_model;
mod repeatability;
mod separation;
mod signals;
mod streaming;

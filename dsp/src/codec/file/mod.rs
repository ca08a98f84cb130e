//! The `.tri` container: a header, then pages of packets. `docs/spec/format.md` specifies it,
//! and `docs/spec/format-2.md` what version 2 changes.

mod error;
mod header;
mod meter;
pub(super) mod page;
mod reader;
mod separation;
mod writer;

pub use error::ReadError;
pub use header::Header;
pub use reader::{Block, Reader};
pub use writer::Writer;

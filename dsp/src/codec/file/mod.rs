//! The `.tri` container: a header, then pages of packets. `docs/format.md` specifies it.

mod error;
mod header;
mod page;
mod reader;
mod writer;

pub use error::ReadError;
pub(crate) use header::HEADER_BYTES;
pub use header::Header;
pub(crate) use page::{PAGE_OVERHEAD_BYTES, PageScanner};
pub use reader::{Block, Reader};
pub use writer::Writer;

//! The codec and its `.tri` files.
//!
//! ```
//! use std::io::Cursor;
//! use trisect_dsp::codec::{Reader, Writer};
//! use trisect_dsp::{Format, Layer, Resolution};
//!
//! let tone: Vec<f32> = (0..48_000).map(|n| 0.5 * (0.06 * n as f32).sin()).collect();
//! let format = Format::new(48_000, 1)?;
//! let mut writer = Writer::new(Cursor::new(Vec::new()), format, Resolution::Standard, 32.0, 0.0)?;
//! writer.write(&[&tone])?;
//! let file = writer.finish()?.into_inner();
//!
//! let mut reader = Reader::new(file.as_slice())?;
//! let mut tonal = Vec::new();
//! while let Some(block) = reader.read()? {
//!     tonal.extend_from_slice(block.layer(Layer::Tonal, 0));
//! }
//! assert_eq!(tonal.len(), tone.len());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each folder imports only from those that stand before it here.
mod ablation;
pub(crate) mod stream;

mod cells;

mod quantise;

mod synthesis;

mod front;

mod joint;
mod layered;

pub(crate) mod decoder;
pub(crate) mod encoder;

mod file;

#[cfg(feature = "lab")]
#[doc(hidden)]
pub mod lab;

pub use file::{Block, Header, ReadError, Reader, Writer};
#[doc(hidden)]
pub use front::threshold::MaskingCurve;
pub use stream::bit_counts::BitCounts;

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

mod bands;
mod bit_counts;
pub(crate) mod config;
mod curve;
pub(crate) mod decoder;
pub(crate) mod encoder;
mod file;
#[doc(hidden)]
pub mod lab;
pub(crate) mod layered;
mod level;
mod packet;
#[doc(hidden)]
pub mod range;
mod shaping;
mod wavelet;

pub use bit_counts::BitCounts;
pub use file::{Block, Header, ReadError, Reader, Writer};

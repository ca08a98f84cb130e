//! The three-colour spectrogram that the editor and the command line both draw.
//!
//! [`Spectrogram`] turns the layers' samples into columns of [`Cell`]s on a [`FrequencyAxis`], and
//! a [`Palette`] colours them. The two steps are apart so that a picture can be coloured again,
//! with a layer dimmed or another range of levels, without its audio. An [`Analyser`] gives a
//! signal's spectrum as a curve, and [`CodingError`] the codec's error against the masking curve.

mod analyser;
mod axis;
mod coding_error;
mod palette;
mod spectrogram;
mod spectrum;

pub use analyser::{Analyser, noise_level_db};
pub use axis::FrequencyAxis;
pub use coding_error::CodingError;
pub use palette::{BACKGROUND, Cell, LAYER_COLOURS, Palette};
pub use spectrogram::Spectrogram;

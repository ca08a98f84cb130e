//! The hits of one input, in the forms that other programs read.

mod midi;

use std::io::{self, Write};
use std::path::Path;

use trisect_dsp::onsets::Hit;
use trisect_files::Metadata;

/// A file of hits with no audio.
#[derive(Clone, Copy)]
pub enum Listing {
    Midi,
    /// Audacity's.
    Labels,
    Csv,
}

impl Listing {
    /// The kind that a file's name asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "mid" | "midi" => Some(Self::Midi),
            "txt" => Some(Self::Labels),
            "csv" => Some(Self::Csv),
            _ => None,
        }
    }
}

pub struct Hits {
    /// The first sample of each, and its peak as a share of the strongest's.
    hits: Vec<(u64, f32)>,
    sample_rate: u32,
}

impl Hits {
    /// Keeps those whose strength reaches the `threshold`.
    pub fn new(hits: &[Hit], sample_rate: u32, threshold: f32) -> Self {
        let strongest = hits
            .iter()
            .map(|hit| hit.peak)
            .fold(f32::MIN_POSITIVE, f32::max);
        let hits = hits.iter().map(|hit| (hit.sample, hit.peak / strongest));
        Self {
            hits: hits.filter(|hit| hit.1 >= threshold).collect(),
            sample_rate,
        }
    }

    pub fn count(&self) -> usize {
        self.hits.len()
    }

    /// The time of each in seconds, and its strength.
    fn timed(&self) -> impl Iterator<Item = (f64, f32)> {
        let seconds = |sample: u64| sample as f64 / f64::from(self.sample_rate);
        self.hits.iter().map(move |hit| (seconds(hit.0), hit.1))
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.timed()
            .map(|(seconds, strength)| format!("{seconds:.6} {strength:.4}"))
    }

    pub fn write(&self, listing: Listing, mut sink: impl Write) -> io::Result<()> {
        match listing {
            Listing::Midi => midi::write(self.timed(), &mut sink)?,
            Listing::Labels => {
                for (seconds, strength) in self.timed() {
                    writeln!(sink, "{seconds:.6}\t{seconds:.6}\t{strength:.4}")?;
                }
            }
            Listing::Csv => {
                writeln!(sink, "seconds,strength")?;
                for (seconds, strength) in self.timed() {
                    writeln!(sink, "{seconds:.6},{strength:.4}")?;
                }
            }
        }
        sink.flush()
    }

    /// The input's metadata, with a marker for each hit.
    pub fn marking(&self, metadata: &Metadata) -> Metadata {
        let mut marked = metadata.clone();
        for (number, hit) in (1..).zip(&self.hits) {
            marked.mark(hit.0, format!("Hit {number}"));
        }
        marked
    }
}

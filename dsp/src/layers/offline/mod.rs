//! Separation for files, which need not pretend to be live.
//!
//! A file is cut into overlapping windows of a few seconds, so memory does not grow with its length
//! and it is read only once. Each is separated as a whole.

mod inference;
pub mod window;

use window::Window;

use super::geometry::Geometry;
use crate::pitch::Transposer;
use crate::simd::Simd;
use crate::{Format, Settings};

/// The part of a window that is used.
const BODY_SECONDS: f32 = 7.0;
/// What a window hears on either side of that. The networks remember about this long.
const MARGIN_SECONDS: f32 = 1.0;

/// The input, the tonal layer, the transient layer and Tonal Pitch's change of each channel.
pub(crate) type Separated<'a> = [[&'a [f32]; 4]];

/// Cuts one stream into windows, and joins their layers.
pub(crate) struct Windowing {
    body_len: usize,
    margin_len: usize,
    /// One window fades into the next over this many samples.
    fade_len: usize,
    /// The input from the start of the next window on, by channel.
    pub pending: Vec<Vec<f32>>,
    /// How much of it lies before that window's body.
    start: usize,
    /// How the last window's tonal and transient layers went on after its body, channel after channel.
    fading: Vec<Vec<f32>>,
    /// Its phases go on from one body to the next, so it needs no fade.
    transposer: Transposer,
}

impl Windowing {
    pub fn new(format: Format) -> Self {
        let geometry = Geometry::offline(format);
        let hop = geometry.framing.hop;
        Self {
            body_len: geometry.hops(BODY_SECONDS) * hop,
            margin_len: geometry.hops(MARGIN_SECONDS) * hop,
            fade_len: geometry.framing.frame_len,
            pending: vec![Vec::new(); format.channels()],
            start: 0,
            fading: Vec::new(),
            transposer: Transposer::new(geometry.framing, format.channels(), Simd::detect()),
        }
    }

    /// Shows `take` the next stretch of the stream, if a whole window is pending or the input has ended.
    /// Returns whether there was one.
    pub fn next(
        &mut self,
        window: &mut Window,
        settings: &Settings,
        has_ended: bool,
        take: impl FnOnce(&Separated),
    ) -> bool {
        let (pending, full_len) = (
            self.pending[0].len(),
            self.start + self.body_len + self.margin_len,
        );
        let is_last = pending <= full_len;
        if is_last && (!has_ended || pending == self.start) {
            return false;
        }
        let len = pending.min(full_len);
        let input: Vec<_> = self.pending.iter().map(|channel| &channel[..len]).collect();
        let end = if is_last { len } else { len - self.margin_len };
        self.transposer.head_for(settings.tonal_pitch_semitones);
        window.separate_and_transpose(
            &input,
            settings,
            Some((&mut self.transposer, self.start..end)),
        );
        let mut fading = std::mem::take(&mut self.fading).into_iter();
        for layer in window.tonal.iter_mut().chain(&mut window.transient) {
            let pairs = layer[self.start..end]
                .iter_mut()
                .zip(fading.next().unwrap_or_default());
            for (index, (sample, old)) in pairs.enumerate() {
                *sample = old + (*sample - old) * index as f32 / self.fade_len as f32;
            }
            self.fading
                .push(layer[end..len.min(end + self.fade_len)].to_vec());
        }
        let body = input.iter().enumerate().map(|(channel, &input)| {
            let signals = [
                input,
                &window.tonal[channel],
                &window.transient[channel],
                &window.pitch_change[channel],
            ];
            signals.map(|signal| &signal[self.start..end])
        });
        take(&body.collect::<Vec<_>>());
        self.start = self.margin_len.min(end);
        for channel in &mut self.pending {
            channel.drain(..end - self.start);
        }
        true
    }
}

//! Decides which decoded frames are the recording, and how many went missing before them.

use std::ops::Range;

use crate::container::Timing;

/// Positions that were copied from Matroska, which counts milliseconds, are wrong by less than this.
const OGG_JITTER_SECONDS: f64 = 0.002;

pub struct Timeline {
    sample_rate: f64,
    kept: Vec<Range<i64>>,
    /// The frame of the stream that comes next. It is negative while the stream has not begun.
    position: i64,
    /// Where Ogg's last page ended.
    last_granule: Option<i64>,
    /// Whether packets were lost since then.
    pub is_after_loss: bool,
    /// How much the stream has before its stated start.
    pub lead_in_seconds: f64,
    /// The length of the last packet.
    pub packet_frames: usize,
}

impl Timeline {
    pub fn new(kept_seconds: &[Range<f64>], sample_rate: u32) -> Self {
        let frame = |seconds: f64| (seconds * f64::from(sample_rate)).round() as i64;
        Self {
            sample_rate: sample_rate.into(),
            kept: kept_seconds
                .iter()
                .map(|it| frame(it.start)..frame(it.end))
                .collect(),
            position: 0,
            last_granule: None,
            is_after_loss: false,
            lead_in_seconds: 0.0,
            packet_frames: 0,
        }
    }

    pub fn frames(&self, seconds: f64) -> usize {
        (seconds * self.sample_rate).round() as usize
    }

    /// Takes the padding off a newly decoded block. Returns how many frames were lost before it.
    pub fn apply(&mut self, timing: Timing, block: &mut [Vec<f32>]) -> usize {
        let len = block[0].len();
        let (mut used, mut lost) = (0..len, 0);
        match timing {
            Timing::Whole | Timing::EndsAt { frame: -1, .. } => {}
            Timing::Lasts(seconds) => used.end = self.frames(seconds),
            Timing::Padded(seconds) => {
                used = self.frames(-seconds)..len.saturating_sub(self.frames(seconds))
            }
            Timing::EndsAt { frame, is_last } => {
                let last = self.last_granule.replace(frame);
                let shortfall = frame
                    .saturating_sub(last.unwrap_or(0))
                    .saturating_sub(len as i64);
                let surplus = shortfall.min(0).unsigned_abs() as usize;
                if std::mem::take(&mut self.is_after_loss) {
                    lost = shortfall.max(0) as usize;
                }
                // Padding is part of one packet. More than that, or a position of 0, is a muxer's slip.
                if is_last && surplus <= self.packet_frames {
                    used.end = len.saturating_sub(surplus);
                } else if !is_last
                    && last.is_none()
                    && frame != 0
                    && surplus > self.frames(OGG_JITTER_SECONDS)
                {
                    self.position = shortfall;
                    self.lead_in_seconds = surplus as f64 / self.sample_rate;
                }
            }
        }
        for channel in block {
            channel.truncate(used.end);
            channel.drain(..used.start.min(channel.len()));
        }
        lost
    }

    /// Drops the frames of the next block that lie outside the recording.
    pub fn trim(&mut self, block: &mut [Vec<f32>]) {
        let (start, len) = (self.position, block[0].len());
        self.position = start.saturating_add(len as i64);
        let offset = |frame: i64| frame.saturating_sub(start).clamp(0, len as i64) as usize;
        let first = self.kept.partition_point(|range| range.end <= start);
        let ranges = self.kept[first..]
            .iter()
            .take_while(|range| range.start < self.position);
        for channel in block {
            let mut filled = 0;
            for range in ranges.clone() {
                let (from, to) = (offset(range.start).max(filled), offset(range.end));
                if from != filled && from < to {
                    channel.copy_within(from..to, filled);
                }
                filled += to.saturating_sub(from);
            }
            channel.truncate(filled);
        }
    }
}

//! Decides which decoded frames are the recording, and how many went missing before them.

use std::ops::Range;

use super::pauses::{CERTAIN_SECONDS, Pauses};
use crate::container::{Findings, Timing};

/// A longer gap is taken for a damaged time stamp, and is not filled in full.
pub const LONGEST_GAP_SECONDS: f64 = 600.0;
/// Positions that were copied from Matroska, which counts milliseconds, are wrong by less than this.
const OGG_JITTER_SECONDS: f64 = 0.002;
/// Some programs play what an Ogg stream has before its start, so more than this is mentioned.
const NOTICED_LEAD_IN_SECONDS: f64 = 0.01;

pub struct Timeline {
    sample_rate: f64,
    kept: Vec<Range<i64>>,
    /// The frame of the stream that comes next. It is negative while the stream has not begun.
    position: i64,
    /// When the next block starts by the container's clock, if it says so.
    pub stated_seconds: Option<f64>,
    /// What that clock reads at frame 0.
    origin_seconds: Option<f64>,
    pauses: Pauses,
    /// Whether packets were lost since the clock was last read.
    pub is_after_loss: bool,
    /// Where Ogg's last page ended.
    last_granule: Option<i64>,
    /// The length of the last packet.
    packet_frames: usize,
}

/// Silence that belongs in a block.
pub struct Gap {
    pub offset: usize,
    pub frames: usize,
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
            stated_seconds: None,
            origin_seconds: None,
            pauses: Pauses::default(),
            is_after_loss: false,
            last_granule: None,
            packet_frames: 0,
        }
    }

    pub fn frames(&self, seconds: f64) -> usize {
        (seconds * self.sample_rate).round() as usize
    }

    pub fn packet_frames(&self) -> usize {
        self.packet_frames
    }

    pub fn note_packet(&mut self, frames: usize) {
        if let last @ 1.. = std::mem::replace(&mut self.packet_frames, frames) {
            self.pauses
                .allow(last.abs_diff(frames) as f64 / self.sample_rate);
        }
    }

    /// Takes the padding off a newly decoded block, and finds any silence that is due in it.
    pub fn apply(
        &mut self,
        timing: Timing,
        block: &mut [Vec<f32>],
        found: &mut Findings,
    ) -> Option<Gap> {
        let len = block[0].len();
        let (mut used, mut offset, mut is_last) = (0..len, 0, false);
        match timing {
            Timing::Whole | Timing::EndsAt { frame: -1, .. } => {}
            Timing::Lasts(seconds) => used.end = self.frames(seconds),
            Timing::Padded(seconds) => {
                used = self.frames(-seconds)..len.saturating_sub(self.frames(seconds))
            }
            Timing::EndsAt {
                frame,
                is_last: ends,
            } => {
                used.end = self.end_page(frame, ends, len, found);
                is_last = ends;
                // A writer closes a page when it has grown long, which a pause makes it.
                if !self.is_after_loss {
                    offset = len.saturating_sub(self.packet_frames).min(used.end);
                }
            }
        }
        for channel in block {
            channel.truncate(used.end);
            channel.drain(..used.start.min(channel.len()));
        }
        let stated_seconds = self.stated_seconds.take()?;
        let seconds = self.gap_seconds(stated_seconds, is_last, found);
        let frames = self.frames(seconds);
        (frames > 0).then_some(Gap { offset, frames })
    }

    /// Follows an Ogg page of `len` frames that ends at `frame`. Returns how many are not padding.
    fn end_page(&mut self, frame: i64, is_last: bool, len: usize, found: &mut Findings) -> usize {
        let last_frame = self.last_granule.replace(frame);
        let start = frame.saturating_sub(len as i64);
        let surplus = (last_frame.unwrap_or(0).saturating_sub(start)).max(0) as usize;
        // Padding is part of one packet. More than that, or a position of 0, is a muxer's slip.
        if is_last && surplus <= self.packet_frames && surplus > 0 {
            return len.saturating_sub(surplus);
        }
        if frame == 0 || is_last && surplus > 0 {
            return len;
        }
        let surplus_seconds = surplus as f64 / self.sample_rate;
        if last_frame.is_none() && surplus_seconds > OGG_JITTER_SECONDS {
            self.position = start;
            if surplus_seconds > NOTICED_LEAD_IN_SECONDS {
                found.notice(format!("has {surplus_seconds:.3} s before its stated start, as after a trim by stream copy; that is left out"));
            }
        }
        let seconds = start as f64 / self.sample_rate;
        // Silence stands in for a lost start, and less than a packet is only the writer's count.
        let is_late =
            last_frame.is_none() && !self.is_after_loss && start > self.packet_frames as i64;
        found.delay(if is_late { seconds } else { 0.0 });
        self.stated_seconds = Some(seconds);
        len
    }

    /// How much silence must come before audio that the container places at `stated_seconds`.
    fn gap_seconds(&mut self, stated_seconds: f64, is_last: bool, found: &mut Findings) -> f64 {
        let is_after_loss = std::mem::take(&mut self.is_after_loss);
        let origin = stated_seconds - self.position as f64 / self.sample_rate;
        let first_origin = if is_after_loss { 0.0 } else { origin };
        let lag = origin - *self.origin_seconds.get_or_insert(first_origin);
        if is_after_loss || lag.abs() > LONGEST_GAP_SECONDS {
            let lost = if is_after_loss {
                lag.clamp(0.0, LONGEST_GAP_SECONDS)
            } else {
                0.0
            };
            if !is_after_loss {
                found
                    .notice("its time stamps jump by more than ten minutes; that gap is closed up");
            }
            self.origin_seconds = Some(origin - lost);
            self.pauses.settle();
            return lost;
        }
        let pause = self.pauses.before(lag, is_last);
        if pause > 0.0 {
            found.notice("has pauses between its packets; they are filled with silence");
        } else if lag.abs() > 2.0 * CERTAIN_SECONDS {
            found.notice("its time stamps stray from its audio, which is read without a break");
        }
        pause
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

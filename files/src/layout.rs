//! A file's rate and channels, and which of the channels are analysed together.

use anyhow::{Result, ensure};

/// Enough for seventh-order ambisonics. Each channel or pair costs an engine and its thread.
const MAX_CHANNELS: usize = 64;

/// Left and right positions in a WAV channel mask: front, back, front of centre, side, top front
/// and top back.
const PAIRS: [(u32, u32); 6] = [(0, 1), (4, 5), (6, 7), (9, 10), (12, 14), (15, 17)];

/// The shape of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub sample_rate: u32,
    pub channels: usize,
    /// Loudspeaker positions as WAV has them, or 0 if the file names none.
    pub channel_mask: u32,
}

impl Layout {
    /// A mask that does not name exactly `channels` positions is dropped.
    pub fn new(sample_rate: u32, channels: usize, channel_mask: u32) -> Result<Self> {
        ensure!(
            (1..=MAX_CHANNELS).contains(&channels),
            "{channels} channels, but 1 to {MAX_CHANNELS} are supported"
        );
        let mask_fits = channel_mask.count_ones() as usize == channels;
        Ok(Self {
            sample_rate,
            channels,
            channel_mask: if mask_fits { channel_mask } else { 0 },
        })
    }

    /// Whether it is ordinary mono or stereo, for which no file needs to state a mask.
    pub(crate) fn is_plain(self) -> bool {
        matches!(
            (self.channels, self.channel_mask),
            (1, 0 | 0b1 | 0b100) | (2, 0 | 0b11)
        )
    }

    /// The channels of each engine: a left and right pair, or one channel alone.
    pub fn groups(self) -> Vec<Vec<usize>> {
        if self.channels == 2 {
            return vec![vec![0, 1]];
        }
        let channel_at = |position: u32| {
            let channels_before = (self.channel_mask & ((1 << position) - 1)).count_ones();
            (self.channel_mask >> position & 1 == 1).then_some(channels_before as usize)
        };
        let mut groups: Vec<_> = PAIRS
            .iter()
            .filter_map(|&(left, right)| Some(vec![channel_at(left)?, channel_at(right)?]))
            .collect();
        let paired = groups.concat();
        let singles = (0..self.channels).filter(|channel| !paired.contains(channel));
        groups.extend(singles.map(|channel| vec![channel]));
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_channels_named_left_and_right_are_paired() {
        let groups = |channels, mask| Layout::new(48_000, channels, mask).unwrap().groups();
        assert_eq!(groups(2, 0), [[0, 1]]);
        assert_eq!(groups(3, 0), [[0], [1], [2]]);
        assert_eq!(
            groups(3, 0x3f),
            [[0], [1], [2]],
            "a mask that does not fit is ignored"
        );
        assert_eq!(groups(6, 0x60f), [vec![0, 1], vec![4, 5], vec![2], vec![3]]);
    }
}

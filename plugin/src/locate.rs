//! Notices stop, locate, play in hosts that do not reset a plugin for it.

/// Hosts that count in seconds or beats round positions by a sample or so.
const POSITION_TOLERANCE: u64 = 2;

/// Follows the transport. A jump during playback is left alone: it is usually a loop, and the
/// audio still in the engine is then the loop's end, which has yet to be heard.
#[derive(Default)]
pub struct LocateDetector {
    /// Where playback would go on, once it has run.
    next_position: Option<i64>,
    samples_since_stop: usize,
}

impl LocateDetector {
    /// Whether this block resumes playback at another place while the engine, which holds `tail`
    /// samples, still has audio from before the stop.
    pub fn restarts_elsewhere(
        &mut self,
        playing: bool,
        position: Option<i64>,
        block_len: usize,
        tail: usize,
    ) -> bool {
        if !playing {
            self.samples_since_stop = self.samples_since_stop.saturating_add(block_len);
            return false;
        }
        let holds_old_audio = (1..tail).contains(&self.samples_since_stop);
        let jumped = (position.zip(self.next_position))
            .is_some_and(|(position, expected)| position.abs_diff(expected) > POSITION_TOLERANCE);
        self.samples_since_stop = 0;
        self.next_position = position.map(|position| position.saturating_add(block_len as i64));
        holds_old_audio && jumped
    }
}

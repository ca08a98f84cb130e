//! Stands in for the reset that some hosts, Ardour among them, leave out when playback starts.

/// Hosts that count in seconds or beats round positions by a sample or so.
const POSITION_TOLERANCE: u64 = 2;
/// −140 dBFS: above the offsets that hosts add against denormals.
const SILENCE: f32 = 1e-7;

/// Follows the transport. A jump during playback is left alone: it is usually a loop, and the
/// audio still in the engine is then the loop's end, which has yet to be heard.
#[derive(Default)]
pub struct TransportWatch {
    /// Where playback would go on, once it has run.
    next_position: Option<i64>,
    samples_since_stop: usize,
    /// None if there has been no sound since the last reset.
    samples_since_sound: Option<usize>,
}

impl TransportWatch {
    /// Whether the transport is stopped and an engine that holds `tail` samples has run empty.
    ///
    /// Silence during playback does not count. A host that put the plugin to sleep then would reset
    /// it on waking, at a block's edge, and playback would no longer equal a bounce.
    pub fn is_at_rest(&self, tail: usize) -> bool {
        self.samples_since_sound.is_none_or(|since| since >= tail)
    }

    /// Whether to reset an engine that holds `tail` samples before it takes this block.
    ///
    /// That is so when playback starts after silence, which makes every pass from one place sound
    /// the same, and when it starts elsewhere before the old audio has run out. Live input that
    /// sounds on across the start is not interrupted.
    pub fn calls_for_reset(
        &mut self,
        playing: bool,
        position: Option<i64>,
        block: &[&mut [f32]],
        tail: usize,
    ) -> bool {
        let len = block.first().map_or(0, |channel| channel.len());
        if !playing {
            self.samples_since_stop = self.samples_since_stop.saturating_add(len);
            let sounds = |channel: &&mut [f32]| channel.iter().any(|sample| sample.abs() > SILENCE);
            self.samples_since_sound = if block.iter().any(sounds) {
                Some(0)
            } else {
                self.samples_since_sound
                    .map(|since| since.saturating_add(len))
            };
            return false;
        }
        let stopped_for = std::mem::take(&mut self.samples_since_stop);
        let is_empty = self.is_at_rest(tail);
        self.samples_since_sound = Some(0);
        let jumped = (position.zip(self.next_position))
            .is_some_and(|(position, expected)| position.abs_diff(expected) > POSITION_TOLERANCE);
        self.next_position = position.map(|position| position.saturating_add(len as i64));
        stopped_for > 0 && (is_empty || (jumped && stopped_for < tail))
    }
}

//! Tells a pause in a recording from the jitter of its time stamps.
//!
//! Calls and voice notes hold no packets while nobody speaks, and only their time stamps show it.
//! Browsers stamp each packet when it arrives, so a late stamp alone does not prove a pause.

/// Stamps in milliseconds are wrong by less than this, and a packet of speech is longer.
const SHORTEST_SECONDS: f64 = 0.008;
/// A jump as long as this is a pause even at the edges of a stream, where stamps are often odd.
pub const CERTAIN_SECONDS: f64 = 0.1;
/// Jitter has shown itself within so many stamps.
const TRIAL_STAMPS: usize = 8;
/// How far a pause must pass the largest jitter so far, as a ratio.
const MARGIN: f64 = 1.5;

#[derive(Default)]
pub struct Pauses {
    /// How far the stamps are ahead of the audio that was given out.
    lag_seconds: f64,
    jitter_seconds: f64,
    stamps: usize,
}

impl Pauses {
    /// Containers may place a packet anywhere in it, so a change of its length moves the stamps.
    pub fn allow(&mut self, jitter_seconds: f64) {
        let jitter_seconds = jitter_seconds.abs().min(CERTAIN_SECONDS / MARGIN);
        self.jitter_seconds = self.jitter_seconds.max(jitter_seconds);
    }

    /// Takes how far a stamp is ahead of the audio, and returns the seconds of pause before it.
    pub fn before(&mut self, lag_seconds: f64, is_last: bool) -> f64 {
        let jump = lag_seconds - self.lag_seconds;
        self.stamps += 1;
        let shortest = if self.stamps <= TRIAL_STAMPS || is_last {
            CERTAIN_SECONDS
        } else {
            SHORTEST_SECONDS.max(MARGIN * self.jitter_seconds)
        };
        let pause = Some(jump.min(lag_seconds)).filter(|&pause| pause >= shortest);
        if pause.is_none() {
            self.allow(jump);
        }
        self.lag_seconds = lag_seconds - pause.unwrap_or(0.0);
        pause.unwrap_or(0.0)
    }

    /// Starts again from a stamp that the audio has been brought to.
    pub fn settle(&mut self) {
        self.lag_seconds = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds of each pause that is found, given how late each stamp is.
    fn found(late_ms: impl Fn(usize) -> f64) -> Vec<(usize, f64)> {
        let (mut pauses, mut filled) = (Pauses::default(), 0.0);
        let pause_at = |stamp| {
            let pause = pauses.before(1e-3 * late_ms(stamp) - filled, false);
            filled += pause;
            (pause > 0.0).then_some((stamp, (1e3 * pause).round()))
        };
        (0..1_000).filter_map(pause_at).collect()
    }

    #[test]
    fn one_missing_packet_is_a_pause_and_neither_jitter_nor_drift_is() {
        let from = |first: usize, ms: f64| move |stamp| if stamp >= first { ms } else { 0.0 };
        assert_eq!(found(from(50, 20.0)), [(50, 20.0)]);
        assert_eq!(found(from(2, 500.0)), [(2, 500.0)]);
        assert_eq!(found(|stamp| 0.05 * stamp as f64), []);
        let jitter = |stamp: usize| [0.0, 25.0, 3.0, 14.0, 31.0, 0.0, 9.0][stamp % 7];
        assert_eq!(found(jitter), []);
        assert_eq!(
            found(|it| jitter(it) + from(700, 300.0)(it)),
            [(700, 291.0)]
        );
    }
}

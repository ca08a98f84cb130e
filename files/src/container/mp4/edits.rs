//! Which stretches of a track are the recording, without the encoder's priming and padding.

use std::ops::Range;

use super::boxes::{Atom, Trak};
use super::tags;
use crate::container::Findings;

/// Four packets of HE-AAC, which is more than any encoder adds.
const MAX_PADDING_TICKS: u64 = 8192;

/// The stretches in seconds, if the file states any. An end of infinity is the track's own end.
pub fn kept(
    movie: Atom,
    trak: Trak,
    track_ticks: u64,
    found: &mut Findings,
) -> Option<Vec<Range<f64>>> {
    let rate = trak.ticks_a_second()?;
    // A tag that was copied from another file does not end where the track does.
    let fits = |ticks: &Range<u64>| {
        track_ticks
            .checked_sub(ticks.end)
            .is_some_and(|padding| padding <= MAX_PADDING_TICKS)
    };
    if let Some(ticks) = itunes_recording(movie).filter(fits) {
        return Some(Vec::from(
            [ticks.start as f64 / rate..ticks.end as f64 / rate; 1],
        ));
    }
    let movie_rate = movie_rate(movie)?;
    let list = trak.0.find(&[b"edts", b"elst"])?;
    let (width, track_end) = (list.time_bytes(), track_ticks as f64 / rate);
    let mut kept: Vec<Range<f64>> = Vec::new();
    let mut has_pause = false;
    for mut row in list.rows(2 * width + 4) {
        let seconds = row.number(width)? as f64 / movie_rate;
        // An entry that starts at -1 is a pause. At the start it only delays the track against a picture.
        if row.rest[0] >= 0x80 {
            has_pause = !kept.is_empty();
            continue;
        }
        let (start, speed) = (row.number(width)? as f64 / rate, row.u32()?);
        // The movie's clock often ticks in milliseconds, so the track's end is more exact.
        let runs_to_end = seconds == 0.0 || start + seconds > track_end - 1.0 / movie_rate;
        let steps_back = kept
            .last()
            .is_some_and(|last| start < last.end.min(track_end) - 1.0 / movie_rate);
        if steps_back || has_pause || ![0, 1 << 16].contains(&speed) {
            found.notice("its edit list repeats, pauses or changes speed, and is not followed");
            return None;
        }
        let start = kept.last().map_or(start, |last| start.max(last.end));
        kept.push(
            start..if runs_to_end {
                f64::INFINITY
            } else {
                start + seconds
            },
        );
    }
    (!kept.is_empty()).then_some(kept)
}

fn movie_rate(movie: Atom) -> Option<f64> {
    let rate = movie.find(&[b"mvhd"])?.after_dates()?;
    (rate > 0).then_some(rate.into())
}

/// The seconds of the movie that pass before the track starts to play, and those of the track that
/// are then passed over.
pub fn lead(movie: Atom, trak: Trak) -> Option<[f64; 2]> {
    let list = trak.0.find(&[b"edts", b"elst"])?;
    let (width, mut pause) = (list.time_bytes(), 0.0);
    for mut row in list.rows(2 * width + 4) {
        let seconds = row.number(width)? as f64 / movie_rate(movie)?;
        if row.rest[0] < 0x80 {
            return Some([pause, row.number(width)? as f64 / trak.ticks_a_second()?]);
        }
        pause += seconds;
    }
    None
}

/// Apple's encoders write a tag of hexadecimal fields: zero, priming, padding, length.
fn itunes_recording(movie: Atom) -> Option<Range<u64>> {
    let (_, value) = tags::items(movie)
        .find(|(_, item)| tags::freeform_name(*item).as_deref() == Some("iTunSMPB"))?;
    let text = str::from_utf8(tags::values(value).next()?.1).ok()?;
    let mut fields = text
        .split_whitespace()
        .map(|field| u64::from_str_radix(field, 16).ok());
    let (priming, len) = (fields.nth(1)??, fields.nth(1)??);
    (len > 0).then_some(priming..priming.checked_add(len)?)
}

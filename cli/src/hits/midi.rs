//! Hits as a standard MIDI file: one drum note each.

use std::io::{self, Write};

use midly::num::u28;
use midly::{Format, Header, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};

/// At 120 beats a minute, which hosts assume, a tick is 0.13 ms.
const TICKS_A_BEAT: u16 = 3840;
const BEAT_MICROSECONDS: u32 = 500_000;
/// General MIDI's drum channel and bass drum, which is also the first pad of most samplers.
const CHANNEL: u8 = 9;
const KEY: u8 = 36;
/// Hits are further apart than this, so no two notes overlap.
const NOTE_SECONDS: f64 = 0.015;

/// Takes the time of each hit in seconds, and its strength from 0 to 1.
pub fn write(hits: impl Iterator<Item = (f64, f32)>, sink: impl Write) -> io::Result<()> {
    let (mut track, mut last_tick) = (Vec::new(), 0);
    let mut add = |seconds: f64, kind| {
        let beats = seconds * 1e6 / f64::from(BEAT_MICROSECONDS);
        let tick = (beats * f64::from(TICKS_A_BEAT)).round() as u64;
        let delta = u32::try_from(tick - last_tick).ok().and_then(u28::try_from);
        let delta = delta.ok_or_else(|| io::Error::other("two hits are too far apart for MIDI"))?;
        track.push(TrackEvent { delta, kind });
        last_tick = tick;
        io::Result::Ok(())
    };
    add(
        0.0,
        TrackEventKind::Meta(MetaMessage::Tempo(BEAT_MICROSECONDS.into())),
    )?;
    let mut end = 0.0;
    for (seconds, strength) in hits {
        // General MIDI plays a note at the square of its velocity.
        let vel = ((127.0 * strength.sqrt()).round() as u8).max(1).into();
        let (key, channel) = (KEY.into(), CHANNEL.into());
        let event = |message| TrackEventKind::Midi { channel, message };
        end = seconds + NOTE_SECONDS;
        add(seconds, event(MidiMessage::NoteOn { key, vel }))?;
        add(end, event(MidiMessage::NoteOff { key, vel }))?;
    }
    add(end, TrackEventKind::Meta(MetaMessage::EndOfTrack))?;
    let header = Header::new(Format::SingleTrack, Timing::Metrical(TICKS_A_BEAT.into()));
    let tracks = vec![track];
    Smf { header, tracks }.write_std(sink)
}

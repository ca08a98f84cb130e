//! `onsets`: which hits it finds and when, and the files that it writes.

use std::f32::consts::TAU;

use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

use crate::make::{RATE, wav};
use crate::sandbox::{Audio, Sandbox, assert_close, assert_complaint};

/// The first sample and the gain of a kick, a snare, a hi-hat, a clap and a soft kick.
const HITS: [(usize, f32); 5] = [
    (0, 1.0),
    (17_011, 0.5),
    (33_333, 0.3),
    (50_021, 0.4),
    (70_001, 0.1),
];
const FRAMES: usize = 90_000;

/// The hits over a chord, with the snare in opposite phase in the two channels.
fn drums() -> Audio {
    let mut rng = fastrand::Rng::with_seed(3);
    let chord = |index: usize| {
        let partial = |hz: f32| 0.02 * (TAU * hz * index as f32 / RATE as f32).sin();
        [220.0, 277.0, 330.0].map(partial).iter().sum()
    };
    let mut audio: Audio = vec![(0..FRAMES).map(chord).collect(); 2];
    for (kind, (start, gain)) in HITS.into_iter().enumerate() {
        for index in 0..15_000 {
            let (time, noise) = (index as f32 / RATE as f32, rng.f32() - 0.5);
            let decay = |from: f32, seconds: f32| {
                f32::from(time >= from) * ((from - time).min(0.0) / seconds).exp()
            };
            let sample = match kind {
                1 => noise * decay(0.0, 0.04) + 0.5 * (TAU * 190.0 * time).sin() * decay(0.0, 0.03),
                2 => noise * decay(0.0, 0.01),
                3 => {
                    noise
                        * (0.6 * decay(0.0, 0.003) + 0.8 * decay(0.011, 0.003) + decay(0.023, 0.04))
                }
                _ => {
                    0.8 * (TAU * (50.0 * time + 2.4 * (1.0 - decay(0.0, 0.02)))).sin()
                        * decay(0.0, 0.05)
                }
            };
            audio[0][start + index] += gain * sample;
            audio[1][start + index] += if kind == 1 { -gain } else { gain } * sample;
        }
    }
    // Exact in 16 bits.
    audio
        .iter_mut()
        .flatten()
        .for_each(|it| *it = (*it * 32_768.0).round() / 32_768.0);
    audio
}

fn table(text: &str, separator: char) -> Vec<Vec<f64>> {
    let row = |line: &str| {
        line.split(separator)
            .map(|it| it.parse().unwrap())
            .collect()
    };
    text.lines().map(row).collect()
}

#[test]
fn each_hit_is_listed_within_two_milliseconds_and_the_threshold_drops_the_weak() {
    let sandbox = Sandbox::with("in.wav", &wav::plain(&drums()));
    let text = sandbox.succeeds("onsets in.wav");
    let hits = table(&text, ' ');
    assert_eq!(hits.len(), HITS.len(), "{text}");
    for (hit, (start, _)) in hits.iter().zip(HITS) {
        assert!(
            (hit[0] - start as f64 / f64::from(RATE)).abs() < 0.002,
            "{text}"
        );
    }
    assert!(
        hits[0][1] == 1.0 && (0.03..0.15).contains(&hits[4][1]),
        "{text}"
    );
    assert_eq!(
        sandbox.pipe("onsets - -o -", &sandbox.get("in.wav")),
        text.as_bytes()
    );

    let strong: Vec<_> = hits.into_iter().filter(|hit| hit[1] >= 0.3).collect();
    assert!((1..HITS.len()).contains(&strong.len()));
    assert_eq!(
        table(&sandbox.succeeds("onsets in.wav --threshold 0.3"), ' '),
        strong
    );
}

#[test]
fn silence_and_a_steady_sound_have_no_hits() {
    let swell =
        |index: usize| (index as f32 / 20_000.0).min(1.0) * 0.3 * (0.05 * index as f32).sin();
    for samples in [
        Vec::new(),
        vec![0.0; 9_000],
        (0..FRAMES).map(swell).collect(),
    ] {
        let sandbox = Sandbox::with("in.wav", &wav::plain(&vec![samples]));
        assert_eq!(sandbox.succeeds("onsets in.wav"), "");
    }
}

#[test]
fn midi_labels_and_csv_hold_the_same_hits() {
    let sandbox = Sandbox::with("in.wav", &wav::plain(&drums()));
    let hits = table(&sandbox.succeeds("onsets in.wav"), ' ');
    let written = |name: &str| {
        sandbox.succeeds(&format!("onsets in.wav -o {name}"));
        sandbox.get(name)
    };
    let csv = String::from_utf8(written("a.csv")).unwrap();
    assert_eq!(
        table(csv.strip_prefix("seconds,strength\n").unwrap(), ','),
        hits
    );
    let points: Vec<_> = hits
        .iter()
        .map(|hit| vec![hit[0], hit[0], hit[1]])
        .collect();
    assert_eq!(
        table(&String::from_utf8(written("a.txt")).unwrap(), '\t'),
        points
    );

    let bytes = written("a.MID");
    let song = Smf::parse(&bytes).unwrap();
    let Timing::Metrical(ticks_a_beat) = song.header.timing else {
        panic!("hosts read only beats");
    };
    let (mut tick_seconds, mut seconds, mut notes) = (0.0, 0.0, Vec::new());
    for event in &song.tracks[0] {
        seconds += tick_seconds * f64::from(event.delta.as_int());
        match event.kind {
            TrackEventKind::Meta(MetaMessage::Tempo(micros)) => {
                tick_seconds = 1e-6 * f64::from(micros.as_int()) / f64::from(ticks_a_beat.as_int());
            }
            TrackEventKind::Midi {
                message: MidiMessage::NoteOn { vel, .. },
                ..
            } => {
                notes.push([seconds, (f64::from(vel.as_int()) / 127.0).powi(2)]);
            }
            _ => {}
        }
    }
    assert_eq!(notes.len(), hits.len());
    for (note, hit) in notes.iter().zip(&hits) {
        assert!((note[0] - hit[0]).abs() < 1e-4 && (note[1] - hit[1]).abs() < 0.01);
    }

    sandbox.fails("onsets in.wav -o a.csv", &["a.csv", "--force"]);
    assert_complaint(&sandbox.run("onsets in.wav -o a.mp3"), 2, &[".mid", ".wav"]);
}

/// The id and the sample of each cue point.
fn cue_points(file: &[u8]) -> Vec<[u32; 2]> {
    let start = file.windows(4).rposition(|id| id == b"cue ").unwrap() + 8;
    let word =
        |index: usize| u32::from_le_bytes(file[start + 4 * index..][..4].try_into().unwrap());
    (0..word(0) as usize)
        .map(|point| [word(1 + 6 * point), word(6 + 6 * point)])
        .collect()
}

#[test]
fn a_marked_copy_has_the_same_samples_and_keeps_earlier_markers() {
    let sandbox = Sandbox::with("in.wav", &wav::plain(&drums()));
    sandbox.succeeds("onsets in.wav -o once.flac --bits 16");
    sandbox.succeeds("onsets once.flac -o twice.wav");
    assert_close(&sandbox.audio("twice.wav"), &drums(), 0.0);
    let points = cue_points(&sandbox.get("twice.wav"));
    assert_eq!(points.len(), 2 * HITS.len());
    assert!(
        points.windows(2).all(|pair| pair[0][0] < pair[1][0]),
        "{points:?}"
    );
    for (point, (start, _)) in points.iter().zip(HITS.iter().cycle()) {
        assert!(start.abs_diff(point[1] as usize) < 96, "{points:?}");
    }
}

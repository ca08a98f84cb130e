//! Files that are not what the writer wrote.

use std::sync::LazyLock;

use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;
use trisect_dsp::codec::{ReadError, Reader};
use trisect_dsp::{FormatError, Resolution};

use crate::signals::{Planar, format, music, peak};
use crate::stream::{CODINGS, decode, decode_damaged, encode_with, settings, writer};

const RATE: usize = 16_000;
const HEADER_BYTES: usize = 23;

/// By coding, a file and its sound.
static FILES: LazyLock<[(Vec<u8>, Planar); 2]> = LazyLock::new(|| {
    let format = format(RATE as u32, 2);
    CODINGS.map(|coding| {
        let settings = settings(coding, Resolution::Standard, 24.0);
        let file = encode_with(&music(format, 4.0), format, &settings);
        let intact = decode(&file).mix();
        (file, intact)
    })
});

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn header(channels: u8, resolution: u8, rate: u32, samples: u64) -> Vec<u8> {
    header_of(1, channels, resolution, rate, samples)
}

fn header_of(version: u8, channels: u8, resolution: u8, rate: u32, samples: u64) -> Vec<u8> {
    with_checksum(
        [
            &b"\x89TRI"[..],
            &[version, channels, resolution],
            &rate.to_le_bytes(),
            &samples.to_le_bytes(),
        ]
        .concat(),
    )
}

fn page(number: u16, packets: &[u8]) -> Vec<u8> {
    with_checksum(
        [
            b"Tp",
            &number.to_le_bytes(),
            &(packets.len() as u16).to_le_bytes(),
            packets,
        ]
        .concat(),
    )
}

fn refusal(file: &[u8]) -> ReadError {
    Reader::new(file).err().unwrap()
}

#[test]
fn bad_headers_are_refused_by_name() {
    assert!(matches!(refusal(b""), ReadError::NotTri));
    assert!(matches!(
        refusal(b"RIFF and so on, for a good while"),
        ReadError::NotTri
    ));
    assert!(matches!(refusal(b"\x89TRI\x03"), ReadError::Version(3)));
    assert!(matches!(
        refusal(&FILES[0].0[..HEADER_BYTES - 1]),
        ReadError::Header
    ));
    assert!(matches!(
        refusal(&header(6, 1, 48_000, 1)),
        ReadError::Format(FormatError::Channels(6))
    ));
    assert!(matches!(
        refusal(&header(2, 1, u32::MAX, 1)),
        ReadError::Format(FormatError::SampleRate(_))
    ));
    assert!(matches!(
        refusal(&header(2, 3, 48_000, 1)),
        ReadError::Header
    ));
    assert!(matches!(
        refusal(&header(2, 1, 48_000, 1 << 63)),
        ReadError::Header
    ));
    assert!(matches!(
        refusal(&header(2, 1, 48_000, u64::MAX)),
        ReadError::Unfinished
    ));
    for index in 5..HEADER_BYTES {
        let mut file = FILES[0].0.clone();
        file[index] ^= 1;
        assert!(matches!(refusal(&file), ReadError::Header));
    }
}

#[test]
fn a_vast_length_with_no_audio_is_a_cut() {
    let decoded = decode_damaged(&header(2, 1, 48_000, 1 << 48)).unwrap();
    assert!(matches!(
        decoded.errors[..],
        [ReadError::Cut {
            at_seconds: 0.0,
            ..
        }]
    ));
    assert!(decoded.progress.is_empty());
}

#[test]
fn a_repeated_page_and_a_trailer_are_passed_over() {
    for (file, intact) in &*FILES {
        let first_end = HEADER_BYTES + 10 + usize::from(u16::from_le_bytes([file[27], file[28]]));
        let file = [&file[..first_end], &file[HEADER_BYTES..], b"TAG"].concat();
        assert!(decode(&file).mix() == *intact);
    }
}

#[test]
fn a_block_of_the_wrong_shape_is_an_error() {
    let mut writer = writer(format(48_000, 2), Resolution::Live, 64.0);
    assert!(writer.write(&[[0.0; 4]]).is_err());
    assert!(writer.write(&[vec![0.0; 4], vec![0.0; 5]]).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damage_is_timed_and_costs_under_a_second(place in 0.0..0.75, edit in 0..3, coding in 0..2usize) {
        let (mut file, intact) = FILES[coding].clone();
        let index = HEADER_BYTES + (place * file.len() as f64) as usize;
        match edit {
            0 => file[index] ^= 0x10,
            1 => drop(file.remove(index)),
            _ => drop(file.splice(index..=index, [!file[index]; 3])),
        }
        let decoded = decode_damaged(&file).unwrap();
        let [ReadError::Damaged { from_seconds, to_seconds }] = decoded.errors[..] else {
            panic!("{:?}", decoded.errors);
        };
        assert!((from_seconds - 0.3..to_seconds + 0.3).contains(&(4.0 * place)));
        let from = (from_seconds * RATE as f64).round() as usize;
        let mix = decoded.mix();
        for (damaged, intact) in mix.iter().zip(&intact) {
            assert!(damaged[..from] == intact[..from]);
            assert!(damaged[from + RATE * 9 / 10..] == intact[from + RATE * 9 / 10..]);
        }
        assert!(peak(&mix) < 1.5 * peak(&intact));
    }

    #[test]
    fn a_cut_is_timed_and_keeps_what_came_before(place in 0.0..0.99, coding in 0..2usize) {
        let (file, intact) = &FILES[coding];
        let len = HEADER_BYTES + (place * file.len() as f64) as usize;
        let decoded = decode_damaged(&file[..len]).unwrap();
        let [ReadError::Cut { at_seconds, total_seconds: 4.0 }] = decoded.errors[..] else {
            panic!("{:?}", decoded.errors);
        };
        assert!((at_seconds - 0.3..at_seconds + 1.1).contains(&(4.0 * place)));
        assert!(decoded.mix()[0] == intact[0][..(at_seconds * RATE as f64).round() as usize]);
    }

    #[test]
    fn any_packets_under_a_good_checksum_decode_to_finite_samples(
        version in 1..=2u8,
        rate in 8_000..=192_000u32,
        channels in 1..=2u8,
        resolution in 0..3u8,
        packets in prop::collection::vec(any::<u8>(), 0..3000),
    ) {
        let file = [header_of(version, channels, resolution, rate, u64::from(rate / 4)), page(0, &packets)].concat();
        let mix = decode_damaged(&file).unwrap().mix();
        assert_eq!(mix[0].len(), rate as usize / 4);
        assert!(peak(&mix).is_finite());
    }
}

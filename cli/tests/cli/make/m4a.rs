//! M4A with uncompressed Apple Lossless frames.

use super::{RATE, bits, to_i16};

pub const FRAME_LEN: usize = 1024;

fn atom(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes(), kind, &body[..]].concat()
}

fn words(values: &[usize]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|&value| (value as u32).to_be_bytes())
        .collect()
}

/// How a file says which samples are the recording.
pub enum Trim {
    None,
    /// From a sample, for some milliseconds.
    EditList(usize, usize),
    /// From a sample, for some samples.
    Itunes(usize, usize),
}

/// Mono, of a whole number of frames, with its index at the end.
pub fn file(samples: &[f32], trim: Trim) -> Vec<u8> {
    let packet = |frame: &[f32]| {
        let mut fields = vec![(0, 22), (1, 1)];
        fields.extend(frame.iter().map(|&sample| (to_i16(sample) as u64, 16)));
        fields.push((7, 3));
        bits(&fields)
    };
    let packets: Vec<_> = samples.chunks(FRAME_LEN).map(packet).collect();
    let brand = atom(b"ftyp", &[b"M4A \0\0\0\0isom"]);
    let (rate, count) = (RATE as usize, packets.len());
    let millis = samples.len() * 1000 / rate;

    let cookie = words(&[0, FRAME_LEN, 0x0010_280a, 0x0e01_00ff, 0, 0, rate]);
    let entry = atom(
        b"alac",
        &[
            &words(&[0, 1, 0, 0, 0x0001_0010, 0, rate << 16]),
            &atom(b"alac", &[&cookie]),
        ],
    );
    let tables = [
        atom(b"stsd", &[&words(&[0, 1]), &entry]),
        atom(b"stts", &[&words(&[0, 1, count, FRAME_LEN])]),
        atom(b"stsc", &[&words(&[0, 1, 1, count, 1])]),
        atom(b"stsz", &[&words(&[0, packets[0].len(), count])]),
        atom(b"stco", &[&words(&[0, 1, brand.len() + 8])]),
    ];
    let media = [
        atom(b"mdhd", &[&words(&[0, 0, 0, rate, samples.len(), 0])]),
        atom(b"hdlr", &[&[0; 8], b"soun", &[0; 13]]),
        atom(
            b"minf",
            &[
                &atom(b"smhd", &[&[0; 8]]),
                &atom(b"stbl", &[&tables.concat()]),
            ],
        ),
    ];
    let (mut edits, mut tags) = (Vec::new(), Vec::new());
    match trim {
        Trim::None => {}
        Trim::EditList(start, millis) => {
            edits = atom(
                b"edts",
                &[&atom(b"elst", &[&words(&[0, 1, millis, start, 1 << 16])])],
            )
        }
        Trim::Itunes(start, len) => {
            let text = format!(
                " 00000000 {start:08X} {:08X} {len:016X}",
                samples.len() - start - len
            );
            let tag = [
                atom(b"mean", &[b"\0\0\0\0com.apple.iTunes"]),
                atom(b"name", &[b"\0\0\0\0iTunSMPB"]),
                atom(b"data", &[&words(&[1, 0]), text.as_bytes()]),
            ];
            let list = atom(b"ilst", &[&atom(b"----", &[&tag.concat()])]);
            tags = atom(b"udta", &[&atom(b"meta", &[&[0; 4], &list])]);
        }
    }
    let track_header = atom(b"tkhd", &[&words(&[3, 0, 0, 1, 0, millis]), &[0; 60]]);
    let track = atom(
        b"trak",
        &[&track_header, &edits, &atom(b"mdia", &[&media.concat()])],
    );
    let movie_header = atom(b"mvhd", &[&words(&[0, 0, 0, 1000, millis]), &[0; 80]]);
    [
        brand,
        atom(b"mdat", &[&packets.concat()]),
        atom(b"moov", &[&movie_header, &track, &tags]),
    ]
    .concat()
}

//! Names the files that are not read, so that none of them is called damaged.

use std::fmt::{self, Display};
use std::path::Path;

use anyhow::{Error, anyhow};

/// Enough for three packets of an MPEG transport stream.
pub const HEAD_BYTES: usize = 400;

/// The error for a file that holds no sound to work on. In a folder, such a file is passed over.
#[derive(Debug)]
pub enum NotAudio {
    /// No format that we know, and why not. It may still be audio, if its name says so.
    Unknown(&'static str),
    /// A container with only pictures or text in it.
    NoTrack,
    /// A kind of file that is not a recording.
    Other(&'static str),
}

impl Display for NotAudio {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown(cause) => formatter.write_str(cause),
            Self::NoTrack => formatter.write_str("has no audio track"),
            Self::Other(kind) => write!(formatter, "is {kind}"),
        }
    }
}

impl std::error::Error for NotAudio {}

/// The error for audio in a format or codec that is not read.
pub fn unread(format: impl Display) -> Error {
    anyhow!("{format} is not supported; convert it to WAV or FLAC")
}

/// An offset, the bytes that stand there, and what they show the file to be.
type Signature = (usize, &'static [u8], &'static str);

const AUDIO: &[Signature] = &[
    (0, b"wvpk", "WavPack"),
    (0, b"MAC \x96\x0f", "Monkey's Audio"),
    (0, b"MAC \x82\x0f", "Monkey's Audio"),
    (0, b"TTA1", "True Audio"),
    (0, b"tBaK", "TAK"),
    (0, b"OFR ", "OptimFROG"),
    (0, b"ajkg", "Shorten"),
    (0, b"MPCK", "Musepack"),
    (0, b"MP+\x07", "Musepack"),
    (0, b"DSD ", "DSD (DSF)"),
    (0, b"FRM8", "DSD (DSDIFF)"),
    (0, b".snd", "Sun AU"),
    (0, b".SoX", "SoX's own format"),
    (0, b"NIST_1A", "NIST SPHERE"),
    (0, b"Creative Voice", "Creative VOC"),
    (0, b"\x64\xa3\x01\0", "IRCAM"),
    (0, b"\x64\xa3\x03\0", "IRCAM"),
    (0, b"#!AMR", "AMR"),
    (0, b"ADIF", "AAC in ADIF"),
    (0, b"\x0b\x77", "Dolby Digital (AC-3)"),
    (4, b"\xf8\x72\x6f", "Dolby TrueHD"),
    (0, b"\x7f\xfe\x80\x01", "DTS"),
    (0, b"DTSHDHDR", "DTS"),
    (0, b"\x30\x26\xb2\x75", "Windows Media (WMA)"),
    (0, b".RMF", "RealMedia"),
    (0, b".ra\xfd", "RealAudio"),
    (0, b"FLV\x01", "Flash Video"),
    (0, b"\0\0\x01\xba", "An MPEG program stream"),
    (0, b"\x06\x0e\x2b\x34", "MXF"),
    (8, b"AVI ", "AVI"),
    (8, b"XWMA", "Windows Media (xWMA)"),
    (8, b"8SVX", "Amiga 8SVX"),
];

const OTHERS: &[Signature] = &[
    (0, b"\x89TRI", "a .tri file; `trisect decode` reads it"),
    (0, b"MThd", "a MIDI file, which holds notes and no sound"),
    (8, b"sfbk", "a SoundFont; export its samples"),
    (8, b"REX2", "a REX loop; export it as WAV"),
    (0, b"PK\x03\x04", "a ZIP archive; unpack it"),
    (0, b"Rar!", "a RAR archive; unpack it"),
    (0, b"\x1f\x8b", "compressed with gzip; unpack it"),
    (0, b"\x89PNG", "a picture"),
    (0, b"\xff\xd8\xff", "a picture"),
    (0, b"%PDF", "a PDF document"),
];

/// The error for a file that starts with `head`, if it is of a kind that we can name.
pub fn recognise(head: &[u8]) -> Option<Error> {
    let find = |signatures: &[Signature]| {
        let matches = |it: &&Signature| head.get(it.0..it.0 + it.1.len()) == Some(it.1);
        signatures.iter().find(matches).map(|it| it.2)
    };
    // Blu-ray and camcorders put four more bytes before each packet.
    let is_transport_stream = [[0, 188, 376], [4, 196, 388]]
        .iter()
        .any(|offsets| offsets.iter().all(|&at| head.get(at) == Some(&0x47)));
    let is_latm = matches!(head, [0x56, 0xe0..=0xff, ..]);
    find(AUDIO)
        .or(is_transport_stream.then_some("An MPEG transport stream"))
        .or(is_latm.then_some("AAC in LATM"))
        .map(unread)
        .or(find(OTHERS).map(|kind| NotAudio::Other(kind).into()))
}

const AUDIO_EXTENSIONS: &[&str] = &[
    "aac", "ac3", "aif", "aifc", "aiff", "ape", "au", "bwf", "caf", "flac", "m4a", "m4b", "mka",
    "mkv", "mov", "mp2", "mp3", "mp4", "oga", "ogg", "opus", "rf64", "sd2", "w64", "wav", "wave",
    "webm", "wma", "wv",
];

/// Whether the name promises audio. Reading goes by the contents alone.
pub fn has_audio_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    AUDIO_EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

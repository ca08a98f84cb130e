//! Matroska's descriptions of its tracks.

use anyhow::{Context, Result, bail};

use super::block;
use super::ebml::Element;
use crate::Metadata;
use crate::container::chunked::wav_format::Format;
use crate::container::flac::Blocks;
use crate::container::{Codec, Findings, OpusHead, Sample, Track, ogg, unread};
use crate::fields::Endian;

const ENTRY: u32 = 0xae;
const NUMBER: u32 = 0xd7;
const UID: u32 = 0x73c5;
const TYPE: u32 = 0x83;
const IS_DEFAULT: u32 = 0x88;
const CODEC: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63a2;
const CODEC_DELAY: u32 = 0x56aa;
const AUDIO: u32 = 0xe1;
const SAMPLE_RATE: u32 = 0xb5;
const CHANNELS: u32 = 0x9f;
const BITS: u32 = 0x6264;
const ENCODINGS: u32 = 0x6d80;
const ENCODING: u32 = 0x6240;
const COMPRESSION: u32 = 0x5034;
const ALGORITHM: u32 = 0x4254;
const STRIPPED_BYTES: u32 = 0x4255;

const TYPE_VIDEO: u64 = 1;
const TYPE_AUDIO: u64 = 2;
const HEADER_STRIPPING: u64 = 3;
/// Muxers strip the few bytes with which every packet starts.
const MAX_PREFIX_BYTES: usize = 256;

/// How to find a track's packets.
#[derive(Default)]
pub struct Selection {
    pub number: u64,
    pub uid: u64,
    /// What the muxer took off the start of each packet.
    pub prefix: Vec<u8>,
}

pub fn choose(tracks: Element, found: &mut Findings) -> Result<(Selection, Track)> {
    let is_audio = |entry: &Element| entry.unsigned(TYPE) == Some(TYPE_AUDIO);
    let mut entries: Vec<_> = tracks
        .children(ENTRY)
        .filter(is_audio)
        .enumerate()
        .collect();
    entries.sort_by_key(|(_, entry)| entry.unsigned(IS_DEFAULT) == Some(0));
    found.has_picture =
        (tracks.children(ENTRY)).any(|entry| entry.unsigned(TYPE) == Some(TYPE_VIDEO));
    let describe = |(place, entry): (usize, Element)| {
        (
            place,
            selection(entry).and_then(|selection| Ok((selection, track(entry)?))),
        )
    };
    found.choose(entries.into_iter().map(describe).collect())
}

fn selection(entry: Element) -> Result<Selection> {
    let mut prefix = Vec::new();
    for encoding in entry
        .child(ENCODINGS)
        .unwrap_or_default()
        .children(ENCODING)
    {
        let compression = encoding.child(COMPRESSION).unwrap_or_default();
        prefix.extend(compression.child(STRIPPED_BYTES).unwrap_or_default().0);
        if compression.unsigned(ALGORITHM) != Some(HEADER_STRIPPING)
            || prefix.len() > MAX_PREFIX_BYTES
        {
            bail!(unread("Matroska with encrypted or zipped packets"));
        }
    }
    Ok(Selection {
        number: entry
            .unsigned(NUMBER)
            .context("its audio track has no number")?,
        uid: entry.unsigned(UID).unwrap_or(0),
        prefix,
    })
}

fn track(entry: Element) -> Result<Track> {
    const NO_CONFIGURATION: &str = "its audio track lacks its codec's configuration";
    let audio = entry.child(AUDIO).unwrap_or_default();
    let sample_rate = audio.float(SAMPLE_RATE).unwrap_or(8000.0).round() as u32;
    let small = |id, default| audio.unsigned(id).unwrap_or(default).min(u16::MAX.into()) as usize;
    let (channels, bits) = (small(CHANNELS, 1), small(BITS, 0));
    let plain = |codec| Track::new(codec, sample_rate, channels);
    let private = entry.child(CODEC_PRIVATE).unwrap_or_default().0;
    // A codec's own comments are left over from an earlier file. Matroska's tags replace them.
    let unused = &mut Metadata::default();
    let mut track = match entry.text(CODEC).unwrap_or_default().as_str() {
        "A_PCM/INT/LIT" => plain(Codec::Pcm(Sample::wav_integer(bits)?, Endian::Little)),
        "A_PCM/INT/BIG" => plain(Codec::Pcm(Sample::wav_integer(bits)?, Endian::Big)),
        "A_PCM/FLOAT/IEEE" => plain(Codec::Pcm(Sample::float(bits)?, Endian::Little)),
        "A_MS/ACM" => Format::parse(private, Endian::Little)?.track()?,
        "A_MPEG/L1" | "A_MPEG/L2" | "A_MPEG/L3" => plain(Codec::Mpeg),
        name if name.starts_with("A_AAC") && !private.is_empty() => {
            plain(Codec::Aac(private.to_vec()))
        }
        "A_ALAC" => plain(Codec::alac(private).context(NO_CONFIGURATION)?),
        "A_OPUS" => plain(Codec::Opus(OpusHead::parse(private)?)),
        "A_FLAC" => {
            let mut blocks = Blocks::default();
            blocks.read_all(private, unused);
            blocks.into_track(unused)?
        }
        "A_VORBIS" => {
            let headers = block::xiph_laced(private).context(NO_CONFIGURATION)?;
            let headers: Vec<_> = headers.into_iter().map(<[u8]>::to_vec).collect();
            // Any stated delay is the first packet, from which no decoder returns audio.
            return ogg::Kind::Vorbis.track(&headers, unused);
        }
        name => bail!(unread(codec_name(name))),
    };
    if let Some(nanoseconds @ 1..) = entry.unsigned(CODEC_DELAY) {
        track.keep(nanoseconds as f64 * 1e-9..f64::INFINITY);
    }
    Ok(track)
}

fn codec_name(id: &str) -> String {
    let name = match id.split('/').next().unwrap_or_default() {
        "A_AC3" | "A_EAC3" => "Dolby Digital (AC-3)",
        "A_TRUEHD" | "A_MLP" => "Dolby TrueHD",
        "A_DTS" => "DTS",
        "A_WAVPACK4" => "WavPack",
        "A_TTA1" => "True Audio",
        _ => return format!("The codec `{id}`"),
    };
    name.to_owned()
}

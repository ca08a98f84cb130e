//! What each format calls the common tags.

/// The name as a Vorbis comment, then the ID3v2.4 frame, the WAV `INFO` entry and the MP4 item. An
/// empty id means that the format has none.
const NAMES: &[(&str, &str, &str, &[u8])] = &[
    ("TITLE", "TIT2", "INAM", b"\xa9nam"),
    ("ARTIST", "TPE1", "IART", b"\xa9ART"),
    ("ALBUM", "TALB", "IPRD", b"\xa9alb"),
    ("ALBUMARTIST", "TPE2", "", b"aART"),
    ("COMPOSER", "TCOM", "", b"\xa9wrt"),
    ("GENRE", "TCON", "IGNR", b"\xa9gen"),
    ("DATE", "TDRC", "ICRD", b"\xa9day"),
    ("COMMENT", "COMM", "ICMT", b"\xa9cmt"),
    ("LYRICS", "USLT", "", b"\xa9lyr"),
    ("COPYRIGHT", "TCOP", "ICOP", b"cprt"),
    ("TRACKNUMBER", "TRCK", "ITRK", b"trkn"),
    ("DISCNUMBER", "TPOS", "", b"disk"),
    ("BPM", "TBPM", "IBPM", b"tmpo"),
    ("INITIALKEY", "TKEY", "", b""),
    ("ISRC", "TSRC", "", b""),
    ("GROUPING", "TIT1", "", b"\xa9grp"),
    ("SUBTITLE", "TIT3", "", b""),
    ("DESCRIPTION", "", "", b"desc"),
    ("PUBLISHER", "TPUB", "", b""),
    ("CONDUCTOR", "TPE3", "", b""),
    ("REMIXER", "TPE4", "", b""),
    ("LYRICIST", "TEXT", "", b""),
    ("MOOD", "TMOO", "", b""),
    ("ENCODED_BY", "TENC", "ITCH", b""),
    ("ENGINEER", "", "IENG", b""),
    ("KEYWORDS", "", "IKEY", b"keyw"),
    ("SUBJECT", "", "ISBJ", b""),
    ("ENCODER", "TSSE", "ISFT", b"\xa9too"),
];

/// Other spellings, from APE, CAF, Matroska, QuickTime and various taggers.
const ALIASES: &[(&str, &str)] = &[
    ("ALBUM_ARTIST", "ALBUMARTIST"),
    ("ALBUM ARTIST", "ALBUMARTIST"),
    ("COMMENTS", "COMMENT"),
    ("DATE_RELEASED", "DATE"),
    ("DISC", "DISCNUMBER"),
    ("ENCODING APPLICATION", "ENCODER"),
    ("INITIAL_KEY", "INITIALKEY"),
    ("KEY SIGNATURE", "INITIALKEY"),
    ("PART_NUMBER", "TRACKNUMBER"),
    ("TBPM", "BPM"),
    ("TEMPO", "BPM"),
    ("TKEY", "INITIALKEY"),
    ("TRACK", "TRACKNUMBER"),
    ("TRACK NUMBER", "TRACKNUMBER"),
    ("YEAR", "DATE"),
];

/// The starts of names that describe the input's encoding, layout or loudness.
const PASSING: &[&str] = &[
    "_STATISTICS_",
    "ACOUSTID_FINGERPRINT",
    "APPROXIMATE DURATION",
    "BPS",
    "COMPATIBLE_BRANDS",
    "DURATION",
    "ENCODER",
    "ENCODING PARAMS",
    "HANDLER_NAME",
    "ITUNNORM",
    "ITUNPGAP",
    "ITUNSMPB",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "MP3GAIN_",
    "NUMBER_OF_",
    "R128_",
    "REPLAYGAIN_",
    "VENDOR_ID",
    "WAVEFORMATEXTENSIBLE_",
];

/// In upper case, with only the characters that a Vorbis comment's name may have.
pub fn normalise(name: &str) -> String {
    let is_allowed = |letter: char| matches!(letter, ' '..='}') && letter != '=';
    let name = name
        .trim()
        .to_ascii_uppercase()
        .replace(|letter| !is_allowed(letter), "_");
    let alias = ALIASES.iter().find(|alias| alias.0 == name);
    alias.map_or(name, |alias| alias.1.to_owned())
}

/// Whether a tag of this name is still true of an output.
pub fn is_lasting(name: &str) -> bool {
    !name.is_empty() && !PASSING.iter().any(|start| name.starts_with(start))
}

pub fn from_id3(id: &str) -> Option<&'static str> {
    NAMES.iter().find(|row| row.1 == id).map(|row| row.0)
}

pub fn from_info(id: &[u8]) -> Option<&'static str> {
    // FFmpeg puts the track number in the entry for a part.
    let id = if id == b"IPRT" { b"ITRK" } else { id };
    NAMES
        .iter()
        .find(|row| row.2.as_bytes() == id)
        .map(|row| row.0)
}

pub fn from_mp4(id: &[u8]) -> Option<&'static str> {
    // QuickTime has its own items for these two.
    let id = match id {
        b"\xa9cpy" => b"cprt",
        b"\xa9des" => b"desc",
        _ => id,
    };
    NAMES.iter().find(|row| row.3 == id).map(|row| row.0)
}

pub fn to_id3(name: &str) -> Option<&'static str> {
    NAMES
        .iter()
        .find(|row| row.0 == name && !row.1.is_empty())
        .map(|row| row.1)
}

pub fn to_info(name: &str) -> Option<&'static str> {
    NAMES
        .iter()
        .find(|row| row.0 == name && !row.2.is_empty())
        .map(|row| row.2)
}

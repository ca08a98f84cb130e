//! ID3 tags, which MP3, AIFF and WAV files have, and the APE tags that some MP3 files have instead.

use std::io::{self, Cursor};

use id3::frame::{Comment, Content, ExtendedText, Lyrics, PictureType};
use id3::{Frame, Tag, TagLike, Version};

use super::riff::Chunk;
use super::{Metadata, Picture, Position, tag_names};
use crate::fields::{Fields, text};

/// Frames about the input's encoding, length, byte offsets or loudness. Chapters become markers,
/// which need no table of contents.
const PASSING: &[&str] = &[
    "AENC", "ASPI", "CTOC", "EQU2", "EQUA", "MLLT", "RBUF", "RGAD", "RVA2", "RVAD", "SEEK", "TDEN",
    "TFLT", "TLEN", "TSIZ",
];

/// Reads an ID3v2 tag, or as much of it as is well formed.
pub fn read(metadata: &mut Metadata, bytes: &[u8]) {
    let Ok(tag) = id3::partial_tag_ok(Tag::read_from2(Cursor::new(bytes))) else {
        return;
    };
    for frame in tag.frames() {
        // Version 2.3 has a frame for the year where 2.4 has one for the date.
        let name = tag_names::from_id3(if frame.id() == "TYER" {
            "TDRC"
        } else {
            frame.id()
        });
        match (frame.content(), name) {
            (Content::Text(_), Some(name @ "GENRE")) => {
                let genres = tag.genre_parsed().unwrap_or_default();
                genres
                    .split('\0')
                    .for_each(|genre| metadata.add_tag(name, genre));
            }
            (Content::Text(values), Some(name)) => {
                values
                    .split('\0')
                    .for_each(|value| metadata.add_tag(name, value));
            }
            (Content::ExtendedText(it), _) => metadata.add_tag(&it.description, &it.value),
            (Content::Comment(it), _) if it.description.is_empty() => {
                metadata.add_tag("COMMENT", &it.text)
            }
            (Content::Comment(it), _) => metadata.add_tag(&it.description, &it.text),
            (Content::Lyrics(it), _) => metadata.add_tag("LYRICS", &it.text),
            (Content::Picture(it), _) => metadata.add_picture(Picture {
                kind: it.picture_type.into(),
                media_type: it.mime_type.clone(),
                data: it.data.clone(),
            }),
            (Content::Chapter(it), _) => {
                let start = Position::Seconds(f64::from(it.start_time) / 1000.0);
                metadata.add_marker(start, 0, it.title().unwrap_or_default().to_owned());
            }
            _ if PASSING.contains(&frame.id()) => {}
            _ => keep_frame(metadata, frame),
        }
    }
}

/// Keeps a frame as it is, if it can be written again.
fn keep_frame(metadata: &mut Metadata, frame: &Frame) {
    if let Ok(bytes) = encode([frame.clone()])
        && metadata.admit(bytes.len())
    {
        metadata.id3_frames.push(frame.clone());
    }
}

/// Reads the 128 bytes of an ID3v1 tag. Its fields are cut short, so any other tag is preferred.
pub fn read_version_1(metadata: &mut Metadata, bytes: &[u8]) {
    if let Ok(tag) = id3::v1::Tag::read_from(Cursor::new(bytes))
        && !metadata.has_tags()
        && let Ok(bytes) = encode(Tag::from(tag).frames().cloned())
    {
        read(metadata, &bytes);
    }
}

/// The name of a genre in ID3v1's list, which MP4 uses too.
pub fn genre_name(number: u8) -> Option<String> {
    let tag = id3::v1::Tag {
        genre_id: number,
        ..Default::default()
    };
    tag.genre().map(str::to_owned)
}

/// Reads the items of an APE tag, without its header and footer.
pub fn read_ape(metadata: &mut Metadata, items: &[u8]) -> Option<()> {
    const BINARY: u32 = 2;
    let mut fields = Fields::little(items);
    loop {
        let (len, flags, name) = (fields.u32()?, fields.u32()?, text(fields.terminated()?));
        let mut value = Fields::little(fields.bytes(len as usize)?);
        if flags & BINARY == 0 {
            while let Some(value) = value.terminated() {
                metadata.add_tag(&name, &text(value));
            }
        } else if name.eq_ignore_ascii_case("cover art (front)") {
            let _file_name = value.terminated();
            metadata.add_picture(Picture::cover(value.rest));
        }
    }
}

/// WAV's own tags are few and have no stated encoding, so all tags and pictures go in this chunk.
pub fn chunk(metadata: &Metadata) -> io::Result<Option<Chunk>> {
    let tags = metadata
        .tags_by_name()
        .into_iter()
        .map(|(name, values)| tag_frame(name, &values));
    let pictures = metadata.pictures.iter().map(|picture| {
        Frame::from(id3::frame::Picture {
            mime_type: picture.media_type.clone(),
            picture_type: PictureType::Undefined(picture.kind),
            description: String::new(),
            data: picture.data.clone(),
        })
    });
    chunk_of(
        tags.chain(pictures)
            .chain(metadata.id3_frames.clone())
            .collect(),
    )
}

/// Only the frames that FLAC has no other place for.
pub fn chunk_for_flac(metadata: &Metadata) -> io::Result<Option<Chunk>> {
    chunk_of(metadata.id3_frames.clone())
}

fn chunk_of(frames: Vec<Frame>) -> io::Result<Option<Chunk>> {
    if frames.is_empty() {
        return Ok(None);
    }
    Ok(Some(Chunk::new(
        b"id3 ",
        encode(frames).map_err(io::Error::other)?,
    )))
}

fn tag_frame(name: &str, values: &[&str]) -> Frame {
    // The code for a language that is not known.
    let (lang, description, text) = ("XXX".to_owned(), String::new(), values.join("\n"));
    match tag_names::to_id3(name) {
        Some("COMM") => Comment {
            lang,
            description,
            text,
        }
        .into(),
        Some("USLT") => Lyrics {
            lang,
            description,
            text,
        }
        .into(),
        Some(id) => Frame::text(id, values.join("\0")),
        None => ExtendedText {
            description: name.to_owned(),
            value: values.join("; "),
        }
        .into(),
    }
}

fn encode(frames: impl IntoIterator<Item = Frame>) -> id3::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Tag::from_iter(frames).write_to(&mut bytes, Version::Id3v24)?;
    Ok(bytes)
}

//! Matroska's tags, chapters and cover pictures.

use super::ebml::Element;
use crate::Metadata;
use crate::metadata::{Picture, Position};

const TAG: u32 = 0x7373;
const TARGETS: u32 = 0x63c0;
const TARGET_LEVEL: u32 = 0x68ca;
const TARGET_TRACK: u32 = 0x63c5;
const OTHER_TARGETS: [u32; 2] = [0x63c4, 0x63c6];
const SIMPLE_TAG: u32 = 0x67c8;
const TAG_NAME: u32 = 0x45a3;
const TAG_TEXT: u32 = 0x4487;
const EDITION: u32 = 0x45b9;
const CHAPTER: u32 = 0xb6;
const CHAPTER_START: u32 = 0x91;
const CHAPTER_DISPLAY: u32 = 0x80;
const CHAPTER_TEXT: u32 = 0x85;
const ATTACHED_FILE: u32 = 0x61a7;
const FILE_TYPE: u32 = 0x4660;
const FILE_DATA: u32 = 0x465c;

const SONG_LEVEL: u64 = 30;

/// Reads the tags of the whole file and of the track with this id.
pub fn read_tags(metadata: &mut Metadata, tags: Element, track_uid: u64) {
    let level = |tag: Element| tag.child(TARGETS)?.unsigned(TARGET_LEVEL);
    let describes_song = tags.children(TAG).any(|tag| level(tag) == Some(SONG_LEVEL));
    for tag in tags.children(TAG) {
        let targets = tag.child(TARGETS).unwrap_or_default();
        let uid = |id| targets.unsigned(id).unwrap_or(0);
        if ![0, track_uid].contains(&uid(TARGET_TRACK)) || OTHER_TARGETS.map(uid) != [0, 0] {
            continue;
        }
        // Where both are described, the album and the song use the same names.
        let is_album = describes_song && level(tag) != Some(SONG_LEVEL);
        for entry in tag.children(SIMPLE_TAG) {
            let [name, value] = [TAG_NAME, TAG_TEXT].map(|id| entry.text(id).unwrap_or_default());
            match name.as_str() {
                "TITLE" if is_album => metadata.add_tag("ALBUM", &value),
                "ARTIST" if is_album => metadata.add_tag("ALBUMARTIST", &value),
                name => metadata.add_tag(name, &value),
            }
        }
    }
}

pub fn read_chapters(metadata: &mut Metadata, chapters: Element) {
    for chapter in chapters
        .child(EDITION)
        .unwrap_or_default()
        .children(CHAPTER)
    {
        let seconds = chapter.unsigned(CHAPTER_START).unwrap_or(0) as f64 * 1e-9;
        let name = chapter
            .child(CHAPTER_DISPLAY)
            .and_then(|it| it.text(CHAPTER_TEXT));
        metadata.add_marker(Position::Seconds(seconds), 0, name.unwrap_or_default());
    }
}

pub fn read_attachments(metadata: &mut Metadata, attachments: Element) {
    for file in attachments.children(ATTACHED_FILE) {
        if let (Some("image/png" | "image/jpeg"), Some(data)) =
            (file.text(FILE_TYPE).as_deref(), file.child(FILE_DATA))
        {
            metadata.add_picture(Picture::cover(data.0));
        }
    }
}

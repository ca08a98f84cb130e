//! Matroska and WebM (RFC 9559), read from start to end, so that a live recording needs no index.

mod block;
mod ebml;
mod tags;
mod tracks;

use anyhow::{Result, bail};
use crc::{CRC_32_ISO_HDLC, Crc, Table};

use self::ebml::{Element, Head, MAX_HEAD_BYTES};
use self::tracks::Selection;
use super::{
    Bytes, CUT_SHORT, Container, DAMAGED, Findings, Item, MAX_PACKET_BYTES, Opened, Timing,
    outer_tags,
};
use crate::metadata::MAX_TOTAL_BYTES;

const SEGMENT: u32 = 0x1853_8067;
const INFO: u32 = 0x1549_a966;
const TRACKS: u32 = 0x1654_ae6b;
const CLUSTER: u32 = 0x1f43_b675;
const TAGS: u32 = 0x1254_c367;
const CHAPTERS: u32 = 0x1043_a770;
const ATTACHMENTS: u32 = 0x1941_a469;
/// The file's header, and two kinds of index.
const PASSED_SECTIONS: [u32; 3] = [0x1a45_dfa3, 0x114d_9b74, 0x1c53_bb6b];
const TICK_NANOSECONDS: u32 = 0x2a_d7b1;
const TITLE: u32 = 0x7ba9;
const CLUSTER_TICKS: u32 = 0xe7;
const SIMPLE_BLOCK: u32 = 0xa3;
const BLOCK_GROUP: u32 = 0xa0;
const BLOCK: u32 = 0xa1;
const DISCARD_PADDING: u32 = 0x75a2;
/// Padding, a checksum, and hints for seeking.
const PASSED_FIELDS: [u32; 5] = [0xec, 0xbf, 0xa7, 0xab, 0x5854];

/// A larger cluster is not held in memory for the sake of its checksum.
const MAX_CHECKED_BYTES: u64 = 32 << 20;
static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

pub fn open(mut bytes: Bytes, found: &mut Findings) -> Result<Opened> {
    if bytes.is_seekable() {
        outer_tags::strip_trailing(&mut bytes, &mut found.metadata)?;
    }
    let mut file = Matroska {
        bytes,
        selection: Selection::default(),
        tick_seconds: 1e-3,
        cluster_ticks: 0,
        segment_end: None,
        cluster_end: None,
        is_past_audio: false,
        other_start_seconds: None,
        is_lost: false,
        waiting: Vec::new(),
    };
    match file.next(found)? {
        Item::Track(track) => Ok((Box::new(file), track)),
        _ => bail!("its list of tracks is cut short, damaged or missing"),
    }
}

struct Matroska {
    bytes: Bytes,
    selection: Selection,
    tick_seconds: f64,
    cluster_ticks: u64,
    /// Where these end, if their sizes are stated.
    segment_end: Option<u64>,
    cluster_end: Option<u64>,
    /// Whether some other section has started since the last cluster, so that no audio is due.
    is_past_audio: bool,
    /// The time of the first block of another track.
    other_start_seconds: Option<f64>,
    /// Whether bytes were passed over since the last block.
    is_lost: bool,
    /// What else the last block gave, from the last item to the first.
    waiting: Vec<Item>,
}

/// The outcome of reading one element.
enum Outcome {
    Passed,
    Found(Item),
    /// It is not valid, and nothing has been consumed.
    Invalid,
}

impl Matroska {
    fn read_element(&mut self, head: Head, found: &mut Findings) -> Result<Outcome> {
        let body_start = self.bytes.position() + head.bytes as u64;
        let end = head.body_bytes.map(|size| body_start + size);
        let is_in_cluster = self
            .cluster_end
            .is_some_and(|cluster_end| body_start < cluster_end);
        if is_in_cluster && end > self.cluster_end {
            return Ok(Outcome::Invalid);
        }
        let outcome = match (head.id, head.body_bytes) {
            (SEGMENT, _) => return self.enter(head, |file| file.segment_end = end),
            (CLUSTER, _) if !self.is_intact(head)? => Outcome::Invalid,
            (CLUSTER, _) => {
                self.is_past_audio = false;
                return self.enter(head, |file| file.cluster_end = end);
            }
            (SIMPLE_BLOCK | BLOCK_GROUP | CLUSTER_TICKS, Some(size)) => {
                self.read_timed(head, size, found)?
            }
            (INFO | TRACKS | TAGS | CHAPTERS | ATTACHMENTS, Some(size)) => {
                self.is_past_audio = self.cluster_end.is_some();
                self.read_section(head, size, found)?
            }
            (id, Some(_)) if PASSED_SECTIONS.contains(&id) => {
                self.is_past_audio = self.cluster_end.is_some();
                Outcome::Passed
            }
            (id, Some(_)) if PASSED_FIELDS.contains(&id) => Outcome::Passed,
            _ => Outcome::Invalid,
        };
        if !matches!(outcome, Outcome::Invalid) {
            self.bytes
                .skip(head.bytes as u64 + head.body_bytes.unwrap_or(0))?;
        }
        Ok(outcome)
    }

    fn enter(&mut self, head: Head, note: impl FnOnce(&mut Self)) -> Result<Outcome> {
        note(self);
        self.bytes.skip(head.bytes as u64)?;
        Ok(Outcome::Passed)
    }

    /// False if the cluster is all there and fails its checksum.
    fn is_intact(&mut self, head: Head) -> Result<bool> {
        const CHECKSUM_HEAD: &[u8] = b"\xbf\x84";
        let size = head
            .body_bytes
            .filter(|&size| size <= MAX_CHECKED_BYTES && !cfg!(fuzzing));
        let Some(end) = size.map(|size| head.bytes + size as usize) else {
            return Ok(true);
        };
        if !self.bytes.peek(head.bytes + 2)?.ends_with(CHECKSUM_HEAD) {
            return Ok(true);
        }
        let rest = self.bytes.peek(end)?.get(head.bytes + 2..end);
        let parts = rest.and_then(<[u8]>::split_first_chunk);
        Ok(parts.is_none_or(|(stated, body)| CRC.checksum(body) == u32::from_le_bytes(*stated)))
    }

    fn read_section(&mut self, head: Head, size: u64, found: &mut Findings) -> Result<Outcome> {
        if size > MAX_TOTAL_BYTES as u64 {
            found.metadata.is_over_limit = true;
            return Ok(Outcome::Passed);
        }
        let end = head.bytes + size as usize;
        let Some(body) = self.bytes.peek(end)?.get(head.bytes..end).map(Element) else {
            return Ok(Outcome::Passed);
        };
        let metadata = &mut found.metadata;
        match head.id {
            INFO => {
                self.tick_seconds = body
                    .unsigned(TICK_NANOSECONDS)
                    .map_or(1e-3, |it| it as f64 * 1e-9);
                metadata.add_tag("TITLE", &body.text(TITLE).unwrap_or_default());
            }
            TAGS => tags::read_tags(metadata, body, self.selection.uid),
            CHAPTERS => tags::read_chapters(metadata, body),
            ATTACHMENTS => tags::read_attachments(metadata, body),
            _ => {
                let (selection, track) = tracks::choose(body, found)?;
                self.selection = selection;
                return Ok(Outcome::Found(Item::Track(track)));
            }
        }
        Ok(Outcome::Passed)
    }

    /// Reads a cluster's time, or one of its blocks.
    fn read_timed(&mut self, head: Head, size: u64, found: &mut Findings) -> Result<Outcome> {
        let start = &self.bytes.peek(head.bytes + 2 * MAX_HEAD_BYTES)?[head.bytes..];
        let first_block = match Head::parse(start) {
            _ if head.id == SIMPLE_BLOCK => Some(start),
            Some(inner) if head.id == BLOCK_GROUP && inner.id == BLOCK => start.get(inner.bytes..),
            _ => None,
        };
        // A picture may be large, and need not be read.
        if let Some((number, ticks)) = first_block.and_then(block::head)
            && number != self.selection.number
        {
            self.other_start_seconds = self.other_start_seconds.or(Some(self.seconds(ticks)));
            return Ok(Outcome::Passed);
        }
        let end = head.bytes + size.min(MAX_PACKET_BYTES as u64) as usize;
        let element = self.bytes.peek(end)?;
        let Some(body) = element
            .get(head.bytes..end)
            .filter(|body| body.len() as u64 == size)
        else {
            return Ok(Outcome::Invalid);
        };
        let (block, timing) = match head.id {
            CLUSTER_TICKS => {
                self.cluster_ticks = Element(element).unsigned(CLUSTER_TICKS).unwrap_or(0);
                return Ok(Outcome::Passed);
            }
            SIMPLE_BLOCK => (body, Timing::Whole),
            _ => {
                let nanoseconds = Element(body).signed(DISCARD_PADDING).unwrap_or(0);
                (
                    Element(body).child(BLOCK).unwrap_or_default().0,
                    Timing::Padded(nanoseconds as f64 * 1e-9),
                )
            }
        };
        let Some(((number, ticks), packets)) = block::head(block).zip(block::packets(block)) else {
            return Ok(Outcome::Invalid);
        };
        if number != self.selection.number {
            return Ok(Outcome::Passed);
        }
        let packets = packets
            .iter()
            .map(|packet| [&self.selection.prefix, *packet].concat());
        let item = Item::Packets(packets.collect(), timing);
        let seconds = self.seconds(ticks);
        self.waiting = vec![item, Item::Time(seconds)];
        if std::mem::take(&mut self.is_lost) {
            self.waiting.push(Item::damage(DAMAGED));
            found.delay(0.0);
        }
        let picture_start = self.other_start_seconds.unwrap_or(seconds);
        found.delay(
            seconds
                - if found.has_picture {
                    picture_start
                } else {
                    0.0
                },
        );
        Ok(self.waiting.pop().map_or(Outcome::Passed, Outcome::Found))
    }

    /// The time of a block that starts so many ticks into its cluster.
    fn seconds(&self, ticks: i16) -> f64 {
        (self.cluster_ticks as f64 + f64::from(ticks)) * self.tick_seconds
    }
}

impl Container for Matroska {
    fn next(&mut self, found: &mut Findings) -> Result<Item> {
        if let Some(item) = self.waiting.pop() {
            return Ok(item);
        }
        while !self.bytes.is_at_end()? {
            let outcome = match Head::parse(self.bytes.peek(MAX_HEAD_BYTES)?) {
                Some(head) => self.read_element(head, found)?,
                None => Outcome::Invalid,
            };
            match outcome {
                Outcome::Passed => {}
                Outcome::Found(item) => return Ok(item),
                Outcome::Invalid => {
                    let is_past_end = self
                        .segment_end
                        .is_some_and(|end| self.bytes.position() >= end);
                    self.cluster_end = None;
                    self.bytes.skip(1)?;
                    self.is_lost |= self.bytes.skip_to(&CLUSTER.to_be_bytes())? || !is_past_end;
                }
            }
        }
        let position = self.bytes.position();
        let stated_end = self.segment_end.take().max(self.cluster_end.take());
        let is_short = stated_end.is_some_and(|end| end > position) && !self.is_past_audio;
        Ok(match (std::mem::take(&mut self.is_lost), stated_end) {
            (true, Some(_)) if !is_short => Item::damage(DAMAGED),
            (is_lost, _) if is_lost || is_short => Item::damage(CUT_SHORT),
            _ => Item::End,
        })
    }
}

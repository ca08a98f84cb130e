//! Ogg: one audio stream of each link in a chain, a page at a time.

mod headers;
mod page;

use anyhow::{Context, Result, ensure};

pub use self::headers::Kind;
use self::page::Page;
use super::{Bytes, CUT_SHORT, Container, DAMAGED, Findings, Item, Opened, Timing, Track};
use crate::Metadata;
use crate::metadata::{MAX_ITEMS, MAX_TOTAL_BYTES};

/// Only the comments come near this. Their pictures are stored as text, which takes a third more.
const MAX_HEADER_BYTES: usize = 2 * MAX_TOTAL_BYTES;
/// More streams than this in one link are not told apart.
const MAX_STREAMS: usize = 256;
/// The Vorbis encoder for WAV files evens out its rate with pages of this stream.
const PADDING_SERIAL: u32 = u32::MAX;
const STRAY_BYTES: &str = "has stray bytes between its Ogg pages; they are left out";

/// Whether a stream starts after a few stray bytes.
pub fn is_near(bytes: &mut Bytes) -> std::io::Result<bool> {
    const REACH_BYTES: usize = 4096;
    Ok(memchr::memmem::find(bytes.peek(REACH_BYTES)?, b"OggS\0\x02").is_some())
}

pub fn open(bytes: Bytes, found: &mut Findings) -> Result<Opened> {
    let mut ogg = Ogg {
        bytes,
        waiting: None,
        is_lost: false,
        link: Link::default(),
    };
    let mut metadata = std::mem::take(&mut found.metadata);
    let track = ogg.start_link(&mut metadata, found)?;
    found.metadata = metadata;
    Ok((Box::new(ogg), track))
}

struct Ogg {
    bytes: Bytes,
    /// A page that has been read and not yet used.
    waiting: Option<Page>,
    /// Whether bytes were passed over since the stream's last page.
    is_lost: bool,
    link: Link,
}

/// Streams that run side by side, of which one is read.
#[derive(Default)]
struct Link {
    serial: u32,
    all_serials: Vec<u32>,
    /// The number of the page that is due, and the position at which the last page ended.
    next_sequence: u32,
    granule: i64,
    has_audio: bool,
    /// The start of a packet that goes on in the next page.
    partial: Option<Vec<u8>>,
    /// Audio that shares a page with the headers.
    early: Option<Item>,
    has_ended: bool,
}

impl Link {
    /// The packets that end in this page.
    fn packets(&mut self, page: &Page) -> Vec<Vec<u8>> {
        let mut packets = Vec::new();
        // `None` while passing over a packet whose start is lost.
        let mut packet = if page.is_continued() {
            self.partial.take()
        } else {
            Some(Vec::new())
        };
        let mut body = &page.body[..];
        for &size in &page.lacing {
            let segment = body.split_off(..usize::from(size)).unwrap_or_default();
            if let Some(packet) = packet.as_mut().filter(|it| it.len() < MAX_HEADER_BYTES) {
                packet.extend(segment);
            }
            if size < u8::MAX {
                packets.extend(packet.replace(Vec::new()));
            }
        }
        self.partial = packet;
        self.has_ended = page.is_last();
        self.next_sequence = page.sequence.wrapping_add(1);
        self.granule = self.granule.max(page.granule);
        packets
    }

    /// Whether the page is a copy of an earlier one, as a tagger that rewrites a file may leave.
    /// After the stream's end, a header is that of a link whose first page is lost.
    fn has_had(&self, page: &Page) -> bool {
        let first_granule = self.has_ended.into();
        page.sequence < self.next_sequence && (first_granule..=self.granule).contains(&page.granule)
    }

    /// Whether pages are missing before this one. `is_lost` is whether bytes were passed over.
    fn skips_to(&self, page: &Page, is_lost: bool) -> bool {
        // A recording of a live stream starts at any page, and some writers do not count their pages.
        let is_ahead = self.has_audio && page.sequence > self.next_sequence;
        page.sequence != self.next_sequence && (is_lost || is_ahead || self.has_ended)
    }
}

fn audio(packets: Vec<Vec<u8>>, page: &Page) -> Option<Item> {
    let timing = Timing::EndsAt {
        frame: page.granule,
        is_last: page.is_last(),
    };
    (!packets.is_empty()).then_some(Item::Packets(packets, timing))
}

impl Ogg {
    fn next_page(&mut self) -> Result<Option<Page>> {
        match self.waiting.take() {
            Some(page) => Ok(Some(page)),
            None => Ok(Page::read(&mut self.bytes, &mut self.is_lost)?),
        }
    }

    /// Reads the first pages of a link's streams, and the headers of the one that is chosen.
    fn start_link(&mut self, metadata: &mut Metadata, found: &mut Findings) -> Result<Track> {
        const NO_AUDIO: &str = "ends before any audio";
        const BAD_HEADERS: &str = "its Ogg headers are damaged or missing";
        let (mut all_serials, mut streams) = (Vec::new(), Vec::new());
        let mut page = self.next_page()?.context(NO_AUDIO)?;
        while page.is_first() && all_serials.len() < MAX_STREAMS {
            all_serials.push(page.serial);
            found.has_picture |= page.body.starts_with(b"\x80theora");
            if let Some(kind) = Kind::of(&page.body) {
                streams.push((streams.len(), kind.map(|kind| (kind, page))));
            }
            page = self.next_page()?.context(NO_AUDIO)?;
        }
        let may_lack_audio = streams.is_empty() && self.is_lost;
        ensure!(!all_serials.is_empty() && !may_lack_audio, BAD_HEADERS);
        self.waiting = Some(page);
        let (kind, mut page) = found.choose(streams)?;
        self.link = Link {
            serial: page.serial,
            all_serials,
            ..Link::default()
        };
        let mut headers = Vec::new();
        loop {
            let mut packets = self.link.packets(&page).into_iter();
            while !kind.is_complete(&headers)
                && let Some(packet) = packets.next()
            {
                headers.push(packet);
            }
            if kind.is_complete(&headers) {
                ensure!(kind.has_comments(&headers), BAD_HEADERS);
                self.link.early = audio(packets.collect(), &page);
                return kind.track(&headers, metadata);
            }
            let header_bytes: usize = headers.iter().map(Vec::len).sum();
            ensure!(
                headers.len() < MAX_ITEMS && header_bytes <= 2 * MAX_HEADER_BYTES,
                BAD_HEADERS
            );
            page = loop {
                let page = self.next_page()?.context(NO_AUDIO)?;
                if page.serial == self.link.serial {
                    break page;
                }
            };
            ensure!(!self.is_after_gap(&page, found), BAD_HEADERS);
        }
    }

    /// Whether pages of the stream are missing before this one. Other lost bytes get a notice.
    fn is_after_gap(&mut self, page: &Page, found: &mut Findings) -> bool {
        let is_lost = std::mem::take(&mut self.is_lost);
        let is_after_gap = self.link.skips_to(page, is_lost);
        if is_lost && !is_after_gap {
            found.notice(STRAY_BYTES);
        }
        is_after_gap
    }

    fn end(&mut self, found: &mut Findings) -> Item {
        if std::mem::replace(&mut self.link.has_ended, true) {
            return Item::End;
        }
        if self.is_lost
            || self
                .link
                .partial
                .as_ref()
                .is_some_and(|start| !start.is_empty())
        {
            return Item::damage(CUT_SHORT);
        }
        found.notice("its stream was never closed, so its end may be missing");
        Item::End
    }
}

impl Container for Ogg {
    fn next(&mut self, found: &mut Findings) -> Result<Item> {
        if let Some(item) = self.link.early.take() {
            return Ok(item);
        }
        while let Some(page) = self.next_page()? {
            let link = &mut self.link;
            if page.serial == PADDING_SERIAL && link.serial != PADDING_SERIAL {
                continue;
            }
            if page.is_first() {
                self.waiting = Some(page);
                if self.is_lost && !std::mem::replace(&mut link.has_ended, true) {
                    return Ok(Item::damage(DAMAGED));
                }
                // The tags of the first link stand for the whole file.
                return Ok(Item::Track(
                    self.start_link(&mut Metadata::default(), found)?,
                ));
            }
            if page.serial != link.serial {
                // The first page of a link was lost, and with it all that link's audio.
                if link.has_ended
                    && !link.all_serials.contains(&page.serial)
                    && link.all_serials.len() < MAX_STREAMS
                {
                    link.all_serials.push(page.serial);
                    return Ok(Item::damage(DAMAGED));
                }
                continue;
            }
            if link.has_had(&page) {
                found.notice(STRAY_BYTES);
                continue;
            }
            let is_after_gap = self.is_after_gap(&page, found);
            let link = &mut self.link;
            if is_after_gap {
                (link.next_sequence, link.partial) = (page.sequence, None);
                self.waiting = Some(page);
                return Ok(Item::damage(DAMAGED));
            }
            link.has_audio = true;
            if let Some(item) = audio(link.packets(&page), &page) {
                return Ok(item);
            }
        }
        Ok(self.end(found))
    }
}

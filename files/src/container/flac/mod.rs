//! FLAC (RFC 9639). Its frames state no size, so each ends where its checksum holds.

mod blocks;
mod frame;

use anyhow::{Context, Result, ensure};

pub use self::blocks::{Blocks, codec};
pub use self::frame::CRC_16;
use self::frame::{Header, MAX_HEADER_BYTES, StreamInfo};
use super::{
    Bytes, CUT_SHORT, Codec, Container, DAMAGED, Findings, Item, Opened, Track, outer_tags,
};
use crate::Metadata;

const MARKER: &[u8] = b"fLaC";
/// Up to this much after the last frame passes for an unknown kind of tag.
const STRAY_BYTES: u64 = 1024;
/// How much further to look at a time for the end of a frame.
const STRIDE_BYTES: usize = 8 << 10;

pub fn open(mut bytes: Bytes, found: &mut Findings) -> Result<Opened> {
    let (track, may_be_trimmed) = read_header(&mut bytes, &mut found.metadata)?;
    start(bytes, track, may_be_trimmed, found)
}

/// The track, and whether FFmpeg wrote it.
fn read_header(bytes: &mut Bytes, metadata: &mut Metadata) -> Result<(Track, bool)> {
    const IS_LAST: u8 = 0x80;
    bytes.skip(4)?;
    let mut blocks = Blocks::default();
    loop {
        let head = bytes.take(4)?;
        let [kind, high, middle, low] =
            head[..].try_into().ok().context("ends before any audio")?;
        let size = u32::from_be_bytes([0, high, middle, low]) as usize;
        let body = bytes.take(size)?;
        ensure!(body.len() == size, "ends before any audio");
        blocks.read(kind, &body, metadata);
        if kind & IS_LAST != 0 {
            break;
        }
    }
    let is_from_ffmpeg = blocks.is_from_ffmpeg;
    Ok((blocks.into_track(metadata)?, is_from_ffmpeg))
}

/// For frames whose stream information is stored elsewhere.
pub fn open_frames(bytes: Bytes, configuration: &[u8], found: &mut Findings) -> Result<Opened> {
    let codec = codec(configuration).context(blocks::NO_INFO)?;
    start(bytes, Track::coded(codec), true, found)
}

fn start(
    mut bytes: Bytes,
    track: Track,
    may_be_trimmed: bool,
    found: &mut Findings,
) -> Result<Opened> {
    if bytes.is_seekable() {
        outer_tags::strip_trailing(&mut bytes, &mut found.metadata)?;
    }
    let frames = Frames {
        bytes,
        info: stream_info(&track)?,
        may_be_trimmed,
        next_sample: None,
        lost_bytes: 0,
        has_ended: false,
    };
    Ok((Box::new(frames), track))
}

fn stream_info(track: &Track) -> Result<StreamInfo> {
    let info = match &track.codec {
        Codec::Flac(block) => StreamInfo::parse(block),
        _ => None,
    };
    info.context(blocks::NO_INFO)
}

struct Frames {
    bytes: Bytes,
    info: StreamInfo,
    /// FFmpeg's stream copy keeps the length of the file that it cut from.
    may_be_trimmed: bool,
    /// Where the last frame ended. A file that was cut from another need not start at 0.
    next_sample: Option<u64>,
    /// How much was passed over since the last frame.
    lost_bytes: u64,
    has_ended: bool,
}

impl Frames {
    /// The size of the frame that starts here with this `header`, if it is intact.
    fn measure(&mut self, header: Header, found: &mut Findings) -> Result<Option<usize>> {
        let (mut crc, mut summed, mut searched) = (CRC_16.digest(), 0, header.bytes);
        let longest = self.info.longest_frame_bytes(header);
        while searched < longest {
            let ahead = self
                .bytes
                .peek(searched + STRIDE_BYTES + MAX_HEADER_BYTES)?;
            let reach = ahead.len().min(searched + STRIDE_BYTES);
            if reach <= searched {
                break;
            }
            for offset in memchr::memchr_iter(0xff, &ahead[searched..reach]).map(|it| searched + it)
            {
                let Some(next) = self.info.header(&ahead[offset..]) else {
                    continue;
                };
                crc.update(&ahead[std::mem::replace(&mut summed, offset)..offset]);
                if crc.clone().finalize() == 0 {
                    return Ok(Some(offset));
                } else if next.first_sample == header.end_sample() {
                    return Ok(None);
                }
            }
            searched = reach;
        }
        // No frame follows closely, so this is the last, or what follows is damaged.
        if self.bytes.peek(longest)?.len() < longest {
            outer_tags::strip_trailing(&mut self.bytes, &mut found.metadata)?;
        }
        let (mut crc, mut size) = (CRC_16.digest(), None);
        let ahead = self.bytes.peek(longest)?;
        for (offset, byte) in ahead.iter().enumerate() {
            crc.update(&[*byte]);
            if offset > header.bytes && crc.clone().finalize() == 0 {
                size = Some(offset + 1);
                if ahead[offset + 1..].starts_with(MARKER) {
                    break;
                }
            }
        }
        Ok(size)
    }

    /// Says what there is to say at the end of a stream, once.
    fn end(&mut self, found: &mut Findings) -> Item {
        let (end, stated) = (self.next_sample.unwrap_or(0), self.info.total_samples);
        if std::mem::replace(&mut self.has_ended, true) {
            return Item::End;
        }
        if stated > 0 && end == stated {
            if self.lost_bytes > STRAY_BYTES {
                found.notice(format!(
                    "its last {} bytes are not audio, and are left out",
                    self.lost_bytes
                ));
            }
        } else if self.lost_bytes > 0 || end < stated && !(self.may_be_trimmed && end > 0) {
            return Item::damage(CUT_SHORT);
        } else if end < stated {
            let seconds = self.info.seconds(stated - end);
            found.notice(format!(
                "ends {seconds:.3} s sooner than its header states, as after a trim by stream copy"
            ));
        }
        Item::End
    }

    /// Goes on to a file that was joined on here.
    fn follow(&mut self, found: &mut Findings) -> Result<Item> {
        if let damage @ Item::Damage { .. } = self.end(found) {
            return Ok(damage);
        }
        let (track, may_be_trimmed) = read_header(&mut self.bytes, &mut Metadata::default())?;
        (self.info, self.may_be_trimmed) = (stream_info(&track)?, may_be_trimmed);
        (self.next_sample, self.has_ended) = (None, false);
        Ok(Item::Track(track))
    }
}

impl Container for Frames {
    fn next(&mut self, found: &mut Findings) -> Result<Item> {
        while !self.bytes.is_at_end()? {
            let header = self.info.header(self.bytes.peek(MAX_HEADER_BYTES)?);
            if let Some(header) = header
                && let Some(size) = self.measure(header, found)?
            {
                let was_lost = std::mem::take(&mut self.lost_bytes) > 0;
                let expected = self.next_sample.or(was_lost.then_some(0));
                let lost_samples = header
                    .first_sample
                    .saturating_sub(expected.unwrap_or(u64::MAX));
                if lost_samples > 0 || was_lost && expected != Some(header.first_sample) {
                    self.next_sample = Some(header.first_sample);
                    return Ok(Item::Damage {
                        cause: DAMAGED,
                        lost_seconds: self.info.seconds(lost_samples),
                    });
                }
                self.next_sample = Some(header.end_sample());
                return Ok(Item::packet(self.bytes.take(size)?));
            }
            if self.lost_bytes == 0 && self.bytes.peek(MARKER.len())? == MARKER {
                return self.follow(found);
            }
            let start = self.bytes.position();
            self.bytes.skip(1)?;
            self.bytes.skip_to(&[0xff])?;
            self.lost_bytes += self.bytes.position() - start;
        }
        Ok(self.end(found))
    }
}

//! Bare streams of MPEG frames: MP3, MP2, MP1 and AAC in ADTS.

pub mod frame;

use std::io;

use anyhow::{Result, bail};

use self::frame::{HEADER_BYTES, Header, Kind};
use super::{
    Bytes, CUT_SHORT, Codec, Container, DAMAGED, Findings, Item, NotAudio, Opened, Timing, Track,
    outer_tags, unread,
};

/// How far into a file its first frame may lie, not counting tags and zeros.
const SEARCH_BYTES: u64 = 128 << 10;
/// Any bytes may look like a header. This many frames in a row are no accident.
const CONVINCING_FRAMES: usize = 4;
/// A stream that was cut anywhere starts or ends with up to this much of a frame.
const LONGEST_FRAME_BYTES: u64 = 8192;
/// Writers disagree on whether to count the summary's own frame, and the last.
const COUNT_TOLERANCE: u64 = 2;

/// The stream may have started at `tags_end`, with zeros from there to where the `bytes` stand.
pub fn open(mut bytes: Bytes, tags_end: u64, found: &mut Findings) -> Result<Opened> {
    if bytes.is_seekable() {
        outer_tags::strip_trailing(&mut bytes, &mut found.metadata)?;
    }
    bytes.skip_zeros()?;
    let start = bytes.position();
    let is_free_format = matches!(
        bytes.peek(3)?,
        [0xff, 0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb, ..0x0c]
    );
    let header = match starts_stream(&mut bytes, 1)? {
        Some(header) => Some(header),
        None if is_free_format => bail!(unread("Free-format MP3")),
        None => find_stream(&mut bytes, SEARCH_BYTES)?,
    };
    let Some(header) = header else {
        bail!(NotAudio::Unknown(
            "not a WAV, AIFF, CAF, FLAC, MP3, AAC, Ogg, MP4 or Matroska file"
        ));
    };
    // Frames may have stood where anything else does, unless a summary or an MP3's tag explains it.
    let (junk, skipped) = (bytes.position() - start, bytes.position() - tags_end);
    let is_summary = header.summary(bytes.peek(header.bytes)?).is_some();
    let is_padding = junk == 0 && tags_end > 0 && header.side_bytes().is_some();
    if junk > LONGEST_FRAME_BYTES || skipped > 0 && !is_summary && !is_padding {
        found.notice(format!(
            "its first {skipped} bytes are not whole frames, and are left out; its start may be missing"
        ));
    }
    let turns_stereo = header.channels == 1 && bytes.is_seekable() && turns_stereo(&mut bytes)?;
    let mut frames = Frames {
        bytes,
        last: header,
        turns_stereo,
        fewest_bytes: header.bytes,
        packets_due: None,
    };
    let track = frames.start_track(header)?;
    Ok((Box::new(frames), track))
}

/// Looks through the rest of a file for frames in stereo, and comes back.
fn turns_stereo(bytes: &mut Bytes) -> io::Result<bool> {
    let (start, mut is_stereo) = (bytes.position(), false);
    while !is_stereo && let Some(header) = find_stream(bytes, u64::MAX)? {
        is_stereo = header.channels == 2;
        bytes.skip(header.bytes as u64)?;
    }
    bytes.seek(start)?;
    Ok(is_stereo)
}

/// The header here, if it starts a summary, or more than `fewest` frames, or that many and the end.
fn starts_stream(bytes: &mut Bytes, fewest: usize) -> io::Result<Option<Header>> {
    let Some(first) = Header::parse(bytes.peek(HEADER_BYTES)?) else {
        return Ok(None);
    };
    if first.summary(bytes.peek(first.bytes)?).is_some() {
        return Ok(Some(first));
    }
    let mut offset = first.bytes;
    for count in 1..CONVINCING_FRAMES {
        let next = bytes.peek(offset + HEADER_BYTES)?.get(offset..);
        match next.and_then(Header::parse) {
            Some(header) if header.is_like(first) => offset += header.bytes,
            _ => {
                let is_end = next.is_some_and(|next| next.is_empty() || next.starts_with(b"TAG"));
                return Ok((is_end && count >= fewest || count > fewest).then_some(first));
            }
        }
    }
    Ok(Some(first))
}

/// Goes on to where frames start, if that is within `reach` bytes.
fn find_stream(bytes: &mut Bytes, reach: u64) -> io::Result<Option<Header>> {
    const STRIDE: usize = 1024;
    let limit = bytes.position().saturating_add(reach);
    while bytes.position() < limit && !bytes.is_at_end()? {
        if let Some(header) = starts_stream(bytes, CONVINCING_FRAMES - 1)? {
            return Ok(Some(header));
        }
        let ahead = bytes.peek(STRIDE)?;
        let step = memchr::memchr(0xff, &ahead[1..]).map_or(ahead.len(), |offset| offset + 1);
        bytes.skip(step as u64)?;
    }
    Ok(None)
}

/// The count of zeros from here to a tag, which is where two files were joined.
fn padding_before_tag(bytes: &mut Bytes) -> io::Result<Option<u64>> {
    let ahead = bytes.peek(LONGEST_FRAME_BYTES as usize)?;
    let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
    let is_tag = matches!(
        ahead[zeros..],
        [b'I', b'D', b'3', ..] | [b'T', b'A', b'G', ..]
    );
    Ok((zeros > 0 && is_tag).then_some(zeros as u64))
}

struct Frames {
    bytes: Bytes,
    last: Header,
    turns_stereo: bool,
    /// The size of the smallest frame so far.
    fewest_bytes: usize,
    /// How many more frames the summary promises.
    packets_due: Option<u64>,
}

impl Frames {
    /// Describes the stream that starts here, and passes over its summary if it has one.
    fn start_track(&mut self, header: Header) -> io::Result<Track> {
        let mut track = Track::coded(match header.kind {
            Kind::Mpeg { .. } => Codec::Mpeg,
            Kind::Aac(configuration) => Codec::Aac(configuration.to_vec()),
        });
        (track.sample_rate, track.channels) = (header.sample_rate, header.channels);
        track.turns_stereo = self.turns_stereo;
        (self.last, self.packets_due) = (header, None);
        let Some(summary) = header.summary(self.bytes.peek(header.bytes)?) else {
            return Ok(track);
        };
        self.bytes.skip(header.bytes as u64)?;
        self.packets_due = summary.packets;
        if let Some([start, padding]) = summary.trims {
            track.keep(header.seconds(start)..f64::INFINITY);
            // Files joined end to end may keep only the first one's summary, and must not stop with it.
            if let Some(end) = summary.packets.map(|count| count * header.frames) {
                track.kept[0].end = header.seconds(end.saturating_sub(padding));
                track.kept.push(header.seconds(end)..f64::INFINITY);
            }
        }
        Ok(track)
    }

    /// Passes over what is not a frame. That is damage if frames follow it, and one could have stood there.
    fn recover(&mut self, found: &mut Findings) -> Result<Item> {
        let start = self.bytes.position();
        let is_part_of_frame = self.bytes.peek(1)? == [0xff];
        let is_padding = self
            .bytes
            .peek(LONGEST_FRAME_BYTES as usize)?
            .iter()
            .all(|&byte| byte == 0);
        let header = find_stream(&mut self.bytes, u64::MAX)?;
        let skipped = self.bytes.position() - start;
        if let Some(header) = header {
            if header.summary(self.bytes.peek(header.bytes)?).is_some() && !self.is_short() {
                return Ok(Item::Track(self.start_track(header)?));
            }
            if 2 * skipped < self.fewest_bytes as u64 {
                found.notice("has stray bytes between its frames; they are left out");
                return Ok(Item::Packets(Vec::new(), Timing::Whole));
            }
            // At a constant bit rate this is exact.
            let packets = (skipped as f64 / self.last.bytes as f64).round() as u64;
            self.packets_due = self.packets_due.map(|due| due.saturating_sub(packets));
            let lost_seconds = self.last.seconds(packets * self.last.frames);
            return Ok(Item::Damage {
                cause: DAMAGED,
                lost_seconds,
            });
        }
        match self.packets_due.take() {
            Some(1..) if is_part_of_frame => return Ok(Item::damage(CUT_SHORT)),
            Some(due) if due > COUNT_TOLERANCE => return Ok(Item::damage(CUT_SHORT)),
            _ if is_part_of_frame => {
                found.notice("ends in the middle of a frame, so it may be cut short")
            }
            None if !is_padding => found.notice(format!(
                "its last {skipped} bytes are not audio, and are left out"
            )),
            _ => {}
        }
        Ok(Item::End)
    }

    fn is_short(&self) -> bool {
        self.packets_due.is_some_and(|due| due > COUNT_TOLERANCE)
    }

    /// Cutters that copy whole frames may leave the old summary.
    fn note_shortfall(&mut self, found: &mut Findings) {
        if self.is_short()
            && let Some(due) = self.packets_due.take()
        {
            let seconds = self.last.seconds(due * self.last.frames);
            found.notice(format!("is {seconds:.3} s shorter than its header states: it was trimmed, or has lost frames"));
        }
    }
}

impl Container for Frames {
    fn next(&mut self, found: &mut Findings) -> Result<Item> {
        loop {
            if self.bytes.is_at_end()? {
                self.note_shortfall(found);
                return Ok(Item::End);
            }
            if let Some(header) = Header::parse(self.bytes.peek(HEADER_BYTES)?) {
                let frame = self.bytes.peek(header.bytes)?;
                let (is_whole, is_summary) =
                    (frame.len() == header.bytes, header.summary(frame).is_some());
                if is_whole && header.is_like(self.last) && !is_summary {
                    let packet = frame.to_vec();
                    self.bytes.skip(header.bytes as u64)?;
                    (self.last, self.fewest_bytes) = (header, self.fewest_bytes.min(header.bytes));
                    self.packets_due = self.packets_due.map(|due| due.saturating_sub(1));
                    return Ok(Item::packet(packet));
                }
                if is_whole && (is_summary || starts_stream(&mut self.bytes, 1)?.is_some()) {
                    self.note_shortfall(found);
                    return Ok(Item::Track(self.start_track(header)?));
                }
            }
            // A pipe shows only now that its tags are near.
            if !self.bytes.is_seekable()
                && self.bytes.peek(SEARCH_BYTES as usize)?.len() < SEARCH_BYTES as usize
            {
                outer_tags::strip_trailing(&mut self.bytes, &mut found.metadata)?;
            } else if let Some(size) = outer_tags::tag_bytes(&mut self.bytes)? {
                self.bytes.skip(size)?;
            } else if let Some(size) = padding_before_tag(&mut self.bytes)? {
                self.bytes.skip(size)?;
            } else {
                return self.recover(found);
            }
        }
    }
}

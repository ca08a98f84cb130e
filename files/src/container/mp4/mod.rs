//! MP4, M4A and QuickTime, whole or in fragments.

mod boxes;
mod description;
pub mod descriptor;
mod edits;
mod index;
mod tags;

use std::iter::Peekable;

use anyhow::{Context, Result, bail, ensure};

use self::boxes::{Atom, Head, MAX_HEAD_BYTES, Trak};
use self::index::{Index, Run};
use super::chunked::BLOCK_FRAMES;
use super::{
    Bytes, CUT_SHORT, Codec, Container, DAMAGED, Findings, Item, MAX_PACKET_BYTES, NotAudio,
    Opened, Timing,
};

/// The index of a day of AAC is a sixteenth of this. A film's also lists every picture.
const MAX_INDEX_BYTES: u64 = 256 << 20;

/// What stands at the top level of the file.
#[derive(Default)]
struct Outline {
    brand: Option<[u8; 4]>,
    movie: Option<Run>,
    fragments: Vec<Run>,
    has_second_movie: bool,
    /// Whether fragments may be missing at the end.
    is_cut: bool,
}

impl Outline {
    fn read(bytes: &mut Bytes) -> Result<Self> {
        let (mut outline, end) = (Self::default(), bytes.find_end()?);
        while let left @ 1.. = end - bytes.position() {
            let position = bytes.position();
            let start = bytes.peek(MAX_HEAD_BYTES)?;
            let is_valid =
                |head: &Head| head.box_bytes <= left && head.kind.iter().all(|&it| it >= b' ');
            let Some(head) = Head::parse(start, left).filter(is_valid) else {
                // Any fragments from here on are lost. An index of fragments comes after them all.
                outline.is_cut = !outline.fragments.is_empty() && start.get(4..8) != Some(b"mfra");
                break;
            };
            let run = Run {
                position,
                bytes: head.box_bytes,
            };
            match &head.kind {
                b"ftyp" => outline.brand = start.get(8..12).and_then(|it| it.try_into().ok()),
                b"moov" if outline.movie.is_some() => {
                    outline.has_second_movie = true;
                    break;
                }
                b"moov" => outline.movie = Some(run),
                b"moof" => outline.fragments.push(run),
                _ => {}
            }
            bytes.skip(head.box_bytes)?;
        }
        Ok(outline)
    }
}

fn read_box(bytes: &mut Bytes, run: Run) -> Result<Vec<u8>> {
    ensure!(
        run.bytes <= MAX_INDEX_BYTES,
        "its MP4 index is larger than 256 MiB"
    );
    let head =
        Head::parse(bytes.peek_at(run.position, MAX_HEAD_BYTES)?, run.bytes).context(DAMAGED)?;
    bytes.skip(head.bytes as u64)?;
    Ok(bytes.take(run.bytes as usize - head.bytes)?)
}

pub fn open(mut bytes: Bytes, found: &mut Findings) -> Result<Opened> {
    let origin = bytes.position();
    let outline = Outline::read(&mut bytes)?;
    let movie = match (outline.movie, outline.brand.as_ref()) {
        (Some(run), _) => read_box(&mut bytes, run)?,
        (None, Some(b"avif" | b"heic" | b"heix" | b"mif1")) => bail!(NotAudio::Other("a picture")),
        (None, None) if outline.fragments.is_empty() => {
            bail!(NotAudio::Unknown("has no MP4 index"))
        }
        (None, _) => bail!("cut short: the MP4 index is missing"),
    };
    if outline.has_second_movie {
        found.notice(
            "has a second MP4 index, as files joined end to end do; only the first is read",
        );
    }
    let movie = Atom(&movie);
    let mut traks: Vec<_> = movie
        .children(b"trak")
        .map(Trak)
        .filter(|it| it.is_of_kind(b"soun"))
        .enumerate()
        .collect();
    traks.sort_by_key(|(_, trak)| !trak.is_enabled());
    let is_quicktime = outline.brand.is_none_or(|brand| &brand == b"qt  ");
    let describe = |(place, trak)| {
        (
            place,
            description::track(trak, is_quicktime).map(|track| (trak, track)),
        )
    };
    let (trak, mut track) = found.choose(traks.into_iter().map(describe).collect())?;

    let mut index = Index::read(trak, track.unit(), bytes.find_end()?)?;
    for run in outline.fragments {
        let fragment = read_box(&mut bytes, run)?;
        index.add_fragment(
            movie,
            Atom(&fragment),
            run.position - origin,
            trak.id().unwrap_or(0),
        )?;
    }
    let mut last_timing = Timing::Whole;
    if let Some(mut kept) = edits::kept(movie, trak, index.ticks, found) {
        // A file that states its edits also states how much of its last packet is padding.
        let is_padded = matches!(track.codec, Codec::Aac(_) | Codec::Mpeg | Codec::Opus(_));
        if let (true, 1.., Some(rate)) = (is_padded, index.last_ticks, trak.ticks_a_second()) {
            last_timing = Timing::Lasts(index.last_ticks as f64 / rate);
        }
        // Opus's own delay stands even if the edit list omits it.
        kept[0].start = kept[0].start.max(track.kept[0].start);
        track.kept = kept;
    }
    tags::read(&mut found.metadata, movie);
    tags::read_tracks(&mut found.metadata, movie, trak, &mut bytes, origin)?;
    note_delay(movie, trak, &index, found);
    // Uncompressed audio has no time for each run, and no pauses.
    let rate = trak.ticks_a_second().filter(|_| track.unit().is_none());
    let seconds = move |ticks: u64| Some(ticks as f64 / rate?);
    let packets = Packets {
        starts: Box::new(index.starts.into_iter().map_while(seconds)),
        is_time_due: true,
        bytes,
        origin,
        runs: index.runs.into_iter().peekable(),
        block_bytes: track.unit().map(|(frames, bytes)| {
            (BLOCK_FRAMES.div_ceil(frames) as u64).saturating_mul(bytes as u64)
        }),
        last_timing,
        is_cut: outline.is_cut,
    };
    Ok((Box::new(packets), track))
}

/// The time code is that of the movie's start. Without one, the picture's start is taken for zero.
fn note_delay(movie: Atom, sound: Trak, index: &Index, found: &mut Findings) {
    let first_of_kind = |kind| (movie.children(b"trak").map(Trak)).find(|it| it.is_of_kind(kind));
    let lead = |trak| edits::lead(movie, trak).unwrap_or_default();
    let start = |trak| lead(trak)[0] + index.start_seconds(trak).unwrap_or(0.0);
    let picture = first_of_kind(b"vide");
    let zero = match first_of_kind(b"tmcd") {
        // A trim leaves the time code as it was, and passes over the start of its track.
        Some(time_code) => start(time_code) - lead(time_code)[1],
        None => picture.map_or(0.0, start),
    };
    found.has_picture = picture.is_some();
    found.delay(start(sound) - zero);
}

struct Packets {
    bytes: Bytes,
    /// Where the file starts, after any tag that was put before it.
    origin: u64,
    runs: Peekable<std::vec::IntoIter<Run>>,
    /// The time of each run in seconds, and whether the next has yet to be given.
    starts: Box<dyn Iterator<Item = f64>>,
    is_time_due: bool,
    /// How much of a run to read at a time, if it can be divided.
    block_bytes: Option<u64>,
    last_timing: Timing,
    is_cut: bool,
}

impl Container for Packets {
    fn next(&mut self, _: &mut Findings) -> Result<Item> {
        let Some(run) = self.runs.peek_mut() else {
            let is_cut = std::mem::take(&mut self.is_cut);
            return Ok(if is_cut {
                Item::damage(CUT_SHORT)
            } else {
                Item::End
            });
        };
        if std::mem::take(&mut self.is_time_due)
            && let Some(seconds) = self.starts.next()
        {
            return Ok(Item::Time(seconds));
        }
        let size = run.bytes.min(self.block_bytes.unwrap_or(u64::MAX));
        let position = run.position.saturating_add(self.origin);
        let packet = self
            .bytes
            .peek_at(position, size.min(MAX_PACKET_BYTES as u64) as usize)?
            .to_vec();
        if (packet.len() as u64) < size {
            (self.runs, self.is_cut) = (Vec::new().into_iter().peekable(), false);
            return Ok(Item::damage(CUT_SHORT));
        }
        (run.position, run.bytes) = (run.position.saturating_add(size), run.bytes - size);
        self.is_time_due = self.runs.next_if(|run| run.bytes == 0).is_some();
        let timing = if self.runs.peek().is_some() {
            Timing::Whole
        } else {
            self.last_timing
        };
        Ok(Item::Packets(vec![packet], timing))
    }
}

//! Where a track's packets lie, by the tables of the movie and of its fragments.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};

use super::boxes::{Atom, Trak};
use crate::fields::Fields;

/// Four days of AAC at 48 kHz. The index then takes 384 MiB.
const MAX_RUNS: u64 = 1 << 24;
const INCOMPLETE: &str = "its MP4 index is incomplete";

/// A packet, or for uncompressed audio a run of them.
#[derive(Clone, Copy)]
pub struct Run {
    pub position: u64,
    pub bytes: u64,
}

#[derive(Default)]
pub struct Index {
    pub runs: Vec<Run>,
    /// The tick at which each run starts. It is wrong for runs of uncompressed audio.
    pub starts: Vec<u64>,
    /// The length of the track and of its last packet.
    pub ticks: u64,
    pub last_ticks: u64,
    /// By the id of each track, the tick at which its first fragment starts.
    first_fragment_ticks: BTreeMap<u32, u64>,
    is_all_fragments: bool,
    /// The frames and bytes of the codec's units, if they are all alike.
    unit: Option<(usize, usize)>,
    most_runs: u64,
}

impl Index {
    pub fn read(trak: Trak, unit: Option<(usize, usize)>, file_bytes: u64) -> Result<Self> {
        let mut index = Self {
            unit,
            most_runs: MAX_RUNS.min(file_bytes),
            ..Self::default()
        };
        for (count, ticks) in trak.durations().filter(|run| run.0 > 0) {
            index.ticks = index.ticks.saturating_add(count * ticks);
            index.last_ticks = ticks;
        }
        let mut sizes = trak.table(b"stsz").context(INCOMPLETE)?.fields();
        let (common_size, mut samples_left) =
            sizes.number(4).zip(sizes.number(4)).context(INCOMPLETE)?;
        let (chunks, width) = match trak.table(b"co64") {
            Some(table) => (table, 8),
            None => (trak.table(b"stco").context(INCOMPLETE)?, 4),
        };
        let rows = trak.table(b"stsc").context(INCOMPLETE)?.rows(12);
        let mut changes = rows
            .filter_map(|mut row| row.number(4).zip(row.number(4)))
            .peekable();
        // In old QuickTime files a sample is one frame, and its stated size means nothing.
        let frames_are_samples = unit.filter(|unit| {
            common_size > 0 && (index.last_ticks == 1 || common_size < unit.1 as u64)
        });
        let mut chunk_samples = 0;
        for (number, mut row) in (1..).zip(chunks.rows(width)) {
            while let Some((_, samples)) = changes.next_if(|change| change.0 <= number) {
                chunk_samples = samples;
            }
            let (mut position, count) = (
                row.number(width).context(INCOMPLETE)?,
                chunk_samples.min(samples_left),
            );
            samples_left -= count;
            if let Some((frames, bytes)) = frames_are_samples {
                index.push(
                    position,
                    count.div_ceil(frames as u64).saturating_mul(bytes as u64),
                )?;
                continue;
            }
            for _ in 0..count {
                let size = if common_size > 0 {
                    Some(common_size)
                } else {
                    sizes.number(4)
                };
                position = index.push(position, size.context(INCOMPLETE)?)?;
            }
        }
        ensure!(samples_left == 0, INCOMPLETE);
        let durations =
            (trak.durations()).flat_map(|(count, ticks)| (0..count).map(move |_| ticks));
        let mut start = 0;
        for ticks in durations.chain(std::iter::repeat(0)).take(index.runs.len()) {
            index.starts.push(start);
            start += ticks;
        }
        index.is_all_fragments = index.runs.is_empty();
        Ok(index)
    }

    /// The time of the first sample of any of the movie's tracks, before its edits.
    pub fn start_seconds(&self, trak: Trak) -> Option<f64> {
        let ticks = self.first_fragment_ticks.get(&trak.id()?);
        Some(*ticks.filter(|_| self.is_all_fragments)? as f64 / trak.ticks_a_second()?)
    }

    /// Returns where the run ends.
    fn push(&mut self, position: u64, bytes: u64) -> Result<u64> {
        ensure!(
            (self.runs.len() as u64) < self.most_runs,
            "its MP4 index lists more than {} packets",
            self.most_runs
        );
        self.runs.push(Run { position, bytes });
        Ok(position.saturating_add(bytes))
    }

    /// Adds what the fragment that starts at `position` has of the track with this id.
    pub fn add_fragment(
        &mut self,
        movie: Atom,
        fragment: Atom,
        position: u64,
        id: u32,
    ) -> Result<()> {
        // Unless it says otherwise, each track's data follows that of the track before.
        let mut data_end = position;
        for part in fragment.children(b"traf") {
            let header = part
                .find(&[b"tfhd"])
                .and_then(|header| Defaults::read(header, movie, position, data_end));
            let defaults = header.context(INCOMPLETE)?;
            data_end = defaults.base;
            if let Some(ticks) = part
                .find(&[b"tfdt"])
                .and_then(|it| it.fields().number(it.time_bytes()))
            {
                let first = *self
                    .first_fragment_ticks
                    .entry(defaults.id)
                    .or_insert(ticks);
                if defaults.id == id {
                    // Fragments that are all there is may count from the start of a longer stream.
                    let origin = if self.is_all_fragments { first } else { 0 };
                    self.ticks = self.ticks.max(ticks.saturating_sub(origin));
                }
            }
            for table in part.children(b"trun") {
                data_end = self.add_run(table, &defaults, data_end, defaults.id == id)?;
            }
        }
        Ok(())
    }

    /// Reads a `trun` box, and returns where its data ends.
    fn add_run(
        &mut self,
        table: Atom,
        defaults: &Defaults,
        mut position: u64,
        is_ours: bool,
    ) -> Result<u64> {
        let mut fields = Optional::new(table);
        let count = fields.fields.number(4).context(INCOMPLETE)?;
        if let Some(offset) = fields.next(0x1, 4) {
            position = defaults.base.saturating_add_signed((offset as i32).into());
        }
        let _first_flags = fields.next(0x4, 4);
        let row_bytes = 4 * u64::from((fields.flags & 0xf00).count_ones());
        ensure!(
            count * row_bytes <= fields.fields.rest.len() as u64,
            INCOMPLETE
        );
        // Uncompressed frames need no entry each, nor do the packets of other tracks.
        let together = if row_bytes == 0 && (self.unit.is_some() || !is_ours) {
            count.max(1)
        } else {
            1
        };
        for _ in 0..count / together {
            let ticks = fields.next(0x100, 4).unwrap_or(defaults.ticks);
            let bytes = together * fields.next(0x200, 4).unwrap_or(defaults.bytes);
            let _flags_and_offset = (fields.next(0x400, 4), fields.next(0x800, 4));
            if is_ours {
                self.push(position, bytes)?;
                self.starts.push(self.ticks);
                (self.ticks, self.last_ticks) =
                    (self.ticks.saturating_add(together * ticks), ticks);
            }
            position = position.saturating_add(bytes);
        }
        Ok(position)
    }
}

/// Fields that are there only if a flag of their box is set.
struct Optional<'a> {
    flags: u32,
    fields: Fields<'a>,
}

impl<'a> Optional<'a> {
    fn new(atom: Atom<'a>) -> Self {
        Self {
            flags: atom.flags(),
            fields: atom.fields(),
        }
    }

    fn next(&mut self, flag: u32, len: usize) -> Option<u64> {
        (self.flags & flag != 0).then(|| self.fields.number(len))?
    }
}

/// What holds for one track's packets in a fragment, unless they say otherwise.
struct Defaults {
    id: u32,
    base: u64,
    ticks: u64,
    bytes: u64,
}

impl Defaults {
    fn read(header: Atom, movie: Atom, fragment_start: u64, data_end: u64) -> Option<Self> {
        const STARTS_AT_FRAGMENT: u32 = 0x2_0000;
        let mut fields = Optional::new(header);
        let id = fields.fields.u32()?;
        let mut extends = movie.find(&[b"mvex"])?.children(b"trex").map(Atom::fields);
        let mut of_movie = extends.find_map(|mut it| (it.u32()? == id).then_some(it))?;
        let (ticks, bytes) = (of_movie.skip(4)?.number(4)?, of_movie.number(4)?);
        let usual_base = if fields.flags & STARTS_AT_FRAGMENT == 0 {
            data_end
        } else {
            fragment_start
        };
        let (base, _description) = (
            fields.next(0x1, 8).unwrap_or(usual_base),
            fields.next(0x2, 4),
        );
        Some(Self {
            id,
            base,
            ticks: fields.next(0x8, 4).unwrap_or(ticks),
            bytes: fields.next(0x10, 4).unwrap_or(bytes),
        })
    }
}

//! Reads a file of any supported format as a stream of planar float blocks.

mod pauses;
mod timeline;

use std::collections::VecDeque;

use anyhow::{Result, ensure};

use self::timeline::{LONGEST_GAP_SECONDS, Timeline};
use crate::container::{
    self, BLOCK_FRAMES, Bytes, Container, DAMAGED, Findings, Item, Timing, Track,
};
use crate::decode::{self, Decoder, Fault};
use crate::{Layout, Metadata};

/// What a reader found when asked for a block.
#[derive(Debug, PartialEq, Eq)]
pub enum Step {
    /// The block holds the next samples, which may be none.
    Audio,
    /// Something is wrong at this point. Reading can go on, with silence for what is lost.
    Damage(&'static str),
    End,
}

pub struct Reader {
    container: Box<dyn Container>,
    found: Findings,
    /// That of the first stream, or stereo if a later one is known to be.
    layout: Layout,
    stream: Stream,
    /// Items that have been looked at and not yet used.
    waiting: VecDeque<Item>,
    /// Silence that stands in for lost audio or a pause, and a decoded block that follows it.
    silent_frames_due: usize,
    after_silence: Option<Vec<Vec<f32>>>,
}

/// The track being decoded. Files that were joined end to end have one after another.
struct Stream {
    decoder: Box<dyn Decoder>,
    layout: Layout,
    /// For each channel in WAV's order, its place in the decoder's.
    order: Vec<usize>,
    timeline: Timeline,
}

impl Stream {
    /// Looks at the first packet, and leaves what it has taken from the container in `waiting`.
    fn start(
        track: &Track,
        container: &mut dyn Container,
        found: &mut Findings,
        waiting: &mut VecDeque<Item>,
    ) -> Result<Self> {
        // A packet may come after its time, and that after damage.
        while waiting.len() < 3
            && matches!(
                waiting.back(),
                None | Some(Item::Time(_) | Item::Damage { .. })
            )
        {
            waiting.push_back(container.next(found)?);
        }
        let first_packet = match waiting.back() {
            Some(Item::Packets(packets, _)) => packets.first().map(Vec::as_slice),
            _ => None,
        };
        let (decoder, shape) = decode::start(track, first_packet.unwrap_or_default())?;
        Layout::new(shape.sample_rate, shape.channels, 0)?;
        let (mask, order) = shape.speakers.sorted(shape.channels);
        Ok(Self {
            decoder,
            layout: Layout::new(shape.sample_rate, shape.channels, mask)?,
            order,
            timeline: Timeline::new(&track.kept, shape.sample_rate),
        })
    }

    /// Appends to `block` in WAV's order, with silence for each packet that cannot be decoded.
    fn decode(&mut self, packets: Vec<Vec<u8>>, block: &mut [Vec<f32>]) -> Result<Step> {
        let mut step = Step::Audio;
        for mut packet in packets.into_iter().filter(|packet| !packet.is_empty()) {
            let start = block[0].len();
            match self.decoder.decode(&mut packet, block) {
                Ok(()) => self.timeline.note_packet(block[0].len() - start),
                Err(Fault::Fatal(error)) => return Err(error),
                Err(Fault::Damaged) => {
                    for channel in &mut *block {
                        channel.truncate(start);
                        channel.resize(start + self.timeline.packet_frames(), 0.0);
                    }
                    step = Step::Damage(DAMAGED);
                }
            }
        }
        if !self.order.is_sorted() {
            let mut sorted: Vec<_> = self
                .order
                .iter()
                .map(|&from| std::mem::take(&mut block[from]))
                .collect();
            block.swap_with_slice(&mut sorted);
        }
        Ok(step)
    }
}

impl Reader {
    pub fn open(bytes: Bytes) -> Result<Self> {
        let mut found = Findings::default();
        let (mut container, track) = container::open(bytes, &mut found)?;
        let mut waiting = VecDeque::new();
        let stream = Stream::start(&track, &mut *container, &mut found, &mut waiting)?;
        let mut layout = stream.layout;
        if track.turns_stereo {
            layout = Layout::new(layout.sample_rate, 2, 0)?;
        }
        Ok(Self {
            layout,
            stream,
            container,
            found,
            waiting,
            silent_frames_due: 0,
            after_silence: None,
        })
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Some formats, and any format in a pipe, may show more of it by the end than at the start.
    pub fn metadata(&self) -> &Metadata {
        &self.found.metadata
    }

    /// What the user should be told, of what has been found since the last call.
    pub fn take_notices(&mut self) -> &[String] {
        self.found.take_notices()
    }

    /// The number of frames, or 0 if that is not certain.
    pub fn frames_promised(&self) -> u64 {
        self.container.frames_promised()
    }

    /// Replaces each channel of `block` with its next samples.
    pub fn read(&mut self, block: &mut [Vec<f32>]) -> Result<Step> {
        block.iter_mut().for_each(Vec::clear);
        let step = self.next_step(block)?;
        self.stream.timeline.trim(block);
        Ok(step)
    }

    fn next_step(&mut self, block: &mut [Vec<f32>]) -> Result<Step> {
        if self.silent_frames_due > 0 {
            let len = self.silent_frames_due.min(BLOCK_FRAMES);
            self.silent_frames_due -= len;
            block.fill(vec![0.0; len]);
            return Ok(Step::Audio);
        }
        if let Some(mut decoded) = self.after_silence.take() {
            block.swap_with_slice(&mut decoded);
            return Ok(Step::Audio);
        }
        let item = match self.waiting.pop_front() {
            Some(item) => item,
            None => self.container.next(&mut self.found)?,
        };
        match item {
            Item::Packets(packets, timing) => self.decode(packets, timing, block),
            Item::Time(seconds) => {
                self.stream.timeline.stated_seconds = Some(seconds);
                self.next_step(block)
            }
            Item::Damage {
                cause,
                lost_seconds,
            } => {
                self.stream.decoder.reset();
                self.stream.timeline.is_after_loss = true;
                self.fill_gap(self.stream.timeline.frames(lost_seconds));
                Ok(Step::Damage(cause))
            }
            Item::Track(track) => self.follow(&track).map(|()| Step::Audio),
            Item::End => Ok(Step::End),
        }
    }

    fn decode(
        &mut self,
        packets: Vec<Vec<u8>>,
        timing: Timing,
        block: &mut [Vec<f32>],
    ) -> Result<Step> {
        let channels = self.stream.layout.channels;
        let step = if channels == block.len() {
            self.stream.decode(packets, block)?
        } else {
            let mut own = vec![Vec::new(); channels];
            let step = self.stream.decode(packets, &mut own)?;
            decode::append_fitted(&own, block)?;
            self.found.notice_channel_change(block.len());
            step
        };
        self.stream.decoder.report(&mut self.found);
        if let Some(gap) = self.stream.timeline.apply(timing, block, &mut self.found) {
            self.fill_gap(gap.frames);
            let rest = block
                .iter_mut()
                .map(|channel| channel.split_off(gap.offset));
            self.after_silence = Some(rest.collect());
        }
        Ok(step)
    }

    fn fill_gap(&mut self, frames: usize) {
        self.silent_frames_due = frames.min(self.stream.timeline.frames(LONGEST_GAP_SECONDS));
    }

    fn follow(&mut self, track: &Track) -> Result<()> {
        let next = Stream::start(
            track,
            &mut *self.container,
            &mut self.found,
            &mut self.waiting,
        )?;
        let (old, new) = (self.layout, next.layout);
        ensure!(
            new.sample_rate == old.sample_rate,
            "the sample rate changes from {} to {} Hz",
            old.sample_rate,
            new.sample_rate
        );
        decode::ensure_fit(new.channels, old.channels)?;
        self.stream = next;
        Ok(())
    }
}

//! Turns chunks of any length into hops for the separator, and aligns what comes out.

use super::timetable::{Blocks, Sequel, Timetable};
use super::worker::Worker;
use super::{CHUNK, Snapshot};
use crate::layers::fit::noise::Spline;
use crate::layers::geometry::Geometry;
use crate::layers::link;
use crate::layers::refresh::{Progress, Refresh};
use crate::layers::separator::{Separator, Step};
use crate::simd::Simd;
use crate::{Format, Resolution, Settings};

/// Everything that belongs to one resolution.
struct Analysis {
    separator: Separator,
    refresh: Refresh,
    spline: Spline,
    latency: usize,
}

static SILENT_CHUNK: [f32; CHUNK] = [0.0; CHUNK];

/// The streaming separator, at whichever resolution it was last reset to.
pub struct Splitter {
    analyses: Vec<Analysis>,
    active: usize,
    simd: Simd,
    pub worker: Worker,
    /// The input, the tonal layer, the transient layer and Tonal Pitch's change, by channel. They
    /// are rings of one length, indexed by the time of the input.
    rings: [Vec<Vec<f32>>; 4],
    /// The hops until the last of those rings is all zeros again. Until Tonal Pitch moves, it is left alone.
    pitch_hops: usize,
    /// Where the next input sample goes.
    position: usize,
    /// Input samples since the last hop was complete.
    filled: usize,
    /// The settings as they were then, and the steps done since.
    settings: Settings,
    steps_done: usize,
    timetable: Timetable,
    /// What it was made for.
    planned: (Option<Sequel>, Blocks),
    stagger: usize,
    /// Whether the last chunk ended with the separator's last step.
    has_finished: bool,
    /// The work that waits for each hop. The separator leaves it a share of the slack.
    pub sequel: Option<Sequel>,
    /// How the host's blocks lie at the end of the next chunk.
    pub blocks: Blocks,
    /// Whether to keep [`Self::tonality`] and [`Self::noise_floor`] up to date.
    pub is_watched: bool,
    pub tonality: f32,
    pub noise_floor: [f32; Snapshot::NOISE_POINTS],
    pub late_refreshes: u32,
}

impl Splitter {
    /// It can be reset only to one of `resolutions`.
    pub fn new(format: Format, resolutions: &[Resolution], simd: Simd, stagger: usize) -> Self {
        let analysis = |&resolution| {
            let geometry = Geometry::new(format, resolution);
            Analysis {
                separator: Separator::new(geometry, simd),
                refresh: Refresh::new(&geometry, simd),
                spline: Spline::new(&geometry),
                latency: resolution.latency(format),
            }
        };
        let analyses: Vec<_> = resolutions.iter().map(analysis).collect();
        let ring_len = Resolution::Fine.latency(format) + CHUNK;
        Self {
            worker: Worker::spawn(
                analyses
                    .iter()
                    .map(|analysis| analysis.refresh.desk())
                    .collect(),
            ),
            timetable: Timetable::new(
                analyses[0].separator.geometry(),
                &Settings::default(),
                None,
                Blocks::default(),
                stagger,
            ),
            analyses,
            active: 0,
            simd,
            rings: std::array::from_fn(|_| vec![vec![0.0; ring_len]; format.channels()]),
            pitch_hops: 0,
            position: 0,
            planned: Default::default(),
            blocks: Blocks::default(),
            filled: 0,
            settings: Settings::default(),
            steps_done: usize::MAX,
            stagger,
            has_finished: false,
            sequel: None,
            is_watched: false,
            noise_floor: [0.0; _],
            tonality: 0.5,
            late_refreshes: 0,
        }
    }

    pub fn reset(&mut self, resolution: Resolution) {
        let mut geometries = self
            .analyses
            .iter()
            .map(|analysis| analysis.separator.geometry());
        self.active = geometries
            .position(|geometry| geometry.resolution == resolution)
            .unwrap_or(0);
        self.analyses[self.active].separator.reset();
        self.analyses[self.active].refresh.reset();
        // No longer than they were made, so this does not allocate.
        for ring in self.rings.iter_mut().flatten() {
            ring.clear();
            ring.resize(self.analyses[self.active].latency + CHUNK, 0.0);
        }
        self.pitch_hops = 0;
        (self.position, self.filled, self.tonality) = (0, 0, 0.5);
        (self.steps_done, self.noise_floor) = (usize::MAX, [0.0; _]);
        self.plan();
    }

    /// How long the layers can go on after the input stops, latency included.
    pub fn tail(format: Format, resolution: Resolution) -> usize {
        let geometry = Geometry::new(format, resolution);
        // Gains spread a sample over its whole frame, and then over its longest wavelet.
        resolution.latency(format) + geometry.framing.frame_len + 2 * geometry.transient_delay()
    }

    /// The longest chunk that [`Self::process`] can take now.
    pub fn room(&self) -> usize {
        let analysis = &self.analyses[self.active];
        let hop = analysis.separator.geometry().framing.hop;
        let next_event = self.timetable.time(self.steps_done).unwrap_or(hop);
        (next_event - self.filled)
            .min(self.ring_len() - self.position.max(self.earlier(analysis.latency)))
    }

    /// Takes the first `len` samples of each channel, and returns where the rings hold the signals
    /// one latency earlier.
    pub fn process(&mut self, input: &[[f32; CHUNK]], len: usize, settings: &Settings) -> usize {
        let delayed = self.earlier(self.analyses[self.active].latency);
        for (ring, input) in self.rings[0].iter_mut().zip(input) {
            ring[self.position..][..len].copy_from_slice(&input[..len]);
        }
        self.position = (self.position + len) % self.ring_len();
        self.filled += len;

        if self.filled == self.timetable.hop() {
            (self.filled, self.steps_done) = (0, 0);
            if self.settings != *settings || (self.sequel, self.blocks) != self.planned {
                self.settings = *settings;
                self.plan();
            }
        }
        self.has_finished = false;
        while self.timetable.time(self.steps_done) == Some(self.filled) {
            match Step::ALL.get(self.steps_done) {
                Some(&step) => self.separate(step),
                None => self.refresh(),
            }
            self.steps_done += 1;
        }
        delayed
    }

    /// When the steps of the last hop are done.
    pub fn timetable(&self) -> Timetable {
        self.timetable
    }

    /// The separator and the settings that it followed, if the last chunk ended with a hop's last step.
    pub fn finished_hop(&mut self) -> Option<(&mut Separator, &Settings)> {
        (self.has_finished).then(|| (&mut self.analyses[self.active].separator, &self.settings))
    }

    /// The samples of the next hop that have come.
    pub fn hop_phase(&self) -> usize {
        self.filled
    }

    /// The input, tonal layer and transient layer of a channel, from an index that `process` gave.
    #[inline(always)]
    pub fn signals(&self, channel: usize, start: usize, len: usize) -> [&[f32]; 3] {
        let [input, tonal, transient, _] = &self.rings;
        [
            &input[channel][start..][..len],
            &tonal[channel][start..][..len],
            &transient[channel][start..][..len],
        ]
    }

    /// What Tonal Pitch adds to that tonal layer.
    #[inline(always)]
    pub fn pitch_change(&self, channel: usize, start: usize, len: usize) -> &[f32] {
        match self.pitch_hops {
            0 => &SILENT_CHUNK[..len],
            _ => &self.rings[3][channel][start..][..len],
        }
    }

    fn plan(&mut self) {
        self.planned = (self.sequel, self.blocks);
        let separator = &self.analyses[self.active].separator;
        self.timetable = Timetable::new(
            separator.geometry(),
            &self.settings,
            self.sequel,
            self.blocks,
            self.stagger,
        );
    }

    fn separate(&mut self, step: Step) {
        let geometry = *self.analyses[self.active].separator.geometry();
        let input_age = self.filled + geometry.framing.hop;
        let tonal_age = input_age + geometry.tonal_delay();
        let [input_start, tonal_start, transient_start] =
            [input_age, tonal_age, tonal_age + geometry.transient_delay()]
                .map(|age| self.earlier(age));
        let Analysis {
            separator, refresh, ..
        } = &mut self.analyses[self.active];
        let [input, tonal, transient, pitch_change] = &mut self.rings;

        if step == Step::Transform {
            read(input, input_start, &mut separator.input);
            (separator.transposer).head_for(self.settings.tonal_pitch_semitones);
        }
        separator.step(
            step,
            &refresh.fits,
            &self.settings,
            &mut refresh.observations,
        );
        if step != Step::Transient {
            return;
        }
        self.pitch_hops = match separator.pitch_change() {
            Some(_) => 2 + pitch_change[0].len() / geometry.framing.hop,
            None => self.pitch_hops.saturating_sub(1),
        };
        if self.pitch_hops > 0 {
            let change = &separator.transposer.change;
            write(pitch_change, tonal_start, change, <[f32]>::copy_from_slice);
        }
        let parts = separator.early.iter().zip(separator.late());
        for (ring, (early, late)) in [tonal, transient].into_iter().zip(parts) {
            write(ring, tonal_start, early, <[f32]>::copy_from_slice);
            if let Some(late) = late {
                write(ring, transient_start, late, |early, late| {
                    self.simd.run(
                        #[inline(always)]
                        || {
                            early
                                .iter_mut()
                                .zip(late)
                                .for_each(|(sum, late)| *sum += late)
                        },
                    );
                });
            }
        }
        self.has_finished = true;
    }

    /// Does what can wait until the next hop.
    fn refresh(&mut self) {
        let Analysis {
            separator,
            refresh,
            spline,
            ..
        } = &mut self.analyses[self.active];
        if self.sequel.is_some() {
            separator.prepare_tonality();
        }
        if self.is_watched {
            self.tonality = separator.tonality();
            let Geometry {
                format, framing, ..
            } = *separator.geometry();
            let (rate, [weights, _]) = (format.sample_rate() as f32, link::weights(&self.settings));
            // A lane's power is twice the variance of each channel, times the square of its weight.
            let heard: f32 = weights[..format.channels()]
                .iter()
                .map(|weight| weight * weight)
                .sum();
            for (point, floor) in self.noise_floor.iter_mut().enumerate() {
                let bins = Snapshot::noise_hertz(point) / rate * framing.frame_len as f32;
                *floor = spline.floor(&refresh.fits[0].noise, bins) / (heard * rate);
            }
        }
        match refresh.advance() {
            Progress::Posted => self.worker.wake(),
            Progress::Late => self.late_refreshes = self.late_refreshes.wrapping_add(1),
            Progress::Quiet => {}
        }
    }

    fn ring_len(&self) -> usize {
        self.rings[0][0].len()
    }

    /// The ring index of the sample `age` before the next.
    fn earlier(&self, age: usize) -> usize {
        let index = self.position.checked_sub(age);
        index.unwrap_or_else(|| self.position + self.ring_len() - age)
    }
}

fn read(rings: &[Vec<f32>], start: usize, hop: &mut [Vec<f32>]) {
    for (ring, hop) in rings.iter().zip(hop) {
        let first_len = (ring.len() - start).min(hop.len());
        let (first, wrapped) = hop.split_at_mut(first_len);
        first.copy_from_slice(&ring[start..][..first_len]);
        wrapped.copy_from_slice(&ring[..wrapped.len()]);
    }
}

/// `merge` is given a stretch of a ring, and the hop's samples for it.
fn write(
    rings: &mut [Vec<f32>],
    start: usize,
    hop: &[Vec<f32>],
    merge: impl Fn(&mut [f32], &[f32]),
) {
    for (ring, hop) in rings.iter_mut().zip(hop) {
        let (first, wrapped) = hop.split_at((ring.len() - start).min(hop.len()));
        for (start, part) in [(start, first), (0, wrapped)] {
            merge(&mut ring[start..][..part.len()], part);
        }
    }
}

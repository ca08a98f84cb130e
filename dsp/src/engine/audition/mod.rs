//! Runs the codec only while it is monitored, says when its output is fit to hear, and fades from
//! one coding to the other.

mod whole_error;

use self::whole_error::WholeError;
use super::CHUNK;
use super::live_codec::LiveCodec;
use super::splitter::Splitter;
use super::timetable::Sequel;
use crate::format::MAX_CHANNELS;
use crate::glide::GLIDE_SECONDS;
use crate::layers::separator::Separator;
use crate::simd::Simd;
use crate::{Coding, Format, Layer, Monitor, Resolution, Settings};

/// A chunk of decoded layers, by layer and channel.
type Layers = [[[f32; CHUNK]; MAX_CHANNELS]; 3];

/// Both codings at all three resolutions. One runs at most, or two while one takes over from the other.
pub struct Audition {
    /// By resolution, then Layered and Joint. Empty if the codec is never to be played.
    codecs: Vec<[LiveCodec; 2]>,
    /// The codec that is heard.
    running: Option<(Resolution, Coding)>,
    /// Samples until a codec that started in mid-stream has got past that abrupt start.
    warming_for: usize,
    /// Samples until the other coding has taken over. It warms up unheard, and then fades in.
    switching_for: usize,
    fade_len: usize,
    /// The totals that earlier chunks have reported.
    reported_bits: [u64; 4],
    /// The last chunk's decoded layers. Zero while the codec is off.
    pub decoded: Layers,
    /// Those of the coding that is taking over.
    incoming: Box<Layers>,
    whole_error: WholeError,
    /// Whether the codec has been started and given no sample yet.
    is_fresh: bool,
}

const CODINGS: [Coding; 2] = [Coding::Layered, Coding::Joint];

fn other(coding: Coding) -> Coding {
    CODINGS[1 - coding as usize]
}

impl Audition {
    pub fn new(format: Format, simd: Simd, stagger: usize, has_codecs: bool) -> Self {
        let codecs = |resolution| {
            CODINGS.map(|coding| LiveCodec::new(format, resolution, coding, simd, stagger))
        };
        Self {
            codecs: Resolution::ALL
                .into_iter()
                .filter(|_| has_codecs)
                .map(codecs)
                .collect(),
            running: None,
            warming_for: 0,
            whole_error: WholeError::new(),
            is_fresh: true,
            switching_for: 0,
            fade_len: (GLIDE_SECONDS * format.sample_rate() as f32) as usize,
            reported_bits: [0; 4],
            decoded: [[[0.0; CHUNK]; MAX_CHANNELS]; 3],
            incoming: Box::new([[[0.0; CHUNK]; MAX_CHANNELS]; 3]),
        }
    }

    /// Starts a coding unless it runs already. `hop_phase` is how far the separator has got into its
    /// hop, or `None` at the start of a stream, where the codec needs no warming.
    ///
    /// A fade that is under way runs to its end, so call this again then.
    pub fn start(&mut self, resolution: Resolution, coding: Coding, hop_phase: Option<usize>) {
        let is_heard = hop_phase.is_some() && self.warming_for == 0;
        let Some(codecs) = self.codecs.get_mut(resolution as usize) else {
            return;
        };
        let codec = &mut codecs[coding as usize];
        match self.running {
            Some((_, running)) if running == coding => {
                if self.switching_for >= self.fade_len {
                    self.switching_for = 0;
                }
            }
            Some(_) if is_heard => {
                if self.switching_for == 0 {
                    codec.restart(hop_phase.unwrap_or(0));
                    self.switching_for = codec.tail() + self.fade_len;
                }
            }
            _ => {
                codec.restart(hop_phase.unwrap_or(0));
                self.running = Some((resolution, coding));
                self.warming_for = hop_phase.map_or(0, |_| codec.tail());
                (self.reported_bits, self.is_fresh) = ([0; 4], true);
            }
        }
    }

    pub fn stop(&mut self) {
        if self.running.take().is_some() {
            (self.warming_for, self.switching_for) = (0, 0);
            self.decoded.as_flattened_mut().as_flattened_mut().fill(0.0);
        }
    }

    pub fn warming_for(&self) -> Option<usize> {
        (self.warming_for > 0).then_some(self.warming_for)
    }

    /// No chunk may run past the end of a switch.
    pub fn switching_for(&self) -> Option<usize> {
        (self.switching_for > 0).then_some(self.switching_for)
    }

    pub fn tail(format: Format, resolution: Resolution) -> usize {
        LiveCodec::tail_at(format, resolution)
    }

    /// The index of the resolution at which the Layered coding runs, if it does.
    fn layered(&self) -> Option<usize> {
        let (resolution, coding) = self.running?;
        (coding == Coding::Layered || self.switching_for > 0).then_some(resolution as usize)
    }

    /// The work that follows each of the separator's hops.
    pub fn sequel(&self) -> Option<Sequel> {
        self.codecs[self.layered()?][Coding::Layered as usize].sequel()
    }

    /// Takes the hop that the separator finished at the end of the coming `len` samples.
    pub fn take_hop(&mut self, separator: &mut Separator, settings: &Settings, len: usize) {
        if let Some(resolution) = self.layered() {
            self.codecs[resolution][Coding::Layered as usize].take_hop(separator, settings, len);
        }
    }

    /// Tells the codecs when the separator works, before either is given the next chunk.
    pub fn give_way(&mut self, splitter: &Splitter) {
        if let Some((resolution, _)) = self.running {
            for codec in &mut self.codecs[resolution as usize] {
                codec.give_way(splitter.timetable(), splitter.hop_phase());
            }
        }
    }

    /// Codes the first `len` samples of each channel. Returns the bits that this spent on the three
    /// layers and on side information.
    pub fn process(&mut self, input: &[[f32; CHUNK]], len: usize, settings: &Settings) -> [u32; 4] {
        let Some((resolution, coding)) = self.running else {
            return [0; 4];
        };
        let plays_joint = coding == Coding::Joint || self.switching_for > 0;
        let plays_error = match settings.monitor {
            Monitor::Difference => true,
            Monitor::Codec => false,
            // The codec is fading out, and stays as it was.
            Monitor::Layers => self.whole_error.is_wanted(),
        };
        let glide_len = usize::from(!std::mem::take(&mut self.is_fresh)) * self.fade_len;
        (self.whole_error).head_for(plays_joint && plays_error, settings, glide_len);

        let channels = [&input[0][..len], &input[input.len() - 1][..len]];
        let mut run = |coding: Coding, output: &mut Layers| {
            let codec = &mut self.codecs[resolution as usize][coding as usize];
            let (kbps, balance) = (settings.bit_budget_kbps, settings.balance);
            codec.process(&channels[..input.len()], kbps, balance, output);
            totals(codec)
        };
        let totals = run(coding, &mut self.decoded);
        let new_bits = std::array::from_fn(|part| {
            let new_bits = totals[part].saturating_sub(self.reported_bits[part]);
            self.reported_bits[part] += new_bits;
            new_bits as u32
        });
        self.warming_for = self.warming_for.saturating_sub(len);
        if self.switching_for > 0 {
            let totals = run(other(coding), &mut self.incoming);
            self.fade(len);
            if self.switching_for == 0 {
                (self.running, self.reported_bits) = (Some((resolution, other(coding))), totals);
            }
        }
        new_bits
    }

    /// Sets the chunk that was just decoded against the splitter's, which `delayed` points to.
    pub fn compare(&mut self, splitter: &Splitter, channels: usize, delayed: usize, len: usize) {
        if self.running.is_some() {
            let separated = (0..channels).map(|channel| splitter.signals(channel, delayed, len));
            self.whole_error.apply(separated, len, &mut self.decoded);
        }
    }

    /// Moves a switch on by `len` samples, and mixes in as much of the incoming layers as is due.
    fn fade(&mut self, len: usize) {
        let unheard = self.switching_for.saturating_sub(self.fade_len).min(len);
        let signals = self.decoded.as_flattened_mut().iter_mut();
        for (decoded, incoming) in signals.zip(self.incoming.as_flattened()) {
            for index in unheard..len {
                let old_share = (self.switching_for - 1 - index) as f32 / self.fade_len as f32;
                decoded[index] = incoming[index] + old_share * (decoded[index] - incoming[index]);
            }
        }
        self.switching_for -= len;
    }
}

fn totals(codec: &LiveCodec) -> [u64; 4] {
    let bits = codec.bits();
    let [tonal, transient, residual] = Layer::ALL.map(|layer| bits.layer(layer));
    [tonal, transient, residual, bits.side].map(|bits| bits as u64)
}

//! The path of the samples: the two transforms and their inverses, under gains that others choose.

use rustfft::num_complex::Complex32;

use super::SILENCE;
use super::clicks::Clicks;
use super::geometry::Geometry;
use super::index::IndexMeter;
use super::input::Conditioner;
use super::link::Weights;
use super::rest::{Channels, Rest};
use super::tonal::pre_echo::PreEchoLimiter;
use super::transient::lookahead::Lookahead;
use crate::math::{max, min, sum, sum_pairs};
use crate::pitch::Transposer;
use crate::simd::{Aligned, Simd, aligned};
use crate::transform::mclt::{self, McltAnalysis, McltSynthesis, Spectrum};
use crate::{Layer, Settings};

/// What one side has decided for a frame. The first three have a gain for each bin.
#[derive(Clone, Copy)]
pub struct Masks<'a> {
    /// The ridges.
    pub tonal: &'a [f32],
    /// Those that were already ringing, if Note Attacks is on.
    pub held: &'a [f32],
    /// The steady noise beside the ridges, if Noise Only is on.
    pub noise: &'a [f32],
    /// How much of all other ridges is an attack, at even steps from the hop's start to its end.
    pub note_gate: &'a [f32],
}

/// A further sound that is cut out of the spectrum, while a control calls for it.
struct Extract {
    synthesis: McltSynthesis,
    /// The control's amount in the last hop and in this one. None after a reset.
    amounts: Option<[f32; 2]>,
    samples: Channels,
}

impl Extract {
    fn new(geometry: &Geometry, synthesis: &McltSynthesis) -> Self {
        Self {
            synthesis: synthesis.clone(),
            amounts: None,
            samples: vec![vec![0.0; geometry.framing.hop]; geometry.format.channels()],
        }
    }

    /// Moves on by a hop, and returns whether the sound is wanted in it.
    fn steer(&mut self, percent: f32) -> bool {
        let amount = percent / 100.0;
        if amount > 0.0 && self.amounts.is_none_or(|[_, last]| last == 0.0) {
            self.synthesis.reset();
        }
        self.amounts = Some([self.amounts.map_or(amount, |[_, last]| last), amount]);
        self.wanted().is_some()
    }

    fn wanted(&self) -> Option<[f32; 2]> {
        self.amounts.filter(|&amounts| amounts != [0.0; 2])
    }
}

/// Everything that holds samples or coefficients. Call its steps in order, once a hop.
pub struct Signals {
    geometry: Geometry,
    simd: Simd,
    conditioners: Vec<Conditioner>,
    /// Recent input, and where in it the hop starts that the tonal layer has reached.
    history: Channels,
    present: usize,
    index: IndexMeter,
    /// What it has measured in this hop, for the tonal stage and for the transient one.
    tonalities: [Option<f32>; 2],
    analysis: McltAnalysis,
    /// Newest first. The last is the one that the chains decide.
    spectra: Vec<Aligned<Complex32>>,
    spare_spectrum: Aligned<Complex32>,
    synthesis: McltSynthesis,
    pre_echo: PreEchoLimiter,
    pub lookahead: Lookahead,
    clicks: Clicks,
    has_clicks: bool,
    /// Whether the transposer wrote this hop's change.
    pub has_pitch_change: bool,
    held: Extract,
    noise: Extract,
    pub rest: Rest,
}

impl Signals {
    pub fn new(geometry: Geometry, simd: Simd) -> Self {
        let (framing, channels) = (geometry.framing, geometry.format.channels());
        let spectrum = aligned(Complex32::ZERO, framing.frame_len);
        let ahead = geometry.tonal_delay() + framing.hop;
        let present = framing.hop.max(framing.frame_len.saturating_sub(ahead));
        let synthesis = McltSynthesis::new(framing, simd);
        Self {
            geometry,
            simd,
            conditioners: (0..channels).map(|_| Conditioner::new(&geometry)).collect(),
            history: vec![vec![0.0; present + ahead]; channels],
            present,
            index: IndexMeter::new(&geometry, simd),
            tonalities: [None; 2],
            analysis: McltAnalysis::new(framing, simd),
            spectra: vec![spectrum.clone(); geometry.lag + 1],
            spare_spectrum: spectrum,
            pre_echo: PreEchoLimiter::new(&geometry),
            lookahead: Lookahead::new(&geometry),
            clicks: Clicks::new(&geometry, simd),
            has_clicks: false,
            has_pitch_change: false,
            held: Extract::new(&geometry, &synthesis),
            noise: Extract::new(&geometry, &synthesis),
            synthesis,
            rest: Rest::new(&geometry, simd),
        }
    }

    pub fn reset(&mut self) {
        self.conditioners.iter_mut().for_each(Conditioner::reset);
        self.history
            .iter_mut()
            .for_each(|channel| channel.fill(0.0));
        self.tonalities = [None; 2];
        self.spectra
            .iter_mut()
            .for_each(|spectrum| spectrum.fill(Complex32::ZERO));
        self.synthesis.reset();
        self.pre_echo.reset();
        self.lookahead.reset();
        self.clicks.reset();
        (self.held.amounts, self.noise.amounts) = (None, None);
        self.rest.reset();
    }

    /// Takes any offset out of a hop of input, and returns whether sound is left.
    #[inline(never)]
    pub fn condition(&mut self, input: &mut [Vec<f32>]) -> bool {
        let mut is_sounding = false;
        for (conditioner, input) in self.conditioners.iter_mut().zip(input) {
            is_sounding |= self.simd.run(
                #[inline(always)]
                || conditioner.process(input),
            );
        }
        is_sounding
    }

    /// Transforms the frame that ends with that hop.
    #[inline(never)]
    pub fn analyse(&mut self, input: &[Vec<f32>]) {
        for (input, history) in input.iter().zip(&mut self.history) {
            let kept = history.len() - input.len();
            history.copy_within(input.len().., 0);
            history[kept..].copy_from_slice(input);
        }
        self.tonalities = [None, self.tonalities[0]];
        self.spectra.rotate_right(1);
        self.simd.run(
            #[inline(always)]
            || self.analysis.process(&self.history, &mut self.spectra[0]),
        );
    }

    /// The spectrum of that frame.
    pub fn spectrum(&self) -> &Spectrum {
        &self.spectra[0]
    }

    /// Looks ahead in `input`, the hop just analysed.
    pub fn look_ahead(&mut self, input: &[Vec<f32>]) {
        (self.lookahead).push(input, self.simd, &mut self.rest.scratch);
    }

    /// Finds the clicks for one side or for two.
    pub fn find_clicks(&mut self, sides: &[Weights], settings: &Settings) {
        let sensitivity_db = settings.transient_sensitivity_db;
        self.has_clicks = self.clicks.process(&self.history, sides, sensitivity_db);
    }

    /// Cuts out the ridges that were already ringing, if Note Attacks needs them.
    pub fn extract_held(&mut self, masks: &[Masks], settings: &Settings) {
        if self.held.steer(settings.note_attacks_percent) {
            self.copy_under(masks, |masks| masks.held);
            let (spectrum, scratch) = (&mut self.spare_spectrum, &mut self.analysis.scratch);
            (self.held.synthesis).run(self.simd, spectrum, scratch, &mut self.held.samples);
        }
    }

    /// Cuts out the steady noise, if Noise Only needs it.
    pub fn extract_noise(&mut self, masks: &[Masks], settings: &Settings) {
        if self.noise.steer(settings.noise_only_percent) {
            self.copy_under(masks, |masks| masks.noise);
            let (spectrum, scratch) = (&mut self.spare_spectrum, &mut self.analysis.scratch);
            (self.noise.synthesis).run(self.simd, spectrum, scratch, &mut self.noise.samples);
        }
    }

    fn copy_under<'a>(&mut self, masks: &[Masks<'a>], gains: fn(&Masks<'a>) -> &'a [f32]) {
        (self.spare_spectrum).copy_from_slice(&self.spectra[self.geometry.lag]);
        weigh(self.simd, &mut self.spare_spectrum, masks, gains);
    }

    /// Leaves only the ridges in the spectrum, by the masks of one side or of two, and shows them to
    /// any transposer.
    #[inline(never)]
    pub fn keep_ridges(&mut self, masks: &[Masks], transposer: Option<&mut Transposer>) {
        let spectrum = &mut self.spectra[self.geometry.lag];
        weigh(self.simd, spectrum, masks, |masks| masks.tonal);
        self.has_pitch_change = transposer.is_some_and(|transposer| {
            self.simd.run(
                #[inline(always)]
                || (transposer.process(spectrum, &mut self.analysis.scratch)).is_some(),
            )
        });
    }

    /// Writes a hop of those ridges.
    pub fn sound_ridges(&mut self, tonal: &mut Channels) {
        let spectrum = &mut self.spectra[self.geometry.lag];
        (self.synthesis).run(self.simd, spectrum, &mut self.analysis.scratch, tonal);
    }

    /// Limits the pre-echo of that hop, the first of `output`, and that of the transposer's
    /// `pitch_change`. It writes the clicks and the notes' attacks in the second, and transforms the rest.
    #[inline(never)]
    pub fn extract_tonal(
        &mut self,
        masks: &[Masks],
        weights: [Weights; 2],
        output: &mut [Channels; 2],
        pitch_change: &mut [Vec<f32>],
    ) {
        let (hop, [tonal, attacks]) = (self.geometry.framing.hop, output);
        let pitch_change = if self.has_pitch_change {
            pitch_change
        } else {
            &mut []
        };
        self.simd.run(
            #[inline(always)]
            || {
                let channels = tonal.len();
                let present =
                    [0, channels - 1].map(|channel| &self.history[channel][self.present..]);
                self.pre_echo
                    .process(&present[..channels], tonal, pitch_change, weights);
                for (channel, (tonal, attacks)) in tonal.iter_mut().zip(attacks).enumerate() {
                    let masks = &masks[channel.min(masks.len() - 1)];
                    attacks.fill(0.0);
                    if self.has_clicks {
                        self.clicks.write(channel, attacks);
                        take_back_clicks(present[channel], attacks, tonal);
                    }
                    if self.held.wanted().is_some() {
                        move_attacks(masks.note_gate, &self.held.samples[channel], tonal, attacks);
                    }
                    let (rest, taken) = (
                        &mut self.rest.wavelets[channel],
                        tonal.iter().zip(&*attacks),
                    );
                    for ((rest, input), (tonal, attack)) in
                        rest.iter_mut().zip(present[channel]).zip(taken)
                    {
                        *rest = input - tonal - attack;
                    }
                    if let Some([from, to]) = self.noise.wanted() {
                        let (step, pairs) = (
                            (to - from) / hop as f32,
                            rest.iter().zip(&self.noise.samples[channel]),
                        );
                        for ((index, unsteady), (rest, noise)) in (0..hop as i32)
                            .zip(&mut self.rest.unsteady[channel])
                            .zip(pairs)
                        {
                            *unsteady = (from + step * index as f32) * (rest - noise);
                        }
                    }
                }
            },
        );
        self.rest.analyse(self.noise.wanted().is_some());
    }

    /// The tonality index where a stage is at work: the tonal one, or else the transient one, which
    /// counts as a hop behind. So one measurement serves both in turn.
    #[inline(never)]
    pub fn tonality(&mut self, layer: Layer) -> f32 {
        let stage = usize::from(layer != Layer::Tonal);
        let start = self.present - stage * self.geometry.framing.hop;
        *self.tonalities[stage].get_or_insert_with(|| {
            self.simd.run(
                #[inline(always)]
                || (self.index).measure(&self.history, start, &mut self.rest.scratch),
            )
        })
    }
}

/// Weighs a spectrum by one of each side's masks.
#[inline(never)]
fn weigh<'a>(
    simd: Simd,
    spectrum: &mut Spectrum,
    masks: &[Masks<'a>],
    gains: fn(&Masks<'a>) -> &'a [f32],
) {
    simd.run(
        #[inline(always)]
        || match masks {
            [left, right] => mclt::weigh_apart(spectrum, gains(left), gains(right)),
            _ => mclt::weigh(spectrum, gains(&masks[0])),
        },
    );
}

/// Takes out of the ridges the share of the clicks that they have carried off.
#[inline(always)]
fn take_back_clicks(input: &[f32], clicks: &[f32], tonal: &mut [f32]) {
    let left = sum_pairs(input, clicks, |a, b| a * b) - sum_pairs(tonal, clicks, |a, b| a * b);
    let energy = sum(clicks, |click| click * click) + SILENCE;
    let share = min(max(1.0 - left / energy, 0.0), 1.0);
    for (tonal, click) in tonal.iter_mut().zip(clicks) {
        // Where the ridges are silenced ahead of an attack, they carry nothing.
        *tonal -= if *tonal == 0.0 { 0.0 } else { share * click };
    }
}

/// Moves the ridges that are not `held` to the attacks, as far as the gate is open.
#[inline(always)]
fn move_attacks(gate: &[f32], held: &[f32], tonal: &mut [f32], attacks: &mut [f32]) {
    let len = held.len() / (gate.len() - 1);
    let layers = tonal.chunks_mut(len).zip(attacks.chunks_mut(len));
    for ((ends, held), (tonal, attacks)) in gate.windows(2).zip(held.chunks(len)).zip(layers) {
        let (step, samples) = (
            (ends[1] - ends[0]) / len as f32,
            tonal.iter_mut().zip(attacks),
        );
        for ((index, held), (tonal, attack)) in (0..len as i32).zip(held).zip(samples) {
            let moved = (ends[0] + step * index as f32) * (*tonal - held);
            (*tonal, *attack) = (*tonal - moved, *attack + moved);
        }
    }
}

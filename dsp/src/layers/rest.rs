//! What the tonal stage leaves, in wavelets, and the parts of it that go to each layer.

use super::geometry::Geometry;
use super::transient::Hop;
use crate::simd::Simd;
use crate::transform::dwt::{DwtAnalysis, DwtScratch, DwtSynthesis, SYMLET_8};

/// Samples or coefficients, by channel.
pub type Channels = Vec<Vec<f32>>;

/// Filters that sleep once they have run empty.
struct Sleeper<Filter> {
    filters: Vec<Filter>,
    /// The hops for which they can still sound, and how many they need to run empty.
    awake_hops: usize,
    emptying_hops: usize,
}

impl<Filter> Sleeper<Filter> {
    fn new(geometry: &Geometry, filter: impl Fn() -> Filter) -> Self {
        Self {
            filters: (0..geometry.format.channels()).map(|_| filter()).collect(),
            awake_hops: 0,
            emptying_hops: 1 + (2 * geometry.transient_delay()).div_ceil(geometry.framing.hop),
        }
    }

    /// Whether they must run in the next hop.
    fn runs(&mut self, has_input: bool) -> bool {
        self.awake_hops = if has_input {
            self.emptying_hops
        } else {
            self.awake_hops.saturating_sub(1)
        };
        self.awake_hops > 0
    }
}

pub struct Rest {
    simd: Simd,
    analysis: Vec<DwtAnalysis<8>>,
    /// The caller fills it with a hop of samples, which [`Self::analyse`] transforms.
    pub wavelets: Channels,
    /// Likewise the part of it that is no steady noise, as far as Noise Only asks for that.
    pub unsteady: Channels,
    /// Whether those coefficients are up to date. If not, they count as zero.
    pub has_unsteady: bool,
    unsteady_analysis: Sleeper<DwtAnalysis<8>>,
    /// The coefficients that go to the tonal layer and to the transient one.
    pub parts: [Channels; 2],
    synthesis: [Sleeper<DwtSynthesis<8>>; 2],
    pub scratch: DwtScratch,
}

impl Rest {
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        let (hop, levels) = (geometry.framing.hop, geometry.forest.levels);
        let rows = vec![vec![0.0; hop]; geometry.format.channels()];
        let analysis = || DwtAnalysis::new(SYMLET_8, levels);
        Self {
            simd,
            analysis: rows.iter().map(|_| analysis()).collect(),
            wavelets: rows.clone(),
            unsteady: rows.clone(),
            has_unsteady: false,
            unsteady_analysis: Sleeper::new(geometry, analysis),
            parts: [rows.clone(), rows],
            scratch: DwtScratch::new(SYMLET_8, levels, hop),
            synthesis: [(); 2]
                .map(|()| Sleeper::new(geometry, || DwtSynthesis::new(SYMLET_8, levels))),
        }
    }

    pub fn reset(&mut self) {
        let filters = self.analysis.iter_mut();
        (filters.chain(&mut self.unsteady_analysis.filters)).for_each(DwtAnalysis::reset);
        self.unsteady_analysis.awake_hops = 0;
        for synthesis in &mut self.synthesis {
            synthesis.filters.iter_mut().for_each(DwtSynthesis::reset);
            synthesis.awake_hops = 0;
        }
        self.parts[0].iter_mut().for_each(|row| row.fill(0.0));
    }

    /// Turns the samples into coefficients. `has_unsteady` says whether the caller filled those too.
    pub fn analyse(&mut self, has_unsteady: bool) {
        for (filter, row) in self.analysis.iter_mut().zip(&mut self.wavelets) {
            filter.run(self.simd, row, &mut self.scratch);
        }
        self.has_unsteady = self.unsteady_analysis.runs(has_unsteady);
        if self.has_unsteady {
            for (filter, row) in self
                .unsteady_analysis
                .filters
                .iter_mut()
                .zip(&mut self.unsteady)
            {
                if !has_unsteady {
                    row.fill(0.0);
                }
                filter.run(self.simd, row, &mut self.scratch);
            }
        }
    }

    /// Writes a hop of what the tonal and the transient layer get, from the gains of each channel's
    /// side. Returns whether the tonal layer gets anything: if not, its hop is left as it was.
    #[inline(never)]
    pub fn divide(&mut self, hops: [&Hop; 2], output: &mut [Channels; 2]) -> bool {
        let has_tonal =
            self.synthesis[0].runs(self.has_unsteady || hops.iter().any(|hop| hop.is_shortened));
        let [tonal, transient] = &mut self.parts;
        self.simd.run(
            #[inline(always)]
            || {
                for (channel, (values, hop)) in self.wavelets.iter().zip(hops).enumerate() {
                    for ((part, value), gain) in
                        transient[channel].iter_mut().zip(values).zip(&hop.gains)
                    {
                        *part = value * gain;
                    }
                    if has_tonal {
                        let (tonal, len) = (&mut tonal[channel][..], values.len());
                        let (gains, rings) = (&hop.gains[..len], &hop.ring_gains[..len]);
                        let (unsteady, kept) =
                            (&self.unsteady[channel][..len], f32::from(self.has_unsteady));
                        for (index, part) in tonal[..len].iter_mut().enumerate() {
                            let left = kept * (1.0 - gains[index] - rings[index]);
                            *part = rings[index] * values[index] + left * unsteady[index];
                        }
                    }
                }
            },
        );
        let layers = output.iter_mut().zip(&self.parts).zip(&mut self.synthesis);
        for ((output, parts), synthesis) in layers.skip(usize::from(!has_tonal)) {
            for ((output, part), filter) in output.iter_mut().zip(parts).zip(&mut synthesis.filters)
            {
                output.copy_from_slice(part);
                filter.run(self.simd, output, &mut self.scratch);
            }
        }
        has_tonal
    }
}

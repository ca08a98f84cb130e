//! A block's wavelets: their trees, and the coefficients of their nodes.
//!
//! The child of an R node is R, so nothing is coded for it: a tree costs two states for each T node.

use super::context::{CellCoder, Context, FEATURE_A_COUNT, RunningSizes};
use super::map::MapModel;
use super::network::{BAND_FEATURES, Network, listed_size as size};
use super::trained::TRANSIENT;
use super::units::{Arithmetic, with_arithmetic};
use crate::codec::cells::wavelet::octave_span;
use crate::codec::stream::range::Information;

static NETWORK: Network = Network::new(&TRANSIENT);

/// The features reach up to a node's grandparent. One tells how many of those ancestors exist, on this scale.
const ANCESTORS_SEEN: usize = 2;
const FEATURE_A_LEVEL: i16 = 32;
/// The first nodes of an octave lack earlier neighbours, so a feature tells this many of them apart.
const OPENING_NODES: usize = 3;

/// Visits the nodes whose state must be coded, roots first: those of the top `octaves` of a block
/// that are roots or have a parent in T. `visit` gets the octave and the node and returns its state.
#[inline(always)]
pub fn walk_trees(
    states: &mut [bool],
    octaves: usize,
    mut visit: impl FnMut(&[bool], usize, usize) -> bool,
) {
    for octave in (0..octaves).rev() {
        for node in octave_span(states.len(), octave) {
            states[node] =
                (octave + 1 == octaves || states[node / 2]) && visit(states, octave, node);
        }
    }
}

/// The features of the octave whose first node is `start`.
#[inline(always)]
fn octave_features(context: &Context, start: usize, levels_above: usize) -> [i16; BAND_FEATURES] {
    let bands = context.shaping.bands;
    let band_at = |bin: usize| {
        bands
            .iter()
            .rposition(|band| band.bins.start <= bin)
            .unwrap_or(0)
    };
    let prominence = |bin: usize| context.prominence_feature(band_at(bin));
    let middle = start + start / 2;
    [
        prominence(middle),
        prominence(start),
        prominence(2 * start - 1),
        prominence(middle / 2),
        context.frequency_feature(band_at(middle)),
        FEATURE_A_COUNT * context.shortness,
        FEATURE_A_LEVEL * levels_above.min(ANCESTORS_SEEN) as i16,
        context.role(band_at(middle)),
    ]
}

/// Codes the trees and their coefficients, and returns the trees' bits. `first` holds the first
/// channel's coefficients while the second is coded.
#[inline(always)]
pub fn code(
    map: &mut MapModel,
    coder: &mut impl CellCoder,
    context: &Context,
    octaves: usize,
    first: &[i16],
    states: &mut [bool],
    values: &mut [i16],
) -> f32 {
    if octaves == 0 {
        return 0.0;
    }
    with_arithmetic!(context.simd, |set| coder.locally(
        #[inline(always)]
        |coder| code_nodes((set, map), coder, context, octaves, first, states, values)
    ))
}

#[inline(always)]
fn code_nodes(
    (set, map): (impl Arithmetic, &mut MapModel),
    coder: &mut impl CellCoder,
    context: &Context,
    octaves: usize,
    first: &[i16],
    states: &mut [bool],
    values: &mut [i16],
) -> f32 {
    let mut map_bits = Information::NONE;
    let (mut octave_in_hand, mut band_features) = (None, [0; BAND_FEATURES]);
    let mut primed = NETWORK.prime(set, &band_features);
    let mut running = RunningSizes::default();
    walk_trees(
        states,
        octaves,
        #[inline(always)]
        |states, octave, node| {
            let (span, levels_above) = (octave_span(states.len(), octave), octaves - 1 - octave);
            if octave_in_hand.replace(octave) != Some(octave) {
                band_features = octave_features(context, span.start, levels_above);
                (primed, running) = (NETWORK.prime(set, &band_features), RunningSizes::default());
            }
            let earlier = |back: usize| {
                if node >= span.start + back {
                    size(values[node - back])
                } else {
                    0
                }
            };
            let above = |shift: isize| {
                let place = (node / 2).wrapping_add_signed(shift);
                let exists = levels_above > 0 && (span.start / 2..span.start).contains(&place);
                if exists { size(values[place]) } else { 0 }
            };
            let beside = |place: usize| first.get(place).map_or(0, |&value| size(value));
            let second = earlier(2);
            let cell_features = [
                FEATURE_A_COUNT * (node - span.start).min(OPENING_NODES) as i16,
                FEATURE_A_COUNT * (node % 2) as i16,
                above(0),
                above(-1),
                above(1),
                if levels_above > 1 {
                    size(values[node / 4])
                } else {
                    0
                },
                beside(node),
                (beside(node - 1) + beside(node + 1)) >> 1,
                running.slow(),
                running.fast(),
                second,
                earlier(1),
            ];
            let class = NETWORK.classify(set, primed, &cell_features);
            let before = node > span.start && states[node - 1];
            let transition = map.transition(class, before);
            let chance = transition.chance();
            let is_significant = transition.code(coder, states[node]);
            map_bits.add(coder, chance, is_significant);
            let value = &mut values[node];
            if is_significant {
                *value = NETWORK.code_value(coder, class, 0, *value);
            }
            #[cfg(feature = "lab")]
            coder.observe(super::context::CodedCell {
                layer: crate::Layer::Transient,
                band_features,
                cell_features,
                class,
                before,
                is_significant,
                value: *value,
            });
            running.learn(second);
            is_significant
        },
    );
    map_bits.bits()
}

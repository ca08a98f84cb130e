//! What the codec's map coder spends on simulated maps.

use fastrand::Rng;
use trisect_dsp::codec::lab::{decode_tonal_map, decode_trees, encode_tonal_map, encode_trees};
use trisect_dsp::lab::theory::{expected, sample};
use trisect_dsp::lab::tree::Shape;

use crate::{assert_within, chain_model, count, emission, tree_model};

const BINS: usize = 512;
const LEVELS: usize = 8;

#[test]
fn tonal_maps_cost_within_five_percent_of_their_entropy() {
    let mut rng = Rng::with_seed(1);
    for (tonal, residual) in [(0.9, 0.99), (0.95, 0.9984), (0.99, 0.995), (0.6, 0.8)] {
        let model = chain_model(tonal, residual, emission(1.0, 1.0));
        let map = sample::chains(&model, &[1.0; BINS], 4_000, &mut rng).states;
        let packet = encode_tonal_map(&map, BINS);
        assert!(decode_tonal_map(&packet, map.len(), BINS) == map);
        let bits = 8.0 * packet.len() as f64;
        assert_within(
            bits / map.len() as f64,
            expected::map_entropy(model.persistence),
            0.05,
        );
    }
}

#[test]
fn trees_cost_at_most_two_bits_a_node_and_near_their_entropy() {
    let (shape, trees, mut rng) = (
        Shape {
            roots: 1,
            levels: LEVELS,
        },
        8_000,
        Rng::with_seed(2),
    );
    for (root, persistence) in [(0.5, 0.7), (0.9, 0.5), (0.2, 0.9), (0.8, 0.35)] {
        let model = tree_model(root, persistence, 30.0);
        let tree = |_| sample::forest(&model, shape, &mut rng).states;
        let map: Vec<bool> = (0..trees).flat_map(tree).collect();
        let packet = encode_trees(&map, shape);
        assert!(decode_trees(&packet, map.len(), shape) == map);
        let bits = 8.0 * packet.len() as f64;
        let (nodes, entropy) = (count(&map), expected::tree_map_entropy(&model, LEVELS));
        assert_within(bits / f64::from(trees), entropy, 0.05);
        // The paper's count leaves out the bit that says whether there is a tree at all.
        assert!(bits <= 2.0 * nodes + f64::from(trees));
        if entropy < 0.95 * expected::tree_map_bound(&model, LEVELS) {
            assert!(bits <= 2.0 * nodes, "{} bits a node", bits / nodes);
        }
    }
}

//! The map coders on maps drawn from the models that they assume.

use trisect_dsp::codec::lab::{decode_tonal_map, decode_trees, encode_tonal_map, encode_trees};
use trisect_dsp::lab::tree::Shape;

#[test]
fn a_tonal_map_costs_within_five_percent_of_its_entropy() {
    const BINS: usize = 512;
    let mut rng = fastrand::Rng::with_seed(6);
    // The chances of T after R and after T.
    for chances in [[0.01, 0.9], [0.001, 0.97], [0.3, 0.5f64]] {
        let mut map = vec![false; 600 * BINS];
        let mut information = 0.0;
        for cell in 0..map.len() {
            let chance = chances[usize::from(cell >= BINS && map[cell - BINS])];
            map[cell] = rng.f64() < chance;
            information -= if map[cell] { chance } else { 1.0 - chance }.log2();
        }
        let bytes = encode_tonal_map(&map, BINS);
        assert!(decode_tonal_map(&bytes, map.len(), BINS) == map);
        let ratio = 8.0 * bytes.len() as f64 / information;
        assert!((0.99..1.05).contains(&ratio), "{chances:?}: {ratio}");
    }
}

#[test]
fn trees_cost_at_most_two_bits_a_node() {
    let shape = Shape {
        roots: 4,
        levels: 8,
    };
    let mut rng = fastrand::Rng::with_seed(7);
    for persistence in [0.4, 0.5, 0.8] {
        let mut states = vec![false; 500 * shape.nodes()];
        for forest in states.chunks_mut(shape.nodes()) {
            for node in 0..forest.len() {
                forest[node] = node < shape.roots
                    || (forest[(node - shape.roots) / 2] && rng.f64() < persistence);
            }
        }
        let bytes = encode_trees(&states, shape);
        assert!(decode_trees(&bytes, states.len(), shape) == states);
        assert!(
            8 * bytes.len() <= 2 * states.iter().filter(|&&state| state).count(),
            "{persistence}"
        );
    }
}

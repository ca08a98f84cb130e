//! The three networks of each geometry, and their trained weights.

use std::sync::{Arc, OnceLock};

use super::{Network, Shape};
use crate::layers::geometry::Geometry;
use crate::layers::lanes::BAND_LANES;

/// The networks of one geometry.
pub struct Networks {
    /// Sees the whole spectrum coarsely, and tells the other two what is going on.
    pub context: Network,
    /// Sees one lane and its neighbours.
    pub ridge: Network,
    /// Sees the wavelet bands.
    pub attack: Network,
}

/// A file of weights. The build fails if its size is not that of the shapes.
macro_rules! weights {
    ($name:literal, $directions:literal) => {
        include_bytes!(concat!("weights/", $name, ".f32")) as &[u8; Networks::bytes($directions)]
    };
}

/// In the order of `Resolution`, and then for offline work.
const TRAINED: [&[u8]; 4] = [
    weights!("live", 1),
    weights!("standard", 1),
    weights!("fine", 1),
    weights!("offline", 2),
];

impl Networks {
    /// The shapes of the context, ridge and attack networks. A change calls for new weights.
    /// Each stage checks, as it is compiled, that they fit its features.
    pub const fn shapes(directions: usize) -> [Shape; 3] {
        [
            Shape {
                width: 32,
                inputs: 32,
                hidden: 32,
                memory: 16,
                heads: 4,
                blocks: 3,
                outputs: 12,
                directions,
                slowest: 0.015,
            },
            Shape {
                width: BAND_LANES,
                inputs: 32,
                hidden: 16,
                memory: 8,
                heads: 0,
                blocks: 1,
                outputs: 4,
                directions,
                slowest: 0.015,
            },
            Shape {
                width: 8,
                inputs: 32,
                hidden: 24,
                memory: 8,
                heads: 2,
                blocks: 2,
                outputs: 4,
                directions,
                slowest: 0.002,
            },
        ]
    }

    const fn bytes(directions: usize) -> usize {
        let [context, ridge, attack] = Self::shapes(directions);
        size_of::<f32>() * (context.weights() + ridge.weights() + attack.weights())
    }

    /// The trained networks, which all engines of a process share. Not for the audio thread.
    pub fn trained(geometry: &Geometry) -> Arc<Self> {
        static LOADED: [OnceLock<Arc<Networks>>; 4] = [const { OnceLock::new() }; 4];
        let index = match geometry.directions {
            1 => geometry.resolution as usize,
            _ => TRAINED.len() - 1,
        };
        Arc::clone(LOADED[index].get_or_init(|| Arc::new(Self::read(geometry, TRAINED[index]))))
    }

    /// Networks from little-endian floats, if there are as many as the geometry needs.
    #[cfg(feature = "lab")]
    pub fn from_bytes(geometry: &Geometry, bytes: &[u8]) -> Option<Self> {
        (bytes.len() == Self::bytes(geometry.directions)).then(|| Self::read(geometry, bytes))
    }

    fn read(geometry: &Geometry, bytes: &[u8]) -> Self {
        let mut weights = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes);
        let [context, ridge, attack] =
            Self::shapes(geometry.directions).map(|shape| Network::new(shape, &mut weights));
        Self {
            context,
            ridge,
            attack,
        }
    }
}

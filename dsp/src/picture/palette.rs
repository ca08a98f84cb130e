//! Levels to colours.

/// The sRGB colour of each layer: sky blue, amber and mauve. They differ in lightness and along
/// the blue-yellow axis, so they stay apart under each of the three kinds of colour blindness.
pub const LAYER_COLOURS: [[u8; 3]; 3] = [[72, 190, 255], [255, 190, 70], [190, 108, 160]];

/// The sRGB colour of silence.
pub const BACKGROUND: [u8; 3] = [11, 13, 18];

/// The level that a cell stores as 0, and the size of its steps.
const FLOOR_DB: f32 = -115.0;
const STEP_DB: f32 = 0.5;

/// How each layer is drawn: the decibels below the top at which it fades out, and its opacity at
/// the top. The residual covers whole areas, so it is kept faint enough to lie behind the others.
const RANGE_DB: [f32; 3] = [54.0, 44.0, 64.0];
const OPACITY: [f32; 3] = [1.0, 1.0, 0.75];

/// Above 1, so that weak detail recedes and strong lines stand out.
const CONTRAST: f32 = 1.7;

/// The levels of the three layers at one point of the picture. The default is silence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell([u8; 3]);

impl Cell {
    /// From powers relative to a full-scale sine.
    pub(super) fn from_powers(powers: [f32; 3]) -> Self {
        Self(powers.map(|power| ((10.0 * power.log10() - FLOOR_DB) / STEP_DB).round() as u8))
    }

    /// Each layer's level.
    pub fn levels_db(self) -> [f32; 3] {
        self.0.map(|steps| FLOOR_DB + STEP_DB * f32::from(steps))
    }

    /// Each layer's higher level of the two, for a point that stands for both.
    pub fn loudest_of(self, other: Self) -> Self {
        Self([0, 1, 2].map(|layer| self.0[layer].max(other.0[layer])))
    }

    /// The highest level of any layer in any of the cells.
    pub fn loudest_db(cells: &[Self]) -> f32 {
        let steps = cells.iter().flat_map(|cell| cell.0).max().unwrap_or(0);
        FLOOR_DB + STEP_DB * f32::from(steps)
    }
}

/// Colours cells for one range of levels.
pub struct Palette {
    /// By layer and stored level: the share of the way to white that remains in each channel.
    shades: [[[f32; 3]; 256]; 3],
}

impl Palette {
    /// The brightness of a layer that is not heard.
    pub const DIMMED: f32 = 0.16;

    /// `loudest_db` is the picture's [`Cell::loudest_db`]. Each layer's brightness is 1, or less
    /// to dim it.
    pub fn new(loudest_db: f32, brightness: [f32; 3]) -> Self {
        // The few loudest cells may saturate. The lower limit keeps silence and dither dark.
        let top_db = (loudest_db - 8.0).max(-52.0);
        let shades = std::array::from_fn(|layer| {
            std::array::from_fn(|steps| {
                let below_db = top_db - (FLOOR_DB + STEP_DB * steps as f32);
                let strength = (1.0 - below_db / RANGE_DB[layer]).clamp(0.0, 1.0);
                let opacity = strength.powf(CONTRAST) * OPACITY[layer] * brightness[layer];
                LAYER_COLOURS[layer].map(|channel| 1.0 - opacity * f32::from(channel) / 255.0)
            })
        });
        Self { shades }
    }

    /// The sRGB colour of a cell. Layers add like light, so none hides another.
    pub fn colour(&self, cell: Cell) -> [u8; 3] {
        let [tonal, transient, residual] =
            [0, 1, 2].map(|layer| self.shades[layer][usize::from(cell.0[layer])]);
        [0, 1, 2].map(|channel| {
            let shade = tonal[channel] * transient[channel] * residual[channel];
            (255.5 - f32::from(255 - BACKGROUND[channel]) * shade) as u8
        })
    }

    /// Colours a run of cells.
    pub fn colours(&self, cells: &[Cell]) -> Vec<[u8; 3]> {
        cells.iter().map(|cell| self.colour(*cell)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn silence_is_the_background_at_any_range() {
        for loudest_db in [FLOOR_DB, -40.0, 12.0] {
            let palette = Palette::new(loudest_db, [1.0; 3]);
            assert_eq!(palette.colour(Cell::from_powers([0.0; 3])), BACKGROUND);
        }
    }

    #[test]
    fn dimming_darkens_only_its_layer() {
        let full = Palette::new(0.0, [1.0; 3]);
        let dimmed = Palette::new(0.0, [Palette::DIMMED, 1.0, 1.0]);
        let tonal = Cell::from_powers([1.0, 0.0, 0.0]);
        let transient = Cell::from_powers([0.0, 1.0, 0.0]);
        assert!(dimmed.colour(tonal)[2] < full.colour(tonal)[2] / 3);
        assert_eq!(dimmed.colour(transient), full.colour(transient));
    }

    /// A dichromat lacks one kind of cone, so each pair must differ clearly in at least two kinds.
    #[test]
    fn any_two_kinds_of_cone_tell_the_layers_apart() {
        const CONES_FROM_RGB: [[f32; 3]; 3] =
            [[0.31, 0.64, 0.05], [0.16, 0.76, 0.08], [0.02, 0.11, 0.87]];
        let cones = LAYER_COLOURS.map(|colour| {
            let linear = colour.map(|channel| (f32::from(channel) / 255.0).powf(2.2));
            CONES_FROM_RGB.map(|row| (0..3).map(|i| row[i] * linear[i]).sum::<f32>())
        });
        for (first, second) in [(0, 1), (0, 2), (1, 2)] {
            let clear = (0..3)
                .filter(|&cone| (cones[first][cone] / cones[second][cone]).ln().abs() > 0.3)
                .count();
            assert!(clear >= 2, "layers {first} and {second}");
        }
    }
}

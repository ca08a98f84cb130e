//! The ports of the two plugins. Saved projects depend on the order of the layouts.

use nice_plug::prelude::*;

const MONO: NonZeroU32 = new_nonzero_u32(1);
const STEREO: NonZeroU32 = new_nonzero_u32(2);

pub const LAYOUTS: &[AudioIOLayout] = &[layout(STEREO, &[]), layout(MONO, &[])];
pub const MULTI_LAYOUTS: &[AudioIOLayout] =
    &[layout(STEREO, &[STEREO; 3]), layout(MONO, &[MONO; 3])];

const fn layout(channels: NonZeroU32, layer_ports: &'static [NonZeroU32]) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(channels),
        main_output_channels: Some(channels),
        aux_output_ports: layer_ports,
        names: PortNames {
            aux_outputs: &["Tonal", "Transient", "Residual"],
            ..PortNames::const_default()
        },
        ..AudioIOLayout::const_default()
    }
}

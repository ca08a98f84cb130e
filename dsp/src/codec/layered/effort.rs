//! How much work the maps leave to each section, so that a live codec can pace itself.
//!
//! A hit puts nearly every bin in the transient layer, and hiss puts them in the residual.

use super::packet::LayeredPacket;
use crate::Layer;
use crate::codec::stream::side_info::{HALVES, SideInfo};

/// In a block where a layer owns anything, every bin is this share of the work of one that it owns.
const PASSING_SHARE: f32 = 0.3;
/// The block's bands and scale factors are the work of so many more.
const BLOCK_BINS: f32 = 60.0;

/// By half and layer, the work on a section, where coding as many bins as one channel has is 1.
#[inline(always)]
pub fn efforts(layered: &LayeredPacket, side_info: &SideInfo) -> [[f32; 3]; HALVES] {
    let mut efforts = [[0.0; 3]; HALVES];
    for (half, efforts) in efforts.iter_mut().enumerate() {
        for (element, channels) in layered.half(side_info, half) {
            let (maps, mut owned) = (layered.maps(side_info, &element), [0; 3]);
            for zone in maps.zones {
                let ridges = &maps.ridges[zone.bins.clone()];
                let on_ridges: u16 = ridges.iter().map(|&is| u16::from(is)).sum();
                for (owned, layer) in owned.iter_mut().zip(Layer::ALL) {
                    let [off, on] = maps.owns(zone, layer).map(u16::from);
                    *owned += off * (ridges.len() as u16 - on_ridges) + on * on_ridges;
                }
            }
            let passing = PASSING_SHARE * element.span.len() as f32 + BLOCK_BINS;
            let scale = channels.len() as f32 / side_info.config.bins as f32;
            for (effort, owned) in efforts.iter_mut().zip(owned) {
                *effort += f32::from(owned > 0) * scale * (passing + f32::from(owned));
            }
        }
    }
    efforts
}

//! How hosts see the two plugins. Saved projects depend on every id.

use nice_plug::prelude::*;

use crate::processor::Processor;

/// The plugin with one output.
pub type Trisect = Processor<false>;

/// The plugin with the mix on its main output and each layer on an output of its own.
pub type TrisectMulti = Processor<true>;

impl<const MULTI: bool> ClapPlugin for Processor<MULTI> {
    const CLAP_ID: &'static str = if MULTI {
        "trisect.trisect-multi"
    } else {
        "trisect.trisect"
    };
    const CLAP_DESCRIPTION: Option<&'static str> = Some(if MULTI {
        "Splits sound into tonal, transient and residual outputs"
    } else {
        "Mixes and codes the tonal, transient and residual layers of a sound"
    });
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::TransientShaper,
        ClapFeature::Restoration,
        ClapFeature::Stereo,
        ClapFeature::Mono,
    ];

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        let params = &self.params;
        context.add_section("Trisect", |section| {
            section.add_page("Layers", |page| {
                for strip in params.strips() {
                    page.add_param(&strip.gain);
                }
                page.add_param(&params.output_gain);
                page.add_param(&params.tonal_sensitivity);
                page.add_param(&params.transient_sensitivity);
                page.add_param(&params.selection);
                page.add_param(&params.keep);
            });
            section.add_page("Listen", |page| {
                for strip in params.strips() {
                    page.add_param(&strip.solo);
                }
                page.add_spacer();
                page.add_param(&params.monitor);
                page.add_param(&params.bit_budget);
                page.add_param(&params.balance);
            });
        });
    }
}

impl<const MULTI: bool> Vst3Plugin for Processor<MULTI> {
    const VST3_CLASS_ID: [u8; 16] = if MULTI {
        *b"TrisectMultiOuts"
    } else {
        *b"TrisectLayersMix"
    };
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Dynamics];
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vst3_class_ids_are_frozen() {
        assert_eq!(&Trisect::VST3_CLASS_ID, b"TrisectLayersMix");
        assert_eq!(&TrisectMulti::VST3_CLASS_ID, b"TrisectMultiOuts");
    }
}

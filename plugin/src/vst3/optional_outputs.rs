//! Trisect Multi with spare buffers standing in for the layer outputs that a host has disabled.

use std::ptr::null_mut;

use atomic_refcell::AtomicRefCell;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Class;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use crate::TrisectMulti;

const LAYERS: usize = 3;
const MAX_CHANNELS: usize = 2;
/// Some hosts send longer blocks than they announce. Pages that are never written cost nothing.
const SHORTEST_SPARE_LEN: usize = 1 << 16;

/// Passes every call on to the framework's wrapper, completing the outputs of `process`.
#[derive(Default)]
pub struct OptionalOutputs {
    plugin: Wrapper<TrisectMulti>,
    /// A host never sets up while it processes, so this is never contended.
    spares: AtomicRefCell<[[Vec<f32>; MAX_CHANNELS]; LAYERS]>,
}

impl Class for OptionalOutputs {
    // The wrapper's other interfaces are for MIDI, parameter groups and track names: all unused.
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
    );
}

macro_rules! forward {
    ($interface:ident: $(fn $method:ident($($argument:ident: $kind:ty),*) -> $result:ty;)+) => {$(
        unsafe fn $method(&self, $($argument: $kind),*) -> $result {
            // SAFETY: The host's promises pass on with its arguments.
            unsafe { $interface::$method(&self.plugin, $($argument),*) }
        }
    )+};
}

impl IPluginBaseTrait for OptionalOutputs {
    forward! { IPluginBaseTrait:
        fn initialize(context: *mut FUnknown) -> tresult;
        fn terminate() -> tresult;
    }
}

impl IComponentTrait for OptionalOutputs {
    forward! { IComponentTrait:
        fn getControllerClassId(class: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, side: BusDirection) -> int32;
        fn getBusInfo(media: MediaType, side: BusDirection, bus: int32, out: *mut BusInfo) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn activateBus(media: MediaType, side: BusDirection, bus: int32, on: TBool) -> tresult;
        fn setActive(on: TBool) -> tresult;
        fn setState(stream: *mut IBStream) -> tresult;
        fn getState(stream: *mut IBStream) -> tresult;
    }
}

impl IEditControllerTrait for OptionalOutputs {
    forward! { IEditControllerTrait:
        fn setComponentState(stream: *mut IBStream) -> tresult;
        fn setState(stream: *mut IBStream) -> tresult;
        fn getState(stream: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParameterInfo(index: int32, out: *mut ParameterInfo) -> tresult;
        fn getParamStringByValue(id: ParamID, value: ParamValue, out: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, out: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        fn getParamNormalized(id: ParamID) -> ParamValue;
        fn setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        fn setComponentHandler(handler: *mut IComponentHandler) -> tresult;
        fn createView(name: FIDString) -> *mut IPlugView;
    }
}

impl IProcessContextRequirementsTrait for OptionalOutputs {
    forward! { IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32;
    }
}

impl IAudioProcessorTrait for OptionalOutputs {
    forward! { IAudioProcessorTrait:
        fn setBusArrangements(
            inputs: *mut SpeakerArrangement, input_count: int32,
            outputs: *mut SpeakerArrangement, output_count: int32
        ) -> tresult;
        fn getBusArrangement(side: BusDirection, bus: int32, out: *mut SpeakerArrangement) -> tresult;
        fn canProcessSampleSize(size: int32) -> tresult;
        fn getLatencySamples() -> uint32;
        fn setProcessing(on: TBool) -> tresult;
        fn getTailSamples() -> uint32;
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: The host passes null or a valid setup.
        let (Some(announced), Ok(mut spares)) =
            (unsafe { setup.as_ref() }, self.spares.try_borrow_mut())
        else {
            return kInvalidArgument;
        };
        let len = (announced.maxSamplesPerBlock.max(0) as usize).max(SHORTEST_SPARE_LEN);
        spares.as_flattened_mut().fill_with(|| vec![0.0; len]);
        unsafe { self.plugin.setupProcessing(setup) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: The host passes null or valid data, with `numOutputs` buses if it has any.
        let (Some(given), Ok(mut spares)) =
            (unsafe { data.as_ref() }, self.spares.try_borrow_mut())
        else {
            return kInvalidArgument;
        };
        if given.outputs.is_null() || given.numOutputs <= 0 {
            // Only parameter changes.
            return unsafe { self.plugin.process(data) };
        }
        let given_buses =
            unsafe { std::slice::from_raw_parts(given.outputs, given.numOutputs as usize) };

        let mut buses = [given_buses[0]; 1 + LAYERS];
        let mut channels = [[null_mut(); MAX_CHANNELS]; LAYERS];
        for (layer, (channels, spares)) in channels.iter_mut().zip(spares.iter_mut()).enumerate() {
            for (index, (channel, spare)) in channels.iter_mut().zip(spares).enumerate() {
                let own = given_buses
                    .get(1 + layer)
                    .and_then(|bus| unsafe { samples(bus, index) });
                *channel = own.unwrap_or(spare.as_mut_ptr());
                if own.is_none() && spare.len() < given.numSamples as usize {
                    return kOutOfMemory;
                }
            }
            buses[1 + layer].numChannels = buses[0].numChannels.min(MAX_CHANNELS as int32);
            buses[1 + layer].__field0.channelBuffers32 = channels.as_mut_ptr();
        }
        let mut completed = ProcessData {
            numOutputs: buses.len() as int32,
            outputs: buses.as_mut_ptr(),
            ..*given
        };
        // SAFETY: Every channel now has room for the block, and all outlive the call.
        unsafe { self.plugin.process(&mut completed) }
    }
}

/// A channel's samples, unless the host has left it out in any of the ways that VST3 allows.
///
/// # Safety
/// The bus has no list of channels, or one of `numChannels` entries.
unsafe fn samples(bus: &AudioBusBuffers, channel: usize) -> Option<*mut f32> {
    let channels = unsafe { bus.__field0.channelBuffers32 };
    if channels.is_null() || channel as int32 >= bus.numChannels {
        return None;
    }
    Some(unsafe { *channels.add(channel) }).filter(|samples| !samples.is_null())
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEN: usize = 8192;

    fn bus(channels: *mut *mut f32, count: int32) -> AudioBusBuffers {
        AudioBusBuffers {
            numChannels: count,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: channels,
            },
        }
    }

    /// Plays one long block, with the buses that `disable` leaves. Returns the left channel of the
    /// input and of each output.
    fn play(disable: fn(&mut Vec<AudioBusBuffers>)) -> (Vec<f32>, [Vec<f32>; 4]) {
        let mut input: Vec<f32> = (0..LEN).map(|index| (0.05 * index as f32).sin()).collect();
        let mut outputs: [[Vec<f32>; 2]; 4] =
            std::array::from_fn(|_| [vec![0.0; LEN], vec![0.0; LEN]]);
        let mut input_channels = [input.as_mut_ptr(); 2];
        let mut output_channels = outputs
            .each_mut()
            .map(|port| port.each_mut().map(Vec::as_mut_ptr));
        let mut input_bus = bus(input_channels.as_mut_ptr(), 2);
        let mut buses = output_channels
            .iter_mut()
            .map(|port| bus(port.as_mut_ptr(), 2))
            .collect();
        disable(&mut buses);

        let plugin = OptionalOutputs::default();
        // SAFETY: Zero is valid for every field of both structures, and the buffers are `LEN` long.
        unsafe {
            let mut setup = ProcessSetup {
                maxSamplesPerBlock: 512,
                sampleRate: 48_000.0,
                ..std::mem::zeroed()
            };
            let mut data = ProcessData {
                numSamples: LEN as int32,
                numInputs: 1,
                inputs: &mut input_bus,
                numOutputs: buses.len() as int32,
                outputs: buses.as_mut_ptr(),
                ..std::mem::zeroed()
            };
            assert_eq!(plugin.setupProcessing(&mut setup), kResultOk);
            assert_eq!(plugin.setActive(1), kResultOk);
            assert_eq!(plugin.setProcessing(1), kResultOk);
            assert_eq!(plugin.process(&mut data), kResultOk);
        }
        (input, outputs.map(|[left, _]| left))
    }

    #[test]
    fn the_other_outputs_play_however_a_host_disables_one() {
        let (input, all) = play(|_| {});
        for (index, dry) in (4096..LEN).zip(input) {
            let layers = all[1][index] + all[2][index] + all[3][index];
            assert!((all[0][index] - dry).abs() < 1e-6 && (layers - dry).abs() < 1e-6);
        }
        let ways: [fn(&mut Vec<AudioBusBuffers>); 4] = [
            |buses| buses.truncate(3),
            |buses| buses[3].numChannels = 0,
            |buses| buses[3] = bus(null_mut(), 2),
            // SAFETY: The bus has a list of two channels.
            |buses| unsafe { buses[3].__field0.channelBuffers32.write_bytes(0, 2) },
        ];
        for disable in ways {
            let (_, outputs) = play(disable);
            assert!(outputs[..3] == all[..3] && outputs[3] == [0.0; LEN]);
        }
        assert!(play(|buses| buses.truncate(1)).1[0] == all[0]);
    }
}

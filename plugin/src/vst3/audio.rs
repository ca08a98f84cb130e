//! Cuts the host's block wherever automation moves a value, and plays each piece through the framework.
//!
//! The framework could cut the block itself, but it makes a background task of every point. It
//! also skips the whole block if one output is disabled, so it is given buffers of our own.

use std::ops::Range;
use std::ptr::null_mut;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::automation::Automation;
use super::buses::{self, MAX_CHANNELS, MAX_OUTPUTS};
use super::values::Values;

/// The longest piece, in samples. The engine's output does not depend on it.
const PIECE_LEN: usize = 512;

pub struct Audio {
    /// The main bus's width at the last activation, or zero before the first.
    pub channels: usize,
    pub automation: Automation,
    /// By output, then channel. The main output is processed in place.
    pieces: Box<[[[f32; PIECE_LEN]; MAX_CHANNELS]; MAX_OUTPUTS]>,
}

impl Audio {
    pub fn new(values: &Values) -> Self {
        Self {
            channels: 0,
            automation: Automation::new(values),
            pieces: Box::new([[[0.0; PIECE_LEN]; MAX_CHANNELS]; MAX_OUTPUTS]),
        }
    }

    /// # Safety
    /// `data` is as VST3 describes it.
    pub unsafe fn process(
        &mut self,
        data: &ProcessData,
        values: &Values,
        plugin: &impl IAudioProcessorTrait,
    ) -> tresult {
        values.play_loaded_state();
        unsafe { self.automation.begin_block(data, values) };
        values.play_new_values();

        // A call without samples or without outputs only delivers parameters.
        let has_audio = data.numSamples > 0 && data.numOutputs > 0 && !data.outputs.is_null();
        let mut result = match (has_audio, self.channels) {
            (true, 0) => kNotInitialized,
            (true, _) if data.symbolicSampleSize != SymbolicSampleSizes_::kSample32 as int32 => {
                kInvalidArgument
            }
            _ => kResultOk,
        };
        let mut start = 0;
        if has_audio && result == kResultOk {
            let len = data.numSamples as usize;
            while start < len {
                let next_move = unsafe { self.automation.advance_to(start, data, values) };
                let end = next_move.min(start + PIECE_LEN).min(len);
                if unsafe { self.play(data, start..end, plugin) } != kResultOk {
                    result = kResultFalse;
                }
                start = end;
            }
            for bus in 0..data.numOutputs as usize {
                unsafe { (*data.outputs.add(bus)).silenceFlags = 0 };
            }
        }
        unsafe { self.automation.end_block(start, data, values) };
        result
    }

    unsafe fn play(
        &mut self,
        data: &ProcessData,
        span: Range<usize>,
        plugin: &impl IAudioProcessorTrait,
    ) -> tresult {
        let input = unsafe { buses::list(data.inputs, data.numInputs) }.first();
        for (channel, piece) in self.pieces[0].iter_mut().enumerate() {
            unsafe { buses::read(input, channel, span.start, &mut piece[..span.len()]) };
        }

        let mut pointers = (self.pieces.each_mut())
            .map(|output| output.each_mut().map(|channel| channel.as_mut_ptr()));
        let mut own_buses = pointers.each_mut().map(|channels| AudioBusBuffers {
            numChannels: self.channels as int32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: channels.as_mut_ptr(),
            },
        });
        let mut context = unsafe { data.processContext.as_ref() }.map(|context| ProcessContext {
            projectTimeSamples: context.projectTimeSamples.saturating_add(span.start as i64),
            ..*context
        });
        let own_buses = own_buses.as_mut_ptr();
        let mut piece = ProcessData {
            numSamples: span.len() as int32,
            numInputs: 1,
            inputs: own_buses,
            numOutputs: MAX_OUTPUTS as int32,
            outputs: own_buses,
            inputParameterChanges: null_mut(),
            processContext: context.as_mut().map_or(null_mut(), std::ptr::from_mut),
            ..*data
        };
        // SAFETY: Every buffer has room for the piece, and all outlive the call.
        let result = unsafe { plugin.process(&mut piece) };

        let outputs = unsafe { buses::list(data.outputs, data.numOutputs) };
        for (bus, piece) in outputs.iter().zip(self.pieces.iter()) {
            let sides = [0, self.channels - 1].map(|channel| &piece[channel][..span.len()]);
            unsafe { buses::write(bus, span.start, sides) };
        }
        result
    }
}

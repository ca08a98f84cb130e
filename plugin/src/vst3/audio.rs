//! Cuts the host's block at its automation points, and plays each piece through the framework.
//!
//! The framework could cut the block itself, but it makes a background task of every point. It
//! also skips the whole block if one output is disabled, so it is given buffers of our own.

use std::ops::Range;
use std::ptr::null_mut;

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::buses::{self, MAX_CHANNELS, MAX_OUTPUTS};
use super::values::Values;

/// The longest piece, in samples. The engine's output does not depend on it.
const PIECE_LEN: usize = 512;

/// A place in the host's list of one parameter's automation points.
struct Cursor {
    id: ParamID,
    /// The list's index among the block's lists.
    queue: int32,
    /// The next point's index and its sample.
    point: int32,
    due: usize,
}

pub struct Audio {
    /// The main bus's width at the last activation, or zero before the first.
    pub channels: usize,
    /// Never grows: there is room for one cursor a parameter.
    cursors: Vec<Cursor>,
    /// By output, then channel. The main output is processed in place.
    pieces: Box<[[[f32; PIECE_LEN]; MAX_CHANNELS]; MAX_OUTPUTS]>,
}

impl Audio {
    pub fn new(values: &Values) -> Self {
        Self {
            channels: 0,
            cursors: Vec::with_capacity(values.count()),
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
        let changes = unsafe { ComRef::from_raw(data.inputParameterChanges) };
        values.play_loaded_state();
        unsafe { self.find_automation(changes, values) };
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
        if has_audio && result == kResultOk {
            let (len, mut start) = (data.numSamples as usize, 0);
            while start < len {
                let next_point = unsafe { self.automate_until(start, changes, values) };
                let end = next_point.min(start + PIECE_LEN).min(len);
                if unsafe { self.play(data, start..end, plugin) } != kResultOk {
                    result = kResultFalse;
                }
                start = end;
            }
            for bus in 0..data.numOutputs as usize {
                unsafe { (*data.outputs.add(bus)).silenceFlags = 0 };
            }
        }
        unsafe { self.automate_until(usize::MAX, changes, values) };
        result
    }

    unsafe fn find_automation(&mut self, changes: Option<Changes>, values: &Values) {
        self.cursors.clear();
        let count = changes.map_or(0, |changes| unsafe { changes.getParameterCount() });
        for index in 0..count {
            if let Some(queue) = unsafe { queue(changes, index) }
                && let Some(value) = values.by_id(unsafe { queue.getParameterId() })
                && let Some((due, _)) = unsafe { point(queue, 0) }
                && self.cursors.len() < self.cursors.capacity()
            {
                value.expect_automation();
                self.cursors.push(Cursor {
                    id: value.id,
                    queue: index,
                    point: 0,
                    due,
                });
            }
        }
    }

    /// Applies the points up to and including a sample, and returns the sample of the next.
    unsafe fn automate_until(
        &mut self,
        sample: usize,
        changes: Option<Changes>,
        values: &Values,
    ) -> usize {
        self.cursors.retain_mut(|cursor| {
            if cursor.due > sample {
                return true;
            }
            let (Some(queue), Some(value)) = (
                unsafe { queue(changes, cursor.queue) },
                values.by_id(cursor.id),
            ) else {
                return false;
            };
            while let Some((due, normalized)) = unsafe { point(queue, cursor.point) } {
                cursor.due = due;
                if due > sample {
                    return true;
                }
                value.play(normalized);
                cursor.point += 1;
            }
            false
        });
        let dues = self.cursors.iter().map(|cursor| cursor.due);
        dues.min().unwrap_or(usize::MAX)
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

type Changes<'a> = ComRef<'a, IParameterChanges>;

unsafe fn queue(
    changes: Option<Changes<'_>>,
    index: int32,
) -> Option<ComRef<'_, IParamValueQueue>> {
    unsafe { ComRef::from_raw(changes?.getParameterData(index)) }
}

/// A point's sample and its normalised value, or `None` past the last.
unsafe fn point(queue: ComRef<IParamValueQueue>, index: int32) -> Option<(usize, f32)> {
    let (mut sample, mut normalized) = (0, 0.0);
    let exists = unsafe {
        index < queue.getPointCount()
            && queue.getPoint(index, &mut sample, &mut normalized) == kResultOk
    };
    exists.then_some((sample.max(0) as usize, normalized as f32))
}

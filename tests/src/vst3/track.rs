//! The audio thread's half of a VST3 plugin. It can be sent to a thread of its own.

use std::mem::zeroed;
use std::ptr::null_mut;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::kResultOk;
use vst3::{ComPtr, ComWrapper};

use super::objects::{Changes, Point};
use crate::MAX_BLOCK_LEN;
use crate::host::as_audio_thread;
use crate::signal::{self, Audio};

/// The ways in which VST3 lets a host leave out the last output.
#[derive(Clone, Copy, Debug)]
pub enum Disabled {
    NotListed,
    NoChannels,
    NullList,
    NullChannels,
}

impl Disabled {
    pub const ALL: [Self; 4] = [
        Self::NotListed,
        Self::NoChannels,
        Self::NullList,
        Self::NullChannels,
    ];
}

pub struct Track {
    processor: ComPtr<IAudioProcessor>,
    /// The channels of each output.
    pub outputs: Vec<usize>,
    pub last_output: Option<Disabled>,
}

fn bus(channels: &mut [*mut f32]) -> AudioBusBuffers {
    AudioBusBuffers {
        numChannels: channels.len() as i32,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 {
            channelBuffers32: channels.as_mut_ptr(),
        },
    }
}

fn pointers(audio: &mut Audio) -> Vec<*mut f32> {
    audio.iter_mut().map(Vec::as_mut_ptr).collect()
}

impl Track {
    pub(super) fn start(
        processor: ComPtr<IAudioProcessor>,
        outputs: &[SpeakerArrangement],
    ) -> Self {
        let track = Self {
            processor,
            outputs: outputs
                .iter()
                .map(|bus| bus.count_ones() as usize)
                .collect(),
            last_output: None,
        };
        track.set_processing(true);
        track
    }

    pub fn set_processing(&self, is_on: bool) {
        let result = as_audio_thread(|| unsafe { self.processor.setProcessing(is_on.into()) });
        assert_eq!(result, kResultOk);
    }

    /// Delivers automation without audio.
    pub fn flush(&self, points: &[Point]) {
        self.call(unsafe { zeroed() }, points);
    }

    /// Processes one block and returns each output's audio. What the plugin leaves alone is NaN.
    pub fn process(&self, mut input: Audio, points: &[Point]) -> Vec<Audio> {
        let len = input[0].len();
        let blank = |&channels: &usize| vec![vec![f32::NAN; len]; channels];
        let mut outputs: Vec<Audio> = self.outputs.iter().map(blank).collect();
        let mut input_channels = pointers(&mut input);
        let mut channels: Vec<_> = outputs.iter_mut().map(pointers).collect();
        let last = channels.len() - 1;
        if let Some(Disabled::NullChannels) = self.last_output {
            channels[last].fill(null_mut());
        }
        let mut buses: Vec<_> = channels.iter_mut().map(|channels| bus(channels)).collect();
        match self.last_output {
            Some(Disabled::NotListed) => buses.truncate(last),
            Some(Disabled::NoChannels) => buses[last].numChannels = 0,
            Some(Disabled::NullList) => buses[last].__field0.channelBuffers32 = null_mut(),
            Some(Disabled::NullChannels) | None => {}
        }
        let mut input_bus = bus(&mut input_channels);
        let data = ProcessData {
            numSamples: len as i32,
            numInputs: 1,
            inputs: &mut input_bus,
            numOutputs: buses.len() as i32,
            outputs: buses.as_mut_ptr(),
            ..unsafe { zeroed() }
        };
        self.call(data, points);
        outputs
    }

    /// Plays `input` in blocks of the announced length, and returns each output's audio.
    pub fn render(&self, input: &Audio) -> Vec<Audio> {
        let mut outputs: Vec<_> = self
            .outputs
            .iter()
            .map(|&channels| signal::silence(channels, 0))
            .collect();
        for start in (0..input[0].len()).step_by(MAX_BLOCK_LEN) {
            let block = signal::part(input, start..input[0].len().min(start + MAX_BLOCK_LEN));
            for (output, block) in outputs.iter_mut().zip(self.process(block, &[])) {
                signal::append(output, &block);
            }
        }
        outputs
    }

    fn call(&self, mut data: ProcessData, points: &[Point]) {
        let changes = ComWrapper::new(Changes::new(points));
        data.inputParameterChanges = changes.as_com_ref().unwrap().as_ptr();
        let result = as_audio_thread(|| unsafe { self.processor.process(&mut data) });
        assert_eq!(result, kResultOk);
    }
}

//! The audio thread's half of a CLAP instance. It can be sent to a thread of its own.

use clack_extensions::params::PluginParams;
use clack_host::events::EventFlags;
use clack_host::events::event_types::{TransportEvent, TransportFlags};
use clack_host::prelude::*;
use clack_host::utils::{BeatTime, SecondsTime};

use crate::host::{Host, as_audio_thread};
use crate::signal::Audio;

pub struct Track {
    pub(crate) processor: PluginAudioProcessor<Host>,
    sample_rate: f64,
    /// The channels of each output port.
    pub ports: Vec<usize>,
    /// What the plugin said after the last block.
    pub status: Option<ProcessStatus>,
}

impl Track {
    pub(crate) fn start(
        processor: StoppedPluginAudioProcessor<Host>,
        sample_rate: f64,
        ports: Vec<usize>,
    ) -> Self {
        let mut processor = PluginAudioProcessor::from(processor);
        assert!(as_audio_thread(|| processor.start_processing().is_ok()));
        Self {
            processor,
            sample_rate,
            ports,
            status: None,
        }
    }

    pub fn reset(&mut self) {
        as_audio_thread(|| self.processor.reset());
    }

    pub fn stop_and_start(&mut self) {
        let processor = &mut self.processor;
        assert!(as_audio_thread(
            || processor.stop_processing().is_ok() && processor.start_processing().is_ok()
        ));
    }

    /// Delivers events without audio.
    pub fn flush(&mut self, events: &EventBuffer, sent_events: &mut EventBuffer) {
        let params: PluginParams = self
            .processor
            .shared_plugin_handle()
            .get_extension()
            .unwrap();
        let mut handle = self.processor.plugin_handle();
        as_audio_thread(|| {
            params.flush_active(
                &mut handle,
                &events.as_input(),
                &mut sent_events.as_output(),
            );
        });
    }

    /// Processes one block and returns each output port's audio. `transport` says whether the host
    /// is playing, and where in samples.
    pub fn process(
        &mut self,
        mut input: Audio,
        events: &EventBuffer,
        sent_events: &mut EventBuffer,
        transport: Option<(bool, usize)>,
    ) -> Vec<Audio> {
        let len = input[0].len();
        // Whatever the plugin fails to write shows up.
        let mut outputs: Vec<Audio> = self
            .ports
            .iter()
            .map(|&channels| vec![vec![f32::NAN; len]; channels])
            .collect();
        let mut input_ports = AudioPorts::with_capacity(input.len(), 1);
        let mut output_ports = AudioPorts::with_capacity(self.ports.iter().sum(), self.ports.len());
        let input_buffers = input_ports.with_input_buffers([AudioPortBuffer {
            latency: 0,
            channels: AudioPortBufferType::f32_input_only(
                input.iter_mut().map(InputChannel::variable),
            ),
        }]);
        let mut output_buffers =
            output_ports.with_output_buffers(outputs.iter_mut().map(|port| AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_output_only(
                    port.iter_mut().map(Vec::as_mut_slice),
                ),
            }));
        let transport = transport.map(|(playing, position)| {
            transport_event(playing, position as f64 / self.sample_rate)
        });
        let processor = self.processor.as_started_mut().unwrap();
        let (events_in, mut events_out) = (events.as_input(), sent_events.as_output());
        let status = as_audio_thread(|| {
            processor.process(
                &input_buffers,
                &mut output_buffers,
                &events_in,
                &mut events_out,
                None,
                transport.as_ref(),
            )
        });
        self.status = Some(status.unwrap());
        outputs
    }
}

fn transport_event(playing: bool, seconds: f64) -> TransportEvent {
    let mut flags = TransportFlags::HAS_SECONDS_TIMELINE;
    flags.set(TransportFlags::IS_PLAYING, playing);
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags,
        song_pos_beats: BeatTime::default(),
        song_pos_seconds: SecondsTime::from_float(seconds),
        tempo: 0.0,
        tempo_inc: 0.0,
        loop_start_beats: BeatTime::default(),
        loop_end_beats: BeatTime::default(),
        loop_start_seconds: SecondsTime::default(),
        loop_end_seconds: SecondsTime::default(),
        bar_start: BeatTime::default(),
        bar_number: 0,
        time_signature_numerator: 0,
        time_signature_denominator: 0,
    }
}

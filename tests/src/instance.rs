//! One plugin on a track: its life cycle, audio and state.

use std::ffi::CStr;
use std::sync::atomic::Ordering;

use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::PluginLatency;
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};

use crate::Track;
use crate::host::{AudioNotices, Host, Notices, Requests, as_audio_thread, entry};
use crate::signal::{self, Audio};

pub const TRISECT: &CStr = c"trisect.trisect";
pub const MULTI: &CStr = c"trisect.trisect-multi";

/// The largest block that the host announces.
pub const MAX_BLOCK_LEN: usize = 512;

pub struct Instance {
    pub(crate) plugin: PluginInstance<Host>,
    /// The audio thread's half, while the plugin is active and no other thread has borrowed it.
    pub track: Option<Track>,
    sample_rate: f64,
    /// The channels of each output port.
    ports: Vec<usize>,
    latency: usize,
    pub(crate) pending_events: EventBuffer,
    /// Everything that the plugin has sent to the host.
    pub(crate) sent_events: EventBuffer,
    /// Whether the transport is playing, and where in samples.
    pub transport: Option<(bool, usize)>,
    /// Some hosts play on for a while before they act on a request to restart.
    pub ignores_restarts: bool,
    /// How often the host has restarted the plugin at its request.
    pub restarts: usize,
}

impl Instance {
    /// An inactive instance.
    pub fn new(id: &CStr) -> Self {
        Self::in_host(id, true)
    }

    /// An inactive instance in a host that offers its extensions, or none at all.
    pub fn in_host(id: &CStr, has_extensions: bool) -> Self {
        let info = HostInfo::new("Trisect tests", "Trisect", "", "1").unwrap();
        let plugin = PluginInstance::new(
            |_| Requests::new(has_extensions),
            |_| Notices::default(),
            &entry(),
            id,
            &info,
        );
        Self {
            plugin: plugin.expect("the plugin is in the bundle"),
            track: None,
            sample_rate: 0.0,
            ports: Vec::new(),
            latency: 0,
            pending_events: EventBuffer::new(),
            sent_events: EventBuffer::with_capacity(4096),
            transport: None,
            ignores_restarts: false,
            restarts: 0,
        }
    }

    /// Trisect, running in stereo at 48 kHz with parameters set by name and text.
    pub fn stereo(values: &[(&str, &str)]) -> Self {
        let mut instance = Self::new(TRISECT);
        for (name, text) in values {
            instance.set(name, text);
        }
        instance.activate(48_000.0, 2);
        instance
    }

    /// The id and name of each plugin in the bundle.
    pub fn catalogue() -> Vec<[String; 2]> {
        let entry = entry();
        let factory = entry.get_plugin_factory().unwrap();
        (factory.plugin_descriptors())
            .map(|plugin| {
                [plugin.id(), plugin.name()].map(|text| text.unwrap().to_str().unwrap().to_owned())
            })
            .collect()
    }

    pub(crate) fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> E {
        self.plugin
            .plugin_shared_handle()
            .get_extension()
            .expect("the plugin has the extension")
    }

    /// Selects the layout with this many channels, and starts processing.
    pub fn activate(&mut self, sample_rate: f64, channels: usize) {
        self.deactivate();
        let configs: PluginAudioPortsConfig = self.extension();
        let handle = self.plugin.plugin_handle();
        let layout = (0..configs.count(&handle)).find_map(|index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let config = configs.get(&handle, index, &mut buffer)?;
            (config.main_output?.channel_count as usize == channels).then_some(config.id)
        });
        configs
            .select(&handle, layout.expect("the layout is offered"))
            .unwrap();
        self.ports = self
            .output_ports()
            .into_iter()
            .map(|(_, channels)| channels)
            .collect();
        self.sample_rate = sample_rate;
        self.start();
        self.idle();
    }

    fn start(&mut self) {
        let config = PluginAudioConfiguration {
            sample_rate: self.sample_rate,
            min_frames_count: 1,
            max_frames_count: MAX_BLOCK_LEN as u32,
        };
        self.assert_no_latency_notice();
        let processor = (self.plugin).activate(|requests, _| AudioNotices(requests), config);
        // Like a real host, this one reads the latency only when told that it has changed.
        if self
            .plugin
            .access_handler(|notices| notices.latency_changed.take())
        {
            self.latency = self.ask_latency();
        }
        let ports = self.ports.clone();
        self.track = Some(Track::start(processor.unwrap(), self.sample_rate, ports));
    }

    pub fn deactivate(&mut self) {
        if let Some(Track { processor, .. }) = self.track.take() {
            self.plugin
                .deactivate(as_audio_thread(|| processor.into_stopped()));
        }
    }

    fn assert_no_latency_notice(&self) {
        assert!(
            !(self.plugin).access_handler(|notices| notices.latency_changed.get()),
            "CLAP allows a change of latency only inside `activate`"
        );
    }

    /// Does what the plugin has asked of the main thread.
    pub fn idle(&mut self) {
        if self
            .plugin
            .access_shared_handler(|requests| requests.callback.swap(false, Ordering::SeqCst))
        {
            self.plugin.call_on_main_thread_callback();
        }
        self.assert_no_latency_notice();
        if self.track.is_some()
            && !self.ignores_restarts
            && self
                .plugin
                .access_shared_handler(|requests| requests.restart.swap(false, Ordering::SeqCst))
        {
            self.restarts += 1;
            self.deactivate();
            self.start();
        }
    }

    /// The name and channel count of each output port.
    pub fn output_ports(&mut self) -> Vec<(String, usize)> {
        let ports: PluginAudioPorts = self.extension();
        let handle = self.plugin.plugin_handle();
        (0..ports.count(&handle, false))
            .map(|index| {
                let mut buffer = AudioPortInfoBuffer::new();
                let port = ports.get(&handle, index, false, &mut buffer).unwrap();
                (
                    String::from_utf8_lossy(port.name).into(),
                    port.channel_count as usize,
                )
            })
            .collect()
    }

    /// The latency that the plugin last told the host.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// The latency that the plugin gives if asked now.
    pub fn ask_latency(&mut self) -> usize {
        let latency: PluginLatency = self.extension();
        latency.get(&self.plugin.plugin_handle()) as usize
    }

    /// CLAP lets the main thread ask at any time, which the host library has no call for.
    pub fn tail(&mut self) -> usize {
        let plugin = self.plugin.raw_instance();
        // SAFETY: This is the main thread, and the id goes with the table's type.
        #[expect(unsafe_code)]
        unsafe {
            let table = plugin.get_extension.unwrap()(plugin, CLAP_EXT_TAIL.as_ptr());
            (*table.cast::<clap_plugin_tail>()).get.unwrap()(plugin) as usize
        }
    }

    /// How often the plugin has said that its tail changed.
    pub fn tail_changes(&self) -> usize {
        (self.plugin).access_shared_handler(|requests| requests.tail_changes.load(Ordering::SeqCst))
    }

    pub fn set_offline(&mut self) {
        self.extension::<PluginRender>()
            .set(&self.plugin.plugin_handle(), RenderMode::Offline)
            .unwrap();
    }

    pub fn reset(&mut self) {
        self.track.as_mut().unwrap().reset();
    }

    pub fn stop_and_start(&mut self) {
        self.track.as_mut().unwrap().stop_and_start();
    }

    /// Processes one block and returns each output port's audio.
    pub fn process(&mut self, input: Audio) -> Vec<Audio> {
        let len = input[0].len();
        let outputs = self.track.as_mut().unwrap().process(
            input,
            &self.pending_events,
            &mut self.sent_events,
            self.transport,
        );
        self.pending_events.clear();
        if let Some((true, position)) = &mut self.transport {
            *position += len;
        }
        self.idle();
        outputs
    }

    /// Plays `input` in blocks whose lengths `next_len` gives, and returns each port's audio.
    pub fn render_ports(
        &mut self,
        input: &Audio,
        mut next_len: impl FnMut() -> usize,
    ) -> Vec<Audio> {
        let mut outputs = vec![vec![Vec::new(); input.len()]; self.ports.len()];
        let mut start = 0;
        while start < input[0].len() {
            let end = (start + next_len()).min(input[0].len());
            for (output, block) in outputs
                .iter_mut()
                .zip(self.process(signal::part(input, start..end)))
            {
                signal::append(output, &block);
            }
            start = end;
        }
        outputs
    }

    /// Plays `input` and returns the main output.
    pub fn render(&mut self, input: &Audio) -> Audio {
        self.render_ports(input, || MAX_BLOCK_LEN).swap_remove(0)
    }

    pub fn save(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.extension::<PluginState>()
            .save(&self.plugin.plugin_handle(), &mut bytes)
            .unwrap();
        bytes
    }

    /// Whether the plugin reported success.
    pub fn load(&mut self, mut bytes: &[u8]) -> bool {
        self.extension::<PluginState>()
            .load(&self.plugin.plugin_handle(), &mut bytes)
            .is_ok()
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.deactivate();
    }
}

//! What every part of the editor is shown in one frame.

use trisect_dsp::{Coding, Monitor, Settings};

use super::Feed;
use super::readings::{Decoded, Readings};
use crate::params::Parameters;

pub struct Scene<'a> {
    pub params: &'a Parameters,
    pub settings: Settings,
    pub feed: &'a Feed,
    pub readings: &'a Readings,
    /// Whether each layer has an output of its own.
    pub is_multi: bool,
}

impl Scene<'_> {
    pub fn is_stereo(&self) -> bool {
        self.feed.format().channels() == 2
    }

    pub fn plays_codec(&self) -> bool {
        self.settings.monitor != Monitor::Layers
    }

    /// What has been measured of the codec, if it is monitored.
    pub fn decoded(&self) -> Option<&Decoded> {
        self.readings
            .decoded
            .as_ref()
            .filter(|_| self.plays_codec())
    }

    /// Whether the settings that shape the layers can be heard. Joint coding ignores them.
    pub fn uses_separator(&self) -> bool {
        !self.plays_codec() || self.settings.coding != Coding::Joint
    }
}

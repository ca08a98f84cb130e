//! The engine's enums with the names and ids that hosts show and save.

use nice_plug::prelude::Enum;
use trisect_dsp::{Monitor, Resolution, Selection};

macro_rules! choice {
    ($choice:ident for $setting:ident { $($variant:ident = $id:literal),+ }) => {
        #[derive(Clone, Copy, Debug, Enum, PartialEq)]
        pub enum $choice {
            $(#[id = $id] $variant),+
        }

        impl From<$choice> for $setting {
            fn from(choice: $choice) -> Self {
                match choice {
                    $($choice::$variant => Self::$variant),+
                }
            }
        }

        impl From<$setting> for $choice {
            fn from(setting: $setting) -> Self {
                match setting {
                    $($setting::$variant => Self::$variant),+
                }
            }
        }
    };
}

choice!(MonitorChoice for Monitor { Layers = "layers", Codec = "codec", Difference = "difference" });
choice!(SelectionChoice for Selection { Soft = "soft", Viterbi = "viterbi", Top = "top" });
choice!(ResolutionChoice for Resolution { Live = "live", Standard = "standard", Fine = "fine" });

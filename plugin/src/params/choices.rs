//! The engine's enums with the names and ids that hosts show and save.

use nice_plug::prelude::Enum;
use trisect_dsp::{Coding, Model, Monitor, Resolution, Route, Selection, Shape, Slope};

/// `else` names the choice for variants that a later library may add to a non-exhaustive enum.
macro_rules! choice {
    (
        $choice:ident for $setting:ident {
            $($variant:ident = $id:literal $(as $name:literal)?),+
        } $(else $other:ident)?
    ) => {
        #[derive(Clone, Copy, Debug, Enum, PartialEq)]
        pub enum $choice {
            $(#[id = $id] $(#[name = $name])? $variant),+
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
                    $($setting::$variant => Self::$variant,)+
                    $(_ => Self::$other,)?
                }
            }
        }
    };
}

choice!(MonitorChoice for Monitor { Layers = "layers", Codec = "codec", Difference = "difference" });
choice!(SelectionChoice for Selection { Soft = "soft", Viterbi = "viterbi", Top = "top" });
choice!(ResolutionChoice for Resolution { Live = "live", Standard = "standard", Fine = "fine" });
choice!(CodingChoice for Coding { Layered = "layered", Joint = "joint" } else Layered);
choice!(ShapeChoice for Shape {
    Bell = "bell",
    LowShelf = "low_shelf" as "Low Shelf",
    HighShelf = "high_shelf" as "High Shelf"
} else Bell);
choice!(ModelChoice for Model { Networks = "networks", Paper = "paper" } else Networks);
choice!(RouteChoice for Route { Both = "both", Main = "main", Own = "own" } else Both);
choice!(SlopeChoice for Slope {
    Off = "0",
    Db12 = "12" as "12 dB/oct",
    Db24 = "24" as "24 dB/oct",
    Db48 = "48" as "48 dB/oct"
} else Off);

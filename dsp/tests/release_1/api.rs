//! Every documented item of release 1, with its exact type, its traits and its meaning.

use std::error::Error;
use std::fmt::Debug;
use std::io::{self, Cursor};
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};

use trisect_dsp::codec::{BitCounts, Block, Header, ReadError, Reader, Writer};
use trisect_dsp::{
    Engine, Format, FormatError, Layer, Monitor, Preset, Resolution, Selection, Settings, Strip,
};

/// Fails to compile unless each of the types has all of the traits.
macro_rules! implements {
    ($($kind:ty),+ => $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$kind>();)+
    }};
}

type Sink = Cursor<Vec<u8>>;

fn mono() -> Format {
    Format::new(48_000, 1).unwrap()
}

fn tone(len: usize) -> Vec<f32> {
    (0..len)
        .map(|index| 0.25 * (0.06 * index as f32).sin())
        .collect()
}

#[test]
fn types_keep_their_traits() {
    implements!(Format, FormatError, Header, Layer, Monitor, Resolution, Selection => Eq);
    implements!(BitCounts, Settings, Strip => PartialEq);
    implements!(BitCounts, Monitor, Resolution, Selection, Settings, Strip => Default);
    implements!(
        BitCounts, Format, FormatError, Header, Layer, Monitor, Preset, Resolution, Selection,
        Settings, Strip => Copy + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
    );
    implements!(FormatError, ReadError => Error + Send + Sync + 'static);
    implements!(ReadError => From<io::Error> + From<FormatError>);
    implements!(Engine, Reader<Sink>, Writer<Sink>, Block<'static> => Send + Sync + Unpin);
}

/// No match has a wildcard, so a new variant stops this from compiling.
#[test]
fn exhaustive_enums_keep_their_variants_and_order() {
    let layers: [Layer; 3] = Layer::ALL;
    for (index, layer) in layers.into_iter().enumerate() {
        let expected = match layer {
            Layer::Tonal => (0, "tonal"),
            Layer::Transient => (1, "transient"),
            Layer::Residual => (2, "residual"),
        };
        let name: &'static str = layer.name();
        assert_eq!(((index, name), layer as usize), (expected, index));
    }
    let resolutions: [Resolution; 3] = Resolution::ALL;
    for (index, resolution) in resolutions.into_iter().enumerate() {
        let expected = match resolution {
            Resolution::Live => (0, 1536),
            Resolution::Standard => (1, 4096),
            Resolution::Fine => (2, 8192),
        };
        let latency: usize = resolution.latency(mono());
        assert_eq!(((index, latency), resolution as usize), (expected, index));
    }
    for monitor in [Monitor::Layers, Monitor::Codec, Monitor::Difference] {
        let index = match monitor {
            Monitor::Layers => 0,
            Monitor::Codec => 1,
            Monitor::Difference => 2,
        };
        assert_eq!(monitor as usize, index);
    }
    for selection in [Selection::Soft, Selection::Viterbi, Selection::Top] {
        let index = match selection {
            Selection::Soft => 0,
            Selection::Viterbi => 1,
            Selection::Top => 2,
        };
        assert_eq!(selection as usize, index);
    }
}

#[test]
fn formats_are_checked() {
    const RATES: RangeInclusive<u32> = Format::SAMPLE_RATES;
    assert!(RATES.contains(&8_000) && RATES.contains(&192_000));
    let new: fn(u32, usize) -> Result<Format, FormatError> = Format::new;
    let format = new(44_100, 2).unwrap();
    assert_eq!(
        (format.sample_rate(), format.channels()),
        (44_100_u32, 2_usize)
    );
    assert_eq!(new(1, 2), Err(FormatError::SampleRate(1_u32)));
    assert_eq!(new(44_100, 0), Err(FormatError::Channels(0_usize)));
}

#[test]
fn settings_keep_their_fields_defaults_and_ranges() {
    let mut settings = Settings::default();
    let strips: [Strip; 3] = settings.strips;
    assert_eq!(strips, [Strip::default(); 3]);
    let Strip {
        gain_db,
        solo,
        mute,
        ..
    } = strips[0];
    assert_eq!((solo, mute, settings.bypass), (false, false, false));
    let numbers: [f32; 7] = [
        gain_db,
        settings.bit_budget_kbps,
        settings.balance,
        settings.tonal_sensitivity_db,
        settings.transient_sensitivity_db,
        settings.keep_percent,
        settings.output_gain_db,
    ];
    assert_eq!(numbers, [0.0, 64.0, 0.0, 0.0, 0.0, 6.0, 0.0]);
    let choices = (settings.monitor, settings.selection, settings.resolution);
    assert_eq!(
        choices,
        (Monitor::Layers, Selection::Soft, Resolution::Standard)
    );
    assert_eq!(choices, Default::default());

    const RANGES: [RangeInclusive<f32>; 5] = [
        Settings::GAIN_DB,
        Settings::BIT_BUDGET_KBPS,
        Settings::BALANCE,
        Settings::SENSITIVITY_DB,
        Settings::KEEP_PERCENT,
    ];
    assert_eq!(
        RANGES,
        [
            f32::NEG_INFINITY..=12.0,
            6.0..=256.0,
            -1.0..=1.0,
            -12.0..=12.0,
            0.1..=100.0
        ]
    );

    (settings.strips[0].solo, settings.strips[1].solo) = (true, true);
    settings.strips[1].mute = true;
    assert_eq!(
        Layer::ALL.map(|layer| settings.is_audible(layer)),
        [true, false, false]
    );
}

#[test]
fn presets_keep_their_names() {
    const ALL: &[Preset] = Preset::ALL;
    assert_eq!(ALL[0].settings(), Settings::default());
    let find: fn(&str) -> Option<Preset> = Preset::find;
    for name in [
        "Neutral",
        "More Attack",
        "Soften Clicks",
        "Less Breath and Hiss",
        "More Air",
        "Tones Only",
        "Tighter Drums",
        "Low-Rate Preview",
        "What the Codec Drops",
    ] {
        let preset = find(&name.to_lowercase().replace(' ', "-")).expect(name);
        let texts: [&'static str; 2] = [preset.name, preset.description];
        assert!(texts[0] == name && !texts[1].is_empty());
    }
}

#[test]
fn the_engine_delays_mixes_and_resets() {
    let new: fn(Format, &Settings) -> Engine = Engine::new;
    let mut engine = new(mono(), &Settings::default());
    let (latency, tail): (usize, usize) = (engine.latency(), engine.tail());
    assert!(latency == 4096 && tail >= latency);

    let input = tone(3 * latency);
    let mut mix = input.clone();
    let mut layers = [(); 3].map(|()| vec![0.0_f32; input.len()]);
    let [tonal, transient, residual] = &mut layers;
    let () = engine.process_layers(
        &mut [&mut mix],
        [&mut [tonal], &mut [transient], &mut [residual]],
    );
    for (index, dry) in (latency..mix.len()).zip(&input) {
        let sum: f32 = layers.iter().map(|layer| layer[index]).sum();
        assert!((mix[index] - dry).abs() < 1e-6 && (sum - dry).abs() < 1e-6);
    }

    let mut settings = Settings::default();
    settings.strips[Layer::Tonal as usize].solo = true;
    let () = engine.reset();
    let () = engine.set(&settings);
    let mut solo = input;
    let () = engine.process(&mut [&mut solo]);
    let is_tonal = |(solo, tonal): (&f32, &f32)| (solo - tonal).abs() < 1e-6;
    assert!(solo.iter().zip(&layers[0]).all(is_tonal));
}

fn encoded(samples: &[f32]) -> io::Result<Vec<u8>> {
    let (kbps, balance) = (32.0_f32, 0.0_f32);
    let mut writer: Writer<Sink> =
        Writer::new(Sink::default(), mono(), Resolution::Live, kbps, balance)?;
    let (first, second) = samples.split_at(1_000);
    let () = writer.write(&[first])?;
    let () = writer.set(kbps + 8.0, balance + 0.5);
    // Anything that lends a slice will do for a channel.
    let owned: Vec<f32> = second.into();
    writer.write(&[owned])?;
    Ok(writer.finish()?.into_inner())
}

#[test]
fn a_file_is_written_and_read() -> Result<(), Box<dyn Error>> {
    let input = tone(24_000);
    let file = encoded(&input)?;
    // The source need not be able to seek.
    let mut reader: Reader<&[u8]> = Reader::new(file.as_slice())?;
    let header: Header = reader.header();
    assert_eq!(
        (header.format, header.resolution),
        (mono(), Resolution::Live)
    );
    assert_eq!((header.samples, header.seconds()), (24_000_u64, 0.5_f64));
    const VERSION: u8 = Header::VERSION;
    assert!((1..=VERSION).contains(&file[4]));

    let mut output = Vec::new();
    while let Some(block) = reader.read()? {
        let block: Block<'_> = block;
        let layers: [&[f32]; 3] = Layer::ALL.map(|layer| block.layer(layer, 0_usize));
        let sum = |index: usize| layers.iter().map(|layer| layer[index]).sum::<f32>();
        output.extend((0..block.samples()).map(sum));
    }
    assert_eq!(output.len(), input.len());
    assert!((8_000..16_000).all(|index| (output[index] - input[index]).abs() < 0.05));

    let bits: BitCounts = reader.bits();
    let by_layer: [f64; 3] = [
        bits.tonal_map + bits.tonal_coefficients,
        bits.transient_map + bits.transient_coefficients,
        bits.residual,
    ];
    assert_eq!(Layer::ALL.map(|layer| bits.layer(layer)), by_layer);
    for total in [bits.total(), by_layer.iter().sum::<f64>() + bits.side] {
        assert_eq!(total.round(), 8.0 * file.len() as f64);
    }
    Ok(())
}

fn first_error(source: impl io::Read) -> ReadError {
    let mut reader = match Reader::new(source) {
        Ok(reader) => reader,
        Err(error) => return error,
    };
    loop {
        match reader.read() {
            Ok(block) => assert!(block.is_some(), "the file was read without an error"),
            Err(error) => return error,
        }
    }
}

#[test]
fn each_fault_of_a_file_keeps_its_error() {
    struct Broken;
    impl io::Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("broken"))
        }
    }
    assert!(matches!(
        first_error(Broken),
        ReadError::Io(io::Error { .. })
    ));

    let file = include_bytes!("vectors/standard.tri");
    let with_flipped = |index: usize| {
        let mut file = file.to_vec();
        file[index] ^= 0xff;
        first_error(file.as_slice())
    };
    assert!(matches!(with_flipped(0), ReadError::NotTri));
    assert!(matches!(with_flipped(4), ReadError::Version(0xfe_u8)));
    assert!(matches!(with_flipped(12), ReadError::Header));
    assert!(matches!(
        with_flipped(file.len() / 3),
        ReadError::Damaged { from_seconds, to_seconds } if 0.0_f64 < to_seconds - from_seconds
    ));
    assert!(matches!(
        first_error(&file[..file.len() / 2]),
        ReadError::Cut { at_seconds, total_seconds: 4.0_f64 } if at_seconds < 4.0_f64
    ));

    let mut unfinished = Sink::default();
    drop(Writer::new(&mut unfinished, mono(), Resolution::Live, 32.0, 0.0).unwrap());
    let error = first_error(unfinished.get_ref().as_slice());
    assert!(matches!(error, ReadError::Unfinished));

    let error = ReadError::from(FormatError::Channels(3));
    assert!(matches!(error, ReadError::Format(FormatError::Channels(3))));
}

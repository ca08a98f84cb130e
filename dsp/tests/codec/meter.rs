//! What a writer says of the decoded sound, against what a reader gives.

use std::io::Cursor;

use trisect_dsp::codec::Writer;
use trisect_dsp::{Resolution, TruePeak};

use crate::signals::{Planar, format, music};
use crate::stream::{CODINGS, decode, encode_with, settings};

#[test]
fn a_metered_writer_reads_the_peak_and_overs_of_the_decoded_file() {
    // The low budget makes packets take several attempts, and the high one makes layers share bins.
    let cases = [(48_000, 2, 6.0), (44_100, 2, 200.0), (96_000, 1, 32.0)];
    for (rate, channels, kbps) in cases {
        let format = format(rate, channels);
        let mut signal: Planar = music(format, 1.2);
        for channel in &mut signal {
            channel.iter_mut().for_each(|sample| *sample *= 8.0);
            channel[20_000..30_000].fill(0.0);
        }
        for (coding, resolution) in CODINGS.into_iter().cycle().zip(Resolution::ALL.repeat(2)) {
            let settings = settings(coding, resolution, kbps);
            let mut writer = Writer::metered(Cursor::new(Vec::new()), format, &settings).unwrap();
            writer.write(&signal).unwrap();
            let (file, metered) = writer.finish_metered().unwrap();
            assert!(*file.get_ref() == encode_with(&signal, format, &settings));
            let mut plain = TruePeak::new();
            plain.process(&decode(file.get_ref()).mix());
            plain.finish();
            assert!(plain.overs() > 100);
            assert_eq!(
                (metered.peak(), metered.overs()),
                (plain.peak(), plain.overs())
            );
        }
    }
}

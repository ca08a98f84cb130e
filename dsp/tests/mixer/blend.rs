//! Mix, Delta and the routes.

use trisect_dsp::{Resolution, Route, Settings};

use crate::signals::*;
use crate::{busy_settings, stereo_piece};

fn busy(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = busy_settings();
    (settings.resolution, settings.match_level) = (Resolution::Live, false);
    settings.output_gain_db = -2.0;
    change(&mut settings);
    settings
}

/// The left channel of the mix and of each layer's output.
fn outputs(settings: &Settings) -> [Vec<f32>; 4] {
    let mut outputs = [(); 4].map(|()| stereo_piece(0.5));
    let [mut mix, mut tonal, mut transient, mut residual] = outputs.each_mut().map(slices);
    engine(RATE, 2, settings).process_layers(&mut mix, [&mut tonal, &mut transient, &mut residual]);
    outputs.map(|mut channels| channels.remove(0))
}

fn assert_is_sum(output: &[f32], parts: &[(f32, &[f32])]) {
    let add = |rest: Vec<f32>, (gain, part): &(f32, &[f32])| sum(&rest, &scaled(part, -gain));
    let error = peak(&parts.iter().fold(output.to_vec(), add));
    assert!(error < 3e-6, "{error}");
}

#[test]
fn mix_blends_with_the_input_and_delta_is_the_input_less_that_on_every_output() {
    let (dry, wet) = (
        outputs(&busy(|it| it.bypass = true)),
        outputs(&busy(|_| {})),
    );
    for (percent, delta, [dry_gain, wet_gain]) in [
        (30.0, false, [0.7, 0.3]),
        (100.0, true, [1.0, -1.0]),
        (30.0, true, [0.3, -0.3]),
    ] {
        let blended = outputs(&busy(|it| (it.mix_percent, it.delta) = (percent, delta)));
        for ((blended, dry), wet) in blended.iter().zip(&dry).zip(&wet) {
            assert_is_sum(blended, &[(dry_gain, dry), (wet_gain, wet)]);
        }
    }
    assert!(outputs(&busy(|it| it.mix_percent = 0.0))[0] == dry[0]);
    assert_eq!(peak(&outputs(&settings(|it| it.delta = true))[0]), 0.0);
}

#[test]
fn a_layer_goes_where_it_is_routed_and_sounds_once_under_bypass() {
    let route = |settings: &mut Settings| {
        (settings.strips[0].route, settings.strips[1].route) = (Route::Own, Route::Main);
        settings.mix_percent = 80.0;
    };
    let [whole, tonal, transient, residual] = outputs(&busy(|it| it.mix_percent = 80.0));
    let routed = outputs(&busy(route));
    assert_is_sum(&routed[0], &[(1.0, &transient), (1.0, &residual)]);
    assert!(routed[1] == tonal && peak(&routed[2]) == 0.0 && routed[3] == residual);

    let one_output = play(
        &mut engine(RATE, 2, &busy(route)),
        &stereo_piece(0.5),
        &[],
        || 512,
    );
    assert!(one_output[0] == whole);

    let mut bypassed = busy(route);
    bypassed.bypass = true;
    let (bypassed, dry) = (outputs(&bypassed), outputs(&busy(|it| it.bypass = true)));
    assert!(bypassed[0] == dry[0] && peak(&bypassed[1]) == 0.0 && bypassed[3] == dry[3]);
}

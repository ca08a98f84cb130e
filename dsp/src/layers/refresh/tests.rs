use super::*;
use crate::layers::separator::Separator;
use crate::{Format, Resolution, Settings};

const RATE: usize = 24_000;

fn geometry() -> Geometry {
    Geometry::new(Format::new(RATE as u32, 1).unwrap(), Resolution::Standard)
}

/// Separates `seconds` of a source, letting `worker` act after each hop. Returns the model after
/// every hop, and the number of late refreshes.
fn run(
    seconds: usize,
    mut source: impl FnMut(usize) -> f32,
    mut worker: impl FnMut(usize, &Desk),
) -> (Vec<Fit>, usize) {
    let geometry = geometry();
    let (mut separator, mut refresh) = (
        Separator::new(geometry, Simd::detect()),
        Refresh::new(&geometry, Simd::detect()),
    );
    let (desk, hop, mut late) = (refresh.desk(), geometry.framing.hop, 0);
    let fits = (0..seconds * RATE / hop).map(|index| {
        for (offset, sample) in separator.input[0].iter_mut().enumerate() {
            *sample = source(index * hop + offset);
        }
        separator.process(
            &refresh.fits,
            &Settings::default(),
            &mut refresh.observations,
        );
        late += usize::from(refresh.advance() == Progress::Late);
        worker(index, &desk);
        refresh.fits[0].clone()
    });
    (fits.collect(), late)
}

fn noise() -> impl FnMut(usize) -> f32 {
    let mut rng = fastrand::Rng::with_seed(9);
    move |_| 0.1 * (rng.f32() + rng.f32() + rng.f32() - 1.5)
}

/// Partials far enough apart to leave the floor between them to the noise.
fn chord(index: usize) -> f32 {
    let cycles = |hertz: usize| (index * hertz % RATE) as f32 / RATE as f32;
    (1..12)
        .map(|partial| 0.1 * (std::f32::consts::TAU * cycles(181 * partial)).sin())
        .sum()
}

#[test]
fn the_model_is_the_same_with_the_worker_early_late_stalled_or_absent() {
    let source = || {
        let mut noise = noise();
        move |index| chord(index) + noise(index)
    };
    let (early, late_count) = run(6, source(), |_, desk| desk.serve());
    assert_eq!(late_count, 0);
    assert!(early[early.len() - 1] != Fit::new(&geometry()));

    let (absent, refreshes) = run(6, source(), |_, _| {});
    assert!(absent == early && refreshes >= 7);

    // Workers that take the job and come back after the deadline, or several windows later.
    for stall_hops in [20, 45, 100] {
        let mut held: Option<(usize, Box<Job>)> = None;
        let (stalled, late_count) = run(6, source(), |hop, desk| {
            if let Some((_, mut job)) = held.take_if(|(since, _)| hop == *since + stall_hops) {
                job.run(1);
                desk.done.store(Some(job));
            }
            held = held
                .take()
                .or_else(|| desk.posted.take().map(|job| (hop, job)));
        });
        assert!(stalled == early, "stalled for {stall_hops} hops");
        assert_eq!(late_count, refreshes);
    }

    // A worker that wakes up again is used again.
    let (recovered, late_count) = run(6, source(), |hop, desk| {
        if hop > 100 {
            desk.serve();
        }
    });
    assert!(recovered == early && (1..refreshes).contains(&late_count));
}

#[test]
fn parameters_follow_a_change_of_source_within_three_seconds() {
    let mut noise = noise();
    let source = move |index: usize| match index / (3 * RATE) {
        1 => chord(index) + 0.1 * noise(index),
        2 => noise(index) * if index % 2400 < 500 { 8.0 } else { 1.0 },
        _ => noise(index),
    };
    let (fits, _) = run(12, source, |_, desk| desk.serve());
    let [noisy, tonal, bursting, noisy_again] =
        [1, 2, 3, 4].map(|part| &fits[part * fits.len() / 4 - 1]);

    let share = |model: &Fit| model.chains[1].persistence.tonal_share();
    assert!(share(tonal) > 3.0 * share(noisy) && share(tonal) > 3.0 * share(noisy_again));
    assert!(tonal.chains[1].emission.significant > 1.5 * noisy.chains[1].emission.significant);
    let variance = |model: &Fit| model.tree.emission[4].significant;
    assert!(
        variance(bursting) > 1.3 * variance(noisy)
            && variance(bursting) > 1.3 * variance(noisy_again)
    );
    assert!(bursting.tree.persistence[0] > 1.5 * noisy.tree.persistence[0]);
    assert!(bursting.tree.persistence[4] > 0.1 + noisy_again.tree.persistence[4]);
}

#[test]
fn the_model_stays_sane_on_noise_a_pure_tone_and_a_constant() {
    let sources: [Box<dyn FnMut(usize) -> f32>; 3] = [
        Box::new(noise()),
        Box::new(|index| ((index % 24) as f32 * std::f32::consts::TAU / 24.0).sin()),
        Box::new(|_| 1.0),
    ];
    for source in sources {
        let (fits, _) = run(8, source, |_, desk| desk.serve());
        let model = &fits[fits.len() - 1];
        for emission in model
            .chains
            .iter()
            .map(|chain| &chain.emission)
            .chain(&model.tree.emission)
        {
            assert!(
                emission.residual > 0.05
                    && emission.significant > 2.0 * emission.residual
                    && emission.significant < 1e3
            );
        }
        let stays = model
            .chains
            .iter()
            .flat_map(|chain| [chain.persistence.tonal, chain.persistence.residual]);
        assert!(
            stays
                .chain(model.tree.persistence)
                .all(|probability| (0.01..0.99999).contains(&probability))
        );
    }
}

#[test]
fn silence_gives_the_worker_nothing_to_do() {
    let (fits, late) = run(4, |_| 0.0, |_, desk| assert!(desk.posted.take().is_none()));
    assert!(late == 0 && fits.iter().all(|model| *model == Fit::new(&geometry())));
}

#[test]
fn a_late_refresh_is_spread_over_many_hops() {
    let geometry = geometry();
    let (mut separator, mut refresh) = (
        Separator::new(geometry, Simd::detect()),
        Refresh::new(&geometry, Simd::detect()),
    );
    let (mut noise, mut most_in_a_hop) = (noise(), 0);
    loop {
        separator.input[0].fill_with(|| noise(0));
        separator.process(
            &refresh.fits,
            &Settings::default(),
            &mut refresh.observations,
        );
        let (before, progress) = (refresh.fallback.slices_done, refresh.advance());
        most_in_a_hop = most_in_a_hop.max(refresh.fallback.slices_done - before);
        if progress == Progress::Late {
            break;
        }
    }
    let slices = Learner::slices(&refresh.fallback.window);
    assert!(refresh.fallback.slices_done == slices && 6 * most_in_a_hop <= slices);
}

use std::ops::Range;
use std::sync::LazyLock;

use quarkey_core::Readouts;
use rand::SeedableRng;
use rand::rngs::StdRng;

use super::*;
use crate::model::{Chip, Model};
use crate::quaternary::design::tests::rough;
use crate::quaternary::polar::batch::Backend;
use crate::quaternary::profile::Profile;
use crate::scheme::{Quantiser, Scheme};
use crate::stats::{clopper_pearson_lower, clopper_pearson_upper};
use crate::{Error, Monitor};

/// Profiles of every kind that fail a few times in a hundred, so that a small run tests much.
static FRAIL: LazyLock<Vec<Profile>> = LazyLock::new(|| {
    let mut striped = rough("sram", |goal| (goal.scheme, goal.pool) = (Scheme::Binary, Some(2048)));
    striped.spec.cells.address_mask = 0x28;
    striped.spec.quantiser.level_edges[0] = 30_000;
    striped.spec.checks.skew = [800, 60];
    striped.spec.checks.max_distance = striped.spec.checks.max_distance * 99 / 100;
    vec![
        Profile::new(striped.spec, striped.claims).unwrap(),
        rough("sram:lambda1=0.3", |goal| {
            (goal.reads, goal.scheme, goal.list) = (Some(15), Scheme::Quaternary, Some(3))
        }),
        rough("bsc:error=0.1", |goal| {
            (goal.enroll_reads, goal.quantiser) = (Some(1), Quantiser::Calibrated)
        }),
        rough("analog:snr=4", |goal| {
            (goal.quantiser, goal.list, goal.pool) = (Quantiser::Calibrated, Some(32), Some(256))
        }),
        rough("analog:snr=9", |_| {}),
        own_ranks(),
    ]
});

/// Key cells that rank themselves, in two address classes.
fn own_ranks() -> Profile {
    let mut profile = rough("sram", |goal| goal.quantiser = Quantiser::Ranked);
    profile.spec.cells.address_mask = 0x20;
    Profile::new(profile.spec, profile.claims).unwrap()
}

fn counted(simulator: &Simulator, trials: Range<u64>, threads: usize) -> Run {
    let mut run = simulator.start(9);
    simulator.count(&mut run, trials, Some(threads), &Monitor::default()).unwrap();
    run
}

#[test]
#[ignore = "long"]
fn long_a_trial_fails_here_exactly_when_it_fails_on_the_device() {
    let mut verdicts = Vec::new();
    for profile in FRAIL.iter() {
        let model = Simulator::new(profile, None).unwrap().model().parse::<Model>().unwrap();
        let simulator = Simulator::new(profile, Some(&model.with_margin(1.15).unwrap())).unwrap();
        let replays: Vec<Verdict> =
            (0..640).map(|trial| simulator.replay(9, trial).verdict).collect();
        let failing: Vec<u64> =
            (0..640).filter(|&t| replays[t as usize] != Verdict::Recovered).collect();
        let runs = (0..20).map(|part| counted(&simulator, 32 * part..32 * part + 32, 1));
        assert_eq!(runs.flat_map(|run| run.failing).collect::<Vec<_>>(), failing);
        assert!((10..500).contains(&failing.len()), "{} failures", failing.len());
        verdicts.extend(replays);
    }
    for verdict in [Verdict::NotDecoded, Verdict::TooFar, Verdict::Refused] {
        assert!(verdicts.contains(&verdict), "no trial ended as {verdict:?}");
    }
    assert!(!verdicts.contains(&Verdict::WrongKey));
}

#[test]
#[ignore = "long"]
fn long_counts_do_not_depend_on_threads_shards_back_end_or_shortcut() {
    for profile in FRAIL.iter() {
        let simulator = || Simulator::new(profile, None).unwrap();
        let whole = counted(&simulator(), 0..3000, 1);
        assert!(whole.failures() > 0);
        let mut merged = counted(&simulator(), 1001..3000, 3);
        merged.merge(&counted(&simulator(), 0..1001, 2)).unwrap();
        assert_eq!(merged, whole);
        assert_eq!(counted(&Simulator { shortcut: false, ..simulator() }, 0..3000, 1), whole);
        for backend in Backend::available() {
            assert_eq!(counted(&Simulator { backend, ..simulator() }, 0..3000, 1), whole);
        }
    }
}

#[test]
fn an_interrupted_run_keeps_its_counts_and_goes_on() {
    let simulator = Simulator::new(
        &Profile::load("sram-15-1").unwrap(),
        Some(&"sram:drift=0.15".parse().unwrap()),
    )
    .unwrap();
    let (mut run, stopped) = (simulator.start(9), Monitor::default());
    stopped.stop();
    let result = simulator.count(&mut run, 0..100_000, Some(2), &stopped);
    assert!(matches!(result, Err(Error::Interrupted)) && (1..100_000).contains(&run.trials()));
    let mut run = Run::from_json("run", run.to_json().as_bytes()).unwrap();
    simulator.count(&mut run, 0..100_000, Some(3), &Monitor::default()).unwrap();
    assert_eq!(run, counted(&simulator, 0..100_000, 1));
    assert!(run.failures() > 0);
    assert!(run.clone().merge(&run).is_err() && run.merge(&simulator.start(10)).is_err());
}

/// The simulator never makes a cell, a sorted pool or a tag. This makes them all.
#[test]
#[ignore = "long"]
fn long_whole_simulated_chips_fail_as_often_as_frames_do() {
    let pooled = rough("sram", |goal| (goal.pool, goal.scheme) = (Some(512), Scheme::Quaternary));
    let binary = rough("sram", |goal| goal.scheme = Scheme::Binary);
    assert!(FRAIL[4].code().upper_bits > 0 && binary.device().cells() < 2 * binary.code().length);
    for profile in [&pooled, &binary, &FRAIL[1], &FRAIL[4], &FRAIL[5]] {
        compare_with_whole_chips(profile);
    }
}

fn compare_with_whole_chips(profile: &Profile) {
    let frail = |model: &Model| {
        counted(&Simulator::new(profile, Some(model)).unwrap(), 0..2000, 1).failures() > 100
    };
    let own: Model = profile.claims().unwrap().evidence.model.parse().unwrap();
    let mut models = (11..40).map(|tenths| own.with_margin(f64::from(tenths) / 10.0));
    let model = models.find_map(|model| model.ok().filter(frail)).unwrap();
    let (device, rng, trials) = (profile.device(), &mut StdRng::seed_from_u64(1), 4000);
    let (mut helper, mut work) =
        (vec![0; device.helper_bytes()], vec![0; device.enroll_work_bytes()]);
    let mut failures = 0;
    for _ in 0..trials {
        let chip = Chip::new(&model, device.pool_cells(), rng);
        let measured = [(chip.clone(), device.enroll_reads()), (chip.drifted(rng), device.reads())]
            .map(|(chip, reads)| {
                let values = chip.measure(reads, rng).into_iter();
                let (ones, means): (Vec<u64>, Vec<i32>) =
                    values.map(|x| (x as u64, (x * 65_536.0) as i32)).unzip();
                (ones, means, reads)
            });
        let [first, fresh] =
            measured.each_ref().map(|(ones, means, reads)| match model.is_analog() {
                true => Readouts::analog(means, *reads),
                false => Readouts::counts(ones, *reads),
            });
        let key = quarkey_core::enroll(&device, &first, rng, &mut helper, &mut work);
        let again = quarkey_core::reconstruct(&device, &fresh, &helper, &mut work);
        failures += u64::from(key.is_err() || key != again);
    }
    let run = counted(&Simulator::new(profile, Some(&model)).unwrap(), 0..30_000, 2);
    let rate = run.failures() as f64 / run.trials() as f64;
    let [low, high] =
        [clopper_pearson_lower, clopper_pearson_upper].map(|bound| bound(failures, trials, 1e-3));
    assert!(failures > 100 && (low..high).contains(&rate), "{failures} of {trials} against {rate}");
}

#[test]
#[ignore = "long"]
fn long_splitting_agrees_with_counting_at_three_points() {
    let calibrated = rough("bsc:error=0.1", |goal| {
        (goal.enroll_reads, goal.quantiser, goal.failure) = (Some(1), Quantiser::Calibrated, 1e-3)
    });
    let points = [
        (Profile::load("sram-15-1").unwrap(), "sram:drift=0.14"),
        (Profile::load("sram-15-1").unwrap(), "sram:drift=0.17"),
        (calibrated, "bsc:error=0.1"),
    ];
    for (profile, model) in points {
        let simulator = Simulator::new(&profile, Some(&model.parse().unwrap())).unwrap();
        let run = counted(&simulator, 0..600_000, 2);
        let estimate = simulator.estimate(400_000, 1, &Monitor::default()).unwrap();
        let (rate, error) = (run.failures() as f64 / 6e5, (run.failures() as f64).sqrt() / 6e5);
        assert!(run.failures() > 30 && estimate.error < 0.15 * rate, "{model}: {estimate:?}");
        assert!(
            (estimate.rate - rate).abs() < 3.5 * error.hypot(estimate.error),
            "{model}: {rate} against {estimate:?}"
        );
    }
}

#[test]
#[ignore = "long"]
fn long_the_tag_picks_words_that_the_likeliest_path_misses() {
    let simulator = || Simulator::new(&FRAIL[2], None).unwrap();
    let (tagged, plain) =
        (counted(&simulator(), 0..5000, 1), counted(&simulator().plain(), 0..5000, 1));
    assert!(plain.failures() > tagged.failures() && plain.wrong_keys() == plain.failures());
}

use std::f64::consts::PI;

use quarkey_lab::capture::Condition;
use quarkey_lab::model::Model;

use super::*;

/// The chance that two normals with this correlation differ in sign.
fn apart(correlation: f64) -> f64 {
    correlation.acos() / PI
}

#[test]
fn the_papers_cells_give_the_papers_figures_at_any_number_of_reads() {
    for reads in [2, 3, 4, 15] {
        let analysis = of(chips("sram", 2, reads, 1 << 14, reads as u64));
        near(analysis.error_rate, 0.03841, 0.001);
        near(analysis.disagreement, 0.05426, 0.0015);
        near(analysis.weight, 0.5083, 0.003);
        let fit = analysis.fit.unwrap();
        near(fit.lambda1, 0.1213, 0.003);
        near(fit.lambda2, 0.021, 0.008);
        assert_eq!(fit.misfit.is_some(), reads >= 4);
        assert!(fit.misfit <= fit.chance_misfit.map(|chance| 2.0 * chance));
    }
}

#[test]
fn counts_give_them_too() {
    let mut rng = StdRng::seed_from_u64(1);
    for reads in [100, 1000, 10_000_000_000] {
        let ones = Chip::new(&Model::default(), 1 << 16, &mut rng).counts(reads, &mut rng);
        let analysis = of_readouts([vec![Readout::from_counts(ones, reads).unwrap()]]);
        near(analysis.error_rate, 0.03841, 0.0015);
        near(analysis.fit.unwrap().misfit, 0.0, 0.015);
        assert!(analysis.findings.is_empty());
    }
}

#[test]
fn biased_cells() {
    // Phi(-0.9 / sqrt(1 + 0.2^2)) is 0.18875.
    let analysis = of(chips("sram:lambda1=0.2,lambda2=-0.9", 4, 5, 1 << 13, 1));
    let weight = 0.18875;
    near(analysis.weight, weight, 0.003);
    near(analysis.uniqueness, 2.0 * weight * (1.0 - weight), 0.004);
    near(analysis.per_device[0].distance, 2.0 * weight * (1.0 - weight), 0.015);
    near(analysis.min_entropy, -(1.0 - weight).log2(), 0.005);
    near(analysis.fit.unwrap().lambda1, 0.2, 0.005);
    near(analysis.fit.unwrap().lambda2, -0.9, 0.012);
    assert_eq!(kinds(&analysis), ["global_bias"]);
}

#[test]
fn equally_noisy_cells_misfit_and_keep_their_own_error_rate() {
    let flip = (1.0 - (1.0f64 - 2.0 * 0.15).sqrt()) / 2.0;
    for reads in [4, 9] {
        let analysis = of(chips("bsc:error=0.15", 1, reads, 1 << 13, 1));
        near(analysis.error_rate, flip, 0.002);
        let stable = (1.0 - flip).powi(reads as i32) + flip.powi(reads as i32);
        near(analysis.per_device[0].conditions[0].stable_share, stable, 0.007);
        let fit = analysis.fit.unwrap();
        assert!(fit.misfit.unwrap() > 5.0 * fit.chance_misfit.unwrap());
    }
}

#[test]
fn drift_explains_the_errors_of_another_condition() {
    let mut rng = StdRng::seed_from_u64(1);
    let chip =
        Chip::new(&"sram:lambda1=0.12,lambda2=0,drift=0.3".parse().unwrap(), 1 << 17, &mut rng);
    let hot = chip.drifted(&mut rng);
    let mut condition = |name, chip: &Chip, reads| {
        Condition::new(name, (0..reads).map(|_| Readout::from_bytes(chip.bits(&mut rng))).collect())
    };
    let conditions = vec![condition("hot", &hot, 1), condition("room", &chip, 3)];
    let analysis = of_devices(vec![Device::with_conditions("chip", conditions)]);
    near(analysis.conditions[1].worst_drift, 0.3, 0.01);
    near(analysis.conditions[1].error_rate, 0.12f64.hypot(0.3).atan() / PI, 0.003);
    near(analysis.error_rate, 0.12f64.atan() / PI, 0.0015);
}

#[test]
fn a_shared_pattern_shows_as_aliasing_and_nothing_else() {
    let mut rng = StdRng::seed_from_u64(1);
    let pattern: Vec<f64> = (0..1 << 14).map(|_| normal(&mut rng)).collect();
    let analysis = of(shaped(12, 1 << 11, |_, hidden| {
        hidden.iter_mut().zip(&pattern).for_each(|(z, p)| *z += p)
    }));
    let distance = apart(1.0 / (2.0 + 0.1213f64.powi(2)));
    near(analysis.uniqueness, distance, 0.005);
    // The variance of a mean of 12 cells, each of variance 1/4 but for noise.
    let (own, shared) = (0.25 - analysis.disagreement.unwrap() * 0.4, 0.25 - distance / 2.0);
    let aliasing = analysis.aliasing.unwrap();
    near(aliasing.sigma, ((own + 11.0 * shared) / 12.0).sqrt(), 0.004);
    near(aliasing.chance_sigma, (own / 12.0).sqrt(), 0.001);
    near(aliasing.correlation, shared / own, 0.01);
    assert!(analysis.findings.is_empty(), "{:?}", analysis.findings);
}

#[test]
fn neighbours_show_in_the_autocorrelation_and_nothing_else() {
    let analysis = of(shaped(4, 1 << 12, |_, z| {
        (1..z.len()).for_each(|i| z[i] = 0.5 * z[i - 1] + 0.866 * z[i])
    }));
    for lag in 1..5 {
        near(analysis.autocorrelation[lag - 1], 1.0 - 2.0 * apart(0.5f64.powi(lag as i32)), 0.012);
    }
    assert!(analysis.findings.is_empty(), "{:?}", analysis.findings);
}

#[test]
fn analog_variance_is_split_into_its_parts() {
    let mut rng = StdRng::seed_from_u64(1);
    let pattern: Vec<f64> = (0..1024).map(|_| 3.0 * normal(&mut rng)).collect();
    let device = |number: usize| {
        let level = 200.0 + 10.0 * normal(&mut rng);
        let room: Vec<f64> =
            pattern.iter().map(|shared| level + shared + 4.0 * normal(&mut rng)).collect();
        let hot: Vec<f64> = room.iter().map(|value| value - 20.0 + normal(&mut rng)).collect();
        let conditions = [("room", room), ("hot", hot)].map(|(name, cells)| {
            let read = |_| {
                let common = 0.4 * normal(&mut rng);
                Readout::from_analog(
                    cells.iter().map(|c| c + common + 0.3 * normal(&mut rng)).collect(),
                )
                .unwrap()
            };
            Condition::new(name, (0..10).map(read).collect())
        });
        Device::with_conditions(number.to_string(), conditions.into())
    };
    let analysis = of_devices((0..20).map(device).collect());
    let analog = analysis.analog.unwrap();
    near(analog.process_sigma, 5.0, 0.15);
    near(analysis.shared_sigma, 3.0, 0.2);
    near(analysis.unique_sigma, 4.0, 0.06);
    near(analog.cell_noise_sigma, 0.3, 0.003);
    near(analog.noise_sigma, 0.5, 0.05);
    near(analysis.per_device[0].conditions[1].drift, 0.25, 0.02);
    near(analysis.min_entropy, (4.0 * (2.0 * PI).sqrt() / 0.6).log2(), 0.03);
    assert!(analysis.findings.is_empty(), "{:?}", analysis.findings);
}

#[test]
fn what_cannot_be_measured_is_not_reported() {
    let analysis = of(chips("sram", 1, 1, 256, 1));
    assert_eq!((analysis.error_rate, analysis.uniqueness, analysis.fit), (None, None, None));
    assert_eq!(analysis.notes.len(), 2);
}

#[test]
fn aliasing_and_autocorrelation_of_independent_cells_keep_to_their_intervals() {
    let analysis = of(chips("sram:lambda2=0", 10, 2, 1024, 5));
    for group in &analysis.aliasing_groups {
        near(group.cells as f64, group.chance_cells, 4.0 * group.chance_cells.sqrt());
    }
    assert_eq!(analysis.aliasing_groups.len(), 11);
    near(analysis.aliasing_groups[0].interval[1], 1.0 - 0.025f64.powf(0.1), 1e-9);
    near(analysis.aliasing_groups[10].interval[0], 0.025f64.powf(0.1), 1e-9);

    near(analysis.autocorrelation_band[0], 1.96 / (10.0 * 8192.0f64).sqrt(), 1e-5);
    let lags = analysis.autocorrelation.iter().zip(&analysis.autocorrelation_band);
    near(lags.filter(|(r, band)| r.abs() > **band).count() as f64, 0.05 * 256.0, 10.0);
    near(analysis.entropy.map(|it| it.context_tree), 1.0, 0.002);
}

#[test]
fn a_pattern_that_chips_share_widens_the_band_of_the_autocorrelation() {
    let pattern =
        Vec::from_iter((0..4096).scan(StdRng::seed_from_u64(1), |rng, _| Some(normal(rng))));
    let analysis =
        of(shaped(30, 512, |_, own| own.iter_mut().zip(&pattern).for_each(|(z, it)| *z += it)));
    let lags = analysis.autocorrelation.iter().zip(&analysis.autocorrelation_band);
    near(lags.filter(|(found, band)| found.abs() > **band).count() as f64 / 256.0, 0.05, 0.04);
}

#[test]
fn the_tail_of_coarse_counters_is_not_taken_for_stuck_cells() {
    let rng = &mut StdRng::seed_from_u64(1);
    let device = |_| {
        let own = Vec::from_iter((0..1024).map(|_| normal(rng)));
        let mut count = |z: &f64| (3.0 * (z + 0.02 * normal(rng)).exp()).round();
        Vec::from_iter(
            (0..2).map(|_| Readout::from_analog(own.iter().map(&mut count).collect()).unwrap()),
        )
    };
    assert_eq!(of_readouts(Vec::from_iter((0..10).map(device))).usable_cells, 1024);
}

#[test]
fn coarse_counters_that_hit_their_limit_are_stuck() {
    let rng = &mut StdRng::seed_from_u64(1);
    let device = |_| {
        let mut own = Vec::from_iter((0..1024).map(|_| (1e3 + 8.0 * normal(rng)).round()));
        own.iter_mut().step_by(128).for_each(|it| *it = 4095.0);
        let mut read = |it: &f64| (it + 0.4 * normal(rng)).round().min(4094.0);
        Vec::from_iter(
            (0..2).map(|_| Readout::from_analog(own.iter().map(&mut read).collect()).unwrap()),
        )
    };
    assert!(of_readouts(Vec::from_iter((0..6).map(device))).usable_cells <= 1024 - 8 * 6);
}

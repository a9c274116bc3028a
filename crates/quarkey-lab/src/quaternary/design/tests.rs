use quarkey_core::Readouts;
use quarkey_core::internals::labels;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::Error;
use crate::model::Chip;
use crate::stats::chi_square_tail;

fn try_rough(model: &str, change: impl FnOnce(&mut Goal)) -> Result<Design> {
    let mut goal = Goal { failure: 0.05, ..Goal::default() };
    change(&mut goal);
    for_model(&model.parse()?, &goal, &Monitor::default())
}

/// A quick design that may fail one time in twenty.
pub(crate) fn rough(model: &str, change: impl FnOnce(&mut Goal)) -> Profile {
    try_rough(model, change).unwrap().profile
}

/// The chances that labels so far from uniform symbols, independent of their classes and of the
/// next cell's symbol, arise by chance.
fn uniformity(profile: &Profile, ones: f64) -> [f64; 2] {
    let model = crate::scheme::noise::with_weight(&Model::default(), ones).unwrap();
    let (layout, rng) = (profile.layout(), &mut StdRng::seed_from_u64(7));
    let symbols = 1 << layout.symbol_bits;
    let (mut by_class, mut by_neighbour) =
        (vec![vec![0.0; symbols]; layout.classes], vec![vec![0.0; symbols]; symbols]);
    for _ in 0..300 {
        let counts = Chip::new(&model, layout.pool, rng).counts(15, rng);
        let mut found = vec![0; layout.key_cells()];
        let mut random = |bytes: &mut [u8]| {
            rng.fill_bytes(bytes);
            true
        };
        labels(&layout, &Readouts::counts(&counts, 15), &[0], &mut random, &mut found).unwrap();
        for pair in found.chunks_exact(2) {
            by_neighbour[usize::from(pair[0] & 3)][usize::from(pair[1] & 3)] += 1.0;
            pair.iter()
                .for_each(|label| by_class[usize::from(label >> 2)][usize::from(label & 3)] += 1.0);
        }
    }
    [by_class, by_neighbour].map(|table| {
        let terms = table.iter().flat_map(|row: &Vec<f64>| {
            let due = row.iter().sum::<f64>() / symbols as f64;
            row.iter().map(move |seen| (seen - due).powi(2) / due.max(1e-9))
        });
        chi_square_tail(terms.sum(), (table.len() * (symbols - 1)) as f64)
    })
}

#[test]
#[ignore = "long"]
fn long_ranked_symbols_are_uniform_whatever_the_bias_and_the_paper_s_are_not() {
    for scheme in [Scheme::Binary, Scheme::Quaternary] {
        let ranked = rough("sram", |goal| (goal.scheme, goal.pool) = (scheme, Some(512)));
        assert!(ranked.layout().classes > 1);
        for ones in [0.2, 0.5, 0.7] {
            let chances = uniformity(&ranked, ones);
            assert!(chances.iter().all(|&chance| chance > 1e-3), "{scheme} at {ones}: {chances:?}");
        }
    }
    let mut thresholds =
        rough("sram", |goal| (goal.scheme, goal.pool) = (Scheme::Paper, Some(512))).spec;
    let cuts = Model::default().paper_bins(15).unwrap().cuts;
    thresholds.quantiser.grade_cuts = cuts.iter().map(|&cut| cut as i64).collect();
    thresholds.cells.enroll_reads = 15;
    let thresholds = Profile::new(thresholds, None).unwrap();
    for ones in [0.2, 0.5, 0.7] {
        assert!(uniformity(&thresholds, ones)[0] < 1e-100);
    }
}

#[test]
fn biased_thresholds_get_a_mask_and_further_rows() {
    let design = try_rough("sram", |goal| {
        (goal.scheme, goal.enroll_reads) = (Scheme::Paper, Some(1_000_000))
    })
    .unwrap();
    let (code, claims) = (design.profile.code(), &design.claims);
    assert!(code.length == 256 && code.mask > 0 && code.blocks * code.secret > 64, "{code}");
    assert!(
        claims.secure_bits == 128.0 && claims.leakage_bits > 0.0 && claims.leakage_bits <= 1e-3
    );

    // The leakage module, given the masses directly, finds no less strength than is claimed.
    let masses = Model::default().marginal(&Model::default().paper_bins(1_000_000).unwrap());
    let masses = crate::quaternary::leakage::Masses::new(masses.try_into().unwrap()).unwrap();
    let leakage = crate::quaternary::leakage::Leakage::with_rows(
        &[masses; 256],
        &design.profile.spec.code.mask_rows,
    )
    .unwrap();
    let strength = code.blocks as f64 * (2.0 * code.secret as f64 - leakage.theorem1.bits);
    assert!((128.0..136.0).contains(&strength), "{strength}");
}

#[test]
fn a_long_key_takes_two_of_the_paper_s_blocks() {
    let profile = rough("sram", |goal| {
        (goal.scheme, goal.quantiser, goal.key_bits) = (Scheme::Paper, Quantiser::Ranked, 256)
    });
    assert_eq!(profile.code().to_string(), "2 x (256,64) over GF(4), mask 0, list 4");
    assert_eq!(profile.claims().unwrap().secure_bits, 256.0);
}

#[test]
#[ignore = "long"]
fn long_the_claim_is_what_the_simulator_counts_and_a_design_repeats() {
    let design = try_rough("bsc:error=0.05", |goal| goal.failure = 1e-3).unwrap();
    let evidence = &design.claims.evidence;
    let simulator = crate::quaternary::simulate::Simulator::new(&design.profile, None).unwrap();
    let mut run = simulator.start(evidence.seed);
    simulator.count(&mut run, 0..evidence.trials, None, &Monitor::default()).unwrap();
    assert_eq!(run.failures() - run.refused(), evidence.failures);
    assert!(
        run.enrolled_failure_upper() <= design.claims.failure_upper
            && design.claims.failure_upper <= 1e-3
    );
    assert_eq!(
        try_rough("bsc:error=0.05", |goal| goal.failure = 1e-3).unwrap().profile,
        design.profile
    );
}

#[test]
fn an_impossible_goal_says_what_to_relax() {
    let error = try_rough("bsc:error=0.49", |goal| goal.enroll_reads = Some(1)).unwrap_err();
    assert!(
        matches!(&error, Error::Refused(text) if text.contains("more ``enroll_reads``")),
        "{error}"
    );
    assert!(matches!(try_rough("sram", |goal| goal.key_bits = 100), Err(Error::Usage(_))));
}

#[test]
fn the_limit_is_the_closed_form_of_a_binary_symmetric_channel() {
    let goal = Goal {
        enroll_reads: Some(1),
        scheme: Scheme::Binary,
        trust_model: true,
        quantiser: Quantiser::Calibrated,
        ..Goal::default()
    };
    let cells = limit_cells(&"bsc:error=0.15".parse().unwrap(), &goal).unwrap();
    let (p, q) = (0.15f64, 0.85f64);
    let (capacity, variance) = (1.0 + p * p.log2() + q * q.log2(), p * q * (q / p).log2().powi(2));
    let bits = |n: f64| n * capacity - (n * variance).sqrt() * 4.753_424 + n.log2() / 2.0;
    assert!(bits(cells) >= 128.0 && bits(cells - 1.0) < 128.0, "{cells}");
}

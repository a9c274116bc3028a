//! The published values are from `cpp/selftest/refdata/data.pi.res` in NIST's SP800-90B_EntropyAssessment,
//! which lists the statistics of 1,165,666 bits beside the estimates that follow from them.

use std::collections::HashMap;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::predictors::Score;
use super::*;
use crate::stats::tests::assert_close;

/// A Markov chain with these chances of a one after a zero and after a one.
fn chain(ones: [f64; 2], count: usize) -> Vec<u8> {
    let (mut rng, mut bit) = (StdRng::seed_from_u64(1), 0);
    let mut next = || {
        bit = u8::from(rng.random_bool(ones[usize::from(bit)]));
        bit
    };
    (0..count).map(|_| next()).collect()
}

#[test]
fn published_statistics_give_the_published_estimates() {
    let bits = [vec![1; 662_972], vec![0; 1_165_666 - 662_972]].concat();
    assert_close(counts::most_common_value(&bits).unwrap(), 0.811_140_579_704, 1e-9);

    let long = 1_165_666 - 2 * 477_455;
    let bits = [[0, 1, 0].repeat(long), [1, 1].repeat(477_455 - long)].concat();
    assert_close(counts::collision(&bits).unwrap(), 0.569_537_593_458, 1e-9);

    let steps = [0.480_459_285_370, 0.393_938_799_736].map(|zero| [zero, 1.0 - zero]);
    assert_close(counts::likeliest_chain(0.568_749_538_890, steps), 0.723_180_781_990, 1e-9);
    assert_close(
        counts::from_mean_distance(5.121_901_684_312, 1_165_666 / 6),
        0.601_559_190_632,
        1e-6,
    );

    let lag = Score { tries: 1_165_665, right: 662_836, longest_run: 21, run: 0 };
    assert_close(lag.bits(), 0.811_434_612_615, 1e-9);
}

#[test]
fn a_long_run_of_right_guesses_sets_a_predictors_estimate() {
    let chance = (-Score { tries: 100_000, right: 50_000, longest_run: 40, run: 0 }.bits()).exp2();
    // At that chance a longer run, whose number is nearly Poisson's, is absent 99 times in 100.
    assert_close((-1e5 * (1.0 - chance) * chance.powi(41)).exp(), 0.99, 1e-4);
}

#[test]
fn biased_bits_get_their_closed_forms() {
    let found = estimate(&chain([0.75; 2], 200_000)).unwrap();
    let shannon = -(0.75 * 0.75f64.log2() + 0.25 * 0.25f64.log2());
    assert_close(found.context_tree, shannon, 0.005);
    assert_eq!(found.sp800_90b.len(), 10);
    for (name, bits) in found.sp800_90b {
        // Two of them measure collision entropy here, and compression is pessimistic.
        let (due, slack) = match name {
            "lrs" | "lag" => (-0.625f64.log2(), 0.1),
            "compression" => (-0.75f64.log2(), 0.4),
            "t_tuple" => (-0.75f64.log2(), 0.1),
            _ => (-0.75f64.log2(), 0.04),
        };
        assert!(bits < 1.02 * due && bits > (1.0 - slack) * due, "{name}: {bits} for {due}");
    }
}

#[test]
fn dependence_shows_where_the_weight_does_not() {
    let found = estimate(&chain([0.2, 0.8], 100_000)).unwrap();
    assert_close(found.context_tree, -(0.8 * 0.8f64.log2() + 0.2 * 0.2f64.log2()), 0.01);
    assert!(found.sp800_90b["most_common_value"] > 0.96);
    for name in ["markov", "lag", "multi_mmc", "lz78y"] {
        assert_close(found.sp800_90b[name], -0.8f64.log2(), 0.04);
    }
    let copies = estimate(&chain([0.5; 2], 100).repeat(100)).unwrap().sp800_90b;
    assert!(copies["lag"] < 0.01 && copies["lrs"] < 0.01, "{copies:?}");
    assert_eq!(estimate(&[0; 300]).unwrap().sp800_90b_least, 0.0);
}

#[test]
fn the_context_tree_is_a_distribution() {
    let word = |number: u32| Vec::from_iter((0..8).map(|bit| (number >> bit & 1) as u8));
    let total = (0..256).map(|number| (-context_tree::code_length(&word(number), 3)).exp2()).sum();
    assert_close(total, 1.0, 1e-12);
    // Krichevsky and Trofimov give 0, 1, 1 the chances 1/2, 1/4 and 1/2.
    assert_close(context_tree::code_length(&[0, 1, 1], 0), 4.0, 1e-12);
}

#[test]
fn repeats_are_those_of_a_plain_count() {
    for bits in [chain([0.5; 2], 400), chain([0.02; 2], 400), chain([0.5; 2], 70).repeat(3)] {
        let plain = (1..bits.len()).map(|length| {
            let mut counts = HashMap::<_, usize>::new();
            bits.windows(length).for_each(|string| *counts.entry(string).or_default() += 1);
            let pairs = counts.values().map(|&n| (n * (n - 1) / 2) as u64).sum();
            (counts.into_values().max().unwrap(), pairs)
        });
        assert_eq!(tuples::repeats(&bits), Vec::from_iter(plain.take_while(|it| it.0 > 1)));
    }
}

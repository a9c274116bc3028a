use rand::RngExt;

use super::counted::binary;
use super::failure::{Count, crossing};
use super::*;
use crate::stats::tests::assert_close;

#[test]
fn the_counted_binary_decoder_corrects_errors() {
    // These rows make the Reed-Muller code of length 64 and distance 16.
    let frozen: Vec<_> = (0..64u32).map(|row| row.count_ones() < 4).collect();
    let rng = &mut StdRng::seed_from_u64(1);
    for _ in 0..100 {
        let rows: Vec<usize> = (0..64).filter(|&row| !frozen[row] && rng.random()).collect();
        let bit = |i: usize| rows.iter().filter(|&&row| row & i == i).count() as u8 % 2;
        let word: Vec<_> = (0..64).map(bit).collect();
        let mut llrs: Vec<_> = word.iter().map(|&bit| 1 - 2 * i32::from(bit)).collect();
        (0..7).for_each(|_| llrs[rng.random_range(0..64)] *= -1);
        assert_eq!(binary(&llrs, &frozen, &mut Default::default()), word);
    }
}

#[test]
fn a_count_decides_only_with_confidence() {
    let verdict = |failures, trials| Count { symbol_errors: 0.01, failures, trials }.verdict();
    assert_eq!(verdict(0, 21_000_000), Verdict::HoldsAsBound);
    assert_eq!(verdict(0, 20_000_000), Verdict::Undecided);
    assert_eq!(verdict(1, 21_000_000), Verdict::Undecided);
    assert_eq!(verdict(10, 21_000_000), Verdict::Differs);
}

#[test]
fn the_crossing_lies_on_a_power_law() {
    let count = |symbol_errors: f64| {
        let trials = (100.0 / (1.45e-7 * (symbol_errors / 0.15).powi(20))) as u64;
        Count { symbol_errors, failures: 100, trials }
    };
    assert_close(crossing(&[0.22, 0.2, 0.18].map(count)).unwrap(), 0.15, 1e-5);
    assert_eq!(crossing(&[count(0.2)]), None);
}

#[test]
fn it_stops_when_asked() {
    let monitor = Monitor::default();
    monitor.stop();
    assert!(matches!(reproduce(&Options::default(), &monitor), Err(crate::Error::Interrupted)));
}

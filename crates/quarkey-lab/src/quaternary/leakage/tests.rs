use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::kernel::{Spectrum, mul, stage};
use super::*;
use crate::stats::tests::assert_close;

fn p0(p0: f64) -> [f64; 4] {
    Masses::from_p0(p0).unwrap().values()
}

fn leakage(masses: [f64; 4], length: usize, mask: usize) -> Leakage {
    Leakage::new(&vec![Masses::new(masses).unwrap(); length], mask).unwrap()
}

fn generator_row(row: usize, mother: usize) -> Vec<u8> {
    if mother == 1 {
        return vec![1];
    }
    let (rows, radix) = (stage(mother), stage(mother).len());
    let inner = generator_row(row % (mother / radix), mother / radix);
    let outer = &rows[row / (mother / radix)][..radix];
    outer.iter().flat_map(|&k| inner.iter().map(move |&x| mul(k, x))).collect()
}

/// Every codeword on these rows, without its punctured positions. The first row changes fastest.
fn codewords(rows: &[usize], length: usize) -> Vec<Vec<u8>> {
    let mother = mother_length(length);
    rows.iter().fold(vec![vec![0; length]], |words, &row| {
        let row = &generator_row(row, mother)[mother - length..];
        let add = |word: &Vec<u8>, k| word.iter().zip(row).map(|(x, &g)| x ^ mul(k, g)).collect();
        (0..4).flat_map(|k| words.iter().map(move |word| add(word, k))).collect()
    })
}

fn random_masses(rng: &mut StdRng, length: usize, bias: f64) -> Vec<[f64; 4]> {
    let one = |_| {
        let raw: [f64; 4] = std::array::from_fn(|_| (bias * rng.random::<f64>()).exp());
        raw.map(|mass| mass / raw.iter().sum::<f64>())
    };
    (0..length).map(one).collect()
}

fn shuffled_rows(rng: &mut StdRng, length: usize) -> Vec<usize> {
    let mut rows: Vec<_> = (mother_length(length) - length..mother_length(length)).collect();
    rows.shuffle(rng);
    rows
}

/// The mean of prod h_i(x_i) over every codeword.
fn enumerate(spectra: &[Spectrum], rows: &[usize]) -> f64 {
    let words = codewords(rows, spectra.len());
    let h: Vec<_> = spectra.iter().map(|&g| kernel::transform(g)).collect();
    let product =
        |word: &Vec<u8>| word.iter().zip(&h).map(|(&x, h)| h[x as usize]).product::<f64>();
    (words.iter().map(product).sum::<f64>() / words.len() as f64).log2()
}

#[test]
fn the_reference_table_is_reproduced() {
    let mask15 = [127, 175, 187, 190, 191, 223, 235, 238, 239, 247, 250, 251, 253, 254, 255];
    for (p0, mask, entropy, theorem1, collision) in [
        (0.265, 15, 1.99915, 0.0090386, 6.028e-10),
        (0.268, 15, 1.99877, 0.0817377, 2.592e-9),
        (0.271, 15, 1.99833, 0.912508, 8.899e-9),
        (0.274, 15, 1.99783, 3.955317, 2.591e-8),
        (0.277, 15, 1.99726, 7.883799, 6.650e-8),
        (0.28, 15, 1.99662, 11.85612, 1.546e-7),
        (0.28, 16, 1.99662, 9.857337, 8.905e-8),
    ] {
        let masses = Masses::from_p0(p0).unwrap();
        let found = Leakage::new(&[masses; 256], mask).unwrap();
        let mut rows = [&mask15[..], &[171]].concat()[..mask].to_vec();
        rows.sort_unstable();
        assert_eq!(found.mask_rows, rows);
        assert!(found.theorem1.exact && found.collision.exact);
        assert_close(masses.entropy(), entropy, 3e-6);
        assert_close(found.theorem1.bits, theorem1, 1e-5);
        assert_eq!(format!("{:.3e}", found.collision.bits), format!("{collision:.3e}"));
    }
}

#[test]
fn theorem1_is_the_printed_sum() {
    for (length, mask, p) in [(64, 7, 0.3), (48, 6, 0.33), (100, 8, 0.28), (16, 5, 0.9)] {
        let Leakage { theorem1: found, mask_rows, .. } = leakage(p0(p), length, mask);
        let words = codewords(&mask_rows, length);
        let term = |word: &Vec<u8>| word.iter().map(|&x| 4.0 * p0(p)[x as usize]).product::<f64>();
        let printed = (words.iter().map(term).sum::<f64>() / words.len() as f64).log2();
        assert!(found.exact);
        assert_close(found.bits, printed, 1e-9);
    }
}

#[test]
fn sums_agree_with_enumeration_and_the_chain_lies_above() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut exact = 0;
    for round in 0..300 {
        let length = rng.random_range(8..=130);
        let source = Source::new(&random_masses(&mut rng, length, [0.3, 1.0, 6.0][round % 3]));
        let mut rows = shuffled_rows(&mut rng, length);
        if round % 2 == 0 {
            source.theorem1.sort_heaviest_first(&mut rows);
            rows[..8].shuffle(&mut rng);
        }
        rows.truncate(rng.random_range(0..=7));
        for sum in [&source.theorem1, &source.collision] {
            let truth = enumerate(&sum.spectra, &rows);
            let thorough = sum.thorough(&rows);
            exact += usize::from(thorough.exact);
            for bound in [thorough, sum.quick(&rows)] {
                assert!(bound.bits >= truth - 1e-10, "round {round}: {bound:?} < {truth}");
                assert!(
                    !bound.exact || bound.bits <= truth * (1.0 + 1e-4) + 1e-12,
                    "round {round}"
                );
            }
        }
    }
    assert!(exact > 550, "only {exact} of 600 are exact");
}

#[test]
fn symmetries_leave_the_sum_as_it_is() {
    let mut rng = StdRng::seed_from_u64(5);
    for round in 0..40 {
        let length = [32, 64, 128, 256][round % 4];
        let masses = if round % 3 == 0 { p0(0.27) } else { random_masses(&mut rng, 1, 0.2)[0] };
        // Rows of the last quarter alone make diagonal coordinates, which number the chunks.
        let mut rows: Vec<_> = (3 * length / 4..length).collect();
        rows.shuffle(&mut rng);
        rows.truncate(6);
        rows.push(rows[0] - length / 4);
        let sum = Source::new(&vec![masses; length]).theorem1;
        let found = sum.thorough(&rows);
        assert!(found.exact, "round {round}");
        assert_close(found.bits, enumerate(&sum.spectra, &rows), 1e-9);
    }
}

#[test]
fn bounds_lie_above_the_true_leakage() {
    let mut rng = StdRng::seed_from_u64(2);
    for round in 0..150 {
        let length = rng.random_range(5..=7);
        let masses = random_masses(&mut rng, length, [0.5, 2.0, 8.0][round % 3]);
        let rows = shuffled_rows(&mut rng, length);
        let (mask, secret) = (rng.random_range(0..=2), rng.random_range(1..=2));
        let words = codewords(&rows[..mask + secret], length);
        let secrets = f64::from(1 << (2 * secret));
        let (mut information, mut best_guess) = (0.0, 0.0);
        for helper in 0..1usize << (2 * length) {
            let chance = |word: &Vec<u8>| -> f64 {
                (0..length).map(|i| masses[i][helper >> (2 * i) & 3 ^ word[i] as usize]).product()
            };
            let joint: Vec<f64> = words
                .chunks(1 << (2 * mask))
                .map(|coset| coset.iter().map(chance).sum::<f64>() / words.len() as f64)
                .collect();
            let seen: f64 = joint.iter().sum();
            information += joint.iter().map(|p| p * (p * secrets / seen).log2()).sum::<f64>();
            best_guess += joint.iter().copied().fold(0.0, f64::max);
        }
        let source = Source::new(&masses);
        for bound in [Sum::quick, Sum::thorough] {
            let loss = bound(&source.theorem1, &rows[..mask]).bits;
            assert!(loss + 1e-10 >= (best_guess * secrets).log2(), "round {round}");
            assert!(bound(&source.collision, &rows[..mask]).bits + 1e-10 >= information);
        }
    }
}

#[test]
fn uniform_symbols_leak_nothing() {
    for (length, mask) in [(16, 0), (256, 16), (300, 64), (4096, 1000)] {
        let found = leakage(p0(0.25), length, mask);
        assert_eq!([found.theorem1, found.collision], [Bound { bits: 0.0, exact: true }; 2]);
    }
}

#[test]
fn a_larger_mask_never_leaks_more() {
    for (masses, length) in [(p0(0.28), 256), ([0.3, 0.2, 0.26, 0.24], 50)] {
        let masks = [0, 1, 2, 5, 9, 14, 15, 16, 17, 18, 20, 32, 49, length];
        let found = masks.map(|mask| leakage(masses, length, mask));
        for pair in found.windows(2) {
            assert!(pair[1].theorem1.bits <= pair[0].theorem1.bits * (1.0 + 1e-4), "{pair:?}");
            assert!(pair[1].collision.bits <= pair[0].collision.bits * (1.0 + 1e-4), "{pair:?}");
        }
        assert_eq!(found[13].theorem1.bits, 0.0);
    }
}

#[test]
fn tiny_bounds_keep_their_digits() {
    // The last row's dual is a single parity check: 3 * C(16, 2) words of weight 2 lead the sum.
    let f: f64 = 4.0 / 3.0 * 1e-9;
    let found = leakage(p0(0.25 + 1e-9), 16, 1).collision;
    assert_close(found.bits, 360.0 * f.powi(4) / 2f64.ln(), 1e-5);
    // The lightest words of mask 15's dual are the 3 on each of the 64 * 85 lines of GF(4)^4.
    let f: f64 = 4.0 / 3.0 * 1e-5;
    let lightest = 3.0 * 64.0 * 85.0 * f.powi(8) / 2f64.ln();
    let found = leakage(p0(0.25 + 1e-5), 256, 15).collision;
    assert!(found.bits >= lightest);
    assert_close(found.bits, lightest, 1e-3);
}

#[test]
fn a_picked_mask_is_the_best_of_its_candidates() {
    let mut rng = StdRng::seed_from_u64(3);
    let source = Source::new(&random_masses(&mut rng, 200, 0.3));
    let mut candidates = shuffled_rows(&mut rng, 200)[..90].to_vec();
    let picked = source.pick_mask(&candidates, 30);
    assert!(picked.len() == 30 && picked.iter().all(|row| candidates.contains(row)));
    for _ in 0..100 {
        candidates.shuffle(&mut rng);
        assert!(source.theorem1(&picked).bits < source.theorem1(&candidates[..30]).bits);
    }
    assert!(source.collision(&picked).bits < source.theorem1(&picked).bits);
}

#[test]
fn degradation_is_decided() {
    let symmetric = |p0| Masses::from_p0(p0).unwrap().channel();
    let times = |a: &Matrix, b: &Matrix| -> Matrix {
        a.map(|row| std::array::from_fn(|k| (0..4).map(|j| row[j] * b[j][k]).sum()))
    };
    let skewed = Masses::new([0.5, 0.3125, 0.125, 0.0625]).unwrap();
    assert_eq!(skewed.channel()[2], [0.125, 0.0625, 0.5, 0.3125]);
    assert!(degrading_channel(&symmetric(0.7), &symmetric(0.699)).is_some());
    assert!(degrading_channel(&symmetric(0.7), &symmetric(0.701)).is_none());
    assert!(degrading_channel(&symmetric(0.25), &symmetric(0.25)).is_some());
    assert!(degrading_channel(&symmetric(0.25), &symmetric(0.26)).is_none());
    let mut rng = StdRng::seed_from_u64(4);
    for round in 0..2000 {
        let mut random = || Matrix::try_from(random_masses(&mut rng, 4, 6.0)).unwrap();
        let (mut main, third) = (random(), random());
        if round % 2 == 0 {
            main[1] = main[0];
        }
        let wiretap = times(&main, &third);
        let found = degrading_channel(&main, &wiretap).unwrap_or_else(|| panic!("round {round}"));
        let error = times(&main, &found).concat().into_iter().zip(wiretap.concat());
        assert!(error.map(|(a, b)| (a - b).abs()).sum::<f64>() < 1e-6, "round {round}");
        assert!(degrading_channel(&wiretap, &main).is_none(), "round {round}");
    }
}

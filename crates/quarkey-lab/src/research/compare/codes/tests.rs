use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::StdRng;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::paired::binary::density::{CERTAIN, f, g, signed};
use crate::research::compare::rivals::random_bits;

/// A random message, and its codeword as hard decisions with `errors` of them wrong.
fn damaged(code: &dyn Code, errors: usize, rng: &mut StdRng) -> (Vec<u8>, Vec<Llr>) {
    let message = random_bits(code.dimension(), rng);
    let mut llrs: Vec<Llr> = code.encode(&message).into_iter().map(|bit| signed(1, bit)).collect();
    sample(rng, code.length(), errors).into_iter().for_each(|at| llrs[at] = -llrs[at]);
    (message, llrs)
}

#[test]
fn bch_codes_have_the_textbook_dimensions() {
    for (degree, errors, dimension) in
        [(4, 3, 5), (6, 7, 24), (7, 10, 64), (7, 15, 36), (8, 18, 131), (10, 10, 923)]
    {
        assert_eq!(Bch::new(&Field::new(degree), (1 << degree) - 1, errors).dimension(), dimension);
    }
}

#[test]
fn block_codes_correct_up_to_half_their_distance() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut codes: Vec<(Box<dyn Code>, usize)> = vec![
        (Box::new(Golay), 3),
        (Box::new(ReedMuller::new(1, 5)), 7),
        (Box::new(ReedMuller::new(2, 6)), 7),
        (Box::new(ReedMuller::new(3, 7)), 7),
        (Box::new(ReedMuller::new(3, 3)), 0),
    ];
    for degree in Field::DEGREES {
        let (length, errors) = (((1 << degree) - 2).min(700), 3 * degree - 10);
        codes.push((Box::new(Bch::new(&Field::new(degree), length, errors)), errors));
    }
    for (code, most) in codes {
        for errors in (0..=most).cycle().take(100) {
            let (message, llrs) = damaged(&*code, errors, &mut rng);
            assert_eq!(code.decode(&llrs, &|_| false), Some(message), "{}", code.name());
        }
    }
}

#[test]
fn bch_returns_no_word_beyond_its_radius() {
    let (mut rng, code) = (StdRng::seed_from_u64(2), Bch::new(&Field::new(5), 27, 3));
    for errors in (4..20).cycle().take(2000) {
        let (_, llrs) = damaged(&code, errors, &mut rng);
        if let Some(message) = code.decode(&llrs, &|_| false) {
            let word = code.encode(&message);
            assert!(
                word.iter().zip(&llrs).filter(|&(&bit, &llr)| signed(llr, bit) < 0).count() <= 3
            );
        }
    }
}

/// Successive cancellation as the paper states it.
fn plain_decode(llrs: &[Llr], frozen: &[bool]) -> Vec<u8> {
    if let [llr] = llrs {
        return vec![u8::from(!frozen[0] && *llr < 0)];
    }
    let half = llrs.len() / 2;
    let first: Vec<Llr> = (0..half).map(|at| f(llrs[at], llrs[half + at])).collect();
    let sums = plain_decode(&first, &frozen[..half]);
    let second: Vec<Llr> = (0..half).map(|at| g(llrs[at], llrs[half + at], sums[at])).collect();
    let rest = plain_decode(&second, &frozen[half..]);
    (0..half).map(|at| sums[at] ^ rest[at]).chain(rest.iter().copied()).collect()
}

#[test]
fn a_list_of_one_is_successive_cancellation() {
    let mut rng = StdRng::seed_from_u64(3);
    for limit in [2, CERTAIN].into_iter().cycle().take(600) {
        let frozen: Vec<bool> = (0..64).map(|_| rng.random_bool(0.7)).collect();
        let llrs: Vec<Llr> = (0..64).map(|_| rng.random_range(-limit..=limit)).collect();
        assert_eq!(list::decode(&llrs, &frozen, 1), [plain_decode(&llrs, &frozen)]);
    }
}

#[test]
fn a_full_list_ranks_every_codeword_by_likelihood() {
    let mut rng = StdRng::seed_from_u64(4);
    let frozen: Vec<bool> = (0..16).map(|row| ![7, 11, 13, 14].contains(&row)).collect();
    for _ in 0..100 {
        let llrs: Vec<Llr> = (0..16).map(|_| rng.random_range(-3..=3)).collect();
        let mut words = list::decode(&llrs, &frozen, 16);
        let against = |word: &Vec<u8>| {
            -word.iter().zip(&llrs).map(|(&bit, &llr)| signed(llr, bit)).sum::<Llr>()
        };
        assert!(words.is_sorted_by_key(against));
        words.sort();
        words.dedup();
        assert_eq!(words.len(), 16);
    }
}

#[test]
fn a_list_of_8_fails_far_less_often_than_a_list_of_one_where_ratios_saturate() {
    let atoms = [(31, 0.82), (3, 0.15), (-3, 0.03)];
    let code = Polar::new(128, 88, Cut::Shortened, &Density::new(atoms));
    let (mut rng, draw) =
        (StdRng::seed_from_u64(5), WeightedIndex::new(atoms.map(|atom| atom.1)).unwrap());
    let [plain, listed] = [code.clone(), code.with_list()].map(|code| {
        let fails = |_: &u32| {
            let message = random_bits(code.dimension(), &mut rng);
            let llrs = code
                .encode(&message)
                .into_iter()
                .map(|bit| signed(atoms[draw.sample(&mut rng)].0, bit));
            code.decode(&llrs.collect::<Vec<_>>(), &|found| found == message).as_ref()
                != Some(&message)
        };
        (0..10_000).filter(fails).count()
    });
    assert!(plain > 30 && 10 * listed < plain, "{listed} against {plain}");
}

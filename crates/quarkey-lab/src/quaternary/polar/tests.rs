use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::reference::Reference;
use super::*;
use crate::quaternary::polar::batch::{Backend, BatchDecoder, LANES, LaneCosts, genie};

type Seeded = Xoshiro256PlusPlus;

/// A code on the heaviest rows, with a few others among them so that every kind of subtree occurs.
fn some_code(length: usize, dimension: usize, rng: &mut Seeded) -> Vec<u8> {
    let mother = length.next_power_of_two();
    let mut rows: Vec<usize> = (mother - length..mother).collect();
    rows.sort_by_cached_key(|&row| {
        std::cmp::Reverse(partial_distance(mother, row) * rng.random_range(8..12))
    });
    roles(length, &rows[..dimension], &[]).unwrap()
}

/// A codeword's sent symbols, and costs with errors, erasures and many ties.
fn noisy_frame(code: Code<'_>, top: u8, noise: f64, rng: &mut Seeded) -> (Vec<u8>, Vec<[u8; 4]>) {
    let mut word = vec![0; code.mother() * code.blocks];
    random_word(code, rng, &mut word);
    let sent: Vec<u8> = code.places().map(|place| word[place]).collect();
    let costs = sent.iter().map(|&x| {
        let mut costs = [0; 4].map(|_| rng.random_range(top / 3..=top));
        costs[if rng.random_bool(noise) { rng.random_range(0..4) } else { x.into() }] = 0;
        if rng.random_bool(noise) { [0; 4] } else { costs }
    });
    let costs = costs.collect();
    (sent, costs)
}

fn tuned(code: Code<'_>, list: usize, greedy: bool, costs: &[[u8; 4]]) -> Vec<(Vec<u8>, u32)> {
    let mut work = vec![0xa5; 1 + core::decoder_bytes(code.rows.len(), code.blocks, list, None)];
    let paths = core::decode(code, list, greedy, costs, &mut work[1..]);
    (0..list).map(|path| (paths.word(path).collect(), paths.metric(path).into())).collect()
}

fn plain(
    code: Code<'_>,
    list: usize,
    keep_greedy: bool,
    prune: bool,
    costs: &[[u8; 4]],
) -> Vec<(Vec<u8>, u32)> {
    let paths = Reference { code, list, keep_greedy, prune, counter: &mut () }.decode(costs);
    paths.into_iter().map(|path| (path.word, path.metric)).collect()
}

#[test]
fn every_back_end_gives_the_reference_s_list() {
    let rng = &mut Seeded::seed_from_u64(1);
    let (mut lost, mut behind) = (0, 0);
    for case in 0..192 {
        let (list, keep_greedy) = (case % 32 + 1, case % 3 != 0);
        let length = [rng.random_range(16..80), 16, 64, rng.random_range(80..300)][case / 3 % 4];
        let rows = some_code(length, rng.random_range(1..=length), rng);
        let code = Code { rows: &rows, blocks: 1 + case % 5 / 3 * (case % 2 + 1) };
        let top = [2, 20, 255][case / 7 % 3];
        let frames: Vec<_> = (0..3).map(|_| noisy_frame(code, top, 0.15, rng)).collect();
        let mut expected = Vec::new();
        for (sent, costs) in &frames {
            let mut paths = plain(code, list, keep_greedy, true, costs);
            assert_eq!(tuned(code, list, keep_greedy, costs), paths, "case {case}");
            paths.sort_by_key(|path| path.1);
            let is_sent = |word: &[u8]| code.places().map(|place| word[place]).eq(sent.clone());
            expected.push(paths.iter().position(|path| is_sent(&path.0)).map(|at| at as u8));
        }
        lost += expected.iter().filter(|found| found.is_none()).count();
        behind += expected.iter().filter(|found| **found > Some(0)).count();
        let costs: Vec<_> = frames.iter().flat_map(|frame| frame.1.clone()).collect();
        let words: Vec<_> = frames.iter().flat_map(|frame| frame.0.clone()).collect();
        for backend in Backend::available() {
            let decoder = BatchDecoder { backend, code, list, keep_greedy };
            let mut found = [None; 3];
            decoder.find(&costs, &words, &mut vec![0; decoder.work_bytes()], &mut found);
            assert_eq!(found[..], expected, "case {case} on {backend:?}");
        }
    }
    assert!(lost > 50 && behind > 10, "the frames must be hard: {lost}, {behind}");
}

#[test]
fn charging_a_frozen_subtree_at_its_root_changes_nothing() {
    let rng = &mut Seeded::seed_from_u64(2);
    for length in [16, 23, 32, 50, 64] {
        let rows = some_code(length, length / 3, rng);
        let code = Code { rows: &rows, blocks: 1 };
        let (_, costs) = noisy_frame(code, 3, 0.3, rng);
        assert_eq!(tuned(code, 8, true, &costs), plain(code, 8, true, false, &costs));
    }
}

#[test]
fn a_list_that_holds_every_word_ranks_them_as_exhaustive_search_does() {
    let rng = &mut Seeded::seed_from_u64(3);
    for length in 16..=70 {
        let code = PolarCode { rows: some_code(length, 2, rng) };
        let (_, costs) = noisy_frame(code.code(), 3, 0.6, rng);
        let scored = (0..16).map(|message| {
            let word = code.encode(&[message / 4, message % 4]).unwrap();
            let total = word.iter().zip(&costs).map(|(&x, costs)| u32::from(costs[x as usize]));
            (total.sum(), word)
        });
        let mut all: Vec<(u32, Vec<u8>)> = scored.collect();
        all.sort();
        let best = all[0].0;
        let mut listed: Vec<_> = tuned(code.code(), 16, length % 2 == 0, &costs)
            .into_iter()
            .map(|(word, metric)| (metric + best, word[code.code().punctured()..].to_vec()))
            .collect();
        listed.sort();
        assert_eq!(listed, all, "length {length}");
    }
}

#[test]
fn every_length_round_trips_without_noise() {
    let rng = &mut Seeded::seed_from_u64(4);
    for length in limits::LENGTH {
        let dimension = if length % 2 == 0 { length } else { length / 3 };
        let code = PolarCode { rows: some_code(length, dimension, rng) };
        let message: Vec<u8> = (0..dimension).map(|_| rng.random_range(0..4)).collect();
        let certain = |x: u8| [0, 1, 2, 3].map(|value| 9 * u8::from(value != x));
        let costs: Vec<_> = code.encode(&message).unwrap().into_iter().map(certain).collect();
        assert_eq!(code.decode(&costs, 1).unwrap(), message, "length {length}");
    }
}

#[test]
fn a_frame_that_the_genie_clears_is_decoded_by_the_greedy_path() {
    let rng = &mut Seeded::seed_from_u64(5);
    let mut cleared = 0;
    for length in [16, 27, 64, 100, 128, 256] {
        let rows = some_code(length, length / 2, rng);
        let code = Code { rows: &rows, blocks: 1 };
        let frames: Vec<_> = (0..LANES).map(|_| noisy_frame(code, 90, 0.1, rng)).collect();
        let mut sent = vec![LaneCosts::default(); length];
        for (lane, (word, costs)) in frames.iter().enumerate() {
            for (i, value) in (0..length).flat_map(|i| (0..4).map(move |value| (i, value))) {
                sent[i].0[value][lane] = costs[i][value ^ usize::from(word[i])];
            }
        }
        let mut leaves = vec![LaneCosts::default(); code.mother()];
        let doubtful = genie(Backend::Portable, code, &sent, &mut leaves);
        assert!(Backend::available().all(|kind| genie(kind, code, &sent, &mut leaves) == doubtful));
        for (_, (word, costs)) in frames.iter().enumerate().filter(|f| doubtful >> f.0 & 1 == 0) {
            assert_eq!(tuned(code, 4, true, costs)[0].0[code.punctured()..], word[..]);
            cleared += 1;
        }
    }
    assert!((60..6 * LANES - 30).contains(&cleared), "{cleared} frames cleared");
}

#[test]
fn wrong_calls_are_errors() {
    assert!(PolarCode::new(15, &[]).is_err() && PolarCode::new(4097, &[]).is_err());
    assert!(PolarCode::new(20, &[11]).is_err() && PolarCode::new(16, &[3, 3]).is_err());
    let code = PolarCode::new(16, &[15]).unwrap();
    assert!(code.encode(&[4]).is_err() && code.decode(&[[0; 4]; 16], 33).is_err());
}

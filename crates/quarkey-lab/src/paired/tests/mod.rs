mod guess;
mod health;
mod real;

use quarkey_core::Error;
use quarkey_core::internals::paired::{Layout, decode, hide, seal, unchecked};
use quarkey_core::paired::{confirm, enroll, reconstruct};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};

use super::charge::{Leak, remaining};
use super::design::{assumption, corner, evidence, task};
use super::failure::{Channel, Served};
use super::forgery::{Forgery, polarised};
use super::reference::{self, pack, pairs_of, unpack};
use super::search::Plan;
use super::shape::Shape;
use super::{Profile, Simulator};
use crate::Monitor;
use crate::model::{Chip, Model};
use crate::scheme::{Counter, Goal};
use crate::stats::{clopper_pearson_lower, clopper_pearson_upper};

const BOTH_LAYOUTS: [&str; 2] = ["paired-128", "paired-1k"];

fn built_in(name: &str) -> Profile {
    Profile::built_in(name).unwrap()
}

/// The trials of a test that also prints a table for the docs.
fn trials(quick: u64) -> u64 {
    std::env::var("QUARKEY_TRIALS").map_or(quick, |text| text.parse().unwrap())
}

fn random(length: usize, rng: &mut StdRng) -> Vec<u8> {
    (0..length).map(|_| rng.random()).collect()
}

/// Two power-ups of a new chip.
fn chip(model: &str, bytes: usize, rng: &mut StdRng) -> [Vec<u8>; 2] {
    let chip = Chip::new(&model.parse().unwrap(), 8 * bytes, rng);
    [chip.bits(rng), chip.drifted(rng).bits(rng)]
}

/// The numbers of `paired-128`, with some of their bytes changed.
fn head(changes: &[(usize, u8)]) -> [u8; 28] {
    let mut head = *built_in("paired-128").layout().head;
    changes.iter().for_each(|&(at, byte)| head[at] = byte);
    head
}

/// Helper data for any cells, with no health test.
fn sealed(p: &Layout<'_>, cells: &[u8], rng: &mut StdRng) -> Vec<u8> {
    let mut helper = vec![0; cells.len() + 32];
    seal(p, cells, &mut random(p.rows.len(), rng), &mut helper, &mut []);
    helper
}

/// Each built-in is what the search gives for its range, in the layout for rows of 512 bits.
/// `QUARKEY_BLESS=1` writes one that is still empty.
#[test]
fn the_built_in_profiles_keep_their_claims() {
    let usual = [Served::new(0.10, 0.25), Served::new(0.15, 0.35)];
    let noisy = [Served::new(0.25, 0.45), Served::new(0.15, 0.25)];
    let wide = [Served::new(0.12, 0.25), Served::new(0.17, 0.35)];
    for (name, key_bits, shape, serves) in [
        ("paired-128", 128, Shape::of_bits(512, 5, 8, 32), usual),
        ("paired-256", 256, Shape::of_bits(1024, 4, 8, 32), usual),
        ("paired-128-noisy", 128, Shape::of_bits(512, 9, 8, 32), noisy),
        ("paired-1k", 128, Shape::of_bytes(512, 1, 64), wide),
    ] {
        let goal = Goal { key_bits, failure: 1e-9, ..Goal::default() };
        let mut task = task(&goal).unwrap();
        (task.channels, task.rarer) = (serves.map(|it| it.worst()).into(), 0.25);
        (task.serves, task.by_byte) = (serves.into(), shape.by_byte);
        let mut evidence =
            evidence("the ranges that it serves", &corner(serves[0]).unwrap(), 1.0, &goal);
        evidence.command = "built in".into();
        let code = task.code(shape.groups, shape.votes()).unwrap();
        let plan = Plan { code, shape, dependence: &task.distances[0] };
        let made = task.profile(&plan, [0, 0], assumption(shape.by_byte), evidence).unwrap();
        if std::env::var_os("QUARKEY_BLESS").is_some() && Profile::built_in(name).is_none() {
            made.save(format!("{}/profiles/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
            continue;
        }
        assert_eq!(made, built_in(name));
        let claims = made.claims().unwrap();
        assert!(claims.failure_upper <= 1e-9 && claims.informed_forgery_bits >= 80.0);
        if shape.by_byte {
            assert!(made.device().cell_bytes() <= 1024 && made.secret_bits() >= 128 + 90);
        }
        assert!(made.device().helper_bytes() <= made.device().cell_bytes() + 64);
        // The bound for the range lies above the exact one at every point of it.
        for served in serves {
            for (errors, ones) in
                [1.0, 0.9, 0.3].into_iter().flat_map(|e| [0.0, 0.02, 0.5, 1.0].map(|w| (e, w)))
            {
                let ones = served.ones[0] + ones * (served.ones[1] - served.ones[0]);
                let channel =
                    Channel::of(&Model::bsc(errors * served.errors, ones).unwrap()).unwrap();
                assert!(channel.bound(&made.layout(), shape.votes()) <= claims.failure_upper);
            }
        }
    }
}

#[test]
fn the_device_decodes_as_the_reference_does_in_every_layout() {
    let rng = &mut StdRng::seed_from_u64(1);
    let profile = built_in("paired-128");
    for round in 0..600 {
        let octets: usize = 1 << rng.random_range(4..8);
        let mut rows = random(octets, rng);
        // Whole subtrees are frozen, and secret, as in a real code.
        for stretch in rows.chunks_mut(1 << rng.random_range(0..4)) {
            [Some(0), Some(255), None][rng.random_range(0..3)].inspect(|&byte| stretch.fill(byte));
        }
        let (repeats, distance) = (rng.random_range(1..16), 1 << rng.random_range(0..5));
        let stride = 1 << rng.random_range(0..=octets.ilog2());
        let [low, high] = (8 * u16::from(stride)).to_le_bytes();
        let head = &match round % 2 {
            0 => head(&[(6, repeats), (7, distance), (8, stride)]),
            _ => head(&[(4, 2), (6, repeats % 7 + 1), (7, low), (8, high)]),
        };
        let p = Layout { head, rows: &rows, ..profile.layout() };
        let model = ["bsc:error=0.01", "bsc:error=0.2", "bsc:error=0.45"][rng.random_range(0..3)];
        let [first, later] = chip(model, 2 * p.columns(), rng);
        let mut pairs = random(first.len(), rng);
        if rng.random_bool(0.8) {
            hide(&p, &first, &mut random(octets, rng), &mut pairs);
        }
        let mut work = random(9 * octets, rng);
        let (word, score) = decode(&p, &later, &pairs, &mut work);
        assert_eq!((word.to_vec(), score), reference::reconstruct(&p, &later, &pairs));
    }
}

#[test]
fn the_device_enrols_as_the_reference_does() {
    let rng = &mut StdRng::seed_from_u64(2);
    for profile in Profile::built_in_names().map(built_in) {
        let device = profile.device();
        let ([cells, _], entropy) = (chip("sram", device.cell_bytes(), rng), random(5, rng));
        let (mut helper, mut work) = (vec![0; device.helper_bytes()], vec![0; device.work_bytes()]);
        let key = enroll(&device, &cells, &entropy, &mut helper, &mut work).unwrap();
        assert_eq!(
            (helper, key.as_bytes().to_vec()),
            reference::enroll(&profile.layout(), &cells, &entropy)
        );
    }
}

/// The step on which secrecy, enrolling again and the forgery bound all rest.
#[test]
fn swapping_the_groups_of_a_codeword_changes_the_secret_and_no_helper_data() {
    BOTH_LAYOUTS.map(built_in).iter().for_each(swap_groups);
}

fn swap_groups(profile: &Profile) {
    let (rng, bytes) = (&mut StdRng::seed_from_u64(3), profile.device().cell_bytes());
    let p = profile.layout();
    let shift =
        unpack(&random(64, rng)).iter().zip(unpack(p.rows)).map(|(a, b)| a & b).collect::<Vec<_>>();
    let swapped = |cells: &[u8]| {
        let mut bits = unpack(cells);
        for (group, _) in reference::encode(&shift).iter().enumerate().filter(|it| *it.1 == 1) {
            pairs_of(&p, group)
                .into_iter()
                .for_each(|[[first, second], _]| bits.swap(first, second));
        }
        pack(&bits)
    };
    for cells in chip("sram:ones=0.3", bytes, rng) {
        let (mut rows, mut pairs) = (random(64, rng), [vec![0; bytes], vec![0; bytes]]);
        let mut other: Vec<u8> = rows.iter().zip(pack(&shift)).map(|(a, b)| a ^ b).collect();
        hide(&p, &cells, &mut rows, &mut pairs[0]);
        hide(&p, &swapped(&cells), &mut other, &mut pairs[1]);
        assert!(pairs[0] == pairs[1] && rows != other);
    }
}

#[test]
fn any_change_to_helper_data_is_an_error_even_with_its_checksum_mended() {
    BOTH_LAYOUTS.map(built_in).iter().for_each(change_helper_data);
}

fn change_helper_data(profile: &Profile) {
    let (rng, tag) = (&mut StdRng::seed_from_u64(4), 16 + profile.device().cell_bytes());
    let (device, p, mut work) = (profile.device(), profile.layout(), [0; 576]);
    let [first, later] = chip("sram", device.cell_bytes(), rng);
    let helper = sealed(&p, &first, rng);
    assert!(reconstruct(&device, &later, &helper, &mut work).is_ok());
    for bit in 0..8 * helper.len() {
        let mut changed = helper.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        let error = reconstruct(&device, &later, &changed, &mut work).unwrap_err();
        assert!(matches!(error, Error::HelperDamaged | Error::NotHelperData), "{bit}: {error}");
        if bit >= 8 * 16 {
            use sha2::Digest;
            let digest = sha2::Sha256::digest([&changed[..12], &changed[16..tag]].concat());
            (0..4).for_each(|i| {
                changed[12 + i] =
                    (tag + i..tag + 16).step_by(4).fold(digest[i], |sum, at| sum ^ changed[at])
            });
            assert_eq!(
                reconstruct(&device, &later, &changed, &mut work).unwrap_err(),
                Error::NotRecovered
            );
        }
    }
    for length in (0..helper.len()).chain([helper.len() + 1]) {
        let resized: Vec<u8> = helper.iter().copied().chain([0]).take(length).collect();
        assert!(reconstruct(&device, &later, &resized, &mut work).is_err());
    }
    assert_eq!(work, [0; 576]);
}

#[test]
fn counted_failures_lie_under_the_proved_bound_and_near_it() {
    // The decoder fails first in one profile, and the score in the others.
    let lax = Profile::new(super::profile::Spec { least_score: 1, ..built_in("paired-128").spec })
        .unwrap();
    for (profile, model) in [
        (lax, "bsc:error=0.3"),
        (built_in("paired-128"), "bsc:error=0.24"),
        (built_in("paired-256"), "bsc:error=0.19,ones=0.33"),
        (built_in("paired-1k"), "bsc:error=0.26"),
    ] {
        let simulator = Simulator::new(&profile, Some(&model.parse().unwrap())).unwrap();
        let mut run = simulator.start(1);
        simulator.count(&mut run, 0..30_000, None, &Monitor::default()).unwrap();
        let (bound, failures) = (simulator.proved_bound(), run.failures());
        assert!(
            run.wrong_keys() == 0 && run.refused() == 0 && failures >= 30,
            "{model}: {failures} of {bound}"
        );
        assert!(
            clopper_pearson_lower(failures, 30_000, 1e-3) <= bound,
            "{model}: {failures} of {bound}"
        );
        assert!(bound <= 3.0 * failures as f64 / 30_000.0, "{model}: {failures} of {bound}");
    }
}

fn codewords(groups: usize, rows: &[usize]) -> Vec<u64> {
    rows.iter().fold(vec![0], |words, &row| {
        let unit: Vec<u8> = (0..groups).map(|at| u8::from(at == row)).collect();
        let basis =
            reference::encode(&unit).iter().fold(0, |word, &bit| word << 1 | u64::from(bit));
        words.iter().flat_map(|word| [*word, word ^ basis]).collect()
    })
}

#[test]
fn the_product_bounds_the_weight_enumerator_of_every_coset() {
    // Every code of length 8, and every coset of it.
    for chosen in 0..256 {
        let rows: Vec<usize> = (0..8).filter(|row| chosen >> row & 1 == 1).collect();
        let words = codewords(8, &rows);
        for z in [0.1f64, 0.5, 0.9] {
            let bound: f64 = rows.iter().map(|&row| 1.0 + polarised(z, 8)[row]).product();
            let sum = |coset: u64| {
                words.iter().map(|word| z.powi((word ^ coset).count_ones() as i32)).sum::<f64>()
            };
            assert!((0..256).all(|coset| sum(coset) <= bound * (1.0 + 1e-12)));
        }
    }
}

#[test]
fn no_choice_of_votes_beats_the_forgery_bound_on_small_codes() {
    let rng = &mut StdRng::seed_from_u64(5);
    let mut tightest = f64::INFINITY;
    for (groups, secret) in [(8, 3), (8, 5), (16, 7), (32, 10), (64, 11)] {
        let mut rows: Vec<usize> = (0..groups).collect();
        rows.shuffle(rng);
        if groups > 8 {
            rows.sort_by_key(|row| std::cmp::Reverse(row.count_ones()));
        }
        let (words, forgery) = (codewords(groups, &rows[..secret]), Forgery::new(groups, &rows));
        let all = u64::MAX >> (64 - groups);
        // Votes are the groups that vote at all, and their signs: every choice, or many.
        let choices: Vec<[u64; 2]> = match groups {
            8 => (0..1 << 16).map(|choice| [choice >> 8, choice & 255]).collect(),
            _ => (0..2000)
                .map(|n| {
                    [
                        !(0..n % 5).fold(rng.next_u64(), |it, _| it & rng.next_u64()) & all,
                        (0..n % 7).fold(rng.next_u64(), |it, _| it & rng.next_u64()),
                    ]
                })
                .collect(),
        };
        let bounds: Vec<f64> = (0..=groups).map(|score| forgery.bits(secret, score)).collect();
        for [voting, signs] in choices {
            let mut counts = vec![0usize; groups + 1];
            for word in &words {
                let score =
                    voting.count_ones().saturating_sub(2 * ((word ^ signs) & voting).count_ones());
                counts[score as usize] += 1;
            }
            for score in (1..=groups).rev() {
                counts[score - 1] += counts[score];
                let bits = secret as f64 - (counts[score] as f64).log2();
                assert!(bits >= bounds[score] - 1e-9);
                tightest = tightest
                    .min(bits - bounds[score] + if bounds[score] < 1.0 { 9.0 } else { 0.0 });
            }
        }
    }
    assert!(tightest < 0.5, "{tightest}");
}

/// The forger keeps the genuine used pairs of the groups in which the code has the fewest degrees of
/// freedom, guesses the codeword there, and blanks the rest. The decoder then follows to zero.
#[test]
fn the_strongest_forger_beats_a_weak_profile_and_stays_under_the_bound() {
    let (rng, profile) = (&mut StdRng::seed_from_u64(6), built_in("paired-128"));
    let mut order: Vec<usize> = (0..128).collect();
    order.sort_by_key(|row| std::cmp::Reverse((row.count_ones(), *row)));
    let rows = pack(&Vec::from_iter((0..128).map(|row| u8::from(order[..8].contains(&row)))));
    let (tries, mut work) = (4000, [0; 144]);
    for (least_score, kept) in [(30, 32), (61, 64), (120, 128)] {
        let head = &head(&[(6, 8), (8, 1), (10, least_score), (11, 0)]);
        let p = Layout { head, rows: &rows, ..profile.layout() };
        let mut won = 0;
        for _ in 0..tries {
            let [first, later] = chip("bsc:error=0.02", 256, rng);
            let mut pairs = unpack(&sealed(&p, &first, rng)[16..272]);
            (kept..128)
                .flat_map(|group| pairs_of(&p, group))
                .flat_map(|[_, published]| published)
                .for_each(|bit| pairs[bit] = 0);
            let (forged, key) = reference::sealed(&p, &pack(&pairs), &[0; 16]);
            won += u64::from(
                reconstruct(&unchecked(p), &later, &forged, &mut work)
                    .is_ok_and(|it| it.key.as_bytes() == key),
            );
        }
        let bound = (-Forgery::new(128, &order).bits(8, least_score.into())).exp2();
        println!("least score {least_score}: {won} in {tries}, bound {bound}");
        assert!(won >= 5 && clopper_pearson_lower(won, tries, 1e-3) <= bound, "{won} of {bound}");
    }
}

#[test]
fn a_forger_who_steers_the_decoder_is_stopped_by_the_score_alone() {
    let (rng, profile) = (&mut StdRng::seed_from_u64(7), built_in("paired-128"));
    let ([_, cells], p, mut work) = (chip("sram", 640, rng), profile.layout(), [0; 576]);
    let (forged, _) = reference::sealed(&p, &[0; 640], &[0; 64]);
    assert_eq!(decode(&p, &cells, &[0; 640], &mut work), (&[0; 64][..], 0));
    assert_eq!(
        reconstruct(&profile.device(), &cells, &forged, &mut work).unwrap_err(),
        Error::NotRecovered
    );
}

#[test]
fn the_charge_for_correlation_covers_the_best_guess_on_a_small_code() {
    // Each group of a (16,8) code is linked to the next, and the attacker sees each link's sum with
    // this much bias. The exact chance of the best guess is the mean of the largest likelihood.
    let words = codewords(16, &[7, 9, 10, 11, 12, 13, 14, 15]);
    for strength in [0.05f64, 0.2, 0.5] {
        let likelihood = |seen: u64, word: &u64| {
            let wrong = ((word ^ word >> 1 ^ seen) & 0x7fff).count_ones() as i32;
            (1.0 + strength).powi(15 - wrong) * (1.0 - strength).powi(wrong)
        };
        let best = |seen: u64| words.iter().map(|word| likelihood(seen, word)).fold(0.0, f64::max);
        let exact = 8.0 - ((0..1 << 15).map(best).sum::<f64>() / 32768.0).log2();
        let charged = remaining(8.0, &[Leak { count: 15.0, chance: 1.0, strength }]);
        assert!(charged <= exact && 8.0 - charged < 2.0 * (8.0 - exact), "{charged} {exact}");
    }
}

/// How often `confirm` passes: a sound chip, a warm reset, and 64 bytes of data at the first
/// power-up, at the second, at both, and at both but for one word.
fn confirmations(profile: &Profile, model: &str, trials: u64) -> [u64; 6] {
    let (rng, device, mut passed) = (&mut StdRng::seed_from_u64(9), profile.device(), [0; 6]);
    let mut work = vec![0; device.work_bytes()];
    for trial in 0..trials {
        let sound = chip(model, device.cell_bytes(), rng);
        let at = rng.random_range(0..=device.cell_bytes() - 64);
        let data = if trial % 4 == 0 { vec![0; 64] } else { random(64, rng) };
        for (case, passed) in passed.iter_mut().enumerate() {
            let [mut first, mut later] = sound.clone();
            match case {
                1 => later.clone_from(&first),
                2 => first[at..at + 64].copy_from_slice(&data),
                3 => later[at..at + 64].copy_from_slice(&data),
                4 | 5 => [&mut first, &mut later]
                    .into_iter()
                    .for_each(|it| it[at..at + 64].copy_from_slice(&data)),
                _ => {}
            }
            if case == 5 {
                later[at + 28..at + 30].iter_mut().for_each(|byte| *byte = !*byte);
            }
            let helper = sealed(&profile.layout(), &first, rng);
            *passed += u64::from(confirm(&device, &later, &helper, &mut work).is_ok());
        }
    }
    passed
}

#[test]
fn confirm_catches_a_warm_reset_and_64_bytes_of_data_at_either_power_up() {
    for (name, model) in [
        ("paired-128", "sram"),
        ("paired-128", "bsc:error=0.1,ones=0.25"),
        ("paired-256", "bsc:error=0.15,ones=0.65"),
        ("paired-1k", "bsc:error=0.17,ones=0.65"),
        ("paired-1k", "bsc:error=0.1"),
    ] {
        let passed = confirmations(&built_in(name), model, 300);
        assert!(
            passed[0] >= 297 && passed[1..5] == [0; 4] && passed[5] < 30,
            "{model}: {passed:?}"
        );
    }
    for (name, model) in [("paired-128", "bsc:error=0.25"), ("paired-1k", "bsc:error=0.27")] {
        assert_eq!(confirmations(&built_in(name), model, 100)[0], 0);
    }
}

/// The figures in `docs/reference/paired.md`: `QUARKEY_TRIALS=20000 cargo test -p quarkey-lab --lib confirm_rates -- --nocapture`.
#[test]
fn confirm_rates() {
    let trials = trials(100);
    for (name, model) in [
        ("paired-1k", "bsc:error=0.02"),
        ("paired-1k", "bsc:error=0.035"),
        ("paired-1k", "sram"),
        ("paired-1k", "bsc:error=0.12,ones=0.25"),
        ("paired-1k", "bsc:error=0.17,ones=0.35"),
        ("paired-1k", "bsc:error=0.23"),
        ("paired-128", "bsc:error=0.02"),
        ("paired-128", "sram"),
        ("paired-128", "bsc:error=0.1,ones=0.25"),
        ("paired-128", "bsc:error=0.15,ones=0.35"),
        ("paired-128", "bsc:error=0.21"),
        ("paired-128-noisy", "bsc:error=0.25,ones=0.45"),
    ] {
        let passed = confirmations(&built_in(name), model, trials);
        let missed = clopper_pearson_upper(passed[2].max(passed[3]), trials, 0.05);
        println!("{name} {model}: {passed:?} of {trials}; data once passes at most {missed:.1e}");
        assert!(passed[1] == 0 && passed[4] == 0);
    }
}

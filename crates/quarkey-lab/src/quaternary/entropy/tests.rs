use quarkey_core::Readouts;
use quarkey_core::internals::{Label, labels, transform};
use rand::rngs::StdRng;
use rand::{Rng, RngExt, SeedableRng};

use super::bound::Problem;
use super::*;
use crate::model::{Bins, Chip, Model};
use crate::quaternary::profile::Profile;
use crate::quaternary::profile::spec::Quantising;
use crate::quaternary::simulate::screen::count_cuts;
use crate::stats::{clopper_pearson_lower, clopper_pearson_upper};

fn grades(model: &Model, reads: u64) -> Bins {
    let levels = (1..16).map(|k| model.quantile(reads, f64::from(k) / 16.0));
    Bins::new(reads, if model.is_analog() { levels.collect() } else { count_cuts(reads, 64) })
}

/// The chips of a model behind its own calibration, with classes of equal width.
fn calibrated(model: &str, reads: u64, [symbols, classes]: [usize; 2], known: f64) -> Chips {
    let (model, mut sum) = (model.parse::<Model>().unwrap(), 0.0);
    let grades = grades(&model, reads);
    let starts = model.marginal(&grades).into_iter().take(grades.cuts.len()).map(|chance| {
        sum += chance;
        (sum * 2f64.powi(32)) as u32
    });
    let built_in = Profile::load("quaternary-128").unwrap().spec.quantiser;
    let quantiser = Quantising { quantiles: starts.collect(), ..built_in };
    let shares = quantiser.label_shares(&vec![1.0 / (symbols * classes) as f64; symbols * classes]);
    let bins = (0..classes).map(|class| (class..symbols * classes).step_by(classes).collect());
    let family = Family::new(&model, &grades, &shares, bins.collect(), known);
    let centre = family.point(&model, 1.0);
    Chips { family, centre, sound: vec![(1.0, centre)] }
}

/// A check with this limit on the gain, and its loss.
fn checked(chips: &Chips, cells: usize, gain: f64) -> (Vec<Table>, f64) {
    let (mut tables, table) = (chips.ring(cells, gain), |law: Point| chips.table(law, gain));
    let enough = gain + cover::LEAST_SLACK;
    let loss = cover::loss(&chips.family, cells, &mut tables, &table, enough, &Monitor::default());
    (tables, loss.unwrap())
}

/// The offsets that a cell's symbol can take, for each word of a code on the last `rows` of 8.
fn codewords(cells: usize, symbols: usize, rows: usize) -> Vec<Vec<usize>> {
    let word = |message: usize| {
        let mut word = [0; 8];
        (0..rows).for_each(|row| word[7 - row] = (message >> (2 * row) & 3) as u8);
        transform(&mut word);
        let halves =
            word.iter().flat_map(|&x| if symbols == 2 { vec![x >> 1, x & 1] } else { vec![x] });
        halves.rev().take(cells).map(usize::from).collect()
    };
    (0..1 << (2 * rows)).map(word).collect()
}

fn digits(number: usize, base: usize, count: usize) -> Vec<usize> {
    (0..count as u32).map(|place| number / base.pow(place) % base).collect()
}

/// The bits that the best possible guess gains over a blind one, by trying every helper data. The
/// cells are sorted by class, as a device sorts them.
fn true_loss(family: &Family, law: Point, code: &[Vec<usize>], tables: &[Table]) -> f64 {
    let (labels, cells) = (family.labels(law), code[0].len());
    let (classes, symbols) = (family.classes.len(), family.classes[0].len());
    let mut total = 0.0;
    for mut published in (0..classes.pow(cells as u32)).map(|it| digits(it, classes, cells)) {
        published.sort_unstable();
        let chance = |response: usize| {
            let mut histogram = vec![0; labels.len()];
            let bins = published.iter().zip(digits(response, symbols, cells));
            let bins = bins.map(|(&class, symbol)| family.classes[class][symbol]);
            let chance: f64 =
                bins.inspect(|&bin| histogram[bin] += 1).map(|bin| labels[bin]).product();
            chance * f64::from(tables.iter().all(|table| table.excess(&histogram) <= 0))
        };
        let chances: Vec<f64> = (0..symbols.pow(cells as u32)).map(chance).collect();
        let words = code.iter().map(|word| word.iter().rev().fold(0, |sum, x| sum * symbols + x));
        let words: Vec<usize> = words.collect();
        let best =
            |offset: usize| words.iter().map(|word| chances[offset ^ word]).fold(0.0, f64::max);
        total += (0..chances.len()).map(best).sum::<f64>();
    }
    total.log2()
}

#[test]
fn no_guess_at_a_small_code_beats_the_bound() {
    let rng = &mut StdRng::seed_from_u64(1);
    let cases = [
        ("sram", 15, [2, 2], 7, 3),
        ("sram", 100, [4, 2], 4, 3),
        ("sram", 1, [2, 1], 12, 4),
        ("bsc:error=0.1", 5, [2, 2], 7, 3),
        ("analog:snr=20", 1, [4, 1], 6, 4),
    ];
    for (model, reads, shape, cells, rows) in cases {
        let (chips, code) =
            (calibrated(model, reads, shape, 0.0), codewords(cells, shape[0], rows));
        let (tables, bound) = checked(&chips, cells, 1.5);
        let (boxes, mut worst) = (chips.family.boxes(), [f64::MIN; 2]);
        for _ in 0..40 {
            // Laws from all over the family, and more of them from near the calibration.
            let ([low, high], nearness) =
                (boxes[rng.random_range(0..boxes.len())], rng.random::<f64>());
            let y =
                chips.centre[1] + nearness * (rng.random_range(low[1]..=high[1]) - chips.centre[1]);
            let reach = if boxes.len() > 1 { y.exp().hypot(1.0) } else { 2.0 };
            let law = [chips.centre[0] + reach * rng.random_range(-2.0..2.0), y];
            for (worst, tables) in worst.iter_mut().zip([&tables[..], &[]]) {
                *worst = worst.max(true_loss(&chips.family, law, &code, tables));
            }
        }
        let [checked, unchecked] = worst;
        assert!(checked <= bound && bound < unchecked, "{model}: {worst:?} against {bound}");
        assert!(checked > bound - 2.0, "{model}: {checked} is far under {bound}");
    }
}

#[test]
fn no_law_between_the_corners_loses_more_than_is_claimed() {
    let rng = &mut StdRng::seed_from_u64(2);
    for (model, reads, known) in [("sram", 15, 0.0), ("analog:snr=20", 1, 0.1)] {
        let chips = calibrated(model, reads, [4, 4], known);
        let ((tables, bound), mut worst) = (checked(&chips, 100, USUAL_GAIN), f64::MIN);
        for _ in 0..100 {
            let (angle, radius) = (rng.random_range(0.0..TAU), rng.random_range(0.3..0.6));
            let y = chips.centre[1] + radius * angle.sin();
            let views = chips.family.views([chips.centre[0] + y.exp() * radius * angle.cos(), y]);
            let problem = Problem::new(100, &views, &chips.family.classes, &tables);
            worst = worst.max(problem.least_loss(f64::MIN));
        }
        assert!(worst <= bound && worst > 0.8 * bound, "{model}: {worst} against {bound}");
    }
}

#[test]
fn the_family_s_laws_are_the_model_s() {
    let models = [
        "sram:ones=0.3",
        "sram:lambda1=3,lambda2=1",
        "sram:lambda1=0.001",
        "bsc:error=0.2,ones=0.6",
    ];
    for (model, reads) in
        models.into_iter().flat_map(|it| [1, 2, 100, 100_000_000].map(|n| (it, n)))
    {
        let model = model.parse::<Model>().unwrap();
        let grades = grades(&model, reads);
        let count = grades.cuts.len() + 1;
        let own =
            Vec::from_iter((0..count).map(|g| (0..count).map(|bin| f64::from(g == bin)).collect()));
        let family = Family::new(&model, &grades, &own, vec![(0..count).collect()], 0.0);
        for (found, due) in
            family.labels(family.point(&model, 1.0)).iter().zip(model.marginal(&grades))
        {
            assert!((found - due).abs() < 1e-4 * due + 1e-9, "{model}, {reads}: {found} for {due}");
        }
    }
}

#[test]
fn the_bound_on_refusals_is_just_above_a_plain_count() {
    let (chips, rng) = (calibrated("sram", 15, [4, 2], 0.0), &mut StdRng::seed_from_u64(3));
    let tables = chips.ring(60, 5.0);
    let law = crate::quaternary::simulate::alias::Alias::new(
        (0..).zip(chips.family.labels(chips.centre)),
    );
    let is_refused = |_: &u32| {
        let mut histogram = [0; 8];
        (0..60).for_each(|_| histogram[usize::from(law.draw(rng.next_u32()))] += 1);
        tables.iter().any(|table| table.excess(&histogram) > 0)
    };
    let refused = (0..100_000).filter(is_refused).count() as u64;
    let [low, high] =
        [clopper_pearson_lower, clopper_pearson_upper].map(|f| f(refused, 100_000, 1e-3));
    let upper = chips.refusal_upper(&tables, 60, 100_000, 1);
    assert!(refused > 1000 && (low..1.05 * high).contains(&upper), "{upper} against {refused}");
}

/// A guesser who knows a chip's law gains, on average over chips, at least the mean likelihood ratio
/// of the responses that enrol. This measures that mean through the device's own enrolment.
#[test]
fn chips_from_outside_the_calibration_are_refused_or_keep_the_key_s_bits() {
    const CHIPS: u32 = 1500;
    let profile = Profile::load("quaternary-128").unwrap();
    let (device, layout, spec) = (profile.device(), profile.layout(), &profile.spec);
    let spare =
        2.0 * profile.code().secret as f64 - profile.claims().unwrap().checked_bits.unwrap();
    let label = |bin: usize| Label::of_bin(bin, layout.classes, layout.mirrored);
    let width =
        |bin: usize| f64::from(spec.levels[0].widths[usize::from(label(bin).class())]) / 65_536.0;
    let shares = spec.quantiser.label_shares(&Vec::from_iter((0..layout.label_bins()).map(width)));
    let grades = Bins::new(100, spec.quantiser.grade_cuts.iter().map(|&cut| cut as f64).collect());
    let (mut helper, mut work) =
        (vec![0; device.helper_bytes()], vec![0; device.enroll_work_bytes()]);
    for (model, enrolling) in [
        ("sram:ones=0.55", 0.99..=1.0),
        ("sram:ones=0.65", 0.6..=0.9),
        ("sram:ones=0.75", 0.005..=0.08),
        ("sram:ones=0.3", 0.05..=0.4),
        ("sram:ones=0.9", 0.0..=0.0),
        ("sram:lambda1=0.04", 0.1..=0.7),
        ("sram:lambda1=0.25", 0.05..=0.5),
    ] {
        let (law, rng) = (model.parse::<Model>().unwrap(), &mut StdRng::seed_from_u64(4));
        let mut chances = [0.0; 64];
        for (shares, chance) in shares.iter().zip(law.marginal(&grades)) {
            (0..)
                .zip(shares)
                .for_each(|(bin, share)| chances[usize::from(label(bin).0)] += share * chance);
        }
        let ratio =
            |label: usize| 4.0 * chances[label] / chances[label & !3..][..4].iter().sum::<f64>();
        let (mut enrolled, mut means) = (0, [0.0; 2]);
        for seed in 0..CHIPS.into() {
            let ones = Chip::new(&law, 128, rng).counts(100, rng);
            let (readouts, ties) = (Readouts::counts(&ones, 100), &mut StdRng::seed_from_u64(seed));
            let mut source = |bytes: &mut [u8]| {
                ties.fill_bytes(bytes);
                true
            };
            labels(&layout, &readouts, &[0], &mut source, &mut work).unwrap();
            let gain: f64 =
                work[..device.cells()].iter().map(|&label| ratio(label.into())).product();
            let same = &mut StdRng::seed_from_u64(seed);
            let verdict = quarkey_core::enroll(&device, &readouts, same, &mut helper, &mut work);
            enrolled += u32::from(verdict.is_ok());
            means[0] += gain * f64::from(verdict.is_ok()) / f64::from(CHIPS);
            means[1] += gain / f64::from(CHIPS);
        }
        let [checked, unchecked] = means.map(f64::log2);
        println!(
            "{model}: {enrolled} of {CHIPS} enrol; {checked:.1} bits lost, {unchecked:.1} unchecked"
        );
        assert!(
            checked <= spare && enrolling.contains(&(f64::from(enrolled) / f64::from(CHIPS))),
            "{model}"
        );
        assert!(*enrolling.end() > 0.5 || unchecked > spare, "{model}");
    }
}

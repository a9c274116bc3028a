use rand::SeedableRng;
use rand::rngs::StdRng;

use super::*;
use crate::stats::chi_square_tail;
use crate::stats::tests::assert_close;

fn model(text: &str) -> Model {
    text.parse().unwrap()
}

fn quantile_bins(model: &Model, reads: u64, bins: u32) -> Bins {
    let above = if model.is_analog() { 0.0 } else { 1.0 };
    let cut = |i| model.quantile(reads, f64::from(i) / f64::from(bins)) + above;
    Bins::new(reads, (1..bins).map(cut).collect())
}

#[test]
fn text_round_trips() {
    for text in ["sram", "sram:lambda1=0.51,lambda2=0", "bsc:error=0.15", "analog:snr=20,drift=0.1"]
    {
        assert_eq!(model(text).to_string(), text);
    }
    for text in
        [" SRAM: ones = 0.2 , drift=1e-2", "sram:drift=0.1", "bsc:error=.1,ones=.3,drift=.1"]
    {
        let with_margin = model(text).with_margin(1.3).unwrap();
        assert_eq!(model(&with_margin.to_string()), with_margin);
    }
    assert_close(model("sram:ones=0.2").weight(), 0.2, 1e-12);
}

#[test]
fn bad_text_names_its_cause() {
    for (text, cause) in [
        ("dram", "is not a model"),
        ("", "is not a model"),
        ("bsc", "needs its error rate"),
        ("bsc:0.15", "not NAME=VALUE"),
        ("bsc:error=15", "15% is 0.15"),
        ("bsc:error=nan", "must be a number"),
        ("bsc:error=0.25,ones=0.1", "`ones` must be from 0.1464"),
        ("sram:snr=3", "it takes lambda1"),
        ("sram:lambda1=0", "`lambda1` must be"),
        ("sram:ones=1", "between 0 and 1"),
        ("sram:ones=0.3,lambda2=0", "not both"),
        ("sram:drift=-1", "`drift` must be"),
        ("analog:snr=1,snr=2", "given twice"),
    ] {
        let message = text.parse::<Model>().unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn the_papers_sram_has_its_reference_values() {
    let (sram, paper) = (Model::default(), OneProbability::PAPER);
    assert_close(sram.error_rate(), 0.03841, 2e-4);
    assert_close(sram.disagreement(), 0.05426, 1e-4);
    assert_close(paper.inverse(0.5), 0.568723, 1e-6);
    assert_eq!(paper.paper_cuts(15), [1, 9, 15]);
    assert_close(paper.distribution(paper.inverse(0.001)), 0.001, 1e-10);
    for x in [1e-100, 1e-9, 0.3, 0.9] {
        let slope =
            (paper.distribution(x * 1.00001) - paper.distribution(x * 0.99999)) / (2e-5 * x);
        assert_close(paper.density(x), slope, 1e-6);
    }
    for (reads, masses, errors) in [
        (15, [0.409, 0.091, 0.075, 0.425], 0.075),
        (100, [0.373, 0.127, 0.112, 0.389], 0.051),
        (10_000, [0.313, 0.187, 0.172, 0.328], 0.030),
        (1_000_000, [0.271, 0.229, 0.215, 0.285], 0.022),
        (100_000_000, [0.250, 0.250, 0.249, 0.251], 0.013),
    ] {
        let bins = sram.paper_bins(reads).unwrap();
        for (found, expected) in sram.marginal(&bins).iter().zip(masses) {
            assert!((found - expected).abs() < 6e-4, "{reads} reads: {found}");
        }
        let joint = sram.joint(&bins, &bins);
        let found = 1.0 - (0..4).map(|i| joint[i][i]).sum::<f64>();
        assert!((found - errors).abs() < 6e-4, "{reads} reads: {found}");
    }
}

/// The references are SciPy's binomial tails under a fixed quadrature of 18,000 nodes.
#[test]
fn tiny_joint_entries_keep_their_digits() {
    for (reads, cut, fresh_reads, fresh_cut, drift, expected) in [
        (15, 1.0, 15, 15.0, 0.0, 2.586462e-11),
        (15, 1.0, 15, 15.0, 0.02, 1.408916e-10),
        (15, 1.0, 1, 1.0, 0.2, 9.778132e-03),
        (100_000_000, 4.0, 1000, 500.0, 0.1, 2.017434e-13),
        (MAX_READS, 1.0, MAX_READS, 25.0, 0.0, 1.378786e-11),
        (10_000, 5000.0, 10_000, 5400.0, 0.001, 2.439061e-11),
    ] {
        let drifting = Model::default().with_drift(drift).unwrap();
        let joint =
            drifting.joint(&Bins::new(reads, vec![cut]), &Bins::new(fresh_reads, vec![fresh_cut]));
        assert_close(joint[0][1], expected, 1e-4);
    }
}

#[test]
fn sampled_chips_follow_the_joint_distribution() {
    const CELLS: usize = 100_000;
    let mut rng = StdRng::seed_from_u64(7);
    for (text, reads, fresh_reads) in [
        ("sram", 15, 1),
        ("sram:ones=0.3,drift=0.1", 100, 15),
        ("sram:drift=0.01", MAX_READS, 100_000_000),
        ("sram:lambda1=2", 60, 1000),
        ("bsc:error=0.25,ones=0.3,drift=0.05", 15, 3),
        ("analog:snr=4,drift=0.1", 9, 2),
    ] {
        let model = model(text);
        let (enrol, fresh) =
            (quantile_bins(&model, reads, 8), quantile_bins(&model, fresh_reads, 8));
        let chip = Chip::new(&model, CELLS, &mut rng);
        let later = chip.drifted(&mut rng).measure(fresh_reads, &mut rng);
        let mut seen = [0.0; 64];
        for (first, second) in chip.measure(reads, &mut rng).into_iter().zip(later) {
            seen[8 * enrol.index(first) + fresh.index(second)] += 1.0;
        }
        let joint = model.joint(&enrol, &fresh).concat();
        assert_close(joint.iter().sum(), 1.0, 1e-12);
        let (mut statistic, mut degrees) = (0.0, -1.0);
        for (seen, expected) in seen.iter().zip(joint.iter().map(|p| p * CELLS as f64)) {
            if expected < 5.0 {
                assert!(*seen <= 20.0 * expected.sqrt(), "{text}: {seen} against {expected}");
            } else {
                statistic += (seen - expected).powi(2) / expected;
                degrees += 1.0;
            }
        }
        assert!(chi_square_tail(statistic, degrees) > 1e-4, "{text}: {statistic} on {degrees}");
    }
}

#[test]
fn bits_are_packed_from_the_top() {
    let mut rng = StdRng::seed_from_u64(1);
    let chip = Chip::new(&model("bsc:error=0"), 61, &mut rng);
    let bytes = chip.bits(&mut rng);
    let bits: Vec<_> = (0..61).map(|i| u64::from(bytes[i / 8] >> (7 - i % 8) & 1)).collect();
    assert_eq!(bits, chip.counts(1, &mut rng));

    let chip = Chip::new(&model("bsc:error=0.15"), 80_000, &mut rng);
    let pairs = chip.bits(&mut rng).into_iter().zip(chip.bits(&mut rng));
    let differing: u32 = pairs.map(|(a, b)| (a ^ b).count_ones()).sum();
    assert_close(f64::from(differing) / 80_000.0, 0.15, 0.03);
}

#[test]
fn a_margin_multiplies_the_errors() {
    for text in ["sram", "sram:ones=0.2,drift=0.05", "bsc:error=0.15,drift=0.01"] {
        let model = model(text);
        assert_eq!(model.with_margin(1.0).unwrap(), model);
        assert_close(model.with_margin(2.5).unwrap().error_rate(), 2.5 * model.error_rate(), 1e-9);
        assert!(matches!(model.with_margin(50.0), Err(Error::Refused(_))));
        assert!(matches!(model.with_margin(0.5), Err(Error::Usage(_))));
    }
    let doubled = model("analog:snr=20").with_margin(2.0).unwrap();
    assert_close(doubled.error_rate(), 0.1f64.atan() / std::f64::consts::PI, 1e-10);
}

#[test]
fn quantiles_split_the_marginal() {
    for (text, reads) in [("sram", 1000), ("sram:lambda1=0.5", MAX_READS), ("bsc:error=0.2", 15)] {
        let model = model(text);
        for share in [0.1, 0.45, 0.55, 0.8] {
            let m = model.quantile(reads, share);
            let masses = model.marginal(&Bins::new(reads, vec![m, m + 1.0]));
            assert!(masses[0] < share && share <= masses[0] + masses[1] + 1e-8, "{text} {share}");
        }
    }
    let analog = model("analog:snr=2");
    for mass in analog.marginal(&quantile_bins(&analog, 3, 16)) {
        assert_close(mass, 1.0 / 16.0, 1e-9);
    }
}

use rand::SeedableRng;

use super::*;
use crate::Monitor;
use crate::research::compare::catalogue::Published;
use crate::research::compare::codes::{Bch, Field, Golay, ReedMuller};
use crate::research::compare::search::{Plan, Target, shorten_by_list};
use crate::research::compare::source::Source;
use crate::stats::tests::assert_close;
use crate::stats::{clopper_pearson_lower, clopper_pearson_upper};

const GOAL: Target = Target { bits: 128.0, failure: 1e-6 };

fn source(model: &str, enroll_reads: u64, reads: u64) -> Source {
    Source::new(&model.parse().unwrap(), enroll_reads, reads)
}

/// Checks the plan's bound against enrolment and reconstruction on simulated chips.
///
/// The bound must hold, and must overstate by at most the factor `slack`, lest a rival be wronged.
fn assert_bound_is_fair(plan: &Plan, source: &Source, chips: u64, slack: f64) {
    let mut rng = StdRng::seed_from_u64(5);
    let (mut trials, mut failures) = (0, 0);
    for _ in 0..chips {
        let (levels, fresh) = source.chip(plan.cells, &mut rng);
        if let Some((helper, secret)) = plan.rival.enroll(&plan.coding, &levels, &mut rng) {
            assert!(secret.len() as f64 >= plan.secure_bits);
            trials += 1;
            failures +=
                u64::from(plan.rival.reconstruct(&plan.coding, &helper, &fresh) != Some(secret));
        }
    }
    let story = format!("{}: {failures} in {trials}, bound {}", plan.describe(), plan.failure);
    assert!(trials > chips / 2, "{story}");
    assert!(clopper_pearson_lower(failures, trials, 1e-4) <= plan.failure, "{story}");
    assert!(clopper_pearson_upper(failures, trials, 1e-4) * slack >= plan.failure, "{story}");
}

#[test]
#[ignore = "long"]
fn long_every_bound_holds_where_failures_can_be_counted() {
    let target = Target { bits: 24.0, failure: 0.15 };
    let sources = [
        source("sram:lambda1=0.5,ones=0.42", 4, 3),
        source("bsc:error=0.17,ones=0.47", 1, 1),
        source("analog:snr=2,drift=0.3", 5, 1),
    ];
    for source in &sources {
        for scheme in
            Published::ALL.into_iter().filter(|scheme| !matches!(scheme, Published::WolfCrypt(_)))
        {
            let plan = scheme.plan(source, target).unwrap();
            assert!(plan.failure <= target.failure && plan.secure_bits >= target.bits);
            assert_bound_is_fair(&plan, source, 2000, 3.0);
        }
    }
}

#[test]
fn bounds_hold_over_a_repetition_code() {
    let source = source("sram:lambda1=1.6,ones=0.4", 3, 1);
    let labels = source.reliability_classes(2);
    type Case = (Arc<dyn Rival>, Arc<dyn Code>, usize);
    let cases: [Case; 3] = [
        (
            Arc::new(CodeOffset::plain(source.label(&[]))),
            Arc::new(Bch::new(&Field::new(5), 28, 3)),
            9,
        ),
        (Arc::new(CodeOffset::masked(labels.clone())), Arc::new(ReedMuller::new(2, 5)), 7),
        (Arc::new(VonNeumann::new(Pairing::TwoPass, labels)), Arc::new(Golay), 3),
    ];
    for (rival, code, repeat) in cases {
        let plan = Plan::new(&rival, Coding::new(code, 1, repeat), GOAL).unwrap();
        assert_bound_is_fair(&plan, &source, 2000, 3.0);
    }
}

#[test]
fn a_list_saves_cells_and_its_measured_bound_holds() {
    let (source, target) = (source("sram:lambda1=0.3", 5, 1), Target { bits: 64.0, failure: 0.01 });
    let proved = Published::WiretapPolar.plan(&source, target).unwrap();
    let listed = shorten_by_list(&proved, target, &Monitor::default()).unwrap().unwrap();
    assert!(
        listed.cells < proved.cells
            && listed.failure <= target.failure
            && listed.secure_bits >= 64.0
    );
    assert_bound_is_fair(&listed, &source, 4000, 10.0);
}

#[test]
fn wolfcrypts_shape_has_its_known_figures() {
    let source = source("bsc:error=0.0385", 1, 1);
    for (errors, failure, bits) in [(10, 0.152, 1024.0), (15, 5.24e-4, 576.0)] {
        let plan = Published::WolfCrypt(errors).plan(&source, GOAL).unwrap();
        assert_close(plan.failure, failure, 4e-3);
        assert_eq!((plan.cells, plan.secure_bits), (2048, bits));
        assert_bound_is_fair(&plan, &source, 500, 1.0);
        let mut rng = StdRng::seed_from_u64(6);
        let (helper, _) =
            plan.rival.enroll(&plan.coding, &source.chip(2048, &mut rng).0, &mut rng).unwrap();
        assert_eq!(helper.bytes(), 254);
    }
}

#[test]
fn pair_output_needs_the_published_cells() {
    // 2,112 code bits: 11 Golay blocks, each bit in 4 pairs.
    let coding = Coding::new(Arc::new(Golay), 11, 4);
    for (ones, cells) in [(0.4, 4888), (0.35, 5168), (0.3, 5616), (0.25, 6314)] {
        let labels = source(&format!("bsc:error=0.1,ones={ones}"), 1, 1).label(&[]);
        assert_eq!(VonNeumann::new(Pairing::PairOutput, labels).cells(&coding, 1e-6), Some(cells));
    }
}

#[test]
fn enrolment_runs_short_of_pairs_as_often_as_computed() {
    let (source, mut rng) = (source("sram:ones=0.3", 3, 1), StdRng::seed_from_u64(7));
    for (pairing, repeat) in [
        (Pairing::Quaternary, 2),
        (Pairing::TwoPass, 1),
        (Pairing::TwoPass, 3),
        (Pairing::TwoPass, 4),
    ] {
        let rival = VonNeumann::new(pairing, source.reliability_classes(2));
        let coding = Coding::new(Arc::new(Golay), 1, repeat);
        let cells = rival.cells(&coding, 0.3).unwrap();
        let short = (0..2000)
            .filter(|_| rival.enroll(&coding, &source.chip(cells, &mut rng).0, &mut rng).is_none());
        let short = short.count();
        assert!((450..680).contains(&short), "{pairing:?}, {repeat}: {short}");
    }
}

#[test]
fn debiased_responses_are_uniform_and_independent_between_code_bits() {
    let (source, mut rng) = (source("sram:lambda1=0.4,ones=0.3", 5, 1), StdRng::seed_from_u64(8));
    let labels = || source.reliability_classes(2);
    let coding = Coding::new(Arc::new(ReedMuller::new(6, 6)), 1, 3);
    let mut excess_of = |rival: &dyn Rival| {
        let cells = rival.cells(&coding, 1e-9).unwrap();
        let (mut ones, mut equal) = (0, 0);
        for _ in 0..400 {
            let (helper, secret) =
                rival.enroll(&coding, &source.chip(cells, &mut rng).0, &mut rng).unwrap();
            let word = coding.code.encode(&secret);
            let response = |at: usize| helper.offset[at] ^ word[at / 3];
            ones += (0..63).filter(|bit| response(3 * bit) == 1).count();
            equal += (0..63).filter(|bit| response(3 * bit + 2) == response(3 * bit + 3)).count();
        }
        [ones, equal]
            .map(|count| (count as f64 / (400.0 * 63.0) - 0.5).abs())
            .into_iter()
            .fold(0.0, f64::max)
    };
    assert!(excess_of(&CodeOffset::plain(labels())) > 0.1);
    let masked = CodeOffset::masked(labels());
    assert!(masked.wiretap().iter().all(|[zero, one]| (zero - one).abs() < 1e-12));
    assert!(excess_of(&masked) < 0.013);
    for pairing in [Pairing::Classic, Pairing::TwoPass, Pairing::Quaternary] {
        assert!(excess_of(&VonNeumann::new(pairing, labels())) < 0.013, "{pairing:?}");
    }
}

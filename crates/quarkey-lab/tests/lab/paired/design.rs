//! Designs and advice for memories that break the scheme's assumption.

use quarkey_lab::capture::{Captures, Device, Readout, Readouts};
use quarkey_lab::design::Goal;
use quarkey_lab::export::Summary;
use quarkey_lab::paired::{self, Design};
use quarkey_lab::{Monitor, Result};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const CELLS: usize = 1 << 17;

/// Four chips whose hidden values are `shape` of independent normal ones, given with a cell's index.
fn line(shape: impl Fn(&[f64], usize) -> f64) -> Captures {
    let rng = &mut StdRng::seed_from_u64(1);
    let device = |number: u32| {
        let own: Vec<f64> = (0..CELLS + 4096).map(|_| rng.sample(StandardNormal)).collect();
        let mut read =
            || {
                Readout::from_bits((0..CELLS).map(|cell| {
                    shape(&own, cell) + 0.1 * rng.sample::<f64, _>(StandardNormal) > 0.0
                }))
            };
        Device::new(format!("chip-{number}"), vec![read(), read(), read()])
    };
    Captures::new((0..4).map(device).collect(), None).unwrap()
}

fn design(captures: &Captures) -> Result<Design> {
    paired::for_captures(captures, "line", &Goal::default(), &Monitor::default())
}

fn field(design: &Design, name: &str) -> f64 {
    Summary::of(&design.profile.clone().into()).fields[name].as_f64().unwrap()
}

fn built_in(captures: &Captures, name: &str) -> paired::Fit {
    let advice = paired::analyze(captures, &Monitor::default()).unwrap().1;
    advice.built_in.into_iter().find(|fit| fit.name == name).unwrap()
}

#[test]
fn nothing_is_deducted_for_independent_cells() {
    let captures = line(|own, cell| own[cell]);
    let design = design(&captures).unwrap();
    assert_eq!(["distance_bits", "leakage_bits"].map(|it| field(&design, it)), [512.0, 0.0]);
    assert!(
        field(&design, "informed_forgery_bits") >= 80.0 && field(&design, "failure_upper") <= 1e-6
    );
    let advice = paired::analyze(&captures, &Monitor::default()).unwrap().1;
    assert!(advice.recommended == Some("paired-1k") && advice.built_in.iter().all(|it| it.serves));
}

#[test]
fn a_distance_with_order_bias_is_avoided() {
    for (name, bits) in [("paired-128", 64), ("paired-1k", 512)] {
        let captures = line(|own, cell| own[cell] + if cell & bits == 0 { 0.15 } else { -0.15 });
        assert_ne!(field(&design(&captures).unwrap(), "distance_bits"), bits as f64);
        assert!(built_in(&captures, name).reason.unwrap().contains("order bias"));
    }
}

#[test]
fn the_bias_of_columns_cancels_at_the_width_of_a_row() {
    let common = normals(2048);
    for row in [512, 2048] {
        let captures = line(|own, cell| own[cell] + 0.4 * common[cell % row]);
        let design = design(&captures).unwrap();
        assert_eq!(field(&design, "distance_bits"), row as f64);
        assert!(!built_in(&captures, "paired-128").serves);
        assert_eq!(built_in(&captures, "paired-1k").secret_bits >= Some(128.0), row == 512);
    }
}

#[test]
fn correlated_rows_are_deducted() {
    let captures = line(|own, cell| own[cell] + 0.1 * own[cell + 256]);
    let design = design(&captures).unwrap();
    assert!(field(&design, "leakage_bits") > 0.0 && field(&design, "secure_bits") == 128.0);
    assert!(field(&design, "informed_forgery_bits") >= 80.0);
    // This built-in's groups follow rows of twice that width.
    assert!(built_in(&captures, "paired-128").reason.unwrap().contains("correlation"));
}

#[test]
fn bits_that_move_together_in_a_byte_cost_the_byte_layout_votes_and_no_secret() {
    let captures = line(|own, cell| own[if cell % 8 < 3 { cell / 8 * 8 } else { cell }]);
    assert_eq!(built_in(&captures, "paired-1k").secret_bits, Some(220.0));
    assert!(built_in(&captures, "paired-128").secret_bits < Some(64.0));
    assert!(design(&captures).unwrap().reasons.concat().contains("move together"));
}

#[test]
fn a_pattern_that_chips_share_is_refused() {
    let common = normals(CELLS);
    let captures = line(|own, cell| own[cell] + 0.6 * common[cell]);
    assert!(design(&captures).unwrap_err().to_string().contains("at every distance"));
    assert_eq!(paired::analyze(&captures, &Monitor::default()).unwrap().1.recommended, None);
}

fn normals(count: usize) -> Vec<f64> {
    StdRng::seed_from_u64(2).sample_iter(StandardNormal).take(count).collect()
}

#[test]
fn enrolment_on_the_host_gives_the_figure_that_analyze_gives() {
    let (profile, mut seen) = (paired::Profile::load("paired-1k").unwrap(), [0; 3]);
    for step in 0..12 {
        let tilt = 0.008 * f64::from(step);
        let all = line(|own, cell| own[cell] + if cell & 512 == 0 { tilt } else { -tilt });
        let chip = all.devices()[0].clone();
        let mut readouts = Readouts::from(chip.conditions[0].readouts.clone());
        let rated =
            built_in(&Captures::new(vec![chip], None).unwrap(), "paired-1k").secret_bits.unwrap();
        let enrolled = paired::enroll(&profile, &mut readouts, None, &mut StdRng::seed_from_u64(3));
        let (outcome, said) = match enrolled {
            Ok(_) if readouts.warnings().next().is_none() => (0, String::new()),
            Ok(_) => (1, readouts.warnings().map(|it| it.to_string()).collect()),
            Err(refusal) => (2, refusal.to_string()),
        };
        assert_eq!(outcome > 0, rated < 128.0, "{rated}: {said}");
        let has_figure = said.contains(&format!("only {} of its 128 bits", rated.floor()));
        assert!(outcome == 0 || (has_figure && said.contains("design from them")), "{said}");
        seen[outcome] += 1;
    }
    assert!(!seen.contains(&0), "{seen:?}");
}

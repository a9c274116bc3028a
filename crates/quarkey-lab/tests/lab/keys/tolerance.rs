//! Chips on which a profile would lose keys do not enrol, and the simulator counts them so.

use quarkey_core::internals::layout;
use quarkey_core::{Error, Misfit};
use quarkey_lab::Monitor;
use quarkey_lab::design::{Goal, for_model};
use quarkey_lab::model::{Chip, Model};
use quarkey_lab::profile::Profile;
use quarkey_lab::simulate::{Run, Simulator};
use quarkey_lab::stats::{clopper_pearson_lower, clopper_pearson_upper};

use super::{enrol_counts, seeded};

fn simulated(profile: &Profile, model: &str, trials: u64) -> Run {
    let simulator = Simulator::new(profile, Some(&model.parse().unwrap())).unwrap();
    let mut run = simulator.start(1);
    simulator.count(&mut run, 0..trials, Some(1), &Monitor::default()).unwrap();
    run
}

fn enrolled(profile: &Profile, model: &str, seed: u64) -> Result<(), Error> {
    let (device, rng) = (profile.device(), &mut seeded(seed));
    let chip = Chip::new(&model.parse().unwrap(), device.enroll_span().end, rng);
    enrol_counts(profile, &chip.counts(device.enroll_reads(), rng))
}

/// A quick design with a pool for the paper's SRAM, with 15 reads at enrolment.
fn designed(reads: u64) -> Profile {
    let mut goal = Goal::default();
    (goal.failure, goal.reads, goal.pool) = (1e-3, Some(reads), Some(32_768));
    for_model(&Model::default(), &goal, &Monitor::default()).unwrap().profile
}

/// Near a limit, where some chips enrol and some do not.
fn check_refusals_agree(profile: &Profile, model: &str) {
    const CHIPS: u64 = 100;
    let refused = (0..CHIPS).filter(|&seed| enrolled(profile, model, seed).is_err()).count() as u64;
    let rate = simulated(profile, model, 4000).refused() as f64 / 4000.0;
    let [low, high] =
        [clopper_pearson_lower, clopper_pearson_upper].map(|it| it(refused, CHIPS, 1e-3));
    assert!(
        (5..95).contains(&refused) && (low..high).contains(&rate),
        "{model}: {refused}, {rate}"
    );
}

#[test]
fn built_in_profiles_refuse_the_chips_that_they_would_fail() {
    for (name, model, misfit) in [
        ("sram-100-100", "sram:lambda1=0.07", Misfit::TooQuiet),
        ("sram-15-15", "sram:lambda1=0.05", Misfit::TooQuiet),
        ("sram-1000-1000", "sram:lambda1=0.1", Misfit::TooQuiet),
        ("sram-1000-1000", "sram:lambda1=0.145", Misfit::TooNoisy),
        ("sram-15-1", "sram:lambda1=0.145", Misfit::TooNoisy),
        ("sram-100-1", "sram:lambda1=0.145", Misfit::TooNoisy),
        ("sram-noisy-15-1", "sram:lambda1=0.6,lambda2=0", Misfit::TooNoisy),
        ("paper", "sram:lambda1=0.3", Misfit::TooNoisy),
        ("paper", "sram:ones=0.62", Misfit::Bias),
        ("sram-15-15", "sram:ones=0.542", Misfit::Bias),
        ("sram-1-1", "sram:ones=0.474", Misfit::Bias),
        ("bsc15-1-1", "bsc:error=0.15,ones=0.534", Misfit::Bias),
        ("bsc15-1e-9", "bsc:error=0.15,ones=0.466", Misfit::Bias),
        ("bsc25-1-1", "bsc:error=0.25,ones=0.534", Misfit::Bias),
    ] {
        let profile = Profile::load(name).unwrap();
        assert_eq!(enrolled(&profile, model, 1), Err(Error::OutsideProfile(misfit)), "{name}");
        assert_eq!(simulated(&profile, model, 200).refused(), 200, "{name} on {model}");
    }
}

#[test]
#[ignore = "long"]
fn long_a_quiet_chip_enrols_where_it_keeps_its_key() {
    for profile in [Profile::load("sram-15-1").unwrap(), designed(1)] {
        assert_eq!(enrolled(&profile, "sram:lambda1=0.05", 1), Ok(()));
        assert_eq!(simulated(&profile, "sram:lambda1=0.05", 5000).failures(), 0);
    }
}

#[test]
fn the_simulator_refuses_as_often_as_the_core() {
    for (name, model) in [
        ("sram-100-100", "sram:lambda1=0.111"),
        ("sram-15-1", "sram:ones=0.528"),
        ("paper", "sram:lambda1=0.191"),
    ] {
        check_refusals_agree(&Profile::load(name).unwrap(), model);
    }
}

#[test]
#[ignore = "long"]
fn long_a_new_design_holds_its_own_limits() {
    let profile = designed(15);
    for lambda1 in [0.03, 0.05, 0.07, 0.09, 0.11, 0.13, 0.15] {
        let run = simulated(&profile, &format!("sram:lambda1={lambda1}"), 10_000);
        let lost = run.failures() - run.refused();
        assert!(lost <= 20, "{lost} keys lost at {lambda1}");
    }
    assert_eq!(
        enrolled(&profile, "sram:lambda1=0.05", 1),
        Err(Error::OutsideProfile(Misfit::TooQuiet))
    );
    // The noise grows with lambda1, and is 3,556 for the paper's.
    let most = f64::from(layout(&profile.device()).noise[1]);
    assert!(most < 1.12 * 3556.0);
    check_refusals_agree(&profile, &format!("sram:lambda1={}", 0.1213 * most / 3556.0));
}

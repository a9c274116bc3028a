//! Profiles with no pool: what a chip must have, and what enrolment refuses.
//!
//! With `--nocapture` these print figures of `docs/reference/results.md`. `QUARKEY_TRIALS` sets the number of
//! simulated chips.

use quarkey_core::{Defect, Error, Misfit};
use quarkey_lab::capture::{Readout, Readouts};
use quarkey_lab::design::{Design, Goal, for_model};
use quarkey_lab::model::{Chip, Model};
use quarkey_lab::number::parse_count;
use quarkey_lab::profile::Profile;
use quarkey_lab::stats::{clopper_pearson_lower, clopper_pearson_upper};
use quarkey_lab::{Monitor, device};

use super::{enrol_counts, random_bytes, seeded, written};

fn trials(usual: u64) -> u64 {
    std::env::var("QUARKEY_TRIALS").map_or(usual, |it| parse_count(&it).unwrap())
}

fn design(model: &str, change: impl FnOnce(&mut Goal)) -> quarkey_lab::Result<Design> {
    let mut goal = Goal::default();
    goal.failure = 0.01;
    change(&mut goal);
    for_model(&model.parse()?, &goal, &Monitor::default())
}

#[test]
fn chips_of_16_bytes_get_their_keys_on_the_host() {
    let (profile, rng) = (Profile::load("quaternary-128").unwrap(), &mut seeded(1));
    assert!(profile.device().pool_cells() <= 128);
    let (chips, mut refused) = (trials(30_000) / 100, 0);
    for _ in 0..chips {
        let chip = Chip::new(&Model::default(), 128, rng);
        let mut read = || {
            Readouts::from(Vec::from_iter((0..100).map(|_| Readout::from_bytes(chip.bits(rng)))))
        };
        let (mut first, mut later) = (read(), read());
        match device::enroll_with(&profile, &mut first, None, rng) {
            Ok(it) => assert_eq!(
                device::reconstruct(&profile, &mut later, None, &it.helper).unwrap(),
                it.key
            ),
            Err(error) => {
                println!("{error}");
                refused += 1;
            }
        }
    }
    println!("{refused} of {chips} are refused on the host");
    assert!(clopper_pearson_lower(refused, chips, 0.01) < 1e-4);
}

#[test]
fn sound_chips_are_not_seen_to_be_refused_more_often_than_is_claimed() {
    let (profile, rng) = (Profile::load("quaternary-128").unwrap(), &mut seeded(2));
    let (device, chips) = (profile.device(), trials(20_000));
    let (mut helper, mut work) =
        (vec![0; device.helper_bytes()], vec![0; device.enroll_work_bytes()]);
    let is_refused = |_: &u64| {
        let ones = Chip::new(&Model::default(), 128, rng).counts(100, rng);
        let readouts = quarkey_core::Readouts::counts(&ones, 100);
        quarkey_core::enroll(&device, &readouts, rng, &mut helper, &mut work).is_err()
    };
    let refused = (0..chips).filter(is_refused).count() as u64;
    println!("{refused} of {chips}, at most {:.2e}", clopper_pearson_upper(refused, chips, 0.05));
    let claimed = profile.claims().unwrap().refusal_upper.unwrap();
    assert!(claimed <= 1e-4 && clopper_pearson_lower(refused, chips, 0.01) < claimed);
}

#[test]
fn blank_cells_copies_and_written_bytes_are_refused() {
    let (profile, rng) = (Profile::load("quaternary-128").unwrap(), &mut seeded(3));
    let mut longest = 0;
    for _ in 0..200 {
        let ones = Chip::new(&Model::default(), 128, rng).counts(100, rng);
        let data = random_bytes(16, rng);
        let with = |at: usize, data: &[u8]| enrol_counts(&profile, &written(&ones, 100, at, data));
        assert_eq!(with(0, &data), Err(Error::OutsideProfile(Misfit::TooQuiet)));
        assert_eq!(with(3, &[0; 8]), Err(Error::Unhealthy(Defect::Constant)));
        longest =
            (0..=12).rev().find(|&bytes| with(3, &data[..bytes]).is_ok()).unwrap_or(0).max(longest);
    }
    println!("{longest} written bytes can pass");
    assert!((1..=7).contains(&longest));
    assert_eq!(enrol_counts(&profile, &[100; 128]), Err(Error::Unhealthy(Defect::Constant)));
}

#[test]
#[ignore = "long"]
fn long_trusting_the_model_saves_the_cells_that_the_check_costs() {
    let [checked, trusting] =
        [false, true].map(|trust| design("sram", |goal| goal.trust_model = trust).unwrap());
    let cells = |design: &Design| design.profile.device().pool_cells();
    assert_eq!(cells(&checked), checked.profile.device().cells());
    assert!(cells(&trusting) + 10 < cells(&checked));
    assert_eq!([checked.claims.secure_bits, trusting.claims.secure_bits], [128.0; 2]);
    assert_eq!(checked.claims.checked_bits, Some(128.0));
    assert!((112.0..116.0).contains(&trusting.claims.checked_bits.unwrap()));
    assert!(trusting.warnings.iter().any(|warning| warning.contains("only on chips that follow")));
}

#[test]
#[ignore = "long"]
fn long_a_goal_that_does_not_fit_the_chip_says_which_demand_blocked_it() {
    let cause = |cells: usize, change: fn(&mut Goal)| {
        let fitted = design("sram", |goal| {
            goal.cells = Some(cells);
            change(goal)
        });
        fitted.map(|design| design.profile.device().pool_cells()).map_err(|error| error.to_string())
    };
    assert!(cause(1, |_| {}).unwrap_err().contains("128 bits at a failure rate of 1e-2"));
    assert!(cause(172, |_| {}).unwrap_err().contains("``trust_model``"));
    let forgery = cause(256, |goal| goal.informed_forgery_bits = Some(128)).unwrap_err();
    assert!(forgery.contains("a forgery bound of 128 bits"), "{forgery}");
    assert!(cause(256, |_| {}).unwrap() < 220);
    assert_eq!(cause(256, |goal| goal.pool = Some(256)), Ok(256));
}

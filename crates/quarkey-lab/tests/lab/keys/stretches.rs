//! Written bytes over the key cells, at enrolment and at reconstruction.

use quarkey_core::{Defect, Error};
use quarkey_lab::capture::Readout;
use quarkey_lab::design::{Goal, for_model};
use quarkey_lab::model::{Chip, Model};
use quarkey_lab::profile::Profile;
use quarkey_lab::{Monitor, device};

use super::{enrol_counts, random_bytes, seeded, written};

/// A built-in profile, and a chip of its model that enrols.
fn sound(name: &str) -> (Profile, Vec<u64>) {
    let (profile, rng) = (Profile::load(name).unwrap(), &mut seeded(1));
    let model = profile.claims().unwrap().evidence.model.parse().unwrap();
    let ones = Chip::new(&model, 32_768, rng).counts(profile.device().enroll_reads(), rng);
    assert_eq!(enrol_counts(&profile, &ones), Ok(()), "{name}");
    (profile, ones)
}

fn key_bytes(profile: &Profile) -> usize {
    profile.device().reconstruct_span().end.div_ceil(8)
}

#[test]
fn sixteen_fixed_bytes_are_refused_wherever_they_touch_a_key_cell() {
    let rng = &mut seeded(2);
    for name in ["sram-15-1", "sram-15-15", "sram-noisy-15-1", "sram-100-100", "paper"] {
        let (profile, ones) = sound(name);
        let with = |at, data: &[u8]| {
            enrol_counts(&profile, &written(&ones, profile.device().enroll_reads(), at, data))
        };
        for at in 0..key_bytes(&profile) {
            let verdict = with(at, &random_bytes(16, rng));
            assert_eq!(verdict, Err(Error::Unhealthy(Defect::Unchanged)), "{name} at {at}");
        }
        assert_eq!(with(key_bytes(&profile) + 16, &random_bytes(16, rng)), Ok(()), "{name}");
    }
}

#[test]
fn a_quiet_chip_does_not_hide_them_from_a_built_in_profile() {
    let (model, rng) = ("sram:lambda1=0.045".parse().unwrap(), &mut seeded(6));
    for name in ["sram-15-1", "sram-100-1"] {
        let profile = Profile::load(name).unwrap();
        let reads = profile.device().enroll_reads();
        let ones = Chip::new(&model, 32_768, rng).counts(reads, rng);
        assert_eq!(enrol_counts(&profile, &ones), Ok(()), "{name}");
        for at in 0..key_bytes(&profile) {
            let verdict =
                enrol_counts(&profile, &written(&ones, reads, at, &random_bytes(16, rng)));
            assert_eq!(verdict, Err(Error::Unhealthy(Defect::Unchanged)), "{name} at {at}");
        }
    }
}

#[test]
fn one_read_shows_blank_bytes_fills_and_a_stack() {
    for name in ["sram-1-1", "bsc15-1-1"] {
        let (profile, ones) = sound(name);
        let with = |at, data: &[u8]| enrol_counts(&profile, &written(&ones, 1, at, data));
        for (at, fill) in (0..key_bytes(&profile)).zip([0, 255, 0xa5].into_iter().cycle()) {
            assert_eq!(with(at, &[fill; 16]), Err(Error::Unhealthy(Defect::Constant)), "{at}");
        }
        let fill = 0xdead_beef_u32.to_le_bytes().repeat(4);
        assert_eq!(with(5, &fill), Err(Error::Unhealthy(Defect::Periodic)));
        let stack = [0x2000_0410u32, 3, 0x0800_0141, 0x40, 0x2000_1008, 1, 0x0800_0225, 0x100];
        let stack = stack.map(u32::to_le_bytes).concat();
        assert_eq!(with(3, &stack), Err(Error::Unhealthy(Defect::Overwritten)));
    }
}

#[test]
fn a_few_bits_that_change_do_not_hide_a_stretch() {
    let (profile, ones) = sound("sram-15-1");
    let mut ones = written(&ones, 15, 2, &random_bytes(24, &mut seeded(3)));
    for cell in [60, 110, 160] {
        ones[cell] = 7;
    }
    assert_eq!(enrol_counts(&profile, &ones), Err(Error::Unhealthy(Defect::Unchanged)));
}

#[test]
#[ignore = "long"]
fn long_a_new_design_sees_12_written_bytes_anywhere_among_its_cells() {
    let (mut goal, rng) = (Goal::default(), &mut seeded(4));
    goal.failure = 0.05;
    let profile = for_model(&Model::default(), &goal, &Monitor::default()).unwrap().profile;
    let cells = profile.device().pool_cells();
    let ones = Chip::new(&Model::default(), cells, rng).counts(15, rng);
    assert_eq!(enrol_counts(&profile, &ones), Ok(()));
    for at in 0..=cells / 8 - 12 {
        let verdict = enrol_counts(&profile, &written(&ones, 15, at, &random_bytes(12, rng)));
        assert_eq!(verdict, Err(Error::Unhealthy(Defect::Unchanged)), "at {at}");
    }
}

#[test]
fn reconstruction_tells_written_memory_from_another_chip() {
    let (profile, ones) = sound("sram-15-1");
    let (counts, rng) = (Readout::from_counts(ones.clone(), 15).unwrap(), &mut seeded(5));
    let enrolled = device::enroll_with(&profile, &mut vec![counts].into(), None, rng).unwrap();
    let with = |bytes: Vec<u8>| {
        let readouts = &mut vec![Readout::from_bytes(bytes)].into();
        device::reconstruct(&profile, readouts, None, &enrolled.helper).map_err(|e| e.to_string())
    };
    let own = Readout::from_bits(ones.iter().map(|&count| count > 7)).as_bytes().unwrap().to_vec();
    let over = |data: &[u8]| [data, &own[data.len()..]].concat();
    let text = b"Boot loader 2.1 is ready, and waits for a host on the first serial port";
    let counter: Vec<u8> = (0..=255).collect();
    for (bytes, cause) in [
        (vec![0; 4096], "constant"),
        (vec![255; 27], "constant"),
        (over(&[0; 16]), "constant"),
        (over(&0xdead_beef_u32.to_le_bytes().repeat(6)), "periodic"),
        (over(text), "text"),
        (over(&counter), "counter"),
    ] {
        let error = with(bytes).unwrap_err();
        assert!(["not recovered", "wiped", cause].iter().all(|it| error.contains(it)), "{error}");
    }
    // A program may use all memory but the key cells.
    let cleared_after = |keys: &[u8]| [&keys[..27], &[0; 4069]].concat();
    assert_eq!(with(cleared_after(&own)).unwrap(), enrolled.key);
    let error = with(cleared_after(&random_bytes(27, rng))).unwrap_err();
    assert!(error.contains("another chip") && !error.contains("wiped"), "{error}");
}

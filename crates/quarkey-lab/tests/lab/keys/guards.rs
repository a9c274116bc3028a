//! What the core refuses.

use std::convert::Infallible;

use quarkey_core::rand_core::{TryCryptoRng, TryRng};
use quarkey_core::{Defect, Error, Key, Misfit, Readouts, Tally, health_test};
use quarkey_lab::capture::Readout;
use quarkey_lab::device;
use quarkey_lab::profile::Profile;
use quarkey_lab::stats::normal_inverse;
use rand::RngExt;

use super::{normals, read, seeded};

const CELLS: usize = 32_768;

fn bytes(hidden: &[f64], count: usize) -> Vec<Vec<u8>> {
    read(hidden, count, &mut seeded(count as u64))
        .iter()
        .map(|r| r.as_bytes().unwrap().to_vec())
        .collect()
}

fn enroll(
    name: &str,
    readouts: &[Vec<u8>],
    rng: &mut impl TryCryptoRng,
) -> Result<(Key, Vec<u8>), Error> {
    let profile = Profile::load(name).unwrap();
    let (profile, slices) =
        (profile.device(), readouts.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let (mut helper, mut work) =
        (vec![7; profile.helper_bytes()], vec![7; profile.enroll_work_bytes()]);
    let key =
        quarkey_core::enroll(&profile, &Readouts::several(&slices), rng, &mut helper, &mut work);
    assert!(
        work.iter().all(|&byte| byte == 0) && (key.is_ok() || helper.iter().all(|&byte| byte == 0))
    );
    Ok((key?, helper))
}

fn reconstruct(profile: &Profile, readouts: &Readouts<'_>, helper: &[u8]) -> Result<Key, Error> {
    let mut work = vec![7; profile.device().reconstruct_work_bytes()];
    let key = quarkey_core::reconstruct(&profile.device(), readouts, helper, &mut work);
    assert!(work.iter().all(|&byte| byte == 0));
    key
}

#[test]
fn every_change_of_helper_data_is_an_error_that_is_not_taken_for_noise() {
    let hidden = normals(CELLS, &mut seeded(1));
    let (key, helper) = enroll("sram-15-1", &bytes(&hidden, 15), &mut seeded(2)).unwrap();
    let (profile, fresh) = (Profile::load("sram-15-1").unwrap(), &bytes(&hidden, 1)[0]);
    let with = |helper: &[u8]| reconstruct(&profile, &Readouts::bits(fresh), helper);
    assert_eq!(with(&helper).unwrap(), key);
    for bit in 0..8 * helper.len() {
        let mut changed = helper.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        let error = with(&changed).unwrap_err();
        assert!(error.to_string().contains("damaged"), "bit {bit}: {error}");
    }
    for length in 1..helper.len() {
        assert!(matches!(with(&helper[..length]), Err(Error::HelperLength { .. })));
    }
    assert!(matches!(with(&[&helper[..], &[0]].concat()), Err(Error::HelperLength { .. })));
    for blank in [vec![], vec![0; helper.len()], vec![255; helper.len()]] {
        assert_eq!(with(&blank), Err(Error::HelperBlank));
    }
    let other = Profile::load("sram-1-1").unwrap();
    assert_eq!(reconstruct(&other, &Readouts::bits(fresh), &helper), Err(Error::WrongProfile));
    assert_eq!(
        reconstruct(&profile, &Readouts::bits(&fresh[1..]), &helper),
        Err(Error::NotRecovered)
    );
    assert!(matches!(
        reconstruct(&profile, &Readouts::bits(&fresh[..9]), &helper),
        Err(Error::ReadoutTooShort { .. })
    ));
    assert!(!format!("{key:?}").contains(&format!("{:?}", &key.as_bytes()[..3])[1..8]));
}

#[test]
fn a_tally_gives_the_key_once_it_has_the_profile_s_reads() {
    let hidden = normals(CELLS, &mut seeded(3));
    let (key, helper) = enroll("sram-15-15", &bytes(&hidden, 15), &mut seeded(4)).unwrap();
    let profile = Profile::load("sram-15-15").unwrap();
    let mut ones = vec![0; profile.device().reconstruct_span().len()];
    let mut tally = Tally::new(&profile.device(), &mut ones);
    for (reads, readout) in (1..).zip(bytes(&hidden, 16)) {
        tally.add(&readout).unwrap();
        match reconstruct(&profile, &tally.readouts(), &helper) {
            Ok(found) => assert!(reads == 15 && found == key),
            Err(error) => assert!(reads != 15 && matches!(error, Error::WrongReads { .. })),
        }
    }
    drop(tally);
    assert!(ones.iter().all(|&count| count == 0));
}

#[test]
fn enrolment_refuses_chips_outside_the_profile() {
    let hidden = normals(CELLS, &mut seeded(5));
    let changed =
        |change: &dyn Fn(usize) -> f64| bytes(&(0..CELLS).map(change).collect::<Vec<_>>(), 15);
    let cases = [
        (Misfit::Bias, changed(&|i| hidden[i] + 0.4)),
        (Misfit::TooNoisy, changed(&|i| hidden[i] / 2.0)),
        (Misfit::TooQuiet, vec![bytes(&hidden, 1).remove(0); 15]),
        (Misfit::TooQuiet, changed(&|i| hidden[i] * if i < 2048 { 1e6 } else { 1.0 })),
        (Misfit::AddressBias, changed(&|i| hidden[i] + if i & 32 == 0 { 0.3 } else { -0.3 })),
        (Misfit::Correlated, changed(&|i| hidden[i & !1])),
    ];
    for (misfit, readouts) in cases {
        assert_eq!(
            enroll("sram-15-1", &readouts, &mut seeded(6)).err(),
            Some(Error::OutsideProfile(misfit))
        );
    }
    assert!(matches!(
        enroll("sram-15-1", &bytes(&hidden, 14), &mut seeded(6)),
        Err(Error::WrongReads { .. })
    ));
}

#[test]
fn enrolment_refuses_a_generator_that_is_a_stub() {
    struct Counting(u8, u8);
    impl TryRng for Counting {
        type Error = Infallible;
        fn try_next_u32(&mut self) -> Result<u32, Infallible> {
            Ok(4)
        }
        fn try_next_u64(&mut self) -> Result<u64, Infallible> {
            Ok(4)
        }
        fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
            for byte in bytes {
                self.0 = self.0.wrapping_add(self.1);
                *byte = self.0;
            }
            Ok(())
        }
    }
    impl TryCryptoRng for Counting {}
    let readouts = bytes(&normals(CELLS, &mut seeded(7)), 15);
    for step in [0, 1, 37] {
        assert_eq!(
            enroll("sram-15-1", &readouts, &mut Counting(9, step)).err(),
            Some(Error::Random)
        );
    }
}

#[test]
fn the_health_test_refuses_written_memory_and_passes_biased_cells() {
    let rng = &mut seeded(8);
    let noise: Vec<u8> = (0..2048).map(|_| rng.random()).collect();
    let prose = "Zwölf Boxkämpfer jagen Viktor quer über den großen Sylter Deich, 3 mal.\n";
    let wide: Vec<u8> =
        "Boot loader ready, waiting for a host".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let written: [(Defect, Vec<u8>); 8] = [
        (Defect::Constant, vec![0; 64]),
        (Defect::Periodic, noise[..5].repeat(30)),
        (Defect::Periodic, noise[..256].repeat(2)),
        (Defect::Counter, (0..=255).collect()),
        (Defect::Counter, (0..64u32).flat_map(|i| (0x2000_0000 + 4 * i).to_le_bytes()).collect()),
        (Defect::Counter, (0..64u16).flat_map(|i| (60_000 - 301 * i).to_be_bytes()).collect()),
        (Defect::Text, prose.into()),
        (Defect::Text, wide),
    ];
    for (defect, stretch) in written {
        let within = [&noise[1024..], &stretch, &noise[512..1024]].concat();
        assert_eq!(
            [health_test(&stretch), health_test(&within)],
            [Err(Error::Unhealthy(defect)); 2]
        );
    }
    let mut flips = || (0..8).map(|bit| u8::from(rng.random_bool(0.05)) << bit).sum::<u8>();
    let noisy: Vec<u8> = noise[..12].repeat(100).iter().map(|byte| byte ^ flips()).collect();
    assert_eq!(health_test(&noisy), Err(Error::Unhealthy(Defect::Periodic)));
    for ones in [0.05, 0.18, 0.5, 0.77, 0.95] {
        for mirrored in [false, ones == 0.77] {
            let bias =
                |i: usize| normal_inverse(ones) * if mirrored && i & 32 == 0 { -1.0 } else { 1.0 };
            let hidden: Vec<f64> =
                normals(CELLS, rng).iter().enumerate().map(|(i, z)| z + bias(i)).collect();
            assert_eq!(health_test(&bytes(&hidden, 1)[0]), Ok(()), "{ones}");
        }
    }
}

#[test]
fn a_device_takes_the_profile_s_reads_and_the_desk_picks_them() {
    let rng = &mut seeded(9);
    let (profile, hidden) = (Profile::load("sram-1-1").unwrap(), normals(32_768, rng));
    let (device, two) = (profile.device(), read(&hidden, 2, rng));
    let slices: Vec<&[u8]> = two.iter().map(|readout| readout.as_bytes().unwrap()).collect();
    let both = quarkey_core::Readouts::several(&slices);
    let (mut helper, mut work) = (vec![0; 1024], vec![0; device.enroll_work_bytes()]);
    let refused = quarkey_core::enroll(&device, &both, rng, &mut helper, &mut work);
    assert!(matches!(refused, Err(Error::WrongReads { expected: 1, found: 2, .. })));

    let enrolled = device::enroll(&profile, &mut two.clone().into(), None).unwrap();
    let refused = quarkey_core::reconstruct(&device, &both, &enrolled.helper, &mut work);
    assert!(matches!(refused, Err(Error::WrongReads { expected: 1, found: 2, .. })));
    let ones = (0..hidden.len()).map(|i| (two[0].value(i) + two[1].value(i)) as u64);
    let counts = Readout::from_counts(ones.collect(), 2).unwrap();
    let stranger = read(&normals(32_768, rng), 1, rng).remove(0);
    for given in [vec![counts], vec![stranger, two[1].clone()]] {
        let key = device::reconstruct(&profile, &mut given.into(), None, &enrolled.helper);
        assert_eq!(key.unwrap(), enrolled.key);
    }
}

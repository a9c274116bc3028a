//! The random seed, and the min-entropy that sizes its noise.

use quarkey_core::{Error, seed};
use quarkey_lab::capture::{Captures, Device, Readout};
use quarkey_lab::stats::normal_cdf;
use quarkey_lab::{Monitor, paired};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

#[test]
fn each_power_up_gives_a_new_seed_and_a_warm_reset_none() {
    let (rng, mut out) = (&mut StdRng::seed_from_u64(1), [0; 32]);
    for model in ["sram", "sram:ones=0.15"] {
        let (chip, mut seen) = (super::chip(model, 4096, rng), std::collections::HashSet::new());
        for _ in 0..20 {
            let mut noise = chip.bits(rng);
            assert!(seed(&mut noise, 128, &mut out).is_ok() && seen.insert(out));
            // Too short a time off: a tenth of the cells keep the mark.
            let mut kept = chip.bits(rng);
            kept.iter_mut()
                .zip(&noise)
                .filter(|_| rng.random_bool(0.1))
                .for_each(|(cell, mark)| *cell = *mark);
            // New firmware whose region begins elsewhere.
            let [near, far] = [5, 4000].map(|by| [&noise[by..], &chip.bits(rng)[..by]].concat());
            for mut stale in [noise, kept, near, far] {
                assert!(seed(&mut stale, 128, &mut out) == Err(Error::WarmReset) && out == [0; 32]);
            }
        }
        assert!(matches!(
            seed(&mut chip.bits(rng), 127, &mut out),
            Err(Error::ReadoutTooShort { .. })
        ));
        let mut noise = chip.bits(rng);
        noise[1000..1064].fill(0);
        assert!(matches!(seed(&mut noise, 128, &mut out), Err(Error::Unhealthy(_))));
    }
}

#[test]
fn the_measured_entropy_lies_well_below_the_models() {
    let rng = &mut StdRng::seed_from_u64(2);
    let chip = super::chip("sram:lambda1=0.12,lambda2=0", 16384, rng);
    let readouts = (0..4).map(|_| Readout::from_bytes(chip.bits(rng))).collect();
    let captures = Captures::new(vec![Device::new("chip", readouts)], None).unwrap();
    let found = paired::analyze(&captures, &Monitor::default()).unwrap().1.seed.unwrap();
    let cell =
        |_| -normal_cdf(rng.sample::<f64, _>(rand_distr::StandardNormal).abs() / 0.12).log2();
    let truth = (0..8192 * 20).map(cell).sum::<f64>() / 20.0;
    assert!(
        (0.2 * truth..0.5 * truth).contains(&found.bits_per_kib.into()),
        "{found:?} of {truth}"
    );
    assert!(seed(&mut chip.bits(rng)[..found.bytes], found.bits_per_kib, &mut [0; 32]).is_ok());
}

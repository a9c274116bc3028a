//! Memory that kept its contents, or that something fills at every start, is named as such.

use quarkey_lab::capture::Readouts;
use quarkey_lab::device::enroll;
use quarkey_lab::profile::Profile;

use super::*;

/// Each cell of `readout` takes the value in `old` with this `chance`.
fn keep(readout: &mut [u8], old: &[u8], chance: f64, rng: &mut StdRng) {
    for (byte, old) in readout.iter_mut().zip(old) {
        let kept = (0..8).fold(0, |mask, _| mask << 1 | u8::from(rng.random_bool(chance)));
        *byte = *byte & !kept | old & kept;
    }
}

#[track_caller]
fn says(analysis: &Analysis, kind: &str, cause: &str) {
    let mut of_kind = analysis.findings.iter().filter(|finding| finding.kind.name() == kind);
    assert!(of_kind.any(|finding| finding.message.contains(cause)), "{:#?}", analysis.findings);
}

#[test]
fn standby_that_keeps_the_memory_is_found() {
    let rng = &mut StdRng::seed_from_u64(1);
    // A few cells decay, or a program's variables change.
    for variables in [false, true] {
        let mut memories = chips("sram", 3, 10, 4096, 1);
        for device in &mut memories {
            let first = device[0].clone();
            for readout in &mut device[1..] {
                keep(readout, &first, if variables { 1.0 } else { 0.95 }, rng);
                rng.fill(&mut readout[..if variables { 200 } else { 0 }]);
            }
        }
        says(&of(memories), "no_noise", "standby keeps the memory");
    }
}

#[test]
fn cells_that_keep_the_readout_before_are_found() {
    let rng = &mut StdRng::seed_from_u64(2);
    for (model, reads) in [("sram", 5), ("sram", 15), ("sram:lambda1=0.3,lambda2=0", 30)] {
        let mut memories = chips(model, 2, reads, 4096, 2);
        for device in &mut memories {
            for read in 1..reads {
                let before = device[read - 1].clone();
                keep(&mut device[read], &before, 0.8, rng);
            }
        }
        says(&of(memories), "no_noise", "kept their values from the readout before");
    }
}

#[test]
fn one_device_whose_same_cells_always_keep_their_values_is_found() {
    let mut memories = chips("sram", 4, 10, 4096, 3);
    let first = memories[0][0].clone();
    for readout in &mut memories[0] {
        keep(readout, &first, 0.8, &mut StdRng::seed_from_u64(3));
    }
    says(&of(memories), "no_noise", "hardly differ on chip-1");
}

#[test]
fn cells_that_keep_what_a_program_wrote_are_found() {
    let random = chips("sram", 1, 1, 4096, 99).remove(0).remove(0);
    for data in [vec![0; 4096], b"\xde\xad\xbe\xef".repeat(1024), random.clone()] {
        for (devices, same_cells) in [(1, false), (3, false), (3, true), (1, true)] {
            let mut memories = chips("sram", devices, 15, 4096, 4);
            for (device, seed) in memories.iter_mut().zip(0..) {
                for (readout, read) in device.iter_mut().zip(0..) {
                    let seed = 100 * seed + if same_cells { 0 } else { read };
                    keep(readout, &data, 0.8, &mut StdRng::seed_from_u64(seed));
                }
            }
            let analysis = of(memories);
            match (devices, same_cells && data == random) {
                // Alone, that is a quiet chip and nothing else.
                (1, true) => {}
                (_, true) => {
                    let mut messages = analysis.findings.iter().map(|finding| &finding.message);
                    assert!(messages.any(|message| message.contains("cells kept the data")));
                }
                _ => says(&analysis, "no_noise", "kept the data that a program wrote"),
            }
        }
    }
}

#[test]
fn a_boot_rom_that_fills_memory_with_random_bytes_is_named() {
    let rng = &mut StdRng::seed_from_u64(5);
    for (filled, reads) in [(4096, 15), (4096, 3), (3500, 8), (2800, 8), (2048, 8), (256, 8)] {
        let mut memories = chips("sram", 2, reads, 4096, 5);
        memories.iter_mut().flatten().for_each(|readout| rng.fill(&mut readout[..filled]));
        let analysis = of(memories);
        says(&analysis, "constant_region", "boot ROM");
        assert!(
            kinds(&analysis).iter().all(|&kind| kind == "constant_region"),
            "{:#?}",
            analysis.findings
        );
        let usable = analysis.usable_cells / 8;
        assert!(usable <= 4096 - filled && usable + 64 >= 4096 - filled, "{filled}: {usable}");
    }
}

#[test]
fn enrolment_tells_a_random_fill_from_mixed_up_chips() {
    let profile = Profile::load("sram-15-1").unwrap();
    let refusal = |memories: Memories| {
        let all = Vec::from_iter(memories.into_iter().flatten().map(Readout::from_bytes));
        enroll(&profile, &mut Readouts::from(all), None).unwrap_err().to_string()
    };
    assert!(refusal(chips("bsc:error=0.1", 15, 1, 4096, 6)).contains("boot ROM"));
    assert!(refusal(chips("sram", 3, 5, 4096, 6)).contains("of one chip"));
}

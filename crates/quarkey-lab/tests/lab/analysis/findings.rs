use std::ops::Range;

use quarkey_lab::capture::{ReadOptions, parse};

use super::*;

/// The bytes that are left out.
fn left_out(analysis: &Analysis) -> Vec<usize> {
    let is_usable = |byte: usize| analysis.usable_ranges.iter().any(|r| r.contains(&(8 * byte)));
    (0..analysis.cells / 8).filter(|&byte| !is_usable(byte)).collect()
}

#[track_caller]
fn leaves_out(analysis: &Analysis, kind: &str, bytes: Range<usize>) {
    assert_eq!(kinds(analysis), [kind], "{:#?}", analysis.findings);
    let found = left_out(analysis);
    assert!(bytes.clone().all(|byte| found.contains(&byte)), "{:?}", analysis.usable_ranges);
    assert!(found.len() <= bytes.len() + 128, "{:?}", analysis.usable_ranges);
}

#[test]
fn clean_data_gives_no_findings() {
    let models = [
        "sram",
        "sram:lambda1=0.51,lambda2=0",
        "sram:lambda1=0.02,lambda2=0",
        "bsc:error=0.25",
        "bsc:error=0.02",
    ];
    let sizes = [(1, 2, 32), (3, 15, 64), (30, 3, 128), (5, 1, 1000), (2, 40, 512), (3, 5, 4096)];
    for (model, seed) in models.into_iter().zip(0..) {
        for (devices, reads, bytes) in sizes {
            let analysis = of(chips(model, devices, reads, bytes, seed));
            assert!(analysis.findings.is_empty(), "{model} {bytes}: {:?}", analysis.findings);
            assert_eq!((analysis.readouts, analysis.usable_cells), (devices * reads, bytes * 8));
        }
    }
}

#[test]
fn mirrored_words_are_found_though_they_vanish_when_pooled() {
    let biases = [0.7, -0.7, 0.0, 0.3, -0.3];
    let analysis = of(shaped(5, 3 << 10, |device, hidden| {
        hidden
            .iter_mut()
            .enumerate()
            .for_each(|(i, z)| *z += biases[device] * if i & 32 == 0 { 1.0 } else { -1.0 });
    }));
    assert_eq!((kinds(&analysis), analysis.class_mask), (vec!["address_bias"], 32));
    assert_eq!(analysis.stripe_period, None);
    near(analysis.weight, 0.5, 0.005);
    near(analysis.class_lambda1, 0.1213, 0.005);
    near(analysis.per_device[1].class_lambda2[0], -0.7, 0.03);
    near(analysis.per_device[0].class_weights[0], 0.7564, 0.01);
}

#[test]
fn any_function_of_a_few_address_bits_gives_those_bits() {
    type Pattern = fn(usize) -> bool;
    let patterns: [(usize, Pattern); 4] = [
        (1 << 13, |i| i >> 13 & 1 == 1),
        (0x420, |i| (i >> 10 ^ i >> 5) & 1 == 1),
        (7, |i| i % 8 == 3),
        (0x140, |i| i & 0x140 == 0),
    ];
    for (mask, pattern) in patterns {
        // One chip in four has it.
        let analysis = of(shaped(4, 5000, |device, hidden| {
            hidden
                .iter_mut()
                .enumerate()
                .for_each(|(i, z)| *z += if device == 2 && pattern(i) { 0.6 } else { 0.0 });
        }));
        assert_eq!((analysis.class_mask, analysis.stripe_period), (mask, None));
    }
}

#[test]
fn a_stripe_of_another_period_is_said_to_be_one() {
    for period in [3, 24, 96, 1000, 9000] {
        let analysis = of(shaped(2, 1 << 13, |_, hidden| {
            hidden
                .iter_mut()
                .enumerate()
                .for_each(|(i, z)| *z += if i % period < period / 2 { 0.3 } else { -0.3 });
        }));
        assert!(kinds(&analysis).contains(&"address_bias"));
        near(analysis.stripe_period, period as f64, period as f64 * 0.04);
    }
}

#[test]
fn written_regions_are_left_out() {
    let code = chips("sram", 1, 1, 200, 99).remove(0).remove(0);
    let text = b"Bootloader 2.1 ready, waiting for an image on the serial port.".to_vec();
    for content in [vec![0; 40], b"\xde\xad\xbe\xef".repeat(16), text, code] {
        // Noise shows the region on one device, and so do several devices without noise.
        for (devices, reads) in [(1, 8), (3, 1)] {
            let mut memories = chips("sram", devices, reads, 2048, 1);
            memories
                .iter_mut()
                .flatten()
                .for_each(|m| m[1001..][..content.len()].copy_from_slice(&content));
            leaves_out(&of(memories), "constant_region", 1001..1001 + content.len());
        }
    }
}

#[test]
fn a_stack_on_one_device_is_left_out_and_spoils_no_figure() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut memories = chips("sram", 3, 10, 4096, 1);
    let frames = memories[1][0].clone();
    for readout in &mut memories[1] {
        readout[3072..].copy_from_slice(&frames[3072..]);
        (3100..4096).step_by(24).for_each(|variable| readout[variable] = rng.random());
    }
    let analysis = of(memories);
    leaves_out(&analysis, "constant_region", 3072..4096);
    near(analysis.error_rate, 0.0384, 0.002);
}

#[test]
fn a_buffer_that_is_new_at_every_boot_is_left_out() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut memories = chips("sram", 2, 6, 2048, 1);
    memories.iter_mut().flatten().for_each(|readout| rng.fill(&mut readout[1003..1100]));
    leaves_out(&of(memories), "constant_region", 1003..1100);
}

#[test]
fn skipped_addresses_cost_only_their_own_cells() {
    let listing = |memory: &Vec<u8>| {
        let kept = memory.iter().zip(0..).filter(|(_, at)| !(20..40).contains(&(at % 64)));
        let text: String = kept.map(|(byte, at)| format!("{at:08x}: {byte:02x}\n")).collect();
        parse("dump", text.as_bytes(), &ReadOptions::default()).unwrap().readouts.remove(0)
    };
    let memories = chips("sram", 3, 4, 2048, 1);
    let analysis = of_readouts(memories.iter().map(|device| device.iter().map(listing).collect()));
    assert_eq!((kinds(&analysis), analysis.usable_cells), (vec![], 32 * 44 * 8));
}

#[test]
fn cleared_memory_leaves_nothing_or_loses_its_device() {
    let analysis = of(vec![vec![vec![0; 512]; 3]; 2]);
    assert!(analysis.usable_ranges.is_empty() && kinds(&analysis).contains(&"constant_region"));
    assert!(analysis.html("").contains("No start-up values"));
    let mut almost = vec![0; 4096];
    almost[2000] = 1;
    assert_eq!(of(vec![vec![almost]]).usable_cells, 0);
    let mut memories = chips("sram", 3, 3, 512, 1);
    memories[0] = vec![vec![0xff; 512]];
    let analysis = of(memories);
    assert_eq!(
        (kinds(&analysis), analysis.devices, analysis.usable_cells),
        (vec!["constant_region"], 2, 4096)
    );
}

#[test]
fn repeated_pages_are_left_out() {
    for (from, to, length, flip) in
        [(0, 1024, 1024, 0), (200, 1301, 100, 0), (448, 512, 64, 0), (0, 512, 512, 0xff)]
    {
        for model in ["sram", "sram:ones=0.2"].into_iter().take(if flip == 0 { 2 } else { 1 }) {
            let mut memories = chips(model, 2, 5, 2048, 1);
            for memory in &mut memories[1] {
                (0..length).for_each(|byte| memory[to + byte] = memory[from + byte] ^ flip);
            }
            let mut analysis = of(memories);
            analysis.findings.retain(|finding| finding.kind.name() != "global_bias");
            leaves_out(&analysis, "repeated_cells", to..to + length);
        }
    }
}

#[test]
fn copies_with_their_own_noise_are_found() {
    let analysis = of(shaped(2, 2048, |_, z| (4096..z.len()).for_each(|i| z[i] = z[i - 4096])));
    leaves_out(&analysis, "repeated_cells", 512..2048);
    let analysis = of(shaped(2, 2048, |_, z| (0..z.len()).for_each(|i| z[i] = z[i & !1])));
    assert_eq!(kinds(&analysis), ["repeated_cells"]);
}

#[test]
fn two_labels_for_one_chip_count_once() {
    for model in ["sram", "bsc:error=0.25"] {
        let mut memories = chips(model, 3, 6, 512, 1);
        let second_half = memories[0].split_off(3);
        memories.push(second_half);
        let analysis = of(memories);
        assert_eq!((kinds(&analysis), analysis.devices), (vec!["duplicate_device"], 3));
        assert!(analysis.findings[0].message.contains("chip-4 is chip-1"));
    }
    let identical = of(chips("sram", 1, 12, 512, 1)[0].chunks(3).map(<[_]>::to_vec).collect());
    assert!(identical.verdict().starts_with("All devices are alike."));
}

#[test]
fn readouts_without_a_power_off_are_found() {
    let mut memories = chips("sram", 3, 6, 1024, 1);
    memories[0] = vec![memories[0][0].clone(); 6];
    assert_eq!(kinds(&of(memories.clone())), ["duplicate_readout", "no_noise"]);
    (0..6).for_each(|read| memories[0][read][read] ^= 1);
    let analysis = of(memories);
    assert_eq!(kinds(&analysis), ["no_noise"]);
    near(analysis.error_rate, 0.0384, 0.003);
}

#[test]
fn a_dead_oscillator_is_left_out() {
    let mut rng = StdRng::seed_from_u64(1);
    let chip = Chip::new(&"analog:snr=20".parse().unwrap(), 256, &mut rng);
    let read = |_| {
        let values = chip.measure(1, &mut rng).into_iter().zip(0..);
        Readout::from_analog(
            values.map(|(z, cell)| if cell == 77 { 0.0 } else { 200.0 + z }).collect(),
        )
        .unwrap()
    };
    let analysis = of_readouts([(0..5).map(read).collect()]);
    leaves_out(&analysis, "constant_region", 9..10);
    near(analysis.analog.unwrap().process_sigma, 1.0, 0.15);
}

#[test]
fn bias_by_a_high_and_a_low_bit_is_found_in_a_large_memory() {
    let mut bytes = vec![0u8; 1 << 20];
    let mut rng = StdRng::seed_from_u64(1);
    rng.fill(&mut bytes[..]);
    for (at, byte) in bytes.iter_mut().enumerate() {
        let rare = rng.random::<u8>() & rng.random::<u8>();
        *byte = if (at >> 19 ^ at >> 2) & 1 == 1 { *byte | rare } else { *byte & !rare };
    }
    assert_eq!(of(vec![vec![bytes]]).class_mask, 1 << 22 | 1 << 5);
}

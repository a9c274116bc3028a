//! How often the search for written bytes refuses a sound chip, and what it lets pass.
//!
//! With `--nocapture` these print the figures of `docs/reference/results.md`. `QUARKEY_TRIALS` sets the number
//! of simulated chips.

use std::path::{Path, PathBuf};

use quarkey_core::Readouts;
use quarkey_core::internals::{Layout, layout};
use quarkey_lab::Monitor;
use quarkey_lab::capture::{ReadOptions, load_captures};
use quarkey_lab::model::{Bins, Chip, Model};
use quarkey_lab::number::parse_count;
use quarkey_lab::profile::Profile;
use quarkey_lab::stats::{clopper_pearson_lower, clopper_pearson_upper};
use rand::RngExt;
use rand::rngs::StdRng;

use super::{random_bytes, seeded, written};

fn passes(layout: &Layout<'_>, ones: &[u64]) -> bool {
    layout.check_stretches(&Readouts::counts(ones, layout.enroll_reads)).is_ok()
}

/// The layout at each place in a memory of `cells` cells, with no key cell in two of them.
fn windows<'a>(layout: Layout<'a>, cells: usize) -> impl Iterator<Item = Layout<'a>> {
    let step = layout.end_of(layout.key_cells()).next_multiple_of(8);
    let firsts = (0..=cells - layout.end_of(layout.pool)).step_by(step);
    firsts.map(move |first| Layout { first, ..layout })
}

/// The most bytes of `data` that pass at some place among the key cells.
fn longest_unseen(layout: &Layout<'_>, ones: &[u64], data: &[u8], rng: &mut StdRng) -> usize {
    let (first, end) = (layout.first / 8, layout.end_of(layout.key_cells()) / 8);
    let ones = &ones[8 * first..layout.end_of(layout.pool)];
    let layout = Layout { first: 0, ..*layout };
    let mut longest = 0;
    for at in (0..8).map(|_| rng.random_range(0..end - first)) {
        let with = |bytes: usize| written(ones, layout.enroll_reads, at, &data[..bytes]);
        while longest < data.len() && passes(&layout, &with(longest + 1)) {
            longest += 1;
        }
    }
    longest
}

/// A built-in profile's key cells at this `stride`, as a designed profile would have them.
fn designed<'a>(layout: &Layout<'a>, stride: usize) -> Layout<'a> {
    Layout { stride, pool: 4096 / stride, digest: &[0; 32], ..*layout }
}

/// The 95% bounds on the share of a `model`'s chips that are refused.
fn count_refusals(name: &str, layout: Layout<'_>, model: &str, rate: f64) -> [f64; 2] {
    let asked = std::env::var("QUARKEY_TRIALS").ok().map(|it| parse_count(&it).unwrap() as usize);
    // Enough to show the `rate` if chips are refused a fifth as often.
    let wanted = asked.unwrap_or((8.0 / rate) as usize);
    let (reads, rng) = (layout.enroll_reads, &mut seeded(1));
    let bins = Bins::new(reads, (1..=reads).map(|n| n as f64).collect());
    let chances = model.parse::<Model>().unwrap().marginal(&bins);
    let shares =
        (0..).zip(chances).map(|(ones, chance)| vec![ones; (chance * 65_536.0).round() as usize]);
    let urn: Vec<u64> = shares.flatten().collect();
    let (mut trials, mut refused) = (0, 0);
    while trials < wanted {
        let ones: Vec<u64> = (0..1 << 18).map(|_| urn[rng.random_range(0..urn.len())]).collect();
        for window in windows(layout, ones.len()).take(wanted - trials) {
            (trials, refused) = (trials + 1, refused + u64::from(!passes(&window, &ones)));
        }
    }
    let bounds =
        [clopper_pearson_lower, clopper_pearson_upper].map(|it| it(refused, trials as u64, 0.05));
    println!("{name}, {model}: {refused} of {trials}, at most {:.1e}", bounds[1]);
    bounds
}

#[test]
#[ignore = "long"]
fn long_fewer_than_one_sound_chip_in_10_000_is_refused() {
    let profile = Profile::load("sram-15-1").unwrap();
    let layout = Layout { pool: 4096, ..*layout(&profile.device()) };
    assert!(count_refusals("sram-15-1", layout, "sram", 1e-4)[1] < 1e-4);
}

#[test]
fn a_built_in_profile_refuses_more_of_the_quietest_chips() {
    let profile = Profile::load("sram-15-1").unwrap();
    let layout = Layout { pool: 4096, ..*layout(&profile.device()) };
    let [least, most] = count_refusals("sram-15-1", layout, "sram:lambda1=0.045", 1e-3);
    assert!(least > 1e-4 && most < 1e-2);
}

/// Showing the rate takes minutes, so without `QUARKEY_TRIALS` this only catches a gross excess.
#[test]
fn designed_profiles_are_not_seen_to_refuse_more_than_1_in_10_000() {
    for (name, stride, model) in [
        ("sram-15-1", 5, "sram"),
        ("sram-15-1", 1, "sram:lambda1=0.045"),
        ("sram-15-1", 1, "sram:ones=0.18"),
        ("sram-1-1", 1, "sram"),
    ] {
        let profile = Profile::load(name).unwrap();
        let layout = designed(layout(&profile.device()), stride);
        let name = format!("designed like {name}, stride {stride}");
        assert!(count_refusals(&name, layout, model, 1e-3)[0] < 1e-4, "{name}, {model}");
    }
}

#[test]
fn no_built_in_profile_with_a_pool_overlooks_more_than_11_bytes() {
    let rng = &mut seeded(2);
    for name in Profile::built_in_names().filter(|name| !name.starts_with("analog")) {
        let profile = Profile::built_in(name).unwrap();
        let (device, model) = (profile.device(), &profile.claims().unwrap().evidence.model);
        if layout(&device).poolless.is_some() {
            // These have other rules, and a test of their own.
            continue;
        }
        let (reads, mut longest) = (device.enroll_reads(), 0);
        for _ in 0..10 {
            let ones =
                Chip::new(&model.parse().unwrap(), device.pool_cells(), rng).counts(reads, rng);
            let data = if reads == 1 { vec![0; 32] } else { random_bytes(32, rng) };
            longest = longest.max(longest_unseen(layout(&device), &ones, &data, rng));
        }
        println!("{name}: {longest} bytes");
        assert!((1..=11).contains(&longest), "{name}: {longest}");
    }
}

#[test]
fn a_designed_profile_overlooks_more_on_a_quieter_chip() {
    let (profile, rng) = (Profile::load("sram-15-1").unwrap(), &mut seeded(4));
    let layout = Layout { pool: 6553, ..designed(layout(&profile.device()), 5) };
    for (model, most) in [("sram", 12), ("sram:lambda1=0.045", 36)] {
        let mut longest = 0;
        for _ in 0..10 {
            let ones = Chip::new(&model.parse().unwrap(), 32_768, rng).counts(15, rng);
            longest = longest.max(longest_unseen(&layout, &ones, &random_bytes(64, rng), rng));
        }
        println!("designed, stride 5, {model}: {longest} bytes");
        assert!((1..=most).contains(&longest), "{model}: {longest}");
    }
}

#[test]
#[ignore = "needs real readouts"]
fn windows_of_real_memories_pass_until_they_are_written() {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    let data = std::env::var_os("QUARKEY_DATA").map_or(beside, PathBuf::from);
    let (profile, rng) = (Profile::load("sram-15-1").unwrap(), &mut seeded(3));
    let device = profile.device();
    let (mut all, mut all_refused) = (0, 0);
    // Each set's address classes and pool, and the most fixed bytes that may go unseen in it.
    for (set, address_mask, pool, most) in [
        ("stm32f401", 32, 8192, 15),
        ("stm32f407", 32, 8192, 15),
        ("atmega328p", 0, 4096, 15),
        ("nano-ramp", 0, 2048, 31),
    ] {
        let captures = load_captures(data.join(set), &ReadOptions::default(), &Monitor::default());
        let (mut tried, mut refused, mut fixed, mut blank) = (0, 0, 0, 0);
        for chip in captures.unwrap().devices() {
            let mut reads =
                quarkey_lab::capture::Readouts::from(chip.conditions[0].readouts.clone());
            reads.screen(None);
            let cells = reads.readouts[0].cells();
            for enroll_reads in [15, 1] {
                let reads = &reads.readouts[..enroll_reads as usize];
                let count = |cell: usize| reads.iter().map(|read| read.value(cell) as u64).sum();
                let ones: Vec<u64> = (0..cells).map(count).collect();
                let layout =
                    Layout { address_mask, pool, enroll_reads, ..designed(layout(&device), 1) };
                for (index, window) in windows(layout, cells).enumerate() {
                    if !passes(&window, &ones) {
                        println!(
                            "{set} {}: cell {} at {enroll_reads} reads",
                            chip.name, window.first
                        );
                        refused += 1;
                    }
                    tried += u64::from(enroll_reads == 15);
                    if index < 20 && enroll_reads == 15 {
                        fixed =
                            fixed.max(longest_unseen(&window, &ones, &random_bytes(64, rng), rng));
                    } else if index < 20 {
                        blank = blank.max(longest_unseen(&window, &ones, &[0; 64], rng));
                    }
                }
            }
        }
        println!(
            "{set}: {refused} of {tried} refused; {fixed} fixed and {blank} blank bytes unseen"
        );
        assert!(fixed <= most && blank < 16, "{set}");
        (all, all_refused) = (all + tried, all_refused + refused);
    }
    println!("at most {:.1e}", clopper_pearson_upper(all_refused, all, 0.05));
    assert!(all_refused * 10_000 < all, "{all_refused} of {all}");
}

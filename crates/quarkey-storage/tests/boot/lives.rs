//! Random lives with mixed faults. `QUARKEY_TRIALS=1e4` lives longer.

use quarkey_core::Error;
use quarkey_storage::FaultyFlash;
use rand::RngExt;

use super::{Board, HELPER, PAGE, pages, trials};

/// Returns the power cuts that came before the key was given out, and those after.
fn live<const UNIT: usize>(seed: u64) -> [u32; 2] {
    let (mut board, mut flash) = (Board::new(seed), FaultyFlash::<UNIT>::new(2, seed));
    if board.rng.random_bool(0.3) {
        flash = flash.with_ecc();
    }
    let (mut promised, mut is_redundant, mut cuts) = (None, false, [0; 2]);
    for boot in 0..40 {
        let rng = &mut board.rng;
        // With the other copy weak or damaged too, nothing could save the key.
        if is_redundant && !flash.has_weak_bits() && rng.random() {
            let at = PAGE * rng.random_range(0..2) + rng.random_range(0..HELPER + 8);
            flash.damage(at, rng.random());
        }
        flash.power_up();
        if rng.random_bool(0.6) {
            flash.cut_power_after(rng.random_range(0..4));
        }
        if rng.random_bool(0.15) {
            flash.refuse_after(rng.random_range(0..4));
        }
        if rng.random_bool(0.3) {
            flash.fail_read_after(rng.random_range(0..20));
        }
        let cells = rng.random_range(0..12);
        match cells {
            0 => &mut board,
            1 => board.cut(0.5),
            2 => board.power_up().load(0..300, seed + boot),
            _ => board.power_up(),
        };
        let mut setup = quarkey_core::boot::Setup::default();
        setup.enroll = Some(quarkey_core::boot::MAY_ENROLL);
        let booted = board.start_with(&mut pages(&mut flash), &setup);
        is_redundant = booted.as_ref().is_ok_and(|it| it.redundant);
        cuts[usize::from(promised.is_some())] += u32::from(flash.is_off());
        let id = booted.map(|it| it.key.id());
        match (promised, id) {
            (Some(promised), Ok(id)) => assert_eq!(id, promised, "life {seed}, boot {boot}"),
            (Some(_), Err(error)) => assert!(cells <= 2, "life {seed}, boot {boot}: {error}"),
            (None, _) => promised = id.ok(),
        }
        assert_ne!(id, Err(Error::HelperDamaged), "life {seed}, boot {boot}");
    }
    flash.power_up();
    let id =
        board.settle(&mut pages(&mut flash)).unwrap_or_else(|error| panic!("life {seed}: {error}"));
    assert_eq!(id, promised.unwrap_or(id), "life {seed}");
    cuts
}

#[test]
fn no_life_loses_a_key_that_was_given_out_or_ends_without_one() {
    let (lives, mut cuts) = (trials(150), [0; 2]);
    for seed in 0..lives {
        let found = [live::<4>, live::<16>, live::<256>][seed as usize % 3](seed);
        cuts = [cuts[0] + found[0], cuts[1] + found[1]];
    }
    println!("{lives} lives, with {cuts:?} power cuts before and after the key was given out");
    assert!(cuts.iter().all(|&count| u64::from(count) > lives), "{cuts:?}");
}

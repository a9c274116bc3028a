//! When a device enrols, and when it does not.

use quarkey_core::boot::Setup;
use quarkey_core::{Defect, Error, Key, helper_digest};

use super::{Board, HELPER, Ram, profiles, trials};

const OVERWRITTEN: Error = Error::Unhealthy(Defect::Overwritten);
const UNCHANGED: Error = Error::Unhealthy(Defect::Unchanged);

#[test]
fn a_zeroed_setup_never_enrols_or_writes() {
    let (mut board, mut ram) = (Board::new(1), Ram::new());
    for _ in 0..4 {
        let booted = board.power_up().start_with(&mut ram, &Setup::default());
        assert_eq!(booted.unwrap_err(), Error::HelperBlank);
    }
    assert!(ram.written.is_empty());
}

#[test]
fn every_profile_gets_its_key_at_the_third_power_up_and_keeps_it() {
    for (profile, is_atomic) in
        profiles().into_iter().flat_map(|it| [(it.clone(), false), (it, true)])
    {
        let (mut board, mut ram) =
            (Board::with(profile, 0.06, 0.5, 2), Ram { is_atomic, ..Ram::new() });
        assert_eq!(board.power_up().start(&mut ram), Err(Error::PowerCycle));
        assert!(!ram.has_seen_helper_data());
        assert_eq!(board.power_up().start(&mut ram), Err(Error::PowerCycle));
        assert!(board.power_up().start_with(&mut ram, &Setup::default()).is_err());
        let (id, writes) = (board.power_up().start(&mut ram).unwrap(), ram.written.len());
        assert_eq!(board.start(&mut ram), Err(Error::WarmReset));
        let booted = board.power_up().start_with(&mut ram, &Setup::default()).unwrap();
        assert!(booted.key.id() == id && booted.redundant && ram.written.len() == writes);
    }
}

#[test]
fn no_stored_record_lets_it_enrol_on_a_loaders_data() {
    for seed in 0..10 {
        let mut board = Board::new(seed);
        let witness_of = |board: &mut Board| {
            let mut ram = Ram::new();
            assert_eq!(board.start(&mut ram), Err(Error::PowerCycle));
            ram
        };
        let clean = witness_of(board.power_up());
        let loaded = witness_of(board.power_up().load(0..256, 1));
        let anothers = witness_of(Board::new(seed + 100).power_up());
        let mut waited = Ram::new();
        waited.copies[0][..HELPER].fill(0);
        waited.copies[0][HELPER..][..8].copy_from_slice(&b"QK-FINAL".map(|byte| !byte));
        for (mut ram, image, expected) in [
            (clean, 1, OVERWRITTEN),
            (loaded.clone(), 1, UNCHANGED),
            (loaded, 2, OVERWRITTEN),
            (anothers, 1, OVERWRITTEN),
            (waited, 1, Error::PowerCycle),
        ] {
            assert_eq!(board.power_up().load(0..256, image).start(&mut ram), Err(expected));
            assert!(!ram.has_seen_helper_data());
            assert!(board.settle(&mut ram).is_ok());
        }
    }
}

#[test]
fn a_reset_just_after_the_witness_is_written_enrols_nothing() {
    let (mut board, mut ram) = (Board::new(3), Ram::new());
    let before = board.power_up().load(0..128, 1).ram.clone();
    assert_eq!(board.start(&mut ram), Err(Error::PowerCycle));
    board.ram = before;
    assert_eq!(board.start(&mut ram), Err(UNCHANGED));
    assert!(!ram.has_seen_helper_data());
}

#[test]
fn short_power_cuts_and_warm_resets_are_named_and_advance_nothing() {
    let (mut board, mut ram) = (Board::new(4), Ram::new());
    for _ in 0..2 {
        assert_eq!(board.power_up().start(&mut ram), Err(Error::PowerCycle));
        let before = ram.clone();
        for kept in [0.12, 0.5, 0.5, 0.99] {
            assert_eq!(board.cut(kept).start(&mut ram), Err(Error::ShortPowerOff));
        }
        assert_eq!(board.start(&mut ram), Err(Error::WarmReset));
        assert_eq!(board.load(0..512, 1).start(&mut ram), Err(Error::ShortPowerOff));
        assert_eq!(ram, before);
    }
    let id = board.power_up().start(&mut ram).unwrap();
    assert_eq!(board.cut(0.8).start(&mut ram), Err(Error::ShortPowerOff));
    assert_eq!(board.cut(0.1).start(&mut ram), Ok(id));
    assert_eq!(Board::new(5).power_up().start(&mut ram), Err(Error::NotRecovered));
}

#[test]
fn the_cells_are_left_with_a_fixed_pattern_or_its_inverse_as_often() {
    let (mut board, mut ram, mut plain) = (Board::new(6), Ram::new(), 0);
    board.settle(&mut ram).unwrap();
    for _ in 0..200 {
        board.power_up().start(&mut ram).unwrap();
        let (left, mask) = (board.ram.clone(), board.ram[0] ^ 0x3c);
        assert!(left.chunks(128).all(|block| block[..64] == block[64..]));
        assert_eq!([left[1], left[2], left[1023]].map(|byte| byte ^ mask), [0x47, 0xd1, 0x5e]);
        plain += u32::from(mask == 0);
        assert_eq!(board.start(&mut ram), Err(Error::WarmReset));
        assert!(board.ram.iter().zip(left).all(|(now, before)| *now == !before));
    }
    assert!((70..130).contains(&plain), "{plain}");
}

#[test]
fn another_profile_is_refused_at_every_stage_by_both_calls() {
    let all = profiles();
    for (own, other) in
        all.iter().flat_map(|a| all.iter().map(move |b| (a, b))).filter(|(a, b)| a != b)
    {
        let (mut board, mut ram) = (Board::with(own.clone(), 0.06, 0.5, 7), Ram::new());
        let mut updated = Board::with(other.clone(), 0.06, 0.5, 7);
        for _ in 0..3 {
            let _ = board.power_up().start(&mut ram);
            let before = ram.clone();
            assert_eq!(updated.power_up().start(&mut ram), Err(Error::WrongProfile));
            assert_eq!(updated.power_up().older_call(&mut ram).unwrap_err(), Error::WrongProfile);
            assert_eq!(ram, before);
        }
    }
}

#[test]
fn it_takes_over_a_device_at_any_stage_of_the_older_call() {
    for accepted in 1..=3 {
        let (mut board, mut ram) = (Board::new(8), Ram { accepted, ..Ram::new() });
        let id = board.power_up().older_call(&mut ram).unwrap().key.id();
        let _ = board.power_up().older_call(&mut ram);
        // The update's reset finds the zeros of the older call.
        assert_eq!(board.start(&mut ram), Err(Error::WarmReset));
        if accepted > 1 {
            let booted = board.power_up().start_with(&mut ram, &Setup::default()).unwrap();
            assert_eq!((booted.key.id(), booted.redundant), (id, accepted == 3));
        }
        ram.accepted = usize::MAX;
        assert_eq!(board.power_up().start(&mut ram), Ok(id));
        assert_eq!(ram.copies[0], ram.copies[1]);
    }
}

#[test]
fn a_pin_forbids_enrolment_and_picks_its_helper_data() {
    let (mut board, mut ram, mut other) = (Board::new(9), Ram::new(), Ram::new());
    let id = board.settle(&mut ram).unwrap();
    board.settle(&mut other).unwrap();
    let (pin, mut setup) = (helper_digest(&ram.copies[0][..HELPER]), Setup::default());
    (setup.pin, setup.enroll) = (Some(&pin[..]), Some(quarkey_core::boot::MAY_ENROLL));
    ram.copies[1] = other.copies[1].clone();
    assert_eq!(board.power_up().start_with(&mut ram, &setup).unwrap().key.id(), id);
    assert_eq!(ram.copies[0], ram.copies[1]);
    for before in [other, Ram::new()] {
        let mut ram = before.clone();
        assert_eq!(board.power_up().start_with(&mut ram, &setup).unwrap_err(), Error::WrongPin);
        assert_eq!(ram, before);
    }
}

#[test]
fn a_hand_over_keeps_its_format_and_shows_any_wrong_bit() {
    let (root, mut handover) = (Key::from_bytes(&[7; 16]).unwrap(), [1; Key::HANDOVER_BYTES]);
    root.hand_over(b"application", &mut handover);
    let mut derived = [0; 16];
    root.derive(b"application", &mut derived).unwrap();
    let body = [&b"QKHO\x01\x10"[..], &derived, &[0; 16]].concat();
    assert_eq!(handover[..], [&body[..], &helper_digest(&body)[..18]].concat());
    assert_eq!(Key::take_over(&handover).unwrap().as_bytes(), derived);
    for bit in 0..8 * handover.len() {
        let mut damaged = handover;
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(Key::take_over(&damaged), Err(Error::NoHandover));
    }
}

/// Prints the figures of `docs/reference/paired.md`, with `QUARKEY_TRIALS=2000` and `--nocapture`.
#[test]
fn witness_rates() {
    let count = trials(20);
    for (errors, ones) in [(0.02, 0.5), (0.055, 0.5), (0.12, 0.25), (0.17, 0.35)] {
        let mut passed = [0; 5];
        for seed in 0..count {
            let mut board = Board::with(profiles().remove(0), errors, ones, seed);
            let first = |bytes: usize| (seed as usize * 7919) % (1024 - bytes);
            for (case, (bytes, twice)) in
                [(0, false), (128, false), (256, false), (128, true), (256, true)]
                    .into_iter()
                    .enumerate()
            {
                let (mut ram, stretch) = (Ram::new(), first(bytes)..first(bytes) + bytes);
                let _ = board
                    .power_up()
                    .load(if twice { stretch.clone() } else { 0..0 }, seed)
                    .start(&mut ram);
                let _ = board.power_up().load(stretch, seed).start(&mut ram);
                passed[case] += u64::from(ram.has_seen_helper_data());
            }
        }
        println!("| {errors} errors, {ones} ones | {passed:?} in {count} |");
        assert!(
            10 * passed[0] >= 7 * count && 100 * (passed[2] + passed[4]) <= count,
            "{passed:?}"
        );
    }
}

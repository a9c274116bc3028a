//! Faults of real storage, one at a time.

use embedded_storage::nor_flash::NorFlash;
use quarkey_core::Error;
use quarkey_core::boot::Storage;
use quarkey_storage::{FaultyFlash, Nor};

use super::{Board, HELPER, PAGE, Ram, pages};

#[test]
fn weak_bits_and_a_second_cut_lose_no_key() {
    let (mut board, mut weak) = (Board::new(1), 0);
    let mut boot = |flash: &mut FaultyFlash<8>, cut: Option<usize>| {
        flash.power_up();
        cut.inspect(|&operations| flash.cut_power_after(operations));
        board.power_up().start(&mut pages(flash)).ok()
    };
    for seed in 0..100 {
        let mut flash = FaultyFlash::new(2, seed);
        assert_eq!([(); 2].map(|()| boot(&mut flash, None)), [None; 2]);
        // The write of the first final copy is torn, and so is whatever is erased next.
        boot(&mut flash, Some(1));
        weak += u32::from(flash.has_weak_bits());
        boot(&mut flash, Some(0));
        let ids = [(); 4].map(|()| boot(&mut flash, None));
        // Confirmation refuses a sound chip now and then.
        let first = ids.iter().position(Option::is_some).expect("the trial is still whole");
        assert!(ids[first..].iter().all(|id| *id == ids[first]), "{seed}");
    }
    assert!(weak > 50);
}

#[test]
fn no_key_is_final_or_redundant_while_a_copy_is_marked_otherwise() {
    let (mut board, mut ram) = (Board::new(2), Ram { accepted: 3, ..Ram::new() });
    assert_eq!(board.settle(&mut ram), Err(Error::Storage));
    assert!(ram.copies[1][HELPER..].starts_with(b"QK-FINAL"));
    ram.accepted = 2;
    assert!(board.power_up().start(&mut ram).is_ok() && ram.copies[0] == ram.copies[1]);

    let mut ram = Ram { accepted: 2, ..Ram::new() };
    let redundant = [(); 3].map(|()| board.power_up().older_call(&mut ram).unwrap().redundant);
    assert_eq!(redundant, [false; 3]);
}

#[test]
fn a_wrong_bit_in_an_erased_page_stops_no_new_device() {
    for at in [0, 9, HELPER + 3].into_iter().flat_map(|at| [at, PAGE + at]) {
        let (mut board, mut flash) = (Board::new(3), FaultyFlash::<8>::new(2, 0));
        flash.damage(at, 4);
        assert!(board.settle(&mut pages(&mut flash.clone())).is_ok());
        let provisional = [(); 2]
            .map(|()| board.power_up().older_call(&mut pages(&mut flash)).unwrap().provisional);
        assert_eq!(provisional, [true, false]);
    }
}

#[test]
fn erased_pages_that_cannot_be_read_stop_no_new_device() {
    let (mut board, flash) = (Board::new(4), FaultyFlash::<256>::new(2, 0).with_ecc());
    assert!(board.settle(&mut pages(&mut flash.clone())).is_ok());
    assert!(board.power_up().older_call(&mut pages(&mut flash.clone())).is_ok());
    // An error that may pass is never taken for an empty page.
    assert_eq!(board.settle(&mut Nor::new(flash, [0, PAGE as u32]).unwrap()), Err(Error::Storage));
}

#[test]
fn a_shorter_record_of_another_profile_is_seen_beside_pages_that_cannot_be_read() {
    let mut flash = FaultyFlash::<256>::new(2, 0).with_ecc();
    Board::with(super::profiles().remove(1), 0.06, 0.5, 4).settle(&mut pages(&mut flash)).unwrap();
    let mut updated = Board::new(4);
    assert_eq!(updated.settle(&mut pages(&mut flash)), Err(Error::WrongProfile));
    assert_eq!(
        updated.power_up().older_call(&mut pages(&mut flash)).unwrap_err(),
        Error::WrongProfile
    );
}

#[test]
fn one_power_cut_loses_no_final_copy_that_lies_beside_a_provisional_one() {
    let mut board = Board::new(7);
    // The older call could not write its second copy.
    let mut older = Ram { accepted: 2, ..Ram::new() };
    let id = [(); 2].map(|()| board.power_up().older_call(&mut older).unwrap().key.id())[1];
    // A factory's record has reached a device that had begun a trial of its own.
    let mut mixed = Ram { accepted: 2, ..Ram::new() };
    assert!(board.settle(&mut mixed).is_err());
    mixed.copies[1] = older.copies[1].clone();
    for (seed, ram) in (0..160).zip([older, mixed].iter().cycle()) {
        let mut flash = FaultyFlash::<8>::new(2, seed);
        (0..2).for_each(|copy| pages(&mut flash).write(copy, &ram.copies[copy]).unwrap());
        flash.cut_power_after(seed as usize / 2 % 2);
        let _ = match seed / 4 % 2 {
            0 => board.power_up().start_with(&mut pages(&mut flash), &Default::default()),
            _ => board.power_up().older_call(&mut pages(&mut flash)),
        };
        flash.power_up();
        let booted = board.power_up().start_with(&mut pages(&mut flash), &Default::default());
        assert_eq!(booted.map(|it| (it.key.id(), it.redundant)), Ok((id, true)));
    }
}

#[test]
fn a_final_key_is_never_replaced() {
    let (mut board, mut whole) = (Board::new(5), Ram::new());
    board.settle(&mut whole).unwrap();
    let blank = |page: &mut Vec<u8>| page.fill(0xff);
    let harms: [fn(&mut Vec<u8>); 4] =
        [|it| it[99] ^= 1, |it| it[0] ^= 1, |it| it[..HELPER].fill(0), blank];
    for (first, second) in
        (0..4).flat_map(|a| (0..4).map(move |b| (a, b))).filter(|it| *it != (3, 3))
    {
        let mut ram = whole.clone();
        harms[first](&mut ram.copies[0]);
        harms[second](&mut ram.copies[1]);
        assert_eq!(board.settle(&mut ram), Err(Error::HelperDamaged));
        assert_eq!(ram.written, whole.written);
    }
}

#[test]
fn records_are_aligned_and_padded_to_a_write_unit_that_must_make_sense() {
    struct Strict(Ram, usize);
    impl Storage for Strict {
        fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error> {
            self.0.read(copy, offset, out)
        }
        fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
            assert!(record.as_ptr().addr().is_multiple_of(8));
            assert_eq!(record.len(), (HELPER + 8).next_multiple_of(self.1));
            assert!(record[HELPER + 8..].iter().all(|&byte| byte == 0xff));
            self.0.write(copy, record)
        }
        fn write_unit(&self) -> usize {
            self.1
        }
    }
    for unit in (0..=8).map(|power| 1 << power) {
        assert!(Board::new(6).settle(&mut Strict(Ram::new(), unit)).is_ok());
    }
    for unit in [0, 24, 512] {
        assert_eq!(Board::new(6).settle(&mut Strict(Ram::new(), unit)), Err(Error::BadLength));
    }
}

#[test]
fn the_adapter_reads_any_bytes_and_spares_the_other_copy() {
    let mut flash = FaultyFlash::<16>::new(4, 0);
    assert!(
        [[0, 0], [0, 100], [0, 4 * PAGE as u32]]
            .iter()
            .all(|&starts| Nor::new(&mut flash, starts).is_none())
    );
    let record = Vec::from_iter((0..80).map(|at| at as u8));
    flash.write(PAGE as u32, &record).unwrap();
    let mut pages = pages(&mut flash);
    assert_eq!(pages.write(0, &[0; PAGE + 16]), Err(Error::Storage));
    for (offset, length) in (0..40).flat_map(|offset| (0..40).map(move |length| (offset, length))) {
        let mut found = vec![0; length];
        pages.read(1, offset, &mut found).unwrap();
        assert_eq!(found, record[offset..][..length]);
    }
}

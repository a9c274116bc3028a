//! The boot call, on flash whose power fails.

use quarkey_core::boot::{self, Booted, MARK_BYTES, Options, Storage};
use quarkey_core::{Error, helper_digest};
use quarkey_lab::model::Chip;
use quarkey_lab::paired::Profile;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const RECORD: usize = 672 + MARK_BYTES;

/// How far a write gets before the power fails.
#[derive(Clone, Copy, Debug)]
enum Tear {
    /// Not at all.
    Before,
    /// Some bits are erased.
    Erasing,
    /// This many bytes are written, and some bits of the next.
    Writing(usize),
    /// The first bytes are new and the rest are old, as on an EEPROM.
    Overwriting(usize),
    /// Some bits everywhere are written.
    Faint,
}

const TEARS: [Tear; 13] = [
    Tear::Before,
    Tear::Erasing,
    Tear::Writing(0),
    Tear::Writing(4),
    Tear::Writing(300),
    Tear::Writing(671),
    Tear::Writing(672),
    Tear::Writing(676),
    Tear::Writing(RECORD - 1),
    Tear::Writing(RECORD),
    Tear::Overwriting(300),
    Tear::Overwriting(676),
    Tear::Faint,
];

#[derive(Clone)]
struct Flash {
    pages: [[u8; RECORD]; 2],
    /// The writes that still succeed, and what becomes of the next.
    cut: Option<(usize, Tear)>,
    is_off: bool,
    unreadable: Option<usize>,
    /// The reads that succeed before a single one fails.
    glitch: Option<usize>,
    writes: usize,
}

impl Flash {
    fn new(blank: u8) -> Self {
        Self {
            pages: [[blank; RECORD]; 2],
            cut: None,
            is_off: false,
            unreadable: None,
            glitch: None,
            writes: 0,
        }
    }
}

impl Storage for Flash {
    fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        let fails = self.glitch == Some(0);
        self.glitch = self.glitch.and_then(|reads| reads.checked_sub(1));
        if fails || self.is_off || self.unreadable == Some(copy) {
            return Err(Error::Storage);
        }
        out.copy_from_slice(&self.pages[copy][offset..][..out.len()]);
        Ok(())
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
        if self.is_off {
            return Err(Error::Storage);
        }
        let tear = self.cut.filter(|cut| cut.0 == self.writes).map(|cut| cut.1);
        (self.writes, self.is_off) = (self.writes + 1, tear.is_some());
        for (at, (byte, &new)) in self.pages[copy].iter_mut().zip(record).enumerate() {
            let some = (at as u8).wrapping_mul(157) & 0x5b;
            *byte = match tear.unwrap_or(Tear::Writing(RECORD)) {
                Tear::Before => *byte,
                Tear::Erasing => *byte | some,
                Tear::Writing(done) | Tear::Overwriting(done) if at < done => new,
                Tear::Writing(done) if at == done => new | some,
                Tear::Writing(_) => 0xff,
                Tear::Overwriting(_) => *byte,
                Tear::Faint => new | some,
            };
        }
        Ok(())
    }
}

struct Bench {
    profile: Profile,
    chip: Chip,
    rng: StdRng,
}

impl Bench {
    fn new() -> Self {
        let mut rng = StdRng::seed_from_u64(1);
        Self {
            profile: Profile::built_in("paired-128").unwrap(),
            chip: super::chip("sram", 640, &mut rng),
            rng,
        }
    }

    fn power_up(&mut self) -> Vec<u8> {
        self.chip.bits(&mut self.rng)
    }

    /// A power-up with so many bytes of a loader's data in it.
    fn loaded(&mut self, bytes: usize) -> Vec<u8> {
        let mut cells = self.power_up();
        self.rng.fill(&mut cells[..bytes]);
        cells
    }

    fn warm(
        &self,
        cells: &mut [u8],
        flash: &mut Flash,
        options: &Options,
    ) -> Result<Booted, Error> {
        let mut work = [7; 576 + RECORD];
        let booted = boot::paired(&self.profile.device(), cells, flash, options, &mut work);
        assert_eq!(work, [0; _]);
        booted
    }

    fn cold(&mut self, flash: &mut Flash) -> Result<Booted, Error> {
        let mut cells = self.power_up();
        self.warm(&mut cells, flash, &Options::default())
    }

    fn confirmed(&mut self) -> (Flash, [u8; 16]) {
        let mut flash = Flash::new(0xff);
        assert!(self.cold(&mut flash).unwrap().provisional);
        let booted = self.cold(&mut flash).unwrap();
        assert!(!booted.provisional && booted.redundant && flash.writes == 3);
        (flash, booted.key.id())
    }

    /// Tries every way for the power to fail in each of the next `depth` boots.
    fn explore(&mut self, flash: &Flash, promised: Option<[u8; 16]>, depth: usize) -> usize {
        let mut settled = flash.clone();
        let ids = Vec::from_iter(
            (0..4)
                .map(|_| self.cold(&mut settled).unwrap())
                .filter(|it| !it.provisional)
                .map(|it| it.key.id()),
        );
        assert!(ids.len() >= 2 && ids.iter().all(|id| *id == promised.unwrap_or(ids[0])));
        assert!(promised.is_none() || ids.len() == 4);
        assert_eq!(settled.pages[0], settled.pages[1]);
        let mut cuts = 0;
        for write in (0..3).filter(|_| depth > 0) {
            for tear in TEARS {
                let mut cut = Flash { cut: Some((write, tear)), writes: 0, ..flash.clone() };
                let booted = self.cold(&mut cut);
                let was_cut = std::mem::take(&mut cut.is_off);
                // A key counts as promised even if the power failed before the caller could use it.
                let id = booted.ok().filter(|it| !it.provisional).map(|it| it.key.id());
                assert!(promised.is_none() || id == promised, "{tear:?}");
                cuts +=
                    usize::from(was_cut) + self.explore(&Flash { cut: None, ..cut }, id, depth - 1);
                if !was_cut {
                    return cuts;
                }
            }
        }
        cuts
    }
}

#[test]
fn no_power_cut_loses_a_confirmed_key_or_gives_a_wrong_one() {
    let mut bench = Bench::new();
    let (mut provisional, mut spoilt) = (Flash::new(0xff), Flash::new(0));
    bench.cold(&mut provisional).unwrap();
    let mut cells = bench.loaded(640);
    bench.warm(&mut cells, &mut spoilt, &Options::default()).unwrap();
    let mut cuts = 0;
    for start in [Flash::new(0xff), provisional, spoilt] {
        cuts += bench.explore(&start, None, 2);
    }
    let (flash, id) = bench.confirmed();
    for (copy, at) in [(0, 20), (1, 20), (0, 675), (1, 675)] {
        let mut damaged = flash.clone();
        damaged.pages[copy][at] ^= 1;
        cuts += bench.explore(&damaged, Some(id), 2);
    }
    assert!(cuts > 1000, "{cuts}");
}

#[test]
fn it_starts_afresh_only_while_the_key_is_provisional() {
    let mut bench = Bench::new();
    for bytes in [64, 640] {
        let (mut flash, mut cells) = (Flash::new(0xff), bench.loaded(bytes));
        let first = bench.warm(&mut cells, &mut flash, &Options::default()).unwrap();
        let (second, third) = (bench.cold(&mut flash).unwrap(), bench.cold(&mut flash).unwrap());
        assert!(first.provisional && second.provisional && !third.provisional);
        assert!(first.key != second.key && second.key == third.key);
    }
    let (flash, _) = bench.confirmed();
    let mut other = Bench { chip: super::chip("sram", 640, &mut bench.rng), ..Bench::new() };
    let blanked = |copy: usize, mut flash: Flash| {
        flash.pages[copy] = [0xff; _];
        flash
    };
    let damaged = |mut flash: Flash| {
        flash.pages.iter_mut().filter(|page| page[0] != 0xff).for_each(|page| page[99] ^= 1);
        flash
    };
    for start in [flash.clone(), blanked(0, flash.clone()), blanked(1, flash.clone())] {
        let (mut kept, mut lost) = (start.clone(), damaged(start.clone()));
        assert_eq!(other.cold(&mut kept).unwrap_err(), Error::NotRecovered);
        assert_eq!(bench.cold(&mut lost).unwrap_err(), Error::HelperDamaged);
        assert!(kept.writes == start.writes && lost.writes == start.writes);
    }
}

#[test]
fn it_tells_a_warm_reset_from_a_lost_key_and_can_keep_the_key_through_one() {
    let (mut bench, mut keep) = (Bench::new(), Options::default());
    keep.keep_cells = true;
    let ((mut flash, id), mut cells) = (bench.confirmed(), bench.power_up());
    assert!((0..2).all(|_| bench.warm(&mut cells, &mut flash, &keep).unwrap().key.id() == id));
    assert_eq!(bench.warm(&mut cells, &mut flash, &Options::default()).unwrap().key.id(), id);
    assert_eq!(bench.warm(&mut cells, &mut flash, &keep).unwrap_err(), Error::WarmReset);
    assert!(matches!(bench.warm(&mut [0xa5; 640], &mut flash, &keep), Err(Error::Unhealthy(_))));

    // A warm reset confirms nothing, and costs a provisional enrolment nothing.
    let (mut flash, mut cells) = (Flash::new(0xff), bench.power_up());
    let [first, second] = [(); 2].map(|()| bench.warm(&mut cells, &mut flash, &keep).unwrap());
    assert!(second.provisional && first.key == second.key);
    assert_eq!(bench.warm(&mut [0; 640], &mut flash, &keep).unwrap_err(), Error::WarmReset);
    assert!(flash.writes == 1 && bench.cold(&mut flash).unwrap().key == first.key);
}

#[test]
fn odd_storage_confirms_nothing_and_costs_no_enrolment() {
    let mut bench = Bench::new();
    let (mut spoilt, mut cells) = (Flash::new(0xff), bench.loaded(64));
    bench.warm(&mut cells, &mut spoilt, &Options::default()).unwrap();
    for copy in [0, 1] {
        let mut flash = Flash { unreadable: Some(copy), ..spoilt.clone() };
        assert!(bench.cold(&mut flash).unwrap_err() == Error::Storage && flash.writes == 1);
    }
    spoilt.pages[1][9] = 0xfe;
    assert!(bench.cold(&mut spoilt).is_ok_and(|it| it.provisional));

    let ((mut flash, id), (other, _)) = (bench.confirmed(), bench.confirmed());
    for copy in [0, 1] {
        let booted = bench.cold(&mut Flash { unreadable: Some(copy), ..flash.clone() }).unwrap();
        assert!(booted.key.id() == id && !booted.redundant);
    }
    flash.pages[0] = other.pages[0];
    assert!(!bench.cold(&mut flash).unwrap().redundant && flash.pages[0] == other.pages[0]);

    // A second profile on the same cells could give the key away.
    let mut flash = Flash::new(0xff);
    bench.cold(&mut flash).unwrap();
    let text = bench.profile.compact().to_vec();
    let mut body = text[..text.len() - 32].to_vec();
    body[8] = 1;
    body.extend(helper_digest(&body));
    bench.profile = Profile::parse("other", &body).unwrap();
    assert!(bench.cold(&mut flash).unwrap_err() == Error::WrongProfile && flash.writes == 1);
}

#[test]
fn a_failed_read_erases_nothing_and_makes_no_key_final() {
    let mut bench = Bench::new();
    let (whole, id) = bench.confirmed();
    let (mut stray, mut cells) = (Flash::new(0xff), bench.loaded(64));
    bench.warm(&mut cells, &mut stray, &Options::default()).unwrap();
    stray.pages[1][9] = 0xfe;
    // A factory's record has reached copy 1, beside the device's own provisional one.
    let mixed = Flash { pages: [stray.pages[0], whole.pages[1]], ..whole.clone() };
    for glitch in (0..100).map(Some) {
        let mut flash = Flash { glitch, ..whole.clone() };
        assert!(bench.cold(&mut flash).unwrap().key.id() == id && flash.writes == whole.writes);
        let booted = bench.cold(&mut Flash { glitch, ..stray.clone() });
        assert!(booted.map_or_else(|error| error == Error::Storage, |it| it.provisional));
        let booted = bench.cold(&mut Flash { glitch, ..mixed.clone() });
        assert!(booted.map_or_else(|error| error == Error::Storage, |it| it.key.id() == id));
    }
}

#[test]
fn told_to_wait_it_stores_no_helper_data_of_cells_that_a_loader_wrote_to() {
    let (mut bench, mut flash, mut options) = (Bench::new(), Flash::new(0xff), Options::default());
    (options.wait_for_power_up, options.keep_cells) = (true, true);
    // Flashed when new, and again while the key is provisional.
    for _ in 0..2 {
        let mut cells = bench.loaded(128);
        for _ in 0..2 {
            assert_eq!(bench.warm(&mut cells, &mut flash, &options).unwrap_err(), Error::WarmReset);
            assert!(cells == [0; 640] && flash.pages[0][..672] == [0; 672]);
        }
        bench.rng.fill(&mut cells[..128]);
        assert!(matches!(bench.warm(&mut cells, &mut flash, &options), Err(Error::Unhealthy(_))));
        let mut cells = bench.power_up();
        assert!(bench.warm(&mut cells, &mut flash, &options).unwrap().provisional);
        let before = flash.pages;
        assert!(bench.warm(&mut [0; 640], &mut flash, &options).is_err() && flash.pages == before);
    }
    let mut cells = bench.power_up();
    assert!(!bench.warm(&mut cells, &mut flash, &options).unwrap().provisional);
}

#[test]
fn a_pin_picks_its_helper_data_and_forbids_enrolment() {
    let mut bench = Bench::new();
    let ((mut flash, id), (other, _)) = (bench.confirmed(), bench.confirmed());
    let (pin, mut options) = (helper_digest(&flash.pages[0][..672]), Options::default());
    options.pin = Some(&pin[..16]);
    flash.pages[1] = other.pages[1];
    let mut cells = bench.power_up();
    assert_eq!(bench.warm(&mut cells, &mut flash, &options).unwrap().key.id(), id);
    assert_eq!(flash.pages[0], flash.pages[1]);
    for mut flash in [other, Flash::new(0xff)] {
        let (before, mut cells) = (flash.pages, bench.power_up());
        assert_eq!(bench.warm(&mut cells, &mut flash, &options).unwrap_err(), Error::WrongPin);
        assert_eq!(flash.pages, before);
    }
}

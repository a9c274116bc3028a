//! The boot call on faulty flash, with cells that loaders, resets and short power cuts get at.

mod cells;
mod flash;
mod lives;

use quarkey_core::Error;
use quarkey_core::boot::{self, Booted, MAY_ENROLL, Options, Setup, Storage};
use quarkey_core::paired::Profile;
use quarkey_storage::{FaultyFlash, FlashError, Nor};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const PAGE: usize = 2048;
const HELPER: usize = 1056;

/// The compact profiles of the test vectors: `paired-1k` comes first.
fn profiles() -> Vec<Vec<u8>> {
    let files = [
        include_str!("../../../../tests/paired-vectors-2.json"),
        include_str!("../../../../tests/paired-vectors.json"),
    ];
    let cases =
        files.map(|text| serde_json::from_str::<serde_json::Value>(text).unwrap()["cases"].take());
    let compact = |case: &serde_json::Value| {
        let hex = case["profile"].as_str().unwrap();
        Vec::from_iter(
            (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()),
        )
    };
    cases.iter().flat_map(|it| it.as_array().unwrap()).map(compact).collect()
}

fn trials(usual: u64) -> u64 {
    std::env::var("QUARKEY_TRIALS").map_or(usual, |it| it.parse::<f64>().unwrap() as u64)
}

fn pages<const UNIT: usize>(flash: &mut FaultyFlash<UNIT>) -> Nor<&mut FaultyFlash<UNIT>> {
    Nor::new(flash, [0, PAGE as u32]).unwrap().with_ecc_errors(|error| *error == FlashError::Ecc)
}

/// A chip, and what its RAM holds.
struct Board {
    profile: Vec<u8>,
    /// The value that each cell prefers, and the chance that it wakes up with the other.
    preferred: Vec<u8>,
    flip: f64,
    ram: Vec<u8>,
    rng: Xoshiro256PlusPlus,
}

impl Board {
    fn new(seed: u64) -> Self {
        static PAIRED_1K: std::sync::LazyLock<Vec<u8>> =
            std::sync::LazyLock::new(|| profiles().remove(0));
        Self::with(PAIRED_1K.clone(), 0.055, 0.5, seed)
    }

    /// Two of its power-ups differ in a share `errors` of the cells.
    fn with(profile: Vec<u8>, errors: f64, ones: f64, seed: u64) -> Self {
        let bytes = Profile::from_bytes(&profile).unwrap().cell_bytes();
        let (flip, rng) =
            ((1.0 - (1.0 - 2.0 * errors).sqrt()) / 2.0, Xoshiro256PlusPlus::seed_from_u64(seed));
        let mut board = Self { profile, preferred: vec![0; bytes], flip, ram: vec![0; bytes], rng };
        board.preferred = board.bits((ones - flip) / (1.0 - 2.0 * flip));
        board
    }

    fn bits(&mut self, ones: f64) -> Vec<u8> {
        let mut byte =
            |_| (0..8).fold(0, |byte, _| byte << 1 | u8::from(self.rng.random_bool(ones)));
        (0..self.preferred.len()).map(&mut byte).collect()
    }

    /// A power cut in which this share of the cells is `kept`.
    fn cut(&mut self, kept: f64) -> &mut Self {
        let (noise, kept) = (self.bits(self.flip), self.bits(kept));
        for (at, byte) in self.ram.iter_mut().enumerate() {
            *byte = *byte & kept[at] | (self.preferred[at] ^ noise[at]) & !kept[at];
        }
        self
    }

    fn power_up(&mut self) -> &mut Self {
        self.cut(0.0)
    }

    /// A loader leaves the random-looking data of this `image` in some bytes.
    fn load(&mut self, bytes: std::ops::Range<usize>, image: u64) -> &mut Self {
        Xoshiro256PlusPlus::seed_from_u64(!image).fill(&mut self.ram[bytes]);
        self
    }

    fn start_with(&mut self, storage: &mut dyn Storage, setup: &Setup) -> Result<Booted, Error> {
        let profile = Profile::from_bytes(&self.profile).unwrap();
        let (mut work, skipped) =
            (vec![7; boot::work_bytes(&profile) + 8], self.rng.random_range(0..8));
        let work = &mut work[skipped..][..boot::work_bytes(&profile)];
        let booted = boot::start(&profile, &mut self.ram, storage, setup, work);
        assert!(
            work.iter().all(|&byte| byte == 0) && !booted.as_ref().is_ok_and(|it| it.provisional)
        );
        booted
    }

    /// The key's id, on a device that may enrol.
    fn start(&mut self, storage: &mut dyn Storage) -> Result<[u8; 16], Error> {
        let mut setup = Setup::default();
        setup.enroll = Some(MAY_ENROLL);
        self.start_with(storage, &setup).map(|it| it.key.id())
    }

    fn older_call(&mut self, storage: &mut dyn Storage) -> Result<Booted, Error> {
        let profile = Profile::from_bytes(&self.profile).unwrap();
        let mut work = vec![0; profile.helper_bytes() + boot::MARK_BYTES + profile.work_bytes()];
        boot::paired(&profile, &mut self.ram, storage, &Options::default(), &mut work)
    }

    /// Cycles the power until there is a key.
    fn settle(&mut self, storage: &mut dyn Storage) -> Result<[u8; 16], Error> {
        let mut last = Err(Error::PowerCycle);
        for _ in 0..10 {
            last = last.or_else(|_| self.power_up().start(storage));
        }
        last
    }
}

/// Pages in RAM, which note what is written and can refuse it.
#[derive(Clone, PartialEq, Debug)]
struct Ram {
    copies: [Vec<u8>; 2],
    written: Vec<Vec<u8>>,
    /// The writes that are still accepted.
    accepted: usize,
    is_atomic: bool,
}

impl Ram {
    fn new() -> Self {
        Self {
            copies: [(); 2].map(|()| vec![0xff; PAGE]),
            written: Vec::new(),
            accepted: usize::MAX,
            is_atomic: false,
        }
    }

    fn has_seen_helper_data(&self) -> bool {
        self.written.iter().any(|record| record.starts_with(b"QKPH"))
    }
}

impl Storage for Ram {
    fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        assert!(copy == 0 || !self.is_atomic);
        out.copy_from_slice(&self.copies[copy][offset..][..out.len()]);
        Ok(())
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
        self.accepted = self.accepted.checked_sub(1).ok_or(Error::Storage)?;
        self.copies[copy].fill(0xff);
        self.copies[copy][..record.len()].copy_from_slice(record);
        self.written.push(record.to_vec());
        Ok(())
    }

    fn is_atomic(&self) -> bool {
        self.is_atomic
    }
}

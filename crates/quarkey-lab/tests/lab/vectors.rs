//! `tests/vectors.json`, which Rust, C, Python and firmware all pass.
//!
//! A case's inputs are frozen in the file, and this test computes its outputs again. With
//! `QUARKEY_BLESS=1` it writes the file, and draws new inputs for any case that the file lacks.

use std::convert::Infallible;
use std::path::Path;

use quarkey_core::internals::layout;
use quarkey_core::rand_core::{TryCryptoRng, TryRng};
use quarkey_core::{Error, Key, Readouts, enroll, reconstruct};
use quarkey_lab::Monitor;
use quarkey_lab::design::{Goal, Quantiser, Scheme, for_model};
use quarkey_lab::model::{Chip, Model};
use quarkey_lab::number::hex;
use quarkey_lab::profile::Profile;
use rand::SeedableRng;
use rand::rngs::StdRng;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// A case's name, its model, and how its goal differs. The C tests misuse the first case.
type Recipe = (&'static str, &'static str, fn(&mut Goal));
const CASES: [Recipe; 9] = [
    ("binary", "sram", |_| {}),
    ("quaternary", "sram", |goal| {
        (goal.scheme, goal.reads, goal.list) = (Scheme::Quaternary, Some(7), Some(4))
    }),
    ("analog", "analog:snr=20", |goal| goal.list = Some(2)),
    ("long key", "sram", |goal| (goal.key_bits, goal.list) = (256, Some(16))),
    ("no pool", "sram", |goal| (goal.pool, goal.reads) = (None, Some(15))),
    ("no pool, binary", "sram", |goal| (goal.pool, goal.scheme) = (None, Scheme::Binary)),
    ("no pool, wide", "analog:snr=20", |goal| goal.pool = None),
    ("no pool, ranked", "sram", |goal| (goal.pool, goal.quantiser) = (None, Quantiser::Ranked)),
    ("no pool, ranks", "ranks:noise=0.05", |goal| goal.pool = None),
];
const ABOUT: [&str; 6] = [
    "Bytes are in hex, and a profile is in its compact form. The chips are simulated.",
    "The profiles are designed for a failure rate of 1e-3, and are for tests only.",
    "A reading is `readouts`, one for each read, or analog `means` of `reads` reads in the profile's unit.",
    "`enrolment` gives `helper` and `key`; with `helper`, `fresh` gives `key` and `stranger` no key.",
    "`label` is UTF-8, and serves for `derived` and for wrapping `secret` into `wrapped`.",
    "Enrolment and wrapping each start xorshift32 (13, 17, 5) at `seed`; a step gives its top byte.",
];

#[derive(Serialize, Deserialize, Default)]
struct File {
    about: Vec<String>,
    cases: Vec<Case>,
}

#[derive(Clone, Serialize, Deserialize, Default)]
struct Case {
    name: String,
    profile: String,
    seed: u32,
    enrolment: Reading,
    fresh: Reading,
    stranger: Reading,
    label: String,
    secret: String,
    helper: String,
    key: String,
    identity: String,
    derived: String,
    wrapped: String,
}

#[derive(Clone, Serialize, Deserialize, Default)]
struct Reading {
    reads: u64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    readouts: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    means: Vec<i32>,
}

fn unhex(text: &str) -> Vec<u8> {
    (0..text.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&text[at..at + 2], 16).unwrap())
        .collect()
}

impl Reading {
    fn with<T>(&self, job: impl FnOnce(&Readouts<'_>) -> T) -> T {
        let readouts: Vec<_> = self.readouts.iter().map(|text| unhex(text)).collect();
        match &readouts.iter().map(Vec::as_slice).collect::<Vec<_>>()[..] {
            [] => job(&Readouts::analog(&self.means, self.reads)),
            several => job(&Readouts::several(several)),
        }
    }
}

/// Short enough to write in any language, and no use for real keys.
struct Xorshift(u32);

impl TryRng for Xorshift {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        Ok(self.0)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(u64::from(self.try_next_u32()?) << 32 | u64::from(self.try_next_u32()?))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.iter_mut().try_for_each(|byte| self.try_next_u32().map(|x| *byte = (x >> 24) as u8))
    }
}

impl TryCryptoRng for Xorshift {}

/// The profile with its cells `step` bytes into a readout and with a small charge for skew, as
/// profiles from captures have them.
fn moved(profile: &Profile, step: u32) -> Profile {
    const ORIGIN: usize = 23;
    const SKEW: usize = 71;
    let mut bytes = profile.compact()[..profile.compact().len() - 32].to_vec();
    for (place, value) in [(ORIGIN, 8 * step), (SKEW, 64 * step), (SKEW + 4, step)] {
        bytes[place..][..4].copy_from_slice(&value.to_le_bytes());
    }
    bytes.extend(Sha256::digest(&bytes));
    Profile::parse("moved", &bytes).unwrap()
}

fn draw(&(name, model, adjust): &Recipe, seed: u32) -> Case {
    let (model, mut goal) = (model.parse::<Model>().unwrap(), Goal::default());
    (goal.failure, goal.pool) = (1e-3, Some(if model.is_analog() { 256 } else { 1024 }));
    adjust(&mut goal);
    let design = for_model(&model, &goal, &Monitor::default()).unwrap();
    let profile = moved(&design.profile, (seed - 1) % 4);
    let (device, evidence) = (profile.device(), &design.claims.evidence);
    let scale = evidence.process_sigma / f64::from(layout(&device).unit_exponent).exp2();
    let rng = &mut StdRng::seed_from_u64(seed.into());
    let pool = device.enroll_span().end;
    let [chip, other] = [(); 2].map(|()| Chip::new(&model, pool.next_multiple_of(8), rng));
    let later = chip.drifted(rng);
    let mut read = |chip: &Chip, reads: u64, cells: usize| {
        let mut reading = Reading { reads, ..Reading::default() };
        if model.is_analog() {
            let means = &chip.measure(reads, rng)[..cells];
            reading.means.extend(means.iter().map(|mean| (mean * scale).round() as i32));
        } else {
            reading.readouts.extend((0..reads).map(|_| hex(&chip.bits(rng)[..cells.div_ceil(8)])));
        }
        reading
    };
    let (reads, cells) = (device.reads(), device.reconstruct_span().end);
    Case {
        name: name.into(),
        profile: hex(profile.compact()),
        seed,
        enrolment: read(&chip, device.enroll_reads(), pool),
        fresh: read(&later, reads, cells),
        stranger: read(&other, reads, cells),
        label: format!("clé {seed}"),
        secret: hex(name.repeat(seed as usize).as_bytes()),
        ..Case::default()
    }
}

fn with_outputs(case: Case) -> Case {
    let compact = unhex(&case.profile);
    let profile = quarkey_core::Profile::from_bytes(&compact).unwrap();
    let (mut helper, mut work) =
        (vec![0; profile.helper_bytes()], vec![0; profile.enroll_work_bytes()]);
    let rng = || Xorshift(case.seed);
    let key = case.enrolment.with(|it| enroll(&profile, it, &mut rng(), &mut helper, &mut work));
    let key = key.unwrap();
    let mut recover =
        |from: &Reading| from.with(|it| reconstruct(&profile, it, &helper, &mut work));
    assert_eq!(recover(&case.fresh).as_ref(), Ok(&key));
    assert_eq!(recover(&case.stranger), Err(Error::NotRecovered));

    let (label, secret) = (case.label.as_bytes(), unhex(&case.secret));
    let (mut derived, mut wrapped) = ([0; 40], vec![0; secret.len() + Key::WRAP_OVERHEAD]);
    key.derive(label, &mut derived).unwrap();
    key.wrap(label, &secret, &mut rng(), &mut wrapped).unwrap();
    assert_eq!(key.unwrap(label, &wrapped, &mut work).unwrap(), secret);
    Case {
        helper: hex(&helper),
        key: hex(key.as_bytes()),
        identity: hex(&key.id()),
        derived: hex(&derived),
        wrapped: hex(&wrapped),
        ..case
    }
}

#[test]
fn the_vectors_are_what_the_code_gives() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/vectors.json");
    let bless = std::env::var_os("QUARKEY_BLESS").is_some();
    let stored = std::fs::read_to_string(&path).unwrap_or_default();
    let frozen = serde_json::from_str::<File>(&stored).unwrap_or_default().cases;
    let cases = CASES.iter().zip(1..).map(|(recipe, seed)| {
        let found = frozen.iter().find(|case| case.name == recipe.0).cloned();
        with_outputs(found.unwrap_or_else(|| draw(recipe, seed)))
    });
    let file = File { about: ABOUT.map(String::from).into(), cases: cases.collect() };
    // A number on each line would make the file thousands of lines long.
    let mut text = String::new();
    for line in serde_json::to_string_pretty(&file).unwrap().lines() {
        let is_number = line.trim().trim_end_matches(',').parse::<i32>().is_ok();
        text.extend(if is_number { ["", line.trim()] } else { ["\n", line] });
    }
    let text = format!("{}\n", text.trim_start());
    if bless {
        std::fs::write(&path, &text).unwrap();
    }
    let stale = "tests/vectors.json differs: devices in the field would lose their keys. \
                 If the change is meant, run this test with QUARKEY_BLESS=1";
    assert!(bless || stored == text, "{stale}");
}

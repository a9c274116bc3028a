//! A folder in which the command runs, and the memory of an imagined chip.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use quarkey_lab::rand::rngs::StdRng;
use quarkey_lab::rand::{Rng, RngExt, SeedableRng};
use serde_json::Value;

/// Not a multiple of any packet or line.
pub(crate) const BYTES: usize = 3001;
/// The power cycle: it adds a line to a file, whose lines the board counts.
pub(crate) const CYCLE: &str = "echo $QUARKEY_READ >> cycles";

/// The memory after this many power cycles: one chip, with 3% of its cells flipped.
pub(crate) fn power_up(cycles: usize) -> Vec<u8> {
    let mut memory = vec![0; BYTES];
    StdRng::seed_from_u64(0).fill_bytes(&mut memory);
    let noise = &mut StdRng::seed_from_u64(1 + cycles as u64);
    for cell in 0..8 * BYTES {
        memory[cell / 8] ^= u8::from(noise.random_bool(0.03)) << (cell % 8);
    }
    // Runs of every length for run-length coding, and a start that looks like an error.
    for run in 2..=12 {
        memory[200 * run..][..run].fill(0);
    }
    memory[0] = 0xe0;
    memory
}

pub(crate) fn cycles_in(folder: &Path) -> usize {
    fs::read_to_string(folder.join("cycles")).map_or(0, |text| text.lines().count())
}

pub(crate) struct Bench(tempfile::TempDir);

impl Bench {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `quarkey capture` into the folder `out`, with JSON.
    pub(crate) fn command(&self, flags: &str, power_cycle: Option<&str>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
        command.args(["capture", "--json", "-o", "out"]).args(flags.split_whitespace());
        command.args(power_cycle.into_iter().flat_map(|line| ["--power-cycle", line]));
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub(crate) fn run(&self, flags: &str) -> Outcome {
        self.run_with(flags, Some(CYCLE))
    }

    pub(crate) fn run_with(&self, flags: &str, power_cycle: Option<&str>) -> Outcome {
        Outcome(self.command(flags, power_cycle).output().unwrap())
    }

    /// Everything in `out`, hidden files too, in the order of the names.
    pub(crate) fn saved(&self) -> Vec<Vec<u8>> {
        let entries = fs::read_dir(self.path("out")).into_iter().flatten();
        let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        files.sort();
        files.iter().map(|file| fs::read(file).unwrap()).collect()
    }

    /// Checks that `out` holds the memory after each of these numbers of cycles, and no more.
    #[track_caller]
    pub(crate) fn holds(&self, cycles: &[usize]) {
        let saved = self.saved();
        let found = saved.iter().map(|file| (0..20).find(|&cycles| power_up(cycles) == *file));
        assert_eq!(Vec::from_iter(found), Vec::from_iter(cycles.iter().copied().map(Some)));
    }
}

pub(crate) struct Outcome(pub(crate) Output);

impl Outcome {
    /// Checks the exit status and that standard error has these words, and returns the JSON.
    #[track_caller]
    pub(crate) fn is(&self, status: i32, words: &str) -> Value {
        let said = String::from_utf8_lossy(&self.0.stderr);
        assert!(self.0.status.code() == Some(status), "{}: {said}", self.0.status);
        assert!(said.contains(words), "{said}");
        let longest_hex = said.split(|it: char| !it.is_ascii_hexdigit()).map(str::len).max();
        assert!(longest_hex <= Some(16), "memory is shown: {said}");
        let json: Value = serde_json::from_slice(&self.0.stdout).unwrap();
        assert_eq!(json["error"].is_string(), status != 0);
        json
    }
}

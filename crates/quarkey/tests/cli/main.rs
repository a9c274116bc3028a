//! The command line, as scripts meet it.

mod analyze;
mod capture;
mod compare;
mod convert;
mod csr;
mod curves;
mod files;
mod firmware;
mod leakage;
mod outputs;
mod own_schemes;
mod paired;
mod paper;
mod readings;
mod real_chips;
mod round_trips;
mod simulation;
mod sources;
mod synth;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// An empty folder in which commands run.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With two chips of the paper's SRAM: 15 readouts in `chips`, and one more in `later`.
    fn with_chips() -> Self {
        let desk = Self::new();
        desk.chips("sram", 2, "15", "1");
        desk
    }

    fn chips(&self, model: &str, devices: usize, enroll_reads: &str, reads: &str) {
        let synth = format!("synth --model {model} --devices {devices} --count-files 1");
        self.ok(&format!("{synth} --reads {enroll_reads} -o chips"));
        self.ok(&format!("{synth} --reads {reads} --noise-seed 2 -o later"));
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// The files in a folder, as commands would name them.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let name = |entry: std::fs::DirEntry| format!("{folder}/{}", entry.file_name().display());
        let mut names: Vec<String> = entries.map(|entry| name(entry.unwrap())).collect();
        names.sort_by_key(|name| (name.len(), name.clone()));
        names
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// The JSON of a command that must succeed.
    #[track_caller]
    fn ok(&self, line: &str) -> Value {
        let output = self.run(&format!("{line} --json"));
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Checks a command's exit status, and that its error has these words.
    #[track_caller]
    fn fails(&self, line: &str, status: i32, words: &str) {
        let output = self.run(line);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && error.contains(words), "{line}: {error}");
        assert!(output.stdout.is_empty());
    }

    /// Enrols with the profile `p` into the helper data `h`, and returns the key's name.
    #[track_caller]
    fn enroll(&self, readouts: &str) -> Value {
        self.ok(&format!("enroll --profile p --helper h --force {readouts}"))["key_id"].take()
    }

    #[track_caller]
    fn reconstruct(&self, readouts: &str) -> Value {
        self.ok(&format!("reconstruct --profile p --helper h {readouts}"))["key_id"].take()
    }

    #[track_caller]
    fn gets_no_key(&self, readouts: &str) {
        self.fails(&format!("reconstruct --profile p --helper h {readouts}"), 1, "not recovered");
    }
}

fn number(json: &Value, field: &str) -> f64 {
    json[field].as_f64().unwrap_or_else(|| panic!("no {field} in {json}"))
}

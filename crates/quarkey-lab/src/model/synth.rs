//! Captures of simulated chips, laid out as the other commands read them.

use std::path::{Path, PathBuf};

use rand::SeedableRng;
use rand::rngs::StdRng;
use sha2::{Digest, Sha256};

use super::{Chip, MAX_READS, Model};
use crate::capture::{analog_csv, counts_text};
use crate::store::{Access, NewFolder};
use crate::{Error, Monitor, Result};

/// Beyond this many reads of bit cells, a file of counts stands for all of them.
const MOST_SINGLE_READS: u64 = 4096;
// The limits of what `capture` reads back.
const MOST_DEVICES: u64 = 10_000;
const MOST_CELLS: u64 = 1 << 23;
const MOST_FILES: u64 = 1_000_000;
const MOST_BYTES: u64 = 8 << 30;

/// A request for simulated captures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Synthesis {
    /// The cells.
    pub model: Model,
    /// The number of chips.
    pub devices: u64,
    /// Reads of each chip in each condition.
    pub reads: u64,
    /// Cells of each chip; a multiple of 8 for raw readouts. 32,768 by default.
    pub cells: u64,
    /// With the model, this alone decides the chips.
    pub seed: u64,
    /// Another value gives independent readouts, and an independent drift, of the same chips.
    pub noise_seed: u64,
    /// Files of counts for each condition, each of `reads` reads of its own. 3 by default.
    pub count_files: u64,
}

/// What [`Synthesis::write`] wrote.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Written {
    /// `bits`, `counts` or `analog`.
    pub format: &'static str,
    /// The folders within each chip's, if the model has drift.
    pub conditions: Vec<&'static str>,
    /// Files for each chip and condition.
    pub files: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Bits,
    Counts,
    Analog,
}

impl Synthesis {
    /// A request with the default size of chip.
    pub fn new(model: Model, devices: u64, reads: u64, seed: u64) -> Self {
        Self { model, devices, reads, cells: 32_768, seed, noise_seed: 0, count_files: 3 }
    }

    /// Writes `chip-01`, `chip-02` and so on into `folder`, which must be new or empty.
    ///
    /// The chips get their names only when all are written, so a failure leaves none.
    pub fn write(&self, folder: &Path, monitor: &Monitor) -> Result<Written> {
        self.check()?;
        let mut out = NewFolder::new(folder)?;
        let (mut done, total) = (0, self.total_files());
        for device in 0..self.devices {
            let chip = Chip::new(&self.model, self.cells as usize, &mut self.rng(&[device]));
            for (index, condition) in (0..).zip(self.conditions()) {
                let mut rng = self.rng(&[device, index, self.reads, self.noise_seed]);
                let chip = if index == 0 { chip.clone() } else { chip.drifted(&mut rng) };
                let place = Path::new(&self.chip_name(device)).join(condition);
                for file in 0..self.files() {
                    monitor.report("writing", done, total)?;
                    let (name, bytes) = self.readout(&chip, file, &mut rng);
                    out.add(&place.join(name), &bytes, Access::Public)?;
                    done += 1;
                }
            }
        }
        out.finish()?;
        let format = match self.form() {
            Form::Bits => "bits",
            Form::Counts => "counts",
            Form::Analog => "analog",
        };
        let conditions = self.conditions().iter().copied().filter(|name| !name.is_empty());
        Ok(Written { format, conditions: conditions.collect(), files: self.files() })
    }

    fn check(&self) -> Result<()> {
        for (name, value, least, most) in [
            ("devices", self.devices, 1, MOST_DEVICES),
            ("reads", self.reads, 1, MAX_READS),
            ("cells", self.cells, 16, MOST_CELLS),
            ("files of counts", self.count_files, 1, 1000),
        ] {
            if !(least..=most).contains(&value) {
                return Err(Error::Usage(format!(
                    "the number of {name} must be from {least} to {most}, not {value}"
                )));
            }
        }
        if self.form() == Form::Bits && !self.cells.is_multiple_of(8) {
            let whole = self.cells.next_multiple_of(8);
            return Err(Error::Usage(format!(
                "a raw readout is whole bytes; ask for {whole} cells"
            )));
        }
        let each = match self.form() {
            Form::Bits => self.cells / 8,
            Form::Counts => self.cells * 8,
            Form::Analog => self.cells * 20,
        };
        if self.total_files() > MOST_FILES || self.total_files() * each > MOST_BYTES {
            let cause =
                "that is more than 1,000,000 files or 8 GiB; ask for fewer devices, reads or cells";
            return Err(Error::Usage(cause.into()));
        }
        Ok(())
    }

    fn form(&self) -> Form {
        match self.reads {
            _ if self.model.is_analog() => Form::Analog,
            ..=MOST_SINGLE_READS => Form::Bits,
            _ => Form::Counts,
        }
    }

    fn conditions(&self) -> &'static [&'static str] {
        if self.model.drift > 0.0 { &["nominal", "drifted"] } else { &[""] }
    }

    fn files(&self) -> u64 {
        if self.form() == Form::Counts { self.count_files } else { self.reads }
    }

    fn total_files(&self) -> u64 {
        self.devices * self.conditions().len() as u64 * self.files()
    }

    fn chip_name(&self, device: u64) -> PathBuf {
        format!("chip-{}", numbered(device, self.devices)).into()
    }

    fn readout(&self, chip: &Chip, file: u64, rng: &mut StdRng) -> (String, Vec<u8>) {
        let number = numbered(file, self.files());
        let (name, text) = match self.form() {
            Form::Bits => return (format!("read-{number}.bin"), chip.bits(rng)),
            Form::Counts => (
                format!("counts-{number}.txt"),
                counts_text(&chip.counts(self.reads, rng), self.reads),
            ),
            Form::Analog => {
                let later = (file > 0 && self.model.is_channel()).then(|| chip.drifted(rng));
                let values = later.as_ref().unwrap_or(chip).measure(1, rng);
                (format!("read-{number}.csv"), analog_csv(&[values]))
            }
        };
        (name, text.as_bytes().to_vec())
    }

    /// A stream of its own for each purpose, so that no option shifts the draws of another.
    fn rng(&self, purpose: &[u64]) -> StdRng {
        let words = [self.seed].into_iter().chain(purpose.iter().copied());
        StdRng::from_seed(
            Sha256::digest(words.flat_map(u64::to_le_bytes).collect::<Vec<_>>()).into(),
        )
    }
}

/// Counts from 1, with as many digits as the last has, so that any listing sorts the names.
fn numbered(index: u64, count: u64) -> String {
    format!("{:01$}", index + 1, count.to_string().len().max(2))
}

//! One reading of a file, applied and judged.

use super::cells::interpret;
use super::detect::{self, Evidence, Proposal};
use super::flaw::Flaw;
use super::judge::{self, Source};
use super::{decode, orient};
use crate::capture::found::{Fault, Found, Parsed};
use crate::capture::frozen::{self, Lines};
use crate::capture::limits::MIN_CELLS;
use crate::capture::options::{Format, Orientation, ReadOptions};
use crate::capture::reading::{Cells, Cut, Device, Radix, Reading};
use crate::capture::readout::{Kind, Readout};

pub(super) struct Candidate {
    pub(super) found: Found,
    pub(super) reading: Reading,
    /// What no key could cure.
    pub(super) flaw: Option<Flaw>,
    /// Detection has chosen what no release would have, so the user must hear of it.
    pub(super) is_guess: bool,
}

impl Candidate {
    /// About how much its cells say. A measurement seldom has more than 32 bits.
    pub(super) fn bits(&self) -> usize {
        let bits = |it: &Readout| it.cells() * if it.kind() == Kind::Bits { 1 } else { 32 };
        self.readouts().iter().flatten().map(bits).sum()
    }

    pub(super) fn cells(&self) -> usize {
        self.readouts().iter().flatten().map(Readout::cells).sum()
    }

    fn readouts(&self) -> &[Parsed<Readout>] {
        &self.found.readouts
    }

    /// Whether it does better than one that needed a cure or has a mild flaw.
    pub(super) fn beats(&self, known: &Self, evidence: Evidence) -> bool {
        let [own, other] = [self, known].map(|it| judge::discord(it.readouts()));
        let finds_order = evidence == Evidence::Words || self.reading.device.is_some();
        match known.flaw {
            _ if self.flaw.is_some() => false,
            Some(flaw) => own.is_some() || (flaw == Flaw::Unordered && finds_order),
            None => own.zip(other).is_some_and(|(own, other)| 2.0 * own < other),
        }
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        let (own, other) = (self.readouts(), other.readouts());
        own.len() == other.len()
            && own.iter().zip(other).all(|pair| match pair {
                (Ok(a), Ok(b)) => {
                    a.values == b.values
                        && (a.cells(), &a.device, a.gaps()) == (b.cells(), &b.device, b.gaps())
                }
                _ => false,
            })
    }
}

pub(super) struct File<'a> {
    pub(super) content: &'a [u8],
    /// The same as plain text, if it is text.
    pub(super) text: Option<&'a str>,
    pub(super) options: &'a ReadOptions,
}

impl File<'_> {
    pub(super) fn propose(&self) -> Option<Proposal> {
        let options = self.options;
        let Some(text) = self.text else {
            let is_open = options.format.is_none() && !options.reading.has_layout();
            let reading = detect::of_raw(self.content).filter(|_| is_open)?.or(&options.reading);
            return Some(Proposal {
                reading,
                evidence: Evidence::None,
                logged_bits: 0,
                doubt: None,
            });
        };
        let has_own_layout =
            matches!(options.format, Some(Format::IntelHex | Format::Srec | Format::Listing));
        let given = options.reading.clone().or(&of_flags(options));
        detect::of_text(text, &given, &options.columns).filter(|_| !has_own_layout)
    }

    /// Decodes the file by a `reading` of its layout.
    pub(super) fn apply(&self, mut reading: Reading) -> Parsed<Candidate> {
        let mut found = Found::default();
        if let Some(text) = self.text {
            found.readouts = orient::readouts(text, &mut reading)?;
            frozen::check_stated_length(
                Lines::new(text),
                &mut found,
                !self.options.reading.has_layout(),
            );
            found.form = "numbers in text".into();
        } else {
            (found.readouts, found.form) =
                (vec![Ok(decode::raw(self.content, &reading)?)], frozen::RAW.into());
        }
        let mut it = Candidate { is_guess: true, ..self.judge(found, reading)? };
        // With `cells`, the reading leaves nothing open when it is handed back.
        let is_analog = it.readouts().iter().flatten().any(|it| it.kind() == Kind::Analog);
        it.reading.cells.get_or_insert(if is_analog { Cells::Analog } else { Cells::Memory });
        Ok(it)
    }

    /// Applies the rest of the `reading` to what was `found`, and cures the flaws that are open to it.
    pub(super) fn judge(&self, mut found: Found, mut reading: Reading) -> Parsed<Candidate> {
        let Some(first) = found.readouts.iter().flatten().find(|it| it.cells() >= MIN_CELLS) else {
            return Err(found
                .readouts
                .into_iter()
                .find_map(Result::err)
                .unwrap_or(Fault::TOO_SHORT));
        };
        let source = match self.text {
            _ if found.form == frozen::RAW => Source::Raw,
            _ if first.origin.is_some() => Source::Addressed,
            Some(text) if reading.radix != Some(Radix::Base64) => Source::of_text(text),
            _ => Source::Other,
        };
        if let (None, Some(_), Some(values)) = (reading.cells, reading.reads, first.as_analog()) {
            let are_shares = values.iter().all(|&it| it <= 1.0);
            reading.cells = Some(if are_shares { Cells::Shares } else { Cells::Counts });
        }
        found.readouts = interpret(found.readouts, &reading)?;
        let (mut flaw, mut is_guess) = (judge::flaw(&found.readouts, source), false);
        // One cure may bring the next flaw to light, as when counters lie in several readouts in a row.
        while let Some(seen) = flaw.filter(|it| !it.is_mild()) {
            if !self.is_open_to(seen, source, &reading) {
                let cure =
                    seen.cure().map(|it| format!(" (``reading='{it}'``)")).unwrap_or_default();
                found.notes.push(format!("{seen}{cure}. It is read as it is all the same."));
                flaw = None;
                break;
            }
            let Some(cure) = seen.cure() else { break };
            found.readouts = interpret(found.readouts, &cure)?;
            found.notes.push(format!("{seen}."));
            (reading, is_guess) = (cure.or(&reading), true);
            flaw = judge::flaw(&found.readouts, source);
        }
        let caution = found.readouts.iter().flatten().next().and_then(|it| source.caution(it));
        found.caution = found.caution.or(caution);
        let flaw = flaw.or(frozen::is_unordered(&found).then_some(Flaw::Unordered));
        Ok(Candidate { found, reading, flaw, is_guess })
    }

    /// Whether nothing has settled the matter of this `flaw`: the user, the file or an earlier cure.
    fn is_open_to(&self, flaw: Flaw, source: Source, reading: &Reading) -> bool {
        let ReadOptions { format, orientation, readout_bytes, word_bytes, reading: given, .. } =
            self.options;
        let is_ours = self.text.is_some_and(|it| it.starts_with("# quarkey "));
        let is_told = is_ours
            || given.cells.is_some()
            || reading.unpack.is_some()
            || reading.length.is_some();
        match flaw {
            Flaw::Stacked(_) => {
                let is_cut =
                    orientation.is_some() || readout_bytes.is_some() || given.readouts.is_some();
                !(is_ours || is_cut || reading.length.is_some())
            }
            // A dump of memory may hold what a program wrote there, which `analyze` finds.
            Flaw::Numbers(_) if matches!(source, Source::Raw | Source::Addressed) => false,
            // The frozen reader has refused those that are whole numbers, and the rest may be clipped.
            Flaw::Counts if reading.release.is_some() => false,
            Flaw::Banner | Flaw::DroppedZeros => {
                !is_told && *format != Some(Format::Raw) && given.skip.is_none()
            }
            _ => !is_told && word_bytes.is_none() && format.is_none_or(|it| it == Format::Hex),
        }
    }
}

/// The keys that the other flags stand for.
fn of_flags(options: &ReadOptions) -> Reading {
    let radix = options.radix.or((options.format == Some(Format::Hex)).then_some(16));
    Reading {
        skip: options.skip_lines,
        radix: radix.and_then(|it| it.to_string().parse().ok()),
        bytes: options.word_bytes.or((options.format == Some(Format::Bytes)).then_some(1)),
        order: options.word_order,
        readouts: options.orientation.map(|way| match way {
            Orientation::Rows => Cut::Rows,
            Orientation::Columns => Cut::Columns,
            Orientation::Single => Cut::Single,
        }),
        device: options.device_per_column.then_some(Device::Columns),
        cells: match options.format {
            Some(Format::Bits) => Some(Cells::Bits),
            Some(Format::Analog) => Some(Cells::Analog),
            Some(Format::Counts) => Some(Cells::Counts),
            _ => None,
        },
        reads: options.count_reads,
        ..Reading::default()
    }
}

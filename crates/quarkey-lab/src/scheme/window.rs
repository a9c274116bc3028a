//! Cuts readouts to the cells that a profile reads.

use std::ops::Range;

use quarkey_core::Error as Refusal;

use super::refusal::explain;
use crate::capture::{ByteRange, Kind, Readout, Readouts};
use crate::{Error, Result};

/// The cells of a whole readout that a profile reads.
pub(crate) struct Window<'a> {
    /// The cell at which the range of the profile's captures started.
    pub(crate) origin: usize,
    pub(crate) kinds: &'a [Kind],
    /// The cells that are needed.
    pub(crate) span: Range<usize>,
    /// The end of the cells that are kept if all readouts have them.
    pub(crate) kept: usize,
}

impl Window<'_> {
    /// Cuts the readouts, and leaves out those that lack the cells. Returns the cell at which they
    /// then start.
    pub(crate) fn cut(self, readouts: &mut Readouts, range: Option<ByteRange>) -> Result<usize> {
        let Self { origin, kinds, span, kept } = self;
        let cut_off = if range.is_some() { origin } else { 0 };
        if let Some(range) = range.filter(|range| cut_off > 0 && range.start != cut_off / 8) {
            readouts.notes.push(format!(
            "the profile was designed for a range from byte {:#x}, and ``range`` starts at {:#x}; \
             that is right only if these files start at another address than the captures did",
            cut_off / 8,
            range.start
        ));
        }
        let (start, end) = ((span.start - cut_off) / 8 * 8, span.end - cut_off);
        let fits = |readout: &Readout| {
            kinds.contains(&readout.kind()) && readout.covers(span.start - cut_off..end)
        };
        let misfit = |readout: &Readout| {
            let cause = if readout.kind() == Kind::Counts && kinds == [Kind::Bits] {
                "it holds counts of ones, and the paired scheme takes single readouts".into()
            } else if !kinds.contains(&readout.kind()) {
                explain(Refusal::WrongCellKind)
            } else if readout.cells() < end {
                let cure = if range.is_some() {
                    "widen ``range``, or capture more"
                } else {
                    "capture more"
                };
                format!("it has {} cells and the profile needs {end}; {cure}", readout.cells())
            } else {
                format!("it skips addresses within cells {start} to {end}, which the profile uses")
            };
            format!("{}: {cause}", readout.source())
        };
        let all = std::mem::take(&mut readouts.readouts);
        let Some(first) = all.first() else { return Err(Error::Usage("give a readout".into())) };
        if !all.iter().any(fits) {
            return Err(Error::Refused(misfit(first)));
        }
        readouts
            .notes
            .extend(all.iter().filter(|r| !fits(r)).map(|r| misfit(r) + "; it is left out"));
        let usable = || all.iter().filter(|readout| fits(readout));
        let common = usable().map(Readout::cells).fold(kept - cut_off, usize::min);
        readouts.readouts = usable().map(|readout| readout.slice(start..common)).collect();
        Ok(start + cut_off)
    }
}

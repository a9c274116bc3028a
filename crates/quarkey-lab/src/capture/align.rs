//! Gives the readouts of one device the same first cell.

use super::common::commonest;
use super::finding::{Finding, FindingKind};
use super::options::ReadOptions;
use super::readout::Readouts;
use super::remark::{Remark, Topic};
use crate::Result;

/// Counts every readout from the same address, then cuts it to the range.
pub(super) fn align(read: &mut Readouts, options: &ReadOptions) -> Result<()> {
    let origins = read.readouts.iter().filter_map(|readout| readout.origin);
    if let Some(origin) = commonest(origins.map(|origin| (std::cmp::Reverse(origin), 1))) {
        for readout in &mut read.readouts {
            if let Some(moved) = readout.rebased(origin.0) {
                let text = format!(
                    "starts at another address than the other readouts; its cells are counted \
                     from {:#x}, as theirs are.",
                    origin.0
                );
                read.remarks.push(Remark::new(Topic::Note, moved.source(), text));
                *readout = moved;
            }
        }
    }
    let Some(range) = options.range else { return Ok(()) };
    let mut short = Vec::new();
    for readout in std::mem::take(&mut read.readouts) {
        match readout.select(range) {
            Ok(part) => read.readouts.push(part),
            Err(error) => short.push(error),
        }
    }
    if read.readouts.is_empty() && !short.is_empty() {
        return Err(short.swap_remove(0));
    }
    let left_out = |error| Finding::new(FindingKind::DamagedFile, format!("{error}. Left out."));
    read.findings.extend(short.into_iter().map(left_out));
    Ok(())
}

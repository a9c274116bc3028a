//! Bit aliasing: the share of the devices on which a cell is one, and how sure that share is.

use std::fmt::{self, Write};

use zeroize::Zeroizing;

use super::analysis::AliasingGroup;
use super::survey::Survey;
use crate::capture::Captures;
use crate::stats::{binomial_pmf, clopper_pearson_lower, clopper_pearson_upper};
use crate::{Error, Monitor, Result};

/// Each usable cell, with the devices on which its dominant value is one.
fn ones<'s>(survey: &'s Survey<'_>) -> impl Iterator<Item = (usize, usize)> + 's {
    let count = |cell| survey.chips.iter().map(|chip| usize::from(chip.nominal().bit(cell))).sum();
    survey.classes.cells().map(move |cell| (cell, count(cell)))
}

/// A group for each number of devices from 0 to all, if there are several.
pub(super) fn groups(survey: &Survey<'_>) -> Vec<AliasingGroup> {
    let devices = survey.chips.len() as u64;
    let group = |ones: u64| AliasingGroup {
        ones: ones as usize,
        share: ones as f64 / devices as f64,
        interval: [clopper_pearson_lower, clopper_pearson_upper].map(|it| it(ones, devices, 0.025)),
        cells: 0,
        chance_cells: survey.classes.total() as f64 * binomial_pmf(ones, devices, 0.5),
    };
    if devices < 2 {
        return Vec::new();
    }
    let mut groups: Vec<AliasingGroup> = (0..=devices).map(group).collect();
    ones(survey).for_each(|(_, ones)| groups[ones].cells += 1);
    groups
}

/// The bit aliasing of each usable cell. It tells of the captured chips' keys, and of few chips it
/// gives them away, so it is wiped on drop and `Debug` shows none of it.
pub struct CellAliasing {
    cells: Zeroizing<Vec<[usize; 2]>>,
    groups: Vec<AliasingGroup>,
}

/// Measures the bit aliasing of each cell on two devices or more.
pub fn cell_aliasing(captures: &Captures, monitor: &Monitor) -> Result<CellAliasing> {
    let survey = Survey::new(captures, monitor)?;
    if survey.chips.len() < 2 {
        return Err(Error::Refused("bit aliasing needs two devices or more".into()));
    }
    let mut cells = Zeroizing::new(Vec::with_capacity(survey.classes.total()));
    cells.extend(ones(&survey).map(<[usize; 2]>::from));
    Ok(CellAliasing { cells, groups: groups(&survey) })
}

impl CellAliasing {
    /// Each cell's index, with the group of the cells that are one as often as it is.
    pub fn cells(&self) -> impl Iterator<Item = (usize, &AliasingGroup)> {
        self.cells.iter().map(|&[cell, ones]| (cell, &self.groups[ones]))
    }

    /// A line for each cell.
    pub fn csv(&self) -> Zeroizing<String> {
        // With room for all, the text never moves and leaves no copy.
        let mut text = Zeroizing::new(String::with_capacity(64 * (1 + self.cells.len())));
        text.push_str("cell,ones,devices,share,lower,upper\n");
        for (cell, AliasingGroup { ones, share, interval: [lower, upper], .. }) in self.cells() {
            let devices = self.groups.len() - 1;
            let _ = writeln!(text, "{cell},{ones},{devices},{share:.6},{lower:.6},{upper:.6}");
        }
        text
    }
}

impl fmt::Debug for CellAliasing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CellAliasing").field("cells", &self.cells.len()).finish_non_exhaustive()
    }
}

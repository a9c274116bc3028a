//! The figures that a report shows and a design does not need.

use zeroize::Zeroizing;

use super::survey::Survey;
use super::{aliasing, entropy};
use crate::capture::{Captures, Kind, quantile};
use crate::{Monitor, Result};

/// The cells of all devices together that the estimators of entropy get, as SP 800-90B asks, and that
/// the histogram of analog values gets.
const SAMPLES: usize = 1_000_000;
const BINS: usize = 48;

impl<'a> Survey<'a> {
    /// A survey whose analysis is complete.
    pub(crate) fn with_figures(captures: &'a Captures, monitor: &Monitor) -> Result<Self> {
        let mut survey = Self::new(captures, monitor)?;
        monitor.report("estimating entropy", 0, 1)?;
        survey.analysis.aliasing_groups = aliasing::groups(&survey);
        survey.analysis.entropy =
            entropy::estimate(&survey.sample(|series, cell| series.bit(cell)));
        if survey.analysis.kind == Kind::Analog {
            let values = survey.sample(|series, cell| series.readouts[0].value(cell));
            survey.analysis.pictures.values = histogram(&values);
        }
        Ok(survey)
    }

    /// What `read` finds in the first usable cells of each device in turn.
    fn sample<T: zeroize::Zeroize>(
        &self,
        read: fn(&super::tally::Series<'_>, usize) -> T,
    ) -> Zeroizing<Vec<T>> {
        let each = SAMPLES.div_ceil(self.chips.len()).min(self.classes.total());
        let mut sample = Zeroizing::new(Vec::with_capacity(each * self.chips.len()));
        for chip in &self.chips {
            sample.extend(self.classes.cells().take(each).map(|cell| read(chip.nominal(), cell)));
        }
        sample
    }
}

/// The width of a bin, and the middle and share of each. A thousandth at each end is left out.
fn histogram(values: &[f64]) -> Option<(f64, Vec<(f64, f64)>)> {
    let [low, high] = [0.001, 0.999].map(|share| quantile(values.iter().copied(), share));
    let width = (high - low) / BINS as f64;
    let mut bins = Vec::from_iter((0..BINS).map(|bin| (low + (bin as f64 + 0.5) * width, 0.0)));
    for value in values.iter().filter(|value| (low..=high).contains(value)) {
        bins[(((value - low) / width) as usize).min(BINS - 1)].1 += 1.0 / values.len() as f64;
    }
    (width > 0.0).then_some((width, bins))
}

//! The figures that come out. None of them tells the value of a cell.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Serialize;

use crate::capture::{Finding, Kind};

/// What the captures say about a PUF.
///
/// A figure is `None` where there are too few readouts or devices to measure it. For analog cells,
/// the figures about bits describe whether a cell lies above the median of its readout.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// What the readouts hold: counts if any of them does.
    pub kind: Kind,
    /// The devices that were kept.
    pub devices: usize,
    /// The readouts that were kept, under all conditions.
    pub readouts: usize,
    /// The cells that every readout has.
    pub cells: usize,
    /// The cells that are neither written, missing nor repeated on any device. The figures
    /// describe these, or all cells if there are none.
    pub usable_cells: usize,
    /// Where those are, in cells from the start of the range that was read.
    pub usable_ranges: Vec<Range<usize>>,
    /// The name of the enrolment condition.
    pub nominal: String,
    /// The share of ones at enrolment.
    pub weight: f64,
    /// The chance that a read at enrolment differs from the cell's dominant value.
    pub error_rate: Option<f64>,
    /// The chance that two reads at enrolment differ.
    pub disagreement: Option<f64>,
    /// The chance that reads of one cell on two devices differ.
    pub uniqueness: Option<f64>,
    /// How much a cell's value depends on its position alone.
    pub aliasing: Option<Aliasing>,
    /// Bits of min-entropy in a cell, for one who knows each device's bias in each address class,
    /// if cells are otherwise independent. An analog cell is read in steps of two noise sigmas,
    /// and the shared pattern is known.
    pub min_entropy: Option<f64>,
    /// One model for all devices and cells, at enrolment.
    pub fit: Option<Fit>,
    /// lambda1 when each device has its own lambda2 in each address class.
    pub class_lambda1: Option<f64>,
    /// The bits of a cell's index that change its bias. Their values, packed, number its class.
    pub class_mask: usize,
    /// The period in cells of a stripe of bias that no address bits describe.
    pub stripe_period: Option<f64>,
    /// The correlation of dominant values that lie 1, 2, 3, … cells apart, beyond their classes.
    pub autocorrelation: Vec<f64>,
    /// For each of those, the size that independent cells stay within 95% of the time.
    pub autocorrelation_band: Vec<f64>,
    /// The cells that are one on none of the devices, on one of them, and so on.
    pub aliasing_groups: Vec<AliasingGroup>,
    /// What estimators find in the devices' dominant values.
    pub entropy: Option<EntropyEstimates>,
    /// The skewness of analog values on the median device, less the mean of each place: 0 for normal ones.
    pub skewness: Option<f64>,
    /// Their sigma over the one that their quartiles suggest: 1 for normal ones, and more for heavy tails.
    pub tail_ratio: Option<f64>,
    /// The sigmas of analog cells at enrolment.
    pub analog: Option<AnalogFigures>,
    /// The sigma of the pattern that analog cells have on every device.
    pub shared_sigma: Option<f64>,
    /// The process sigma of analog cells without that pattern.
    pub unique_sigma: Option<f64>,
    /// Each condition over all devices, enrolment first.
    pub conditions: Vec<ConditionSummary>,
    /// Each device that was kept.
    pub per_device: Vec<DeviceFigures>,
    /// What threatens a key, and what to do about it.
    pub findings: Vec<Finding>,
    /// What was assumed, and what could not be measured.
    pub notes: Vec<String>,
    /// How the files were read: a line for each kind of file.
    pub read_as: Vec<String>,
    #[serde(skip)]
    pub(super) pictures: Pictures,
}

/// The paper's model of a cell: its one-probability is Phi((z + lambda2) / lambda1).
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The noise sigma over the process sigma.
    pub lambda1: f64,
    /// The bias toward ones, in process sigmas.
    pub lambda2: f64,
    /// The share of cells that would have to move for the histogram of one-frequencies to be the
    /// model's. Any model fits fewer than four reads, and then it is `None`.
    pub misfit: Option<f64>,
    /// The misfit that chance alone gives, on average.
    pub chance_misfit: Option<f64>,
}

/// Bit aliasing: for each position, the share of ones over all devices.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Aliasing {
    /// Its standard deviation over the positions.
    pub sigma: f64,
    /// The same for devices that share nothing.
    pub chance_sigma: f64,
    /// The correlation between the cells of two devices.
    pub correlation: f64,
}

/// The cells that are one on a certain number of the devices.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AliasingGroup {
    /// That number.
    pub ones: usize,
    /// Its share of the devices: the bit aliasing of these cells.
    pub share: f64,
    /// The 95% Clopper-Pearson interval for the chance that such a cell is one on a new device.
    pub interval: [f64; 2],
    /// The number of such cells.
    pub cells: usize,
    /// The number that unbiased, independent cells would give on average.
    pub chance_cells: f64,
}

/// Bits in a cell, from one sequence: the dominant values of each device in turn, by address.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EntropyEstimates {
    /// The cells in the sequence. SP 800-90B asks for a million, and with fewer its estimates are low.
    pub samples: usize,
    /// The length of their code by context-tree weighting, which estimates Shannon entropy from above.
    pub context_tree: f64,
    /// The min-entropy by each estimator of SP 800-90B, section 6.3, for which there are enough cells.
    pub sp800_90b: BTreeMap<&'static str, f64>,
    /// The least of those.
    pub sp800_90b_least: f64,
}

/// Sigmas of analog cells, in the unit of the readouts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AnalogFigures {
    /// The mean of all cells.
    pub level: f64,
    /// From cell to cell within a device, without noise.
    pub process_sigma: f64,
    /// From read to read.
    pub noise_sigma: Option<f64>,
    /// From read to read, without what moves all cells of a readout together.
    pub cell_noise_sigma: Option<f64>,
}

/// One device.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DeviceFigures {
    /// Its label.
    pub name: String,
    /// Its mean distance from the other devices: the share of dominant values that differ.
    pub distance: Option<f64>,
    /// The share of ones at enrolment in each address class; `None` for a class without cells.
    pub class_weights: Vec<Option<f64>>,
    /// Its own lambda1, given those weights.
    pub class_lambda1: Option<f64>,
    /// The lambda2 of each class that goes with it.
    pub class_lambda2: Vec<Option<f64>>,
    /// Its conditions, enrolment first.
    pub conditions: Vec<ConditionFigures>,
}

/// One device under one condition.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ConditionFigures {
    /// The condition.
    pub name: String,
    /// The readouts that were kept.
    pub readouts: usize,
    /// The reads of each cell behind them.
    pub reads: u64,
    /// The share of ones.
    pub weight: f64,
    /// The chance that a read differs from the cell's dominant value at enrolment.
    pub error_rate: Option<f64>,
    /// The chance that a read differs from another read at enrolment.
    pub disagreement: Option<f64>,
    /// The share of cells that gave one value in all these reads. It falls as they grow in number.
    pub stable_share: Option<f64>,
    /// Bits of min-entropy in a cell, from the weight of each address class.
    pub min_entropy: f64,
    /// The model of this condition on its own.
    pub fit: Option<Fit>,
    /// The sigma of a fixed shift of each cell that explains the errors beyond those at enrolment,
    /// in process sigmas. For analog cells it leaves out the shift that is common to all, and the
    /// unit is the sigma without the shared pattern.
    pub drift: Option<f64>,
    /// The sigmas of analog cells.
    pub analog: Option<AnalogFigures>,
}

/// One condition over all devices that have it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ConditionSummary {
    /// The condition.
    pub name: String,
    /// The devices that have it.
    pub devices: usize,
    /// Their mean [`ConditionFigures::error_rate`].
    pub error_rate: Option<f64>,
    /// The largest of their error rates.
    pub worst_error_rate: Option<f64>,
    /// The largest [`ConditionFigures::drift`].
    pub worst_drift: Option<f64>,
}

/// What only the page shows.
#[derive(Clone, Debug, Default)]
pub(super) struct Pictures {
    /// The byte of the readout at which the range starts.
    pub(super) first_byte: usize,
    /// For each device, the weight of each stretch of memory, or NaN where it is unusable.
    pub(super) map: Vec<Vec<f64>>,
    /// The reads, and for each bin of one-frequencies the observed and the model's share.
    pub(super) frequencies: Option<(u64, Vec<[f64; 2]>)>,
    /// Distances between pairs of readouts of one device, and of two.
    pub(super) within: Vec<f64>,
    pub(super) between: Vec<f64>,
    /// The width of a bin of analog values, and the middle and the share of each.
    pub(super) values: Option<(f64, Vec<(f64, f64)>)>,
}

impl Analysis {
    /// Whether analog cells were read once in each of several conditions.
    pub(super) fn shows_drift_alone(&self) -> bool {
        let has_moved = |it: &ConditionSummary| it.worst_drift.is_some_and(|drift| drift > 0.0);
        self.kind == Kind::Analog
            && self.error_rate.is_none()
            && self.conditions.iter().any(has_moved)
    }
}

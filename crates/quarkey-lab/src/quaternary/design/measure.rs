//! The bins of a measurement at enrolment and at reconstruction.

use quarkey_core::internals::limits::BINS;
use rayon::prelude::*;

use super::channel::Curve;
use super::puf::Puf;
use crate::model::{Bins, Cell, Model};
use crate::quaternary::simulate::screen::count_cuts;
use crate::scheme::Quantiser;
use crate::scheme::noise::with_weight;
use crate::{Error, Result};

/// More fresh bins than this make a profile larger, and hardly better, for bit cells.
const FRESH_BINS: usize = 32;

/// The measurements' bins, and their statistics at each bias level.
pub(super) struct Measure {
    pub(super) grades: Bins,
    pub(super) fresh: Bins,
    pub(super) grade_cuts: Vec<i64>,
    pub(super) fresh_cuts: Vec<i64>,
    /// Where a calibrated quantiser's grades start.
    pub(super) starts: Option<Vec<f64>>,
    pub(super) models: Vec<Model>,
    pub(super) curves: Vec<Curve>,
}

impl Measure {
    pub(super) fn new(puf: &Puf) -> Result<Self> {
        let unit = puf.cells.step() / puf.process_sigma;
        let binned = |reads: u64, most: usize| -> Result<(Vec<i64>, Bins)> {
            let own = puf.thresholds.map(|all| match puf.model.is_analog() {
                true => all,
                // The slack keeps a threshold that is a whole count from rounding up.
                false => all.map(|frequency| (frequency * reads as f64 * (1.0 - 1e-14)).ceil()),
            });
            let cuts = match (puf.quantiser, puf.model.cell()) {
                _ if own.is_some() => own.into_iter().flatten().collect(),
                (_, Cell::Ranks { .. }) => {
                    (1..most).map(|k| puf.model.quantile(reads, k as f64 / most as f64)).collect()
                }
                (Quantiser::Thresholds, _) => {
                    let none = "`bsc` cells have no quartiles for the paper's thresholds; add ``quantiser=ranked``";
                    puf.model.paper_bins(reads).ok_or(Error::Refused(none.into()))?.cuts
                }
                (_, Cell::Analog { .. }) => {
                    (1..BINS).map(|k| puf.model.quantile(reads, k as f64 / BINS as f64)).collect()
                }
                _ => count_cuts(reads, most),
            };
            let (whole, placed): (Vec<i64>, Vec<f64>) = if puf.model.is_analog() {
                let whole = cuts.iter().map(|cut| (cut / unit + 0.5).round());
                whole.map(|cut| (cut as i64, (cut - 0.5) * unit)).unzip()
            } else {
                cuts.iter()
                    .map(|cut| cut.clamp(1.0, reads as f64))
                    .map(|cut| (cut as i64, cut))
                    .unzip()
            };
            Ok((whole, Bins::new(reads, placed)))
        };
        let (grade_cuts, grades) = binned(puf.cells.enroll_reads, BINS)?;
        let (fresh_cuts, fresh) = binned(puf.cells.reads, FRESH_BINS)?;
        let starts = match puf.quantiser {
            Quantiser::Ranked => None,
            Quantiser::Thresholds => Some(vec![0.25, 0.5, 0.75]),
            _ => {
                let sums = puf.model.marginal(&grades).into_iter().scan(0.0, |sum, chance| {
                    *sum += chance;
                    Some(quantile_word(*sum) as f64 / 2f64.powi(32))
                });
                Some(sums.take(grades.cuts.len()).collect())
            }
        };
        let models = puf.level_weights().into_iter().map(|weight| with_weight(&puf.model, weight));
        let models = models.collect::<Result<Vec<_>>>()?;
        let curve = |model: &Model| Curve::new(&model.joint(&grades, &fresh), starts.as_deref());
        let curves = models.par_iter().map(curve).collect();
        Ok(Self { grades, fresh, grade_cuts, fresh_cuts, starts, models, curves })
    }
}

pub(super) fn quantile_word(quantile: f64) -> u32 {
    (quantile * 2f64.powi(32)).round() as u32
}

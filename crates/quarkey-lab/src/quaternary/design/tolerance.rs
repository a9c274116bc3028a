//! The noise and the spread at which a design lets a chip enrol.
//!
//! A noisier chip than the design's loses keys. So may a quieter one, whose cells are firm where the
//! decoder's tables expect them to waver. The limits start as close as sampling allows, and the
//! lower one is let down as far as the failure rate is found to hold.

use quarkey_core::internals::limits::{BINS, NOISE_CELLS, WHOLE};

use super::puf::{Calibration, Puf, SIGMAS, share};
use crate::model::{Bins, Cell, Model};
use crate::quaternary::profile::Profile;
use crate::quaternary::profile::spec::Checks;
use crate::quaternary::simulate::Simulator;
use crate::quaternary::simulate::screen::count_cuts;
use crate::scheme::Goal;
use crate::scheme::noise::with_weight;
use crate::{Error, Monitor, Result};

/// The shares of the least noise that are tried in turn. Below the last, readouts look like copies.
const QUIETER: [f64; 3] = [0.75, 0.5, 1.0 / 3.0];
/// A chip may be noisier than the model by this times the root of the margin, and no more than the
/// margin. The rest of the margin is left for its conditions.
const NOISIER: f64 = 1.1;
/// Cells in which two reads differ, on average, from which a chip with none is refused.
const SURELY_SOME: f64 = 16.0;

/// What enrolment accepts as noise and as spread. The closeness check sets its own fields.
pub(super) fn checks(puf: &Puf) -> Result<Checks> {
    let (mut checks, pool) = (puf.checks.clone(), f64::from(puf.cells.pool));
    if puf.poolless {
        // A device uses none of these. The least noise helps the host to know copies of a readout.
        let quiet = sound_extremes(puf)?[0].disagreement() * f64::from(!puf.model.is_analog());
        let noise = [share(quiet), WHOLE];
        return Ok(Checks { noise, max_address_bias: 0, max_correlation: 0, ..checks });
    }
    if puf.model.is_analog() {
        let scales = match puf.calibration {
            Calibration::Analog { scales, .. } => scales,
            _ => [0.97, 1.03],
        };
        let sigma = puf.model.spread(puf.cells.enroll_reads);
        let unit = f64::from(puf.cells.unit_exponent).exp2();
        let mean = (2.0 / std::f64::consts::PI).sqrt() * sigma * puf.process_sigma / unit;
        let chance = SIGMAS * 0.76 / pool.sqrt();
        checks.spread =
            [scales[0] * (1.0 - chance), scales[1] * (1.0 + chance)].map(|k| (k * mean) as u32);
        return Ok(checks);
    }
    let [quiet, noisy] = extremes(puf)?;
    let width = (NOISE_CELLS as u32 / puf.cells.pool).clamp(1, puf.cells.stride);
    let (cells, reads) = (pool * f64::from(width), puf.cells.enroll_reads.max(2));
    // The sampling error of a chip like `model` with this `noise`, and two units of rounding.
    let chance = |model: &Model, noise: f64| {
        let variance = variance(model, reads) * noise / model.disagreement().max(1e-300);
        SIGMAS * (variance / cells).sqrt() + 2.0 / f64::from(WHOLE)
    };
    let least = quiet.disagreement().min(puf.quietest);
    let most = noisy.disagreement() * (NOISIER * puf.margin.sqrt()).min(puf.margin);
    // A sum of few terms has a longer upper tail, for which Bernstein's inequality adds this.
    let skewed = SIGMAS * SIGMAS / 12.0 / cells;
    checks.noise = [
        share(least - chance(&quiet, least)).max((least * cells > SURELY_SOME).into()),
        share(most + chance(&noisy, most) + skewed),
    ];
    Ok(checks)
}

/// The quietest and the noisiest chip at enrolment, among the weights that have a level.
fn extremes(puf: &Puf) -> Result<[Model; 2]> {
    let (still, mut chips) = (puf.model.with_drift(0.0)?, Vec::new());
    for weight in puf.level_weights().into_iter().chain(puf.served_weights()) {
        let chip = with_weight(&still, weight)?;
        chips.push((chip.disagreement(), chip));
    }
    chips.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok([0, chips.len() - 1].map(|index| chips[index].1.clone()))
}

/// The quietest and the noisiest chip that is sound. Captured chips leave room for unseen ones.
pub(super) fn sound_extremes(puf: &Puf) -> Result<[Model; 2]> {
    let [quiet, noisy] = extremes(puf)?;
    if puf.weights.is_none() {
        return Ok([quiet, noisy]);
    }
    let least = QUIETER[0] * (puf.quietest / quiet.disagreement()).min(1.0);
    let most = (NOISIER * puf.margin.sqrt()).min(puf.margin).min(0.49 / noisy.disagreement());
    Ok([scaled(&quiet, least)?, scaled(&noisy, most.max(1.0))?])
}

/// The variance over cells of the share of pairs that differ among `reads` reads.
fn variance(model: &Model, reads: u64) -> f64 {
    let (bins, n) = (Bins::new(reads, count_cuts(reads, BINS)), reads as f64);
    let ends: Vec<f64> = [&[0.0], &bins.cuts[..], &[n + 1.0]].concat();
    let (mut mean, mut square) = (0.0, 0.0);
    for (grade, chance) in ends.windows(2).zip(model.marginal(&bins)) {
        let ones = (grade[0] + grade[1] - 1.0) / 2.0;
        let differing = 2.0 * ones * (n - ones) / (n * (n - 1.0));
        (mean, square) = (mean + chance * differing, square + chance * differing * differing);
    }
    (square - mean * mean).max(0.0)
}

/// The profile with its least noise let down while quieter chips like `hardest` meet the goal.
pub(super) fn with_quiet_chips(
    profile: &Profile,
    puf: &Puf,
    hardest: &Model,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<Profile> {
    if hardest.is_analog() || puf.poolless {
        return Ok(profile.clone());
    }
    let with_floor = |floor: u32| {
        let mut spec = profile.spec.clone();
        spec.checks.noise[0] = floor;
        Profile::new(spec, None).map_err(Error::Refused)
    };
    let modelled = extremes(puf)?[0].disagreement();
    let (least, open) = (modelled.min(puf.quietest), with_floor(0)?);
    let mut floor = profile.spec.checks.noise[0];
    for factor in QUIETER {
        let lower = share(factor * least).max(1);
        if lower >= floor {
            continue;
        }
        // One read shows no noise, so the limit then only helps the desk to know copies.
        if puf.cells.enroll_reads > 1 {
            let chips = scaled(hardest, factor * least / modelled)?;
            let simulator = Simulator::new(&open, Some(&chips))?;
            if simulator.estimate(1 << 14, goal.seed + (3 << 48), monitor)?.rate > goal.failure {
                break;
            }
        }
        floor = lower;
    }
    with_floor(floor)
}

/// The same cells and drift with about `factor` times the noise.
fn scaled(model: &Model, factor: f64) -> Result<Model> {
    let scaled = match model.cell() {
        Cell::Sram { lambda1, .. } => Model::sram((factor * lambda1).max(1e-6), 0.0)?,
        Cell::Bsc { error, .. } => Model::bsc(factor * error, 0.5)?,
        Cell::Analog { snr } => Model::analog(snr / factor)?,
        _ => return model.with_margin(factor.max(1.0)),
    };
    with_weight(&scaled.with_drift(model.drift())?, model.weight())
}

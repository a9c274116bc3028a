//! The entropy check of a profile with no pool: its tables, what they guarantee, and whom they refuse.
//!
//! Enrolment sums the gains of its labels under each of a few laws, and refuses the chip if a sum
//! passes its limit. [`bound`] proves how many bits a chip of any one law can then lose, and
//! [`cover`] extends that to every law of a [`Family`]. Neither assumes anything of the tables, so
//! their choice and their rounding can cost bits, but cannot make the claim untrue.
//! `docs/reference/quaternary-proofs.md` has the proofs.

mod bound;
mod cover;
mod family;
mod refusal;
mod table;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

pub(crate) use family::Family;
use family::Point;
use table::Table;

use crate::stats::bisect;
use crate::{Monitor, Result};

/// The laws on the ring around the calibration. More would follow it closer, in a larger profile.
const RING: usize = 20;
/// The limit, in bits, that the best law of two parameters exceeds on 1 chip in 10,000.
pub(crate) const USUAL_GAIN: f64 = 13.3;
/// The simulated chips behind a first look at the refusals, and behind a claim.
const CHIPS: [u64; 2] = [20_000, 200_000];

/// A check, and what it achieves.
pub(crate) struct Check {
    pub(crate) tables: Vec<Table>,
    /// The bits of min-entropy that no law of the family can take from the secret.
    pub(crate) loss: f64,
    /// A 95% bound on the share of sound chips that it refuses.
    pub(crate) refusal_upper: f64,
}

/// What a check is made for.
#[derive(Clone)]
pub(crate) struct Chips {
    pub(crate) family: Family,
    /// The law that the quantiser is calibrated for.
    pub(crate) centre: Point,
    /// The laws of sound chips, each with its share of them.
    pub(crate) sound: Vec<(f64, Point)>,
}

impl Chips {
    /// The least limit on the gain, in bits, that refuses about this `share` of the sound chips.
    fn least_gain(&self, cells: usize, share: f64) -> f64 {
        let mut gain = USUAL_GAIN;
        for seed in 0..40 {
            let upper = self.refusal_upper(&self.ring(cells, gain), cells, CHIPS[0], seed);
            let step = (upper / share).log2().max(-2.0);
            gain += step;
            if step.abs() < 0.2 {
                break;
            }
        }
        gain.max(1.0)
    }

    /// About the bits that a check will lose, apart from what the attacker knows of single cells.
    pub(crate) fn likely_loss(&self, cells: usize, share: f64) -> f64 {
        self.least_gain(cells, share) + cover::LEAST_SLACK
    }

    /// A check that refuses at most this `share` of the sound chips, if there is one. Its loss is
    /// proved no closer than `enough`, since that takes time.
    pub(crate) fn check(
        &self,
        cells: usize,
        share: f64,
        enough: Option<f64>,
        monitor: &Monitor,
    ) -> Result<Option<Check>> {
        /// The attempts share the 5% risk.
        const ATTEMPTS: u64 = 5;
        let mut gain = self.least_gain(cells, share);
        for attempt in 0..ATTEMPTS {
            let mut tables = self.ring(cells, gain);
            let enough = enough.unwrap_or(0.0).max(gain + cover::LEAST_SLACK);
            let table = |law: Point| self.table(law, gain);
            let loss = cover::loss(&self.family, cells, &mut tables, &table, enough, monitor)?;
            let refusal_upper = self.refusal_upper(&tables, cells, CHIPS[1], 100 + attempt);
            if refusal_upper <= share {
                return Ok(Some(Check { tables, loss, refusal_upper }));
            }
            gain += (refusal_upper / share).log2() * f64::from(1 << attempt) + 0.05;
        }
        Ok(None)
    }

    fn refusal_upper(&self, tables: &[Table], cells: usize, chips: u64, seed: u64) -> f64 {
        let laws = self.sound.iter().map(|&(share, law)| (share, self.family.labels(law)));
        refusal::upper(&Vec::from_iter(laws), tables, cells, chips, seed)
    }

    fn table(&self, law: Point, gain: f64) -> Table {
        Table::new(&self.family.labels(law), &self.family.labels(self.centre), gain)
    }

    /// The tables of laws all around the calibration, whose own chips have a mean of this `gain`.
    ///
    /// The responses on which no law gains more form a convex set, and these tables are its tangents.
    fn ring(&self, cells: usize, gain: f64) -> Vec<Table> {
        let centre = self.family.labels(self.centre);
        let moved = |by: Point| self.family.clamped([0, 1].map(|i| self.centre[i] + by[i]));
        let mean_gain = |by: Point| -> f64 {
            let labels = self.family.labels(moved(by)).into_iter().zip(&centre);
            cells as f64 * labels.map(|(p, q)| p * (p / q).log2()).sum::<f64>()
        };
        // The step along `way` that reaches the ring, if one does.
        let reach = |way: Point| {
            let is_inside = |log: f64| mean_gain(way.map(|x| x * log.exp())) < gain;
            let outside = (-12..6).map(f64::from).find(|&log| !is_inside(log))?;
            let log = bisect(outside - 1.0, outside, is_inside);
            Some(way.map(|x| x * log.exp()))
        };
        // Near the centre the ring is an ellipse. Two conjugate radii space the laws evenly on it.
        let first = reach([1.0, 0.0]).or(reach([-1.0, 0.0])).unwrap_or([1.0, 0.0]);
        let near = |x: f64, y: f64| mean_gain([0.01 * x * first[0], 0.01 * y]);
        let shear = (near(1.0, 1.0) - near(-1.0, 1.0)) / (4.0 * near(1.0, 0.0)).max(1e-300);
        let second = [-shear * first[0], 1.0];
        let length = (near(1.0, 0.0) / near(-shear, 1.0).max(1e-300)).sqrt().min(10.0);
        let mut tables: Vec<Table> = Vec::new();
        for angle in (0..RING).map(|step| TAU * step as f64 / RING as f64) {
            let way = [0, 1].map(|i| angle.cos() * first[i] + angle.sin() * length * second[i]);
            let table = reach(way).map(|by| self.table(moved(by), gain));
            tables.extend(table.filter(|new| tables.iter().all(|old| !old.is_like(new))));
        }
        tables
    }
}

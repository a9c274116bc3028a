//! The paper's construction of its code.

use std::cmp::Reverse;
use std::sync::OnceLock;

use quarkey_core::internals::{Code, Role};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::batch::{Backend, LANES, LaneCosts, genie};
use super::partial_distance;
use crate::{Monitor, Result};

/// The paper's block.
pub(crate) const LENGTH: usize = 256;
/// The main channel itself errs too rarely to put 64 rows in order, so the genie sees a worse one.
/// This is about where the code reaches the published failure rate; at 12% the counts are too thin.
pub(crate) const CONSTRUCTION_ERRORS: f64 = 0.15;
const CONSTRUCTION_BATCHES: u64 = 8192;

/// All rows, in the order in which a genie-aided decoder errs least at them.
pub(crate) fn ranking(monitor: &Monitor) -> Result<&'static [usize]> {
    static ROWS: OnceLock<Vec<usize>> = OnceLock::new();
    if let Some(rows) = ROWS.get() {
        return Ok(rows);
    }
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let code = Code { rows: &[Role::Secret as u8; LENGTH], blocks: 1 };
    let [mut sent, mut seen] = [(); 2].map(|()| vec![LaneCosts::default(); LENGTH]);
    let mut errors = [0; LENGTH];
    for batch in 0..CONSTRUCTION_BATCHES {
        monitor.report("constructing the code", batch, CONSTRUCTION_BATCHES)?;
        for costs in &mut sent {
            costs.0 = [[1; LANES]; 4];
            for lane in 0..LANES {
                let error = (rng.random::<f64>() * 3.0 / CONSTRUCTION_ERRORS) as usize + 1;
                costs.0[if error < 4 { error } else { 0 }][lane] = 0;
            }
        }
        genie(Backend::widest(), code, &sent, &mut seen);
        for (errors, LaneCosts([_, a, b, c])) in errors.iter_mut().zip(&seen) {
            *errors += (0..LANES).filter(|&i| a[i].min(b[i]).min(c[i]) == 0).count();
        }
    }
    let mut rows: Vec<_> = (0..LENGTH).collect();
    rows.sort_by_key(|&row| (errors[row], Reverse((partial_distance(LENGTH, row), row))));
    Ok(ROWS.get_or_init(|| rows))
}

//! How many cells a design with no pool will have, which its ranks and its limits on bias depend on.

use quarkey_core::internals::limits::SMALL_CLASS;

use super::front::Front;
use super::measure::Measure;
use super::puf::Puf;
use super::search::USUAL_EXCESS;
use crate::Result;
use crate::scheme::Goal;

/// The key cells for each bit of the key on which the first limit is found: for bits, and analog.
const FIRST_GUESS: [f64; 2] = [6.0, 0.6];

/// The product line with the number of key cells that it will have, and its front ends.
pub(super) fn sized(mut puf: Puf, goal: &Goal) -> Result<(Puf, Measure, Vec<Front>)> {
    let guess = FIRST_GUESS[usize::from(puf.model.is_analog())] * f64::from(goal.key_bits);
    let (mut cells, mut rounds) = (guess.min(puf.cells.pool.into()), 0);
    loop {
        if puf.poolless {
            puf.likely_cells = (cells as usize).max(1);
            puf.class_size = smallest_class(&puf);
        }
        let measure = Measure::new(&puf)?;
        let fronts = Front::candidates(&puf, &measure, goal)?;
        let likely = (USUAL_EXCESS * fronts[0].least_cells(goal)).min(puf.cells.pool.into());
        // Only ranks take long to redo.
        let tolerance = if puf.is_ranked() { 0.35 } else { 0.05 };
        if !puf.poolless || (likely / cells - 1.0).abs() < tolerance || rounds == 3 {
            return Ok((puf, measure, fronts));
        }
        (cells, rounds) = (likely, rounds + 1);
    }
}

/// The fewest of the key cells in an address class that has enough to be judged by its bias.
fn smallest_class(puf: &Puf) -> usize {
    let place = &puf.cells;
    let class = |cell: u32| (place.first + cell * place.stride) & place.address_mask;
    let mut classes: Vec<u32> = (0..puf.likely_cells as u32).map(class).collect();
    classes.sort_unstable();
    let sizes = classes.chunk_by(|a, b| a == b).map(<[u32]>::len);
    let judged = sizes.clone().filter(|&size| size >= SMALL_CLASS as usize).min();
    judged.or(sizes.max()).unwrap_or(1)
}

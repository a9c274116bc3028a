//! From the bounds of single laws to one for the whole family, with no gap between them.
//!
//! In an exponential family, the chance of anything under a law between some others is at most a
//! weighted geometric mean of their chances, each times 2^(n KL(c, j)), where j is that other law,
//! c any law at all and KL the divergence of one cell's hidden values. So within a box no law loses
//! more than the worst corner does, with n KL(centre, corner) added. Boxes are halved until that is
//! small enough.

use std::collections::HashMap;

use super::bound::Problem;
use super::family::{Family, Point};
use super::table::Table;
use crate::{Monitor, Result};

/// A ring of tables lets a law between two of them lose about this many bits more than their limit.
pub(super) const LEAST_SLACK: f64 = 0.45;
/// Each corner stays so many bits under the result, or its boxes would have to be tiny.
const HEADROOM: f64 = 0.08;
/// A law gets a table of its own if that saves the first of so many bits, until there are the first of
/// so many tables. The rest of the room is kept for laws that save the second.
const WORTH_A_TABLE: [f64; 2] = [0.1, 2.0];
const MOST_TABLES: [usize; 2] = [40, 64];
/// After so many corners, boxes are taken as they are.
const MOST_CORNERS: usize = 30_000;

/// The most bits that any law of the family can lose: `enough`, if that can be proved. Laws that
/// would lose more have their `table` added to the `tables`, which never weakens an earlier bound.
pub(super) fn loss(
    family: &Family,
    cells: usize,
    tables: &mut Vec<Table>,
    table: &dyn Fn(Point) -> Table,
    mut enough: f64,
    monitor: &Monitor,
) -> Result<f64> {
    let (mut boxes, mut known) = (family.boxes(), HashMap::new());
    let total = boxes.len() as u64;
    while let Some([low, high]) = boxes.pop() {
        monitor.report(
            "proving the entropy check",
            total.saturating_sub(boxes.len() as u64),
            total,
        )?;
        let centre = [0, 1].map(|axis| (low[axis] + high[axis]) / 2.0);
        let mut worst = f64::MIN;
        for corner in [low, high, [low[0], high[1]], [high[0], low[1]]] {
            let loss = *known
                .entry(corner.map(f64::to_bits))
                .or_insert_with(|| of_corner(family, corner, cells, tables, table, enough));
            enough = enough.max(loss + HEADROOM);
            worst = worst.max(loss + cells as f64 * family.divergence(centre, corner));
        }
        if worst <= enough || known.len() > MOST_CORNERS {
            enough = enough.max(worst);
            continue;
        }
        let [wide, tall] =
            [[low[0], centre[1]], [centre[0], low[1]]].map(|side| family.divergence(centre, side));
        let (axis, mut first, mut second) = (usize::from(tall > wide), high, low);
        (first[axis], second[axis]) = (centre[axis], centre[axis]);
        boxes.extend([[low, first], [second, high]]);
    }
    Ok(enough)
}

fn of_corner(
    family: &Family,
    corner: Point,
    cells: usize,
    tables: &mut Vec<Table>,
    table: &dyn Fn(Point) -> Table,
    enough: f64,
) -> f64 {
    let (views, wanted) = (family.views(corner), enough - HEADROOM);
    let least =
        |tables: &[Table]| Problem::new(cells, &views, &family.classes, tables).least_loss(wanted);
    let loss = least(tables);
    if loss <= wanted || tables.len() >= MOST_TABLES[1] {
        return loss;
    }
    let is_scarce = tables.len() >= MOST_TABLES[0];
    tables.push(table(corner));
    let lower = least(tables);
    let saved = loss - if is_scarce { lower.max(wanted) } else { lower };
    if (lower <= wanted && !is_scarce) || saved > WORTH_A_TABLE[usize::from(is_scarce)] {
        return lower;
    }
    tables.pop();
    loss
}

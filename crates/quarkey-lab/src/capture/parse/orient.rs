//! Finds where the readouts of a table are: where they agree.

use super::cells::interpret;
use super::decode::Table;
use super::judge::discord;
use crate::capture::found::Parsed;
use crate::capture::reading::{Cells, Cut, Device, Reading};
use crate::capture::readout::Readout;

/// Fewer cells agree too often by chance.
const LEAST_CELLS: usize = 32;
/// A cleared stretch makes the columns of one wrapped memory look alike, down to about 0.8.
const COLUMNS_DISCORD: f64 = 0.6;
/// A row or a field of so many cells is taken for a whole readout, where nothing else decides.
const WHOLE_READOUT: usize = 128;

/// The cells of a text. Where the `reading` leaves `readouts` open, it gets the way that was taken.
pub(super) fn readouts(text: &str, reading: &mut Reading) -> Parsed<Vec<Parsed<Readout>>> {
    let table = Table::new(text, reading)?;
    // Bits agree by another measure than numbers do.
    let are_bits = reading.cells == Some(Cells::Bits) && reading.unpack.is_none();
    let as_bits = Reading { cells: reading.cells.filter(|_| are_bits), ..Reading::default() };
    let apply = |cut, device| interpret(table.readouts(cut, device)?, &as_bits);
    if let Some(cut) = reading.readouts {
        return apply(cut, reading.device);
    }
    let agreeing = |cut, device| {
        let all = apply(cut, device).ok()?;
        let is_long = all.iter().flatten().all(|it| it.cells() >= LEAST_CELLS);
        let limit = if cut == Cut::Columns { COLUMNS_DISCORD } else { 1.0 };
        discord(&all).filter(|&it| it < limit && is_long).map(|it| (it, cut, device, all))
    };
    let ways = [Cut::Blocks, Cut::Rows, Cut::Columns]
        .into_iter()
        .filter_map(|it| agreeing(it, reading.device));
    let mut best = ways.min_by(|a, b| a.0.total_cmp(&b.0));
    let (rows, (fields, cells)) = (table.rows(), table.shape());
    // Long fields that agree down their columns, and not with each other, are different chips.
    if reading.device.is_none() && fields > 1 && cells >= WHOLE_READOUT {
        let each = Reading { length: Some(cells), ..Reading::default() };
        let is_one_chip =
            interpret(apply(Cut::Rows, None)?, &each).is_ok_and(|it| discord(&it) < Some(1.0));
        if is_one_chip {
            (best, reading.length) =
                (agreeing(Cut::Rows, None).or(best), reading.length.or(each.length));
        } else {
            best = agreeing(Cut::Rows, Some(Device::Columns)).or(best);
        }
    }
    let (_, cut, device, all) = match best {
        Some(best) => best,
        None => {
            let is_named =
                matches!(reading.device, Some(Device::Field(_))) && reading.address.is_none();
            let cut =
                if is_named && fields * cells >= WHOLE_READOUT { Cut::Rows } else { Cut::Single };
            // One memory has a round number of cells in all, and several have that in each column.
            let are_apart =
                !fields.is_power_of_two() && rows.is_power_of_two() && rows >= WHOLE_READOUT;
            let device = reading.device.or(are_apart.then_some(Device::Columns));
            (0.0, cut, device, apply(cut, device)?)
        }
    };
    (reading.readouts, reading.device) = (Some(cut), device);
    Ok(all)
}

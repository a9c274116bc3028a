//! Applies the keys of a reading from `unpack` on, which say what the values stand for.

use zeroize::Zeroizing;

use crate::capture::found::{Fault, MAX_VALUES, Parsed, within_count};
use crate::capture::reading::{Cells, Packing, Reading};
use crate::capture::readout::{Kind, Readout};

type List = Vec<Parsed<Readout>>;

pub(super) fn interpret(readouts: List, reading: &Reading) -> Parsed<List> {
    let each = |readout: Parsed<Readout>| match readout {
        Ok(readout) => convert(readout, reading).map(Ok),
        damaged => Ok(damaged),
    };
    let readouts = readouts.into_iter().map(each).collect::<Parsed<List>>()?;
    match reading.length {
        Some(cells) => cut(readouts, cells, &format!("length={cells}")),
        None => Ok(readouts),
    }
}

fn convert(readout: Readout, reading: &Reading) -> Parsed<Readout> {
    let Some(cells) = reading.cells.or(reading.unpack.map(|_| Cells::Analog)) else {
        return Ok(readout);
    };
    let values = match (readout.kind(), reading.unpack, cells) {
        (Kind::Bits, None, Cells::Memory | Cells::Bits)
        | (Kind::Analog, None, Cells::Analog)
        | (Kind::Counts, None, Cells::Counts) => return Ok(readout),
        _ if !readout.gaps().is_empty()
            && (readout.kind() == Kind::Bits || cells == Cells::Memory) =>
        {
            return Err(Fault::new("lacks some values, so they cannot be taken as other cells"));
        }
        (Kind::Bits, packing, _) => unpack(&readout, packing.unwrap_or(Packing::BYTE))?,
        (_, None, _) => Vec::from_iter((0..readout.cells()).map(|cell| readout.value(cell))).into(),
        _ => return Err(Fault::new("holds no bytes for `unpack`; give `bytes` too")),
    };
    let within = |least: f64, most: f64, is_whole: bool| {
        let fits =
            |value: &f64| (least..=most).contains(value) && !(is_whole && value.fract() != 0.0);
        let Some(place) = values.iter().position(|value| !fits(value)) else {
            return Ok(values.iter());
        };
        Err(Fault::new(format!(
            "value {} is not one of the {cells} from {least} to {most}",
            place + 1
        )))
    };
    let reads =
        || reading.reads.ok_or(Fault::new("does not state its number of reads; give `reads`"));
    let made = match cells {
        Cells::Bits => Ok(Readout::from_bits(within(0.0, 1.0, true)?.map(|&bit| bit == 1.0))),
        Cells::Memory => Ok(Readout::from_bytes(
            within(-128.0, 255.0, true)?.map(|&it| it as i16 as u8).collect(),
        )),
        Cells::Analog => Readout::from_analog(values.to_vec()),
        Cells::Counts | Cells::Shares | Cells::Percent => {
            let reads = reads()?;
            let all = match cells {
                Cells::Shares => 1.0,
                Cells::Percent => 100.0,
                _ => reads as f64,
            };
            let ones = within(0.0, all, cells == Cells::Counts)?;
            Readout::from_counts(
                ones.map(|it| (it * (reads as f64 / all)).round() as u64).collect(),
                reads,
            )
        }
    };
    let mut made = made.map_err(|error| Fault::new(error.to_string()))?.in_place_of(&readout);
    made.gaps.clone_from(&readout.gaps);
    Ok(made)
}

fn unpack(readout: &Readout, packing: Packing) -> Parsed<Zeroizing<Vec<f64>>> {
    let bytes = readout.as_bytes().unwrap_or_default();
    if !readout.cells().is_multiple_of(8 * packing.bytes) {
        return Err(Fault::new(format!(
            "holds {} bytes, which are no whole numbers of {packing}",
            bytes.len()
        )));
    }
    if bytes.len() / packing.bytes > MAX_VALUES {
        return Err(Fault::too_large());
    }
    Fault::unless_room(16 * bytes.len() / packing.bytes)?;
    Ok(Vec::from_iter(bytes.chunks(packing.bytes).map(|it| packing.value(it))).into())
}

/// Cuts readouts of so many `cells` that follow each other without a mark, as `flag` asks.
pub(super) fn cut(wholes: List, cells: usize, flag: &str) -> Parsed<List> {
    let mut parts = Vec::new();
    for whole in wholes {
        let whole = whole?;
        let found = whole.cells();
        if cells == 0 || !found.is_multiple_of(cells) {
            let bytes = found / 8;
            return Err(Fault::new(format!(
                "holds {found} cells ({bytes} bytes), which is no multiple of {flag}"
            )));
        }
        within_count(parts.len() + found / cells)?;
        parts.extend((0..found).step_by(cells).map(|at| Ok(part(&whole, at, cells))));
    }
    Ok(parts)
}

/// So many `cells` from the one `at`, which need not start a byte.
pub(super) fn part(whole: &Readout, at: usize, cells: usize) -> Readout {
    if whole.kind() != Kind::Bits || at.is_multiple_of(8) {
        return whole.slice(at..at + cells);
    }
    let mut part = Readout::from_bits((at..at + cells).map(|cell| whole.value(cell) == 1.0));
    let inside = |cell: usize| cell.clamp(at, at + cells) - at;
    let gaps = whole.gaps().iter().map(|gap| inside(gap.start)..inside(gap.end));
    part.gaps = gaps.filter(|gap| !gap.is_empty()).collect();
    part.in_place_of(whole)
}

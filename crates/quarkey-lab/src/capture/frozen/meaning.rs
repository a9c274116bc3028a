//! What the numbers of a table stand for, and the readout that they then give.

use super::notation;
use crate::capture::found::{Buffer, Fault, Parsed};
use crate::capture::options::WordOrder;
use crate::capture::readout::Readout;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Bits,
    /// Words of memory, of so many bytes.
    Words(usize),
    Counts(u64),
    Analog,
}

impl Meaning {
    /// The readout of these values, with a gap for each that is missing.
    pub(super) fn readout(
        self,
        values: impl ExactSizeIterator<Item = f64> + Clone,
        order: WordOrder,
    ) -> Parsed<Readout> {
        let known = values.clone().map(|value| if value.is_nan() { 0.0 } else { value });
        let readout = match self {
            Self::Bits => Ok(Readout::from_bits(known.map(|value| value == 1.0))),
            Self::Words(bytes) => {
                let mut memory = Buffer::default();
                for word in known.map(|value| value as i64) {
                    let place =
                        |byte| if order == WordOrder::Big { bytes - 1 - byte } else { byte };
                    (0..bytes).for_each(|byte| memory.push((word >> (8 * place(byte))) as u8));
                }
                Ok(Readout::from_bytes(memory.to_vec()))
            }
            Self::Counts(reads) => Readout::from_counts(known.map(|v| v as u64).collect(), reads),
            Self::Analog => Readout::from_analog(known.collect()),
        };
        let mut readout = readout.map_err(|error| Fault::new(error.to_string()))?;
        let cells = if let Self::Words(bytes) = self { 8 * bytes } else { 1 };
        for (place, _) in values.enumerate().filter(|(_, value)| value.is_nan()) {
            match readout.gaps.last_mut() {
                Some(last) if last.end == place * cells => last.end += cells,
                _ => readout.gaps.push(place * cells..(place + 1) * cells),
            }
        }
        Ok(readout)
    }

    pub(super) fn describe(self, order: WordOrder) -> String {
        match self {
            Self::Bits => "bits".into(),
            Self::Words(bytes) => notation::words(bytes, order),
            Self::Counts(reads) => format!("counts of ones in {reads} reads"),
            Self::Analog => "analog values".into(),
        }
    }
}

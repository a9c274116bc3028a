//! The readouts of one device under one condition, added up.

use std::borrow::Cow;

use zeroize::Zeroizing;

use crate::capture::{Kind, Readout, quantile};

/// The clean readouts of one device under one condition.
pub(crate) struct Series<'a> {
    pub(crate) name: &'a str,
    /// At least one. They may be longer than the cells that all devices have.
    pub(crate) readouts: Vec<Cow<'a, Readout>>,
    /// Each cell's more frequent value, packed.
    pub(super) dominant: Zeroizing<Vec<u8>>,
    /// For each byte, the chance that two reads of a cell differ. Empty after a single read.
    pub(super) byte_noise: Vec<f32>,
}

impl<'a> Series<'a> {
    pub(super) fn new(name: &'a str, readouts: Vec<Cow<'a, Readout>>) -> Self {
        let mut series =
            Self { name, readouts, dominant: Vec::new().into(), byte_noise: Vec::new() };
        let Tally { ones, reads } = series.tally(series.readouts[0].cells());
        let first = bits_of(&series.readouts[0]);
        let pack = |(ones, first): (&[u64], &u8)| {
            let bit = |(&count, place): (&u64, u8)| match (2 * count).cmp(&reads) {
                // Always taking one side of a tie would look like bias.
                std::cmp::Ordering::Equal => first & (0x80 >> place),
                side => u8::from(side.is_gt()) << (7 - place),
            };
            ones.iter().zip(0..).map(bit).sum::<u8>()
        };
        series.dominant = Zeroizing::new(ones.chunks(8).zip(first.iter()).map(pack).collect());
        if reads > 1 {
            let pairs = reads as f64 * (reads - 1) as f64 / 2.0;
            let apart = |&count: &u64| count as f64 * (reads - count) as f64 / pairs;
            let of_byte = |byte: &[u64]| (byte.iter().map(apart).sum::<f64>() / 8.0) as f32;
            series.byte_noise = ones.chunks(8).map(of_byte).collect();
        }
        series
    }

    pub(crate) fn reads(&self) -> u64 {
        self.readouts.iter().map(|readout| readout.reads()).sum()
    }

    /// The chance that two reads differ, over all cells.
    pub(super) fn noise(&self) -> Option<f64> {
        super::mean(self.byte_noise.iter().map(|&noise| noise.into()))
    }

    /// The ones of each of the first `cells` cells. An analog cell is one above the median.
    pub(crate) fn tally(&self, cells: usize) -> Tally {
        // Byte `b` spread over eight lanes of a word, so that one addition counts eight cells.
        let spread: [u64; 256] = std::array::from_fn(|byte| {
            u64::from_le_bytes(std::array::from_fn(|lane| (byte >> (7 - lane) & 1) as u8))
        });
        let mut ones = Zeroizing::new(vec![0u64; cells]);
        for batch in self.readouts.chunks(255) {
            let mut lanes = Zeroizing::new(vec![0u64; cells.div_ceil(8)]);
            for readout in batch {
                if let Some(counts) = readout.as_counts() {
                    ones.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
                    continue;
                }
                let signs = readout.as_bytes().is_none().then(|| bits_of(readout));
                let bytes = signs.as_deref().map(Vec::as_slice).or(readout.as_bytes());
                for (sum, &byte) in lanes.iter_mut().zip(bytes.unwrap_or_default()) {
                    *sum += spread[usize::from(byte)];
                }
            }
            for (byte, sums) in ones.chunks_mut(8).zip(lanes.iter()) {
                byte.iter_mut().zip(sums.to_le_bytes()).for_each(|(sum, n)| *sum += u64::from(n));
            }
        }
        Tally { ones, reads: self.reads() }
    }

    #[inline]
    pub(crate) fn bit(&self, cell: usize) -> u8 {
        self.dominant[cell / 8] >> (7 - cell % 8) & 1
    }
}

/// The ones of each cell in so many reads.
pub(crate) struct Tally {
    pub(crate) ones: Zeroizing<Vec<u64>>,
    pub(crate) reads: u64,
}

impl Tally {
    #[inline]
    pub(crate) fn frequency(&self, cell: usize) -> f64 {
        self.ones[cell] as f64 / self.reads as f64
    }
}

/// A readout of any kind as packed bits.
pub(super) fn bits_of(readout: &Readout) -> Zeroizing<Vec<u8>> {
    let threshold = match readout.kind() {
        Kind::Bits => return readout.as_bytes().unwrap_or_default().to_vec().into(),
        Kind::Counts => readout.reads() as f64 / 2.0,
        Kind::Analog => quantile(readout.as_analog().unwrap_or_default().iter().copied(), 0.5),
    };
    let mut bytes = Zeroizing::new(vec![0; readout.cells().div_ceil(8)]);
    for cell in 0..readout.cells() {
        let value = readout.value(cell);
        let is_one = value > threshold || (value == threshold && cell.count_ones() % 2 == 1);
        bytes[cell / 8] |= u8::from(is_one) << (7 - cell % 8);
    }
    bytes
}

/// A device that was kept.
pub(crate) struct Chip<'a> {
    pub(crate) name: &'a str,
    /// The enrolment condition comes first.
    pub(crate) conditions: Vec<Series<'a>>,
}

impl<'a> Chip<'a> {
    pub(crate) fn nominal(&self) -> &Series<'a> {
        &self.conditions[0]
    }
}

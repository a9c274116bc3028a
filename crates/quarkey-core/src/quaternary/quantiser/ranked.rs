//! The ranked quantiser, with no sorting and no memory for the pool.
//!
//! By definition it draws a uniform quantile for each pool cell, sorts them, and deals them out in
//! the order of the cells' grades, ties at random. Only the labels matter, so two histograms say
//! which labels each grade gets, and a key cell draws from its grade's without replacement.

use zeroize::Zeroize;

use super::labels::LabelBins;
use crate::Error;
use crate::quaternary::layout::limits::BINS;
use crate::random::Random;

/// The labels that are not dealt yet.
pub(super) struct Urn {
    /// For each grade, its cells that have no label.
    waiting: [u32; BINS],
    /// For each grade, the lowest label bin that it gets.
    lowest: [u8; BINS],
    /// The labels of bin b for grade g, at g + b: the pairs form a staircase, so no two collide.
    stock: [u32; 2 * BINS],
}

impl Urn {
    pub(super) fn new(
        grades: impl Iterator<Item = usize>,
        bins: &LabelBins,
        random: &mut Random<'_>,
    ) -> Result<Self, Error> {
        let mut urn = Self { waiting: [0; _], lowest: [0; _], stock: [0; _] };
        let mut drawn = zeroize::Zeroizing::new([0u32; BINS]);
        for grade in grades {
            urn.waiting[grade] += 1;
            drawn[bins.bin(u16::from_le_bytes(random.bytes()?))] += 1;
        }
        let mut bin = 0;
        for grade in 0..BINS {
            urn.lowest[grade] = bin as u8;
            let mut wanted = urn.waiting[grade];
            loop {
                let taken = wanted.min(drawn[bin]);
                urn.stock[grade + bin] = taken;
                drawn[bin] -= taken;
                wanted -= taken;
                if wanted == 0 {
                    break;
                }
                bin += 1;
            }
        }
        Ok(urn)
    }

    /// The label bin of one more cell of this grade.
    pub(super) fn draw(&mut self, grade: usize, random: &mut Random<'_>) -> Result<usize, Error> {
        self.waiting[grade] -= 1;
        let mut place = random.up_to(self.waiting[grade])?;
        let mut bin = usize::from(self.lowest[grade]);
        while place >= self.stock[grade + bin] {
            place -= self.stock[grade + bin];
            bin += 1;
        }
        self.stock[grade + bin] -= 1;
        Ok(bin)
    }
}

impl Drop for Urn {
    fn drop(&mut self) {
        self.waiting.zeroize();
        self.lowest.zeroize();
        self.stock.zeroize();
    }
}

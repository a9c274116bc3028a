//! The fields of a profile, and the sizes that follow from them.

use super::polar::{Code, decoder_bytes};

/// What a profile can hold.
pub mod limits {
    /// The first bytes of a compact profile. Its version follows: 1 with a pool, 2 without.
    pub const MAGIC: [u8; 4] = *b"QKPF";
    /// The symbols in a block.
    pub const LENGTH: core::ops::RangeInclusive<usize> = 16..=4096;
    /// The paths in a list.
    pub const LIST: usize = 32;
    /// The blocks of a code.
    pub const BLOCKS: usize = 64;
    /// The bins of a measurement, at enrolment and at reconstruction, and the bias levels.
    pub const BINS: usize = 64;
    /// The published classes.
    pub const CLASSES: usize = 16;
    /// The address bits that tell address classes apart.
    pub const ADDRESS_BITS: u32 = 6;
    /// The reads of a cell.
    pub const READS: u64 = 1 << 34;
    /// A cell's cost; two of them fit a byte.
    pub const COST: u8 = 127;
    /// The cells from the start of a readout to the end of the pool.
    pub const CELLS: u64 = 1 << 30;
    /// The cells on which enrolment measures noise, where a spread pool has fewer.
    pub const NOISE_CELLS: usize = 32_768;
    /// The key cells of a profile with no pool. With this and the next, sums of gains fit 32 bits.
    pub const POOLLESS_CELLS: usize = 1 << 15;
    /// The size of a limit on a sum of gains.
    pub const GAIN: u32 = 1 << 29;
    /// An address class with fewer cells says little of its bias.
    pub const SMALL_CLASS: u32 = 64;
    /// The samples of labels that a ranked quantiser draws.
    pub const SAMPLES: u32 = 64;
    /// The weight that counts as 1 in a sum of four cells is 2 to this power.
    pub const STENCIL_SHIFT: u32 = 12;
    /// Ranks are measured from minus this to this, however many cells there are.
    pub const RANKS: u32 = 1 << 24;
    /// The whole that shares and quantiles are counted in.
    pub const WHOLE: u32 = 1 << 16;
}

/// The bytes of helper data before its sections, and after them.
pub(crate) const HEADER: usize = 21;
pub(crate) const TAG: usize = 16;

/// What is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    /// The count of ones in the reads of a bit.
    Bits = 0,
    /// The mean of the reads of a value, less its centre.
    Analog = 1,
    /// The same for the difference of two adjacent values, which cancels common drift.
    AnalogPairs = 2,
    /// The same for three weighted sums of four adjacent values, which cancel it with fewer cells.
    AnalogQuads = 3,
    /// The rank of a value among those of the key cells, which no rising function of them changes.
    AnalogRanks = 4,
}

impl CellKind {
    /// The adjacent cells that are measured together.
    pub fn cells(self) -> usize {
        match self {
            Self::Bits | Self::Analog | Self::AnalogRanks => 1,
            Self::AnalogPairs => 2,
            Self::AnalogQuads => 4,
        }
    }

    /// The measurements that they give.
    pub fn measurements(self) -> usize {
        if self == Self::AnalogQuads { 3 } else { 1 }
    }
}

/// How a measurement finds its quantile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantiser {
    /// By its rank in the chip's own pool.
    Ranked = 0,
    /// By a distribution in the profile.
    Calibrated = 1,
}

/// What enrolment asks of the key cells when there is no pool beside them.
#[derive(Clone, Copy, Debug)]
pub struct Poolless<'a> {
    /// The equal bytes in a row that are refused.
    pub run: u32,
    /// The cells in a row that are refused if the reads of each agree.
    pub silence: u32,
    /// The fewest and the most cells whose reads may disagree.
    pub unstable: [u32; 2],
    /// The samples of labels that a ranked quantiser draws, to keep the evenest.
    pub samples: u32,
    /// For each law of the entropy check, the most that its gains may sum to.
    pub gain_limits: &'a [[u8; 4]],
    /// For each law, the gain of each label bin.
    pub gains: &'a [[u8; 2]],
}

/// The fields of a valid profile. `docs/reference/formats.md` explains each.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Layout<'a> {
    pub key_bytes: usize,
    pub list: usize,
    pub code: Code<'a>,
    pub kind: CellKind,
    pub quantiser: Quantiser,
    pub symbol_bits: usize,
    pub mirrored: bool,
    pub classes: usize,
    #[cfg_attr(not(feature = "internals"), allow(dead_code))]
    pub unit_exponent: i8,
    #[cfg_attr(not(feature = "internals"), allow(dead_code))]
    pub costs_per_bit: u8,
    pub decoder_shift: u8,
    pub origin: usize,
    pub first: usize,
    pub stride: usize,
    pub pool: usize,
    pub address_mask: usize,
    pub enroll_reads: u64,
    pub reads: u64,
    pub noise: [u32; 2],
    pub spread: [u32; 2],
    pub max_address_bias: u32,
    pub max_correlation: u32,
    pub max_distance: u32,
    pub skew: [u32; 2],
    pub grade_cuts: &'a [[u8; 8]],
    pub fresh_cuts: &'a [[u8; 8]],
    pub quantiles: &'a [[u8; 4]],
    pub level_edges: &'a [[u8; 4]],
    pub widths: &'a [[u8; 2]],
    pub costs: &'a [u8],
    pub centres: &'a [[u8; 4]],
    pub stencil: &'a [[u8; 2]],
    pub slots: &'a [[u8; 2]],
    pub uppers: &'a [u8],
    pub poolless: Option<Poolless<'a>>,
    pub digest: &'a [u8; 32],
}

impl Layout<'_> {
    /// The measurements that make the response.
    #[inline]
    pub fn key_cells(&self) -> usize {
        if self.slots.is_empty() { self.slot_count() } else { self.slots.len() }
    }

    /// The code's places for a measurement: one or two in each symbol. Some may stay empty.
    #[inline]
    pub fn slot_count(&self) -> usize {
        self.code.symbols() << usize::from(self.symbol_bits == 1)
    }

    /// The bits of a cell's symbol that go through the code. Any further ones are its upper bits.
    pub fn coded_bits(&self) -> usize {
        self.symbol_bits.min(2)
    }

    /// The intervals of quantiles, each of which has a label of its own.
    pub fn label_bins(&self) -> usize {
        self.classes << self.symbol_bits
    }

    /// The symbols whose upper bits join the secret: all, or none.
    pub fn wide_symbols(&self) -> usize {
        if self.symbol_bits > 2 { self.code.symbols() } else { 0 }
    }

    /// The length of a word: the mother codewords, then the upper bits of each wide symbol.
    pub fn word_length(&self) -> usize {
        self.code.mother() * self.code.blocks + self.wide_symbols()
    }

    /// For each key cell in turn, its slot in the code. Two binary slots in a row make a symbol.
    ///
    /// The cells are sorted by their published classes, so the code meets nearly the same channel on
    /// every chip, and the profile gives each rank its slot. Without such a table they stay in order.
    pub fn slots(&self, class_of: impl Fn(usize) -> usize) -> impl Iterator<Item = usize> {
        let mut next = [0u16; limits::CLASSES];
        for cell in 0..self.slots.len() {
            next[class_of(cell) % limits::CLASSES] += 1;
        }
        let mut total = 0;
        for count in &mut next {
            (*count, total) = (total, total + *count);
        }
        (0..self.key_cells()).map(move |cell| {
            let rank = &mut next[class_of(cell) % limits::CLASSES];
            let slot = self.slots.get(usize::from(*rank));
            *rank = rank.wrapping_add(1);
            slot.map_or(cell, |slot| u16::from_le_bytes(*slot).into())
        })
    }

    /// The index of a pool cell, from the start of the profile's range.
    pub fn address(&self, cell: usize) -> usize {
        self.first + cell / self.kind.measurements() * self.stride
    }

    /// What is taken from a pool cell's analog value.
    pub(crate) fn centre(&self, cell: usize) -> i64 {
        self.centres.get(cell).map_or(0, |centre| i32::from_le_bytes(*centre).into())
    }

    /// The number of address classes.
    pub fn address_classes(&self) -> usize {
        1 << self.address_mask.count_ones()
    }

    /// The address class of a pool cell: its address bits under the mask, packed together.
    pub fn address_class(&self, cell: usize) -> usize {
        let (address, mut mask) = (self.address(cell), self.address_mask);
        let (mut class, mut bit) = (0, 0);
        while mask != 0 {
            class |= usize::from(address & mask & mask.wrapping_neg() != 0) << bit;
            mask &= mask - 1;
            bit += 1;
        }
        class
    }

    /// The pool cells of an address class.
    pub(crate) fn members(&self, class: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.pool).filter(move |&cell| self.address_class(cell) == class)
    }

    /// The number of bias levels.
    pub fn levels(&self) -> usize {
        self.level_edges.len() - 1
    }

    /// The least measurement that counts as high: a majority of ones, or a positive value.
    pub fn middle(&self, reads: u64) -> i64 {
        if self.kind == CellKind::Bits { reads as i64 / 2 + 1 } else { 1 }
    }

    /// The bias level of an address class in which `high` of `count` cells measure high.
    pub fn level_of(&self, high: u64, count: u64) -> Option<u8> {
        if count == 0 {
            return Some(0);
        }
        let reached = self.level_edges.iter().filter(|&&edge| {
            u64::from(u32::from_le_bytes(edge)) * count <= high * u64::from(limits::WHOLE)
        });
        reached
            .count()
            .checked_sub(1)
            .filter(|&level| level < self.levels())
            .map(|level| level as u8)
    }

    /// The factor, 1 to 3, on a code symbol before it meets the response.
    pub fn twist(&self, symbol: usize) -> u8 {
        self.code.rows[symbol % self.code.rows.len()] >> 2
    }

    /// The bits that a published class takes in helper data.
    pub fn class_bits(&self) -> usize {
        self.classes.next_power_of_two().trailing_zeros() as usize
    }

    /// The cells of a readout that a measurement takes.
    pub fn cells_each(&self) -> usize {
        self.kind.cells()
    }

    /// The cells of a readout that so many measurements take.
    pub fn cells_for(&self, count: usize) -> usize {
        count.div_ceil(self.kind.measurements()) * self.cells_each()
    }

    /// The index just past the first `count` pool cells, from the start of a readout.
    pub fn end_of(&self, count: usize) -> usize {
        self.origin + self.address(count - 1) + self.cells_each()
    }

    /// The bytes of the bias levels, the offset and the published classes in helper data.
    pub(crate) fn helper_sections(&self) -> [usize; 3] {
        let class_bits = self.key_cells() * self.class_bits();
        [self.address_classes(), self.code.symbols().div_ceil(4), class_bits.div_ceil(8)]
    }

    pub(crate) fn helper_bytes(&self) -> usize {
        HEADER + self.helper_sections().iter().sum::<usize>() + TAG
    }

    /// The work area of a reconstruction, for vectors of `width` lanes or this target's.
    pub fn reconstruct_bytes(&self, width: Option<usize>) -> usize {
        let Code { rows, blocks } = self.code;
        let (costs, packed) = (4 * self.code.symbols(), self.word_length().div_ceil(4));
        let decoder = decoder_bytes(rows.len(), blocks, self.list, width);
        costs + self.wide_symbols() + 2 * packed + decoder
    }

    /// The work area of an enrolment, likewise.
    pub fn enroll_bytes(&self, width: Option<usize>) -> usize {
        let quantiser = match (self.poolless, self.quantiser) {
            // A label, and a key to rank by.
            (Some(_), Quantiser::Ranked) => (1 + size_of::<u64>()) * self.key_cells(),
            _ => self.health_bytes(),
        };
        self.reconstruct_bytes(width).max(quantiser)
    }

    /// The bytes of memory that enrolment gives to the health test.
    pub(crate) fn health_bytes(&self) -> usize {
        ((self.end_of(self.pool) - self.origin - self.first) / 8).min(4096)
    }
}

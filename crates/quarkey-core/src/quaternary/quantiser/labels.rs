//! Labels, and the quantiles that each stands for.

use crate::quaternary::layout::{Layout, limits};

/// What the quantiser makes of a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Label(pub u8);

impl Label {
    /// The label of a symbol and a class.
    pub fn new(symbol: u8, class: u8) -> Self {
        Self((symbol >> 2) << 6 | class << 2 | symbol & 3)
    }

    /// The label of the `bin`th interval of quantiles.
    pub fn of_bin(bin: usize, classes: usize, mirrored: bool) -> Self {
        let (symbol, step) = (bin / classes, bin % classes);
        let class = if mirrored && symbol % 2 == 1 { classes - 1 - step } else { step };
        Self::new(symbol as u8, class as u8)
    }

    /// The secret part.
    #[cfg(feature = "internals")]
    pub fn symbol(self) -> u8 {
        self.upper() << 2 | self.coded()
    }

    /// The symbol modulo 4, which goes through the code.
    pub fn coded(self) -> u8 {
        self.0 & 3
    }

    /// The rest of the symbol.
    pub fn upper(self) -> u8 {
        self.0 >> 6
    }

    /// The published part.
    pub fn class(self) -> u8 {
        self.0 >> 2 & 15
    }
}

/// The intervals of quantiles at one bias level, each of which has one label.
pub struct LabelBins {
    ends: [u32; limits::BINS],
    count: usize,
}

impl LabelBins {
    /// Those of a level.
    pub fn new(profile: &Layout<'_>, level: u8) -> Self {
        let widths = &profile.widths[usize::from(level) * profile.classes..];
        let mut bins = Self { ends: [0; _], count: profile.label_bins() };
        let mut end = 0;
        for bin in 0..bins.count {
            let class = Label::of_bin(bin, profile.classes, profile.mirrored).class();
            end += u32::from(u16::from_le_bytes(widths[usize::from(class)]));
            bins.ends[bin] = end;
        }
        bins
    }

    /// The quantile at which each interval ends.
    pub(super) fn ends(&self) -> &[u32] {
        &self.ends[..self.count]
    }

    /// How far a sample of `count` quantiles is from filling each interval evenly, given how many of
    /// them lie `below` the end of each: the sum of the squared gaps.
    #[inline(always)]
    pub fn imbalance(&self, count: u32, below: impl Iterator<Item = u32>) -> i64 {
        let gaps =
            self.ends().iter().zip(below).map(|(&end, below)| {
                i64::from((below << 8).wrapping_sub((end * count) >> 8) as i32)
            });
        gaps.fold(0, |sum, gap| gap.wrapping_mul(gap).wrapping_add(sum))
    }

    pub(super) fn bin(&self, quantile: u16) -> usize {
        self.ends().iter().map(|&end| usize::from(end <= quantile.into())).sum()
    }
}

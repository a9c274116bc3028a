//! The part of the closeness check that charges for a biased readout.
//!
//! On a chip with 77% ones, a word of all ones is close to the readout, and a forger may claim any
//! bias level. So a readout pays for as much of itself as its own bias predicts: about n - nH(w)
//! bits for n cells of weight w, in each address class. The charge is a line that touches this curve.

use super::layout::Layout;
use crate::Readouts;
use crate::secret::{choose, negative};

impl Layout<'_> {
    /// The charge for a class in which `high` of `count` key cells measure high, in 256ths of a cost.
    pub fn skew_charge(&self, high: u32, count: u32) -> u32 {
        let lean = high.wrapping_mul(2).wrapping_sub(count);
        let lean = choose(negative(lean as i32), lean.wrapping_neg(), lean);
        let excess = self.skew[0].wrapping_mul(lean).wrapping_sub(self.skew[1].wrapping_mul(count));
        excess & !negative(excess as i32)
    }
}

/// The charge for all address classes, as a cost, in constant time.
pub(crate) fn cost(profile: &Layout<'_>, readouts: &Readouts<'_>) -> u32 {
    if profile.skew[0] == 0 {
        return 0;
    }
    let middle = profile.middle(readouts.reads());
    let charge = |class: usize| {
        let (mut high, mut count) = (0u32, 0);
        for cell in (0..profile.key_cells()).filter(|&cell| profile.address_class(cell) == class) {
            let low = negative((readouts.measure(profile, cell).wrapping_sub(middle) >> 32) as i32);
            (high, count) = (high.wrapping_add(!low & 1), count + 1);
        }
        profile.skew_charge(high, count)
    };
    (0..profile.address_classes()).map(charge).fold(0, u32::wrapping_add) >> 8
}

//! Walker's alias method: a draw from any finite distribution in one table look-up.

use std::hint::select_unpredictable;

use quarkey_core::internals::limits::BINS;

/// A distribution on 16-bit values. Each chance is right to about 2^-32.
#[derive(Clone, Debug, Default)]
pub(crate) struct Alias {
    /// From the top: a threshold in 32 bits, the value below it, and the value from it on.
    slots: Vec<u64>,
}

/// Evens out `shares`, and tells `lend` of each poor slot, what it keeps, and who gets the rest.
fn level(shares: &mut [f64], mut lend: impl FnMut(usize, f64, usize)) {
    let scale = shares.len() as f64 / shares.iter().sum::<f64>().max(1e-300);
    shares.iter_mut().for_each(|share| *share *= scale);
    let mut rich = 0;
    for first in 0..shares.len() {
        // A lender that turns poor is served at once if the walk has passed it.
        let mut poor = first;
        while shares[poor] < 1.0 {
            rich += shares[rich..].iter().take_while(|&&share| share < 1.0).count();
            if rich == shares.len() {
                return;
            }
            lend(poor, shares[poor], rich);
            shares[rich] -= 1.0 - shares[poor];
            if rich >= first || shares[rich] >= 1.0 {
                break;
            }
            poor = rich;
        }
    }
}

impl Alias {
    /// Takes values with their weights. With no weight at all, every draw is 0.
    pub(crate) fn new(weighted: impl IntoIterator<Item = (u16, f64)>) -> Self {
        let weighted = weighted.into_iter();
        let most = weighted.size_hint().1.unwrap_or(0).max(1);
        let (mut slots, mut shares) = (Vec::with_capacity(most), Vec::with_capacity(most));
        for (value, weight) in weighted.filter(|&(_, weight)| weight > 1e-200) {
            slots.push(u64::from(value) * 0x1_0001);
            shares.push(weight);
        }
        level(&mut shares, |poor, kept, rich| {
            let threshold = u64::from((kept * 2f64.powi(32)) as u32);
            slots[poor] = threshold << 32 | slots[poor] & 0xffff_0000 | slots[rich] >> 16 & 0xffff;
        });
        slots.resize(slots.len().max(1), 0);
        Self { slots }
    }

    #[inline(always)]
    pub(crate) fn draw(&self, random: u32) -> u16 {
        let point = u64::from(random) * self.slots.len() as u64;
        let slot = self.slots[(point >> 32) as usize];
        select_unpredictable((point as u32) < (slot >> 32) as u32, slot >> 16, slot) as u16
    }
}

/// Up to [`BINS`] distributions on as many values, in one table. Each chance is right to 2^-26.
pub(super) struct Rows {
    /// A threshold, with the value from it on in its low bits. Below it the value is the slot's own.
    slots: Box<[u32; BINS * BINS]>,
    bits: u32,
}

impl Rows {
    const VALUE: u32 = BINS as u32 - 1;

    pub(super) fn new(rows: &[Vec<f64>]) -> Self {
        let width = rows[0].len().next_power_of_two().max(2);
        let mut slots = Box::new([0; BINS * BINS]);
        for (slots, row) in slots.chunks_mut(width).zip(rows) {
            let mut shares = row.clone();
            shares.resize(width, 0.0);
            (0..row.len() as u32).zip(&mut *slots).for_each(|(own, slot)| *slot = own);
            level(&mut shares, |poor, kept, rich| {
                slots[poor] = (kept * 2f64.powi(32)) as u32 & !Self::VALUE | rich as u32;
            });
        }
        Self { slots, bits: width.ilog2() }
    }

    #[inline(always)]
    pub(super) fn draw(&self, row: u16, random: u32) -> u16 {
        let own = random.wrapping_shr(32 - self.bits);
        let slot =
            self.slots[(u32::from(row).wrapping_shl(self.bits) | own) as usize % (BINS * BINS)];
        let kept = random.wrapping_shl(self.bits) | Self::VALUE < slot;
        select_unpredictable(kept, own, slot & Self::VALUE) as u16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evenly_spread_numbers_give_each_value_its_chance() {
        let chances = [0.3, 0.0, 0.001, 0.21, 0.009, 0.16, 0.0, 0.12, 0.2];
        let (alias, rows) =
            (Alias::new((0..).zip(chances)), Rows::new(&[vec![0.0; 9], chances.to_vec()]));
        let mut seen = [[0.0; 2]; 9];
        for random in (0..=u32::MAX).step_by(1 << 12) {
            seen[usize::from(alias.draw(random))][0] += 1.0 / f64::from(1 << 20);
            seen[usize::from(rows.draw(1, random))][1] += 1.0 / f64::from(1 << 20);
        }
        for (seen, chance) in seen.iter().zip(chances) {
            assert!(seen.iter().all(|seen| (seen - chance).abs() < 2e-5), "{seen:?} for {chance}");
        }
    }
}

//! Walker's alias method: a draw from any finite distribution in one table look-up.

use std::hint::select_unpredictable;

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    threshold: u32,
    own: u16,
    other: u16,
}

/// A distribution on 16-bit values. Each chance is right to about 2^-32.
#[derive(Clone, Debug, Default)]
pub(super) struct Alias {
    slots: Vec<Slot>,
}

impl Alias {
    /// Takes values with their weights. With no weight at all, every draw is 0.
    pub(super) fn new(weighted: impl IntoIterator<Item = (u16, f64)>) -> Self {
        let (values, mut shares): (Vec<u16>, Vec<f64>) =
            weighted.into_iter().filter(|&(_, weight)| weight > 1e-200).unzip();
        if values.is_empty() {
            return Self { slots: vec![Slot::default()] };
        }
        let scale = shares.len() as f64 / shares.iter().sum::<f64>();
        shares.iter_mut().for_each(|share| *share *= scale);
        let mut slots: Vec<Slot> =
            values.iter().map(|&own| Slot { threshold: 0, own, other: own }).collect();
        let (mut small, mut large): (Vec<usize>, Vec<usize>) =
            (0..shares.len()).partition(|&slot| shares[slot] < 1.0);
        while let (Some(poor), Some(&rich)) = (small.pop(), large.last()) {
            slots[poor].threshold = (shares[poor] * 2f64.powi(32)) as u32;
            slots[poor].other = values[rich];
            shares[rich] -= 1.0 - shares[poor];
            if shares[rich] < 1.0 {
                small.extend(large.pop());
            }
        }
        Self { slots }
    }

    #[inline(always)]
    pub(super) fn draw(&self, random: u32) -> u16 {
        let point = u64::from(random) * self.slots.len() as u64;
        let slot = self.slots[(point >> 32) as usize];
        select_unpredictable((point as u32) < slot.threshold, slot.own, slot.other)
    }
}

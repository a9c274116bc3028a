//! Frames of a calibrated quantiser with no pool, drawn in the order of their classes.
//!
//! Independent cells that are sorted by class are a multinomial count of each class, and then
//! independent cells of that class. Drawing them so saves the sort.

use quarkey_core::internals::limits::BINS;
use quarkey_core::internals::{Label, Layout};

use super::alias::Alias;
use super::histogram::Multinomial;
use crate::scheme::random::{BLOCK, Generator};

pub(super) struct Sorted {
    sizes: Multinomial,
    /// For each class, the sampler of its outcomes, and the label bin of each symbol.
    classes: Vec<(Alias, Vec<usize>)>,
    /// The symbol of each label bin.
    symbols: [u8; BINS],
}

impl Sorted {
    /// For outcomes with these `chances`.
    pub(super) fn new(layout: &Layout<'_>, chances: &[f64]) -> Self {
        let label = |bin: usize| Label::of_bin(bin, layout.classes, layout.mirrored);
        let (mut shares, mut classes) = (Vec::new(), Vec::new());
        for class in 0..layout.classes as u8 {
            let bins =
                Vec::from_iter((0..layout.label_bins()).filter(|&b| label(b).class() == class));
            let outcomes = bins.iter().flat_map(|bin| bin * BINS..(bin + 1) * BINS);
            shares.push(outcomes.clone().map(|outcome| chances[outcome]).sum());
            classes.push((Alias::new(outcomes.map(|it| (it as u16, chances[it]))), bins));
        }
        let sizes = Multinomial::new(layout.key_cells() as u16, &shares);
        Self { sizes, classes, symbols: std::array::from_fn(|bin| label(bin).symbol()) }
    }

    /// Fills the start of `outcomes`, and returns the cells in each label bin. `randoms` is scratch
    /// for a number for each cell, in whole blocks.
    #[inline(always)]
    pub(super) fn draw(
        &self,
        rng: &mut Generator,
        randoms: &mut [[u32; BLOCK]],
        mut outcomes: &mut [u16],
    ) -> [u32; BINS] {
        for block in randoms.iter_mut() {
            *block = rng.block();
        }
        let (mut randoms, mut histogram) = (randoms.as_flattened(), [0; BINS]);
        for ((sampler, bins), size) in self.classes.iter().zip(self.sizes.draw(rng)) {
            let own = outcomes.split_off_mut(..size.into()).unwrap_or_default();
            for (outcome, random) in
                own.iter_mut().zip(randoms.split_off(..size.into()).unwrap_or_default())
            {
                *outcome = sampler.draw(*random);
            }
            // Four counts to a register: counting in memory makes the processor guess what overlaps.
            for (quarter, bins) in (0..).zip(bins.chunks(4)) {
                let counts = own.iter().fold(0u64, |counts, &outcome| {
                    let symbol = self.symbols[usize::from(outcome) / BINS % BINS];
                    counts.wrapping_add(u64::from(symbol / 4 == quarter) << (symbol % 4 * 16))
                });
                for (place, &bin) in bins.iter().enumerate() {
                    histogram[bin] = u32::from((counts >> (16 * place)) as u16);
                }
            }
        }
        histogram
    }
}

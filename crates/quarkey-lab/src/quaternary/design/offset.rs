//! A forgery bound that covers the genuine offset too, for chips that follow their calibration.
//!
//! Given its helper data, such a chip's response is uniform in a coset of the code. For each cell the
//! forger picks a row of costs, and g(r) is the mean of 2^(-s c) over the fresh readings of a cell
//! whose symbol is r. By Markov's inequality the forger passes with a chance of at most 2^(st) times
//! the mean of prod g_i(r_i) over the coset. That mean is a sum over the dual code of products of the
//! g's Fourier coefficients, so it is at most Theorem 1's sum for the largest moduli that any row
//! gives, with the whole code in the place of the mask.

use quarkey_core::internals::{Layout, Role, gf4_mul};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::channel::Channel;
use super::secrecy::sign;
use crate::quaternary::leakage::Source;
use crate::quaternary::simulate::alias::Alias;

/// The bound depends on a chip's classes. The weakest of so many chips stands for all but 1 in 1,000,
/// with 95% confidence.
const CHIPS: usize = 3000;

/// For each class, the largest modulus of each Fourier coefficient.
type Moduli = Vec<[f64; 4]>;

/// Minus log2 of the bound, for a profile of one block whose cells have this `channel`. `tables` has
/// the costs of whole symbols in each class.
pub(super) fn forgery_bits(layout: &Layout<'_>, channel: &Channel, tables: &[Vec<u8>]) -> f64 {
    let shares = channel.chances.iter().map(|class| class.iter().sum());
    let (classes, rng) = (Alias::new((0..).zip(shares)), &mut Xoshiro256PlusPlus::seed_from_u64(0));
    let mut chip = || Vec::from_iter((0..layout.key_cells()).map(|_| classes.draw(rng.next_u32())));
    let (pilot, slopes) = (chip(), (-28..8).map(|step| (f64::from(step) / 4.0).exp2()));
    let options = slopes.map(|slope| (slope, moduli(channel, tables, slope)));
    let options =
        options.map(|(slope, moduli)| (bits(layout, &pilot, slope, &moduli), slope, moduli));
    let Some((_, slope, moduli)) = options.max_by(|a, b| a.0.total_cmp(&b.0)) else { return 0.0 };
    (0..CHIPS).map(|_| bits(layout, &chip(), slope, &moduli)).fold(f64::MAX, f64::min).max(0.0)
}

/// For each row that a forger can pick, g of each coded value, for a cell of this class.
fn means(channel: &Channel, tables: &[Vec<u8>], slope: f64, class: usize) -> Vec<Vec<f64>> {
    let (symbols, chances) = (channel.symbols, &channel.chances[class]);
    let (values, share) = (symbols.min(4), chances.iter().sum::<f64>().max(1e-300));
    let of_row = |(table, forged): (&Vec<u8>, usize)| {
        let mut means = vec![0.0; values];
        for (chances, costs) in chances.chunks(symbols).zip(table.chunks(symbols)) {
            let factor = (-slope * f64::from(costs[forged])).exp2() * values as f64 / share;
            chances.iter().enumerate().for_each(|(own, p)| means[own % values] += factor * p);
        }
        means
    };
    tables
        .iter()
        .flat_map(|table| (0..symbols).map(move |forged| (table, forged)))
        .map(of_row)
        .collect()
}

fn moduli(channel: &Channel, tables: &[Vec<u8>], slope: f64) -> Moduli {
    let of_class = |class: usize| {
        let rows = means(channel, tables, slope, class);
        let modulus = |g: &Vec<f64>, c: usize| {
            (0..).zip(g).map(|(x, g)| sign(c & x) * g).sum::<f64>().abs() / g.len() as f64
        };
        [0, 1, 2, 3].map(|c| rows.iter().map(|g| modulus(g, c)).fold(1e-300, f64::max))
    };
    (0..channel.chances.len()).map(of_class).collect()
}

/// The bound for a chip whose key cells have these `classes`.
fn bits(layout: &Layout<'_>, classes: &[u16], slope: f64, moduli: &Moduli) -> f64 {
    let mut bits = -slope * f64::from(layout.max_distance);
    // An empty slot has no coefficient but the first.
    let mut slots = vec![[1.0, 0.0, 0.0, 0.0]; layout.slot_count()];
    for (&class, slot) in classes.iter().zip(layout.slots(|cell| classes[cell].into())) {
        let own = moduli[usize::from(class)];
        bits -= own[0].log2();
        slots[slot] = own.map(|modulus| modulus / own[0]);
    }
    let symbols = slots.chunks(layout.slot_count() / layout.code.symbols()).enumerate();
    let masses = symbols.map(|(symbol, cells)| {
        let spectrum = match *cells {
            [high, low] => [1.0, low[1], high[1], high[1] * low[1]],
            _ => cells[0],
        };
        let mass =
            |x: u8| (0..).zip(spectrum).map(|(c, f)| sign(c & usize::from(x)) * f).sum::<f64>();
        [0, 1, 2, 3].map(|value| mass(gf4_mul(value, layout.twist(symbol))) / 4.0)
    });
    let rows = (0..layout.code.mother()).filter(|&row| layout.code.role(row) != Role::Frozen);
    bits - Source::new(&Vec::from_iter(masses)).theorem1(&Vec::from_iter(rows)).bits
}

#[cfg(test)]
mod tests {
    use quarkey_core::internals::{Code, transform};
    use rand::RngExt;

    use super::*;
    use crate::quaternary::profile::Profile;

    /// The forger aims at one response of the coset, with the rows that suit it best.
    #[test]
    fn the_mean_over_every_word_of_a_small_code_stays_under_the_bound() {
        let (profile, rng) =
            (Profile::load("sram-15-1").unwrap(), &mut Xoshiro256PlusPlus::seed_from_u64(1));
        let chances = vec![vec![0.34, 0.01, 0.01, 0.34], vec![0.11, 0.04, 0.04, 0.11]];
        let (channel, tables) =
            (Channel { symbols: 2, chances }, [vec![0, 20, 20, 0], vec![2, 8, 8, 2]]);
        let rows =
            Vec::from_iter((0..16).map(|row| rng.random_range(1..=3) << 2 | u8::from(row >= 11)));
        let layout =
            Layout { code: Code { rows: &rows, blocks: 1 }, max_distance: 0, ..profile.layout() };
        for slope in [0.01, 0.05, 0.3] {
            let classes = Vec::from_iter((0..32).map(|_| u16::from(rng.random_bool(0.3))));
            let g = [0, 1].map(|class| means(&channel, &tables, slope, class));
            let mean = (0..1 << 10).map(|message: usize| {
                let mut word = [0; 16];
                (0..5).for_each(|row| word[15 - row] = (message >> (2 * row) & 3) as u8);
                transform(&mut word);
                let factor = |(cell, &class): (usize, &u16)| {
                    let bit = gf4_mul(word[cell / 2], layout.twist(cell / 2)) >> (1 - cell % 2) & 1;
                    g[usize::from(class)][0][usize::from(bit)]
                };
                classes.iter().enumerate().map(factor).product::<f64>() / 1024.0
            });
            let (exact, bound) = (
                -mean.sum::<f64>().log2(),
                bits(&layout, &classes, slope, &moduli(&channel, &tables, slope)),
            );
            assert!(bound <= exact && bound > 0.5 * exact, "{bound} against {exact} at {slope}");
        }
    }
}

//! The histogram of a pool, drawn without drawing its cells.
//!
//! Independent Poisson counts are multinomial given their total, whatever rule looks at totals
//! alone. So a few rounds of table look-ups, each kept only if it does not overshoot, and some single
//! draws give the multinomial distribution exactly.

use quarkey_core::internals::limits::BINS;

use super::alias::Alias;
use crate::scheme::random::{BLOCK, Generator};

pub(super) struct Multinomial {
    size: u32,
    /// The least remainder at which a round is worth its look-ups, and a Poisson table for each bin.
    rounds: Vec<(u32, Vec<Alias>)>,
    single: Alias,
}

impl Multinomial {
    pub(super) fn new(size: u16, chances: &[f64]) -> Self {
        let mut rounds = Vec::new();
        let mut least = f64::from(size);
        while least >= (2.5 * chances.len() as f64).max(16.0) {
            let spare = least.sqrt();
            let tables = chances.iter().map(|chance| poisson((least - spare) * chance)).collect();
            rounds.push((least as u32, tables));
            least = if rounds.len() == 1 { 2.5 * spare } else { least * 0.75 }.floor();
        }
        Self { size: size.into(), rounds, single: Alias::new((0..).zip(chances.iter().copied())) }
    }

    #[inline(always)]
    pub(super) fn draw(&self, rng: &mut Generator) -> [u16; BINS] {
        let (mut counts, mut left) = ([0u16; BINS], self.size);
        let mut round = [0; BINS];
        for (least, tables) in &self.rounds {
            while left >= *least {
                let mut total = 0;
                for (counts, tables) in round.chunks_mut(BLOCK).zip(tables.chunks(BLOCK)) {
                    for ((count, table), random) in counts.iter_mut().zip(tables).zip(&rng.block())
                    {
                        *count = table.draw(*random);
                        total += u32::from(*count);
                    }
                }
                if total <= left {
                    left -= total;
                    for (count, more) in counts.iter_mut().zip(round) {
                        *count = count.wrapping_add(more);
                    }
                }
            }
        }
        while left > 0 {
            let count = left.min(BLOCK as u32);
            for (draw, random) in round.iter_mut().zip(&rng.block()[..count as usize]) {
                *draw = self.single.draw(*random);
            }
            for &bin in &round[..count as usize] {
                counts[usize::from(bin) % BINS] += 1;
            }
            left -= count;
        }
        counts
    }
}

/// Cut off eight sigmas from its mean.
fn poisson(mean: f64) -> Alias {
    let reach = 8.0 * mean.sqrt() + 12.0;
    let counts = (mean - reach).max(0.0) as u16..=(mean + reach) as u16;
    Alias::new(counts.map(|count| {
        let k = f64::from(count);
        (count, (k * mean.max(1e-300).ln() - mean - libm::lgamma(k + 1.0)).exp())
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::random::Stream;
    use crate::stats::{binomial_pmf, chi_square_tail};

    #[test]
    fn each_count_is_binomial() {
        let (rng, chances) =
            (&mut Generator::new(1, 0, Stream::Frame), [0.41, 0.003, 0.0, 0.087, 0.5]);
        for size in [5, 300, 8192] {
            let sampler = Multinomial::new(size, &chances);
            let draws: Vec<_> = (0..50_000).map(|_| sampler.draw(rng)).collect();
            assert!(
                draws.iter().all(|counts| counts.iter().sum::<u16>() == size && counts[2] == 0)
            );
            for bin in [0, 1, 3, 4] {
                let mut seen = vec![0.0; usize::from(size) + 1];
                draws.iter().for_each(|counts| seen[usize::from(counts[bin])] += 1.0);
                let expected = (0..).map(|k| 50_000.0 * binomial_pmf(k, size.into(), chances[bin]));
                let cells: Vec<_> =
                    seen.into_iter().zip(expected).filter(|cell| cell.1 > 10.0).collect();
                let statistic = cells.iter().map(|(seen, due)| (seen - due).powi(2) / due).sum();
                assert!(chi_square_tail(statistic, cells.len() as f64) > 1e-4, "{size}, {bin}");
            }
        }
    }
}

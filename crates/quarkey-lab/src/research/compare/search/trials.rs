//! Counts the failures of a binary polar list decoder.
//!
//! The decoder starts with a list of one. That succeeds for every codeword if each message row's
//! ratio favours the truth when the rows before it are right, and those ratios take only butterflies,
//! for many frames at once. The real decoder runs on the few frames that remain, so the count is
//! exact.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::paired::binary::density::{f, g, signed};
use crate::research::compare::codes::{Code, Density, Llr, Polar, butterflies};
use crate::research::compare::rivals::random_bits;
use crate::{Monitor, Result};

const LANES: usize = 16;
const SHARD: u64 = 1 << 12;

/// The failures in `trials` frames, or none once there are more than `allowed`.
pub(super) fn count_failures(
    code: &Polar,
    channel: &Density,
    trials: u64,
    allowed: u64,
    seed: u64,
    monitor: &Monitor,
) -> Result<Option<u64>> {
    let (sampler, step) = (Sampler::new(channel), format!("binary polar, {} cells", code.length()));
    let (failures, done) = (AtomicU64::new(0), AtomicU64::new(0));
    (0..trials.div_ceil(SHARD)).into_par_iter().try_for_each(|shard| {
        let mut rng = StdRng::seed_from_u64(seed << 32 | shard);
        let frames = SHARD.min(trials - shard * SHARD);
        for start in (0..frames as usize).step_by(LANES) {
            if failures.load(Relaxed) > allowed {
                return Ok(());
            }
            failures.fetch_add(
                batch(code, &sampler, LANES.min(frames as usize - start), &mut rng),
                Relaxed,
            );
        }
        monitor.report(&step, done.fetch_add(frames, Relaxed) + frames, trials)
    })?;
    Ok(Some(failures.into_inner()).filter(|&failures| failures <= allowed))
}

/// The failures among the first `frames` lanes of one batch.
fn batch(code: &Polar, sampler: &Sampler, frames: usize, rng: &mut StdRng) -> u64 {
    let mut received: Vec<[Llr; LANES]> =
        code.blank().into_iter().map(|llr| [llr; LANES]).collect();
    sampler.fill(received[code.sent()].as_flattened_mut(), rng);
    let mut rows = received.clone();
    butterflies(&mut rows, |a, b| {
        (
            std::array::from_fn(|lane| f(a[lane], b[lane])),
            std::array::from_fn(|lane| g(a[lane], b[lane], 0)),
        )
    });
    let weakest = code.rows().iter().fold([Llr::MAX; LANES], |least, &row| {
        std::array::from_fn(|lane| least[lane].min(rows[row][lane]))
    });
    let fails = |&lane: &usize| {
        let message = random_bits(code.dimension(), rng);
        let sent = received[code.sent()].iter().zip(code.encode(&message));
        let llrs: Vec<Llr> = sent.map(|(llrs, bit)| signed(llrs[lane], bit)).collect();
        code.decode(&llrs, &|found| found == message).as_ref() != Some(&message)
    };
    (0..frames).filter(|&lane| weakest[lane] <= 0).filter(fails).count() as u64
}

/// Draws ratios by inverting their distribution function, mostly by one look-up.
struct Sampler {
    /// Each ratio, with the chance of it or a lower one.
    steps: Vec<(Llr, f64)>,
    /// The ratio of each slice of the unit interval that has only one.
    slices: [Llr; Self::SLICES],
}

impl Sampler {
    const SLICES: usize = 1 << 12;
    const MIXED: Llr = Llr::MIN;

    fn new(channel: &Density) -> Self {
        let steps = channel.atoms().scan(0.0, |below, (llr, mass)| {
            *below += mass;
            Some((llr, *below))
        });
        let mut sampler = Self { steps: steps.collect(), slices: [Self::MIXED; Self::SLICES] };
        for slice in 0..Self::SLICES {
            let (first, last) = (sampler.at(slice, 0.0), sampler.at(slice, 1.0));
            if first == last {
                sampler.slices[slice] = first;
            }
        }
        sampler
    }

    fn at(&self, slice: usize, within: f64) -> Llr {
        let point = (slice as f64 + within) / Self::SLICES as f64;
        self.steps
            [self.steps.partition_point(|&(_, below)| below <= point).min(self.steps.len() - 1)]
        .0
    }

    fn fill(&self, llrs: &mut [Llr], rng: &mut StdRng) {
        rng.fill(llrs);
        for llr in llrs {
            let slice = *llr as usize % Self::SLICES;
            *llr = match self.slices[slice] {
                Self::MIXED => self.at(slice, rng.random()),
                only => only,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::distr::Distribution;
    use rand::distr::weighted::WeightedIndex;

    use super::*;
    use crate::research::compare::codes::Cut;

    #[test]
    fn the_shortcut_counts_what_the_decoder_alone_does() {
        let atoms = [(7, 0.62), (3, 0.28), (0, 0.03), (-3, 0.05), (-7, 0.02)];
        let (channel, draw) =
            (Density::new(atoms), WeightedIndex::new(atoms.map(|atom| atom.1)).unwrap());
        let mut rng = StdRng::seed_from_u64(1);
        for cut in [Cut::Shortened, Cut::Punctured] {
            let code = Polar::new(56, 28, cut, &channel).with_list();
            let fails = |_: &u64| {
                let message = random_bits(28, &mut rng);
                let noisy = code
                    .encode(&message)
                    .into_iter()
                    .map(|bit| signed(atoms[draw.sample(&mut rng)].0, bit));
                code.decode(&noisy.collect::<Vec<_>>(), &|found| found == message).is_none()
            };
            let trials = 20_001;
            let plain = (0..trials).filter(fails).count() as f64;
            let run = |allowed| {
                count_failures(&code, &channel, trials, allowed, 7, &Monitor::default()).unwrap()
            };
            let quick = run(trials).unwrap();
            assert!(
                plain > 200.0 && (quick as f64 - plain).abs() < 4.0 * (2.0 * plain).sqrt(),
                "{quick}, {plain}"
            );
            assert_eq!((run(quick), run(quick - 1)), (Some(quick), None));
        }
    }
}

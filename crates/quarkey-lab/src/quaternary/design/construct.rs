//! Which rows of a code carry symbols.
//!
//! A genie-aided decoder shows how often each row would be decided wrongly. A list forgives many
//! such errors and is beaten by light codewords, so rows are ranked by several blends of that
//! figure and their partial distance, and the real list decoder picks among them on the same frames.

use quarkey_core::internals::{Code, Layout, Role};
use rayon::prelude::*;

use crate::quaternary::polar::batch::{Backend, LANES};
use crate::quaternary::polar::{partial_distance, roles};
use crate::quaternary::simulate::Simulator;
use crate::quaternary::simulate::batch::Batch;
use crate::quaternary::simulate::judge::{Judge, Rules};
use crate::quaternary::simulate::rare::Tilted;
use crate::{Monitor, Result};

/// The batches in one task.
const TASK: usize = 16;
/// Frames count by this power of their weight. Below 1 it trades bias for far less noise.
const TEMPER: f64 = 0.6;

/// Tilted frames on which codes of one length are compared.
pub(super) struct Sample {
    batches: Vec<(Batch, [f64; LANES])>,
    blocks: usize,
    seed: u64,
    decoder_shift: u8,
    /// The decoder's costs in a bit.
    unit: f32,
}

impl Sample {
    /// So many `frames` from each of the `simulators`, which share a profile.
    pub(super) fn new(
        simulators: &[Simulator],
        frames: usize,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut batches = Vec::new();
        for simulator in simulators {
            let tilted = Tilted::new(simulator, simulator.pick_tilt(seed, monitor)?);
            let batch = |index: usize| {
                let (batch, weights) = tilted.batch(seed, (index * LANES) as u64);
                (batch, weights.map(|weight| weight.powf(TEMPER)))
            };
            batches.par_extend((0..frames.div_ceil(LANES)).into_par_iter().map(batch));
        }
        let Layout { code, costs_per_bit, decoder_shift, .. } = simulators[0].profile.layout();
        let unit = f32::from(costs_per_bit) / f32::from(1u8 << decoder_shift);
        Ok(Self { batches, blocks: code.blocks, seed, decoder_shift, unit })
    }

    fn judge<'a>(&self, rows: &'a [u8], list: usize) -> Judge<'a> {
        let (backend, code) = (Backend::widest(), Code { rows, blocks: self.blocks });
        Judge::new(
            Rules {
                backend,
                code,
                list,
                decoder_shift: self.decoder_shift,
                max_distance: u32::MAX,
                plain: false,
                shortcut: true,
            },
            self.seed,
        )
    }

    /// For each row of the mother code, the log of its chance to be decided wrongly by the genie.
    pub(super) fn errors(&self, twists: &[u8]) -> Vec<f64> {
        let bytes: Vec<u8> = twists.iter().map(|twist| twist << 2 | Role::Secret as u8).collect();
        // The decoder's own odds stand for the error, which varies far less than counting it.
        let odds: Vec<f32> =
            (0..256).map(|margin| 1.0 / (1.0 + (margin as f32 / self.unit).exp2())).collect();
        let task = |batches: &[(Batch, [f64; LANES])]| {
            let (mut judge, mut sums) =
                (self.judge(&bytes, 1), vec![0.0; twists.len().next_power_of_two()]);
            for (batch, _) in batches {
                judge.add(batch, 0, 0);
                for (sum, row) in sums.iter_mut().zip(&judge.rows) {
                    let [right, a, b, c] = &row.0;
                    let error = |lane: usize| match right[lane] {
                        0 => odds[usize::from(a[lane].min(b[lane]).min(c[lane]))],
                        behind => 1.0 - odds[usize::from(behind)],
                    };
                    *sum += f64::from((0..LANES).map(error).sum::<f32>());
                }
            }
            sums
        };
        let parts: Vec<Vec<f64>> = self.batches.par_chunks(TASK).map(task).collect();
        (0..parts[0].len())
            .map(|row| parts.iter().map(|part| part[row]).sum::<f64>().ln())
            .collect()
    }

    /// The tempered weight of the frames that a code on these rows loses.
    pub(super) fn loss(&self, rows: &[usize], twists: &[u8], list: usize) -> f64 {
        let Ok(mut bytes) = roles(twists.len(), rows, &[]) else { return f64::INFINITY };
        bytes.iter_mut().zip(twists).for_each(|(byte, twist)| *byte |= twist << 2);
        let task = |(index, batches): (usize, &[(Batch, [f64; LANES])])| -> f64 {
            let mut judge = self.judge(&bytes, list);
            for (offset, (batch, _)) in batches.iter().enumerate() {
                judge.add(batch, ((index * TASK + offset) * LANES) as u64, u64::MAX);
            }
            judge
                .take_lost()
                .iter()
                .map(|&trial| self.batches[trial as usize / LANES].1[trial as usize % LANES])
                .sum()
        };
        self.batches.par_chunks(TASK).enumerate().map(task).collect::<Vec<_>>().iter().sum()
    }
}

/// The rows of a code of this `length`, best first: by log error less `blend` times log distance.
pub(super) fn ranking(length: usize, errors: Option<&[f64]>, blend: f64) -> Vec<usize> {
    let mother = length.next_power_of_two();
    let badness = |row: usize| {
        let error = errors.map_or(-4.0 * row as f64 / mother as f64, |errors| errors[row]);
        error - (blend + 1e-3) * (partial_distance(mother, row) as f64).ln()
    };
    let mut rows: Vec<usize> = (mother - length..mother).rev().collect();
    rows.sort_by(|&a, &b| badness(a).total_cmp(&badness(b)));
    rows
}

/// Swaps rows across the border of the first `count` while that lowers the loss, at most `tries` times.
pub(super) fn improve(
    rows: &mut [usize],
    count: usize,
    tries: usize,
    loss: impl Fn(&[usize]) -> f64,
) {
    /// A swap must gain this much, or it is taken for noise.
    const GAIN: f64 = 0.97;
    let mut best = loss(&rows[..count]);
    let pairs =
        (0..rows.len()).flat_map(|depth| (0..=depth).map(move |inside| (inside, depth - inside)));
    let total = rows.len();
    for (inside, outside) in pairs.filter(|&(i, o)| i < count && count + o < total).take(tries) {
        rows.swap(count - 1 - inside, count + outside);
        match loss(&rows[..count]) {
            lower if lower < best * GAIN => best = lower,
            _ => rows.swap(count - 1 - inside, count + outside),
        }
    }
}

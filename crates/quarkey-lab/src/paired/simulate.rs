//! Counts a paired profile's failures, on the code that ships.
//!
//! A trial draws a chip's cells at two power-ups, and runs the device's own bias test, encoder,
//! votes, decoder and score. It leaves out the hashes, which cannot fail, and the health test's
//! search for patterns and predictions. Every trial that fails is run again through the whole reconstruction.

use std::ops::Range;

use quarkey_core::internals::paired::{Layout, biased, decode, hide, seal};
use quarkey_core::paired::reconstruct;
use rand::Rng;

use super::failure::{Channel, two_reads};
use super::profile::Profile;
use crate::model::Model;
use crate::scheme::counter::share_out;
use crate::scheme::random::{Generator, Stream};
use crate::scheme::{Counter, Replay, Run, Verdict};
use crate::{Error, Monitor, Result};

/// A paired profile and the model of the chips on which it is tried. It is a [`Counter`].
#[derive(Debug)]
pub struct Simulator {
    profile: Profile,
    model: String,
    channel: Channel,
    /// The chances that a cell is one at enrolment, that a zero then rises, and that a one falls,
    /// as fractions of 2^32.
    chances: [u32; 3],
}

/// One trial's memory.
struct Frame {
    first: Vec<u8>,
    later: Vec<u8>,
    rows: Vec<u8>,
    pairs: Vec<u8>,
    work: Vec<u8>,
}

impl Simulator {
    /// Without a `model`, takes that of the profile's claims: the hardest chips that it supports.
    pub fn new(profile: &Profile, model: Option<&Model>) -> Result<Self> {
        let model: Model = match (model, profile.claims()) {
            (Some(model), _) => model.clone(),
            (None, Some(claims)) => claims.evidence.model.parse()?,
            (None, None) => {
                return Err(Error::Usage("this profile names no model; give one".into()));
            }
        };
        let [[zeros, risen], [fallen, ones]] = two_reads(&model)?;
        let chances = [fallen + ones, risen / (zeros + risen), fallen / (fallen + ones)];
        let chances = chances.map(|chance| (chance * 2f64.powi(32)) as u32);
        Ok(Self {
            profile: profile.clone(),
            model: model.to_string(),
            channel: Channel::of(&model)?,
            chances,
        })
    }

    /// The proved bound on the chance that a reconstruction fails on this model.
    pub fn proved_bound(&self) -> f64 {
        self.channel.bound(&self.profile.layout(), self.profile.spec.shape().votes())
    }

    fn frame(&self) -> Frame {
        let device = self.profile.device();
        let cells = vec![0; device.cell_bytes()];
        let (rows, work) = (vec![0; device.groups() / 8], vec![0; device.work_bytes()]);
        Frame { first: cells.clone(), later: cells.clone(), pairs: cells, rows, work }
    }

    fn draw(&self, seed: u64, trial: u64, frame: &mut Frame) {
        let rng = &mut Generator::new(seed, trial, Stream::Frame).general();
        for (first, later) in
            frame.first.as_chunks_mut().0.iter_mut().zip(frame.later.as_chunks_mut().0)
        {
            let [one, rise, fall] = self.chances;
            let ones = below(rng, u64::MAX, [one; 2]);
            let flips = below(rng, ones, [rise, fall]);
            (*first, *later) = (ones.to_le_bytes(), (ones ^ flips).to_le_bytes());
        }
        rng.fill_bytes(&mut frame.rows);
    }

    fn quick(layout: &Layout<'_>, frame: &mut Frame) -> Verdict {
        if biased(layout, &frame.first) != 0 {
            return Verdict::Refused;
        }
        hide(layout, &frame.first, &mut frame.rows, &mut frame.pairs);
        match decode(layout, &frame.later, &frame.pairs, &mut frame.work) {
            (word, _) if word != frame.rows => Verdict::NotDecoded,
            (_, score) if score < layout.least_score().into() => Verdict::TooFar,
            _ => Verdict::Recovered,
        }
    }

    fn record(&self, seed: u64, trials: Range<u64>) -> Run {
        Run::new(self.profile.digest(), self.model.clone(), false, seed, trials)
    }
}

/// 64 independent bits. Each is one with the first chance where `which` is zero, else the second.
fn below(rng: &mut impl Rng, which: u64, chances: [u32; 2]) -> u64 {
    // Each bit compares a random fraction with its chance, from the top, until they differ.
    let (mut open, mut less) = (u64::MAX, 0);
    for place in (0..32).rev() {
        let [zero, one] = chances.map(|chance| u64::from(chance >> place & 1).wrapping_neg());
        let (digits, differ) = (zero & !which | one & which, rng.next_u64() & open);
        (less, open) = (less | differ & digits, open ^ differ);
        if open == 0 {
            break;
        }
    }
    less
}

impl Counter for Simulator {
    fn proved_bound(&self) -> Option<f64> {
        Some(self.proved_bound())
    }

    fn model(&self) -> &str {
        &self.model
    }

    fn start(&self, seed: u64) -> Run {
        self.record(seed, 0..0)
    }

    fn count(
        &self,
        run: &mut Run,
        trials: Range<u64>,
        threads: Option<usize>,
        monitor: &Monitor,
    ) -> Result<()> {
        let (seed, layout) = (run.seed(), self.profile.layout());
        run.merge(&self.start(seed))?;
        share_out(run, trials, (threads, 4096), monitor, || {
            let mut frame = self.frame();
            move |trials: Range<u64>| {
                let mut run = self.record(seed, trials.clone());
                for trial in trials {
                    self.draw(seed, trial, &mut frame);
                    match Self::quick(&layout, &mut frame) {
                        Verdict::Recovered => {}
                        Verdict::Refused => run.add_failure(trial, Verdict::Refused),
                        _ => run.add_failure(trial, self.replay(seed, trial).verdict),
                    }
                }
                run
            }
        })
    }

    fn replay(&self, seed: u64, trial: u64) -> Replay {
        let (device, layout, mut frame) =
            (self.profile.device(), self.profile.layout(), self.frame());
        self.draw(seed, trial, &mut frame);
        let (mut helper, mut rows) = (vec![0; device.helper_bytes()], frame.rows.clone());
        let quick = Self::quick(&layout, &mut frame);
        seal(&layout, &frame.first, &mut rows, &mut helper, &mut []);
        let mut key = |cells: &[u8]| {
            reconstruct(&device, cells, &helper, &mut frame.work).ok().map(|it| it.key)
        };
        let verdict = match (quick, key(&frame.later)) {
            (Verdict::Refused, _) => Verdict::Refused,
            (Verdict::Recovered, None) => Verdict::NotDecoded,
            (_, None) => quick,
            (_, found) if found == key(&frame.first) => Verdict::Recovered,
            _ => Verdict::WrongKey,
        };
        let cells =
            (0..8 * frame.later.len()).map(|cell| super::failure::bit(&frame.later, cell).into());
        Replay { verdict, helper, measurements: cells.collect() }
    }
}

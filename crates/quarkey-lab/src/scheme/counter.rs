//! What the simulators of both schemes share: trials by number, counted on several threads.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::Mutex;

use super::run::{Estimate, Replay, Run};
use crate::{Error, Monitor, Result};

/// Trial numbers stay below this.
const MAX_TRIALS: u64 = 1 << 60;
const MAX_THREADS: usize = 1024;

/// How a simulation departs from a profile and its model. The default does not.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Decoding {
    /// A list of 1 to 32 paths in place of the profile's.
    pub list: Option<usize>,
    /// Decode as the paper does: the likeliest path, with no tag and no closeness check.
    pub plain: bool,
    /// A factor on the model's error rate.
    pub margin: Option<f64>,
    /// Enrolment takes every chip that it can, so that the decoder alone is measured.
    pub(crate) every_chip: bool,
}

/// A simulator of either scheme. Only quarkey implements this, and it may gain methods.
pub trait Counter: Send + Sync {
    /// The model, as text.
    fn model(&self) -> &str;

    /// A run of no trials yet.
    fn start(&self, seed: u64) -> Run;

    /// Adds to `run` those of `trials` that it lacks, on this many `threads` or on all cores.
    ///
    /// After [`Error::Interrupted`], `run` holds all that was done, and another call goes on.
    fn count(
        &self,
        run: &mut Run,
        trials: Range<u64>,
        threads: Option<usize>,
        monitor: &Monitor,
    ) -> Result<()>;

    /// Runs one trial through the device's own reconstruction, tag and all.
    fn replay(&self, seed: u64, trial: u64) -> Replay;

    /// The bound on the failure rate of a chip that has enrolled, where one is proved.
    fn proved_bound(&self) -> Option<f64> {
        None
    }

    /// Estimates a very small failure rate by splitting, from about `trials` frames.
    ///
    /// It is [`Error::Usage`] where splitting does not apply, and [`Error::Refused`] if no frame failed.
    fn estimate(&self, _trials: u64, _seed: u64, _monitor: &Monitor) -> Result<Estimate> {
        let cause = "splitting is for the quaternary scheme; a paired profile's rate is proved, and \
                     plain counting prints that bound";
        Err(Error::Usage(cause.into()))
    }
}

/// Hands the missing `trials`, `size` at a time, to a `worker` on each thread.
pub(crate) fn share_out<W: FnMut(Range<u64>) -> Run>(
    run: &mut Run,
    trials: Range<u64>,
    (threads, size): (Option<usize>, u64),
    monitor: &Monitor,
    worker: impl Fn() -> W + Sync,
) -> Result<()> {
    let threads = threads
        .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
    if trials.end > MAX_TRIALS || !(1..=MAX_THREADS).contains(&threads) {
        return Err(Error::Usage("give at most 1e18 trials, and 1 to 1,024 threads".into()));
    }
    let chunks = run.missing(trials.clone()).into_iter().flat_map(|gap| {
        gap.clone().step_by(size as usize).map(move |start| start..gap.end.min(start + size))
    });
    let (chunks, run, total) =
        (Mutex::new(chunks), Mutex::new(run), trials.end.saturating_sub(trials.start));
    let poisoned = "no worker panics";
    let work = || -> Result<()> {
        let mut count = worker();
        loop {
            let Some(chunk) = chunks.lock().expect(poisoned).next() else { return Ok(()) };
            let counts = count(chunk);
            let mut run = run.lock().expect(poisoned);
            run.merge(&counts)?;
            let left: u64 = run.missing(trials.clone()).iter().map(|gap| gap.end - gap.start).sum();
            monitor.report("simulating", total - left, total)?;
        }
    };
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|_| scope.spawn(work)).collect();
        others.into_iter().fold(work(), |result, other| other.join().expect(poisoned).and(result))
    })
}

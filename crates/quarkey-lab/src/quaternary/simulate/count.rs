//! Counts trials plainly, 64 at a time.

use std::ops::Range;

use quarkey_core::internals::Layout;

use super::batch::Batch;
use super::judge::Judge;
use super::simulator::Simulator;
use super::source::Frame;
use crate::quaternary::polar::batch::{LANES, Loops, vectorised};
use crate::scheme::counter::share_out;
use crate::scheme::random::{Generator, Stream};
use crate::scheme::{Counter, Estimate, Replay, Run, Verdict};
use crate::{Error, Monitor, Result};

impl Simulator {
    /// Adds to `run` those of `trials` that it lacks, on this many `threads` or on all cores.
    ///
    /// After [`Error::Interrupted`], `run` holds all that was done, and another call goes on.
    pub fn count(
        &self,
        run: &mut Run,
        trials: Range<u64>,
        threads: Option<usize>,
        monitor: &Monitor,
    ) -> Result<()> {
        let seed = run.seed();
        run.merge(&self.start(seed))?;
        let layout = self.profile.layout();
        let size = ((1 << 22) / layout.key_cells()).next_multiple_of(LANES) as u64;
        share_out(run, trials, (threads, size), monitor, || {
            let mut worker = Worker::new(self, &layout, seed);
            move |trials| worker.count(trials)
        })
    }
}

impl Counter for Simulator {
    fn model(&self) -> &str {
        self.model()
    }

    fn start(&self, seed: u64) -> Run {
        self.start(seed)
    }

    fn count(
        &self,
        run: &mut Run,
        trials: Range<u64>,
        threads: Option<usize>,
        monitor: &Monitor,
    ) -> Result<()> {
        self.count(run, trials, threads, monitor)
    }

    fn replay(&self, seed: u64, trial: u64) -> Replay {
        self.replay(seed, trial)
    }

    fn estimate(&self, trials: u64, seed: u64, monitor: &Monitor) -> Result<Estimate> {
        if self.profile.spec.quantiser.ranked && self.profile.spec.poolless.is_some() {
            let cause = "splitting misses the failures of key cells that are ranked among \
                         themselves, so it would come out too low; count plainly";
            return Err(Error::Usage(cause.into()));
        }
        let none = "no tilted frame failed, so there is no estimate; count plainly";
        let found = self.estimate(trials, seed, monitor)?;
        if found.failures == 0 { Err(Error::Refused(none.into())) } else { Ok(found) }
    }
}

/// One thread's memory.
struct Worker<'a> {
    simulator: &'a Simulator,
    layout: &'a Layout<'a>,
    seed: u64,
    frame: Frame,
    batch: Batch,
    judge: Judge<'a>,
}

impl<'a> Worker<'a> {
    fn new(simulator: &'a Simulator, layout: &'a Layout<'a>, seed: u64) -> Self {
        let (frame, batch) = (simulator.source.frame(), Batch::new(layout));
        Self {
            simulator,
            layout,
            seed,
            frame,
            batch,
            judge: Judge::new(simulator.rules(layout), seed),
        }
    }

    fn count(&mut self, trials: Range<u64>) -> Run {
        let Self { simulator, layout, seed, .. } = *self;
        for first in trials.clone().step_by(LANES) {
            let frames = (trials.end - first).min(LANES as u64);
            vectorised(simulator.backend, Fill { worker: self, trials: first..first + frames });
            self.judge.add(&self.batch, first, u64::MAX >> (LANES as u64 - frames));
        }
        let mut run = simulator.record(seed, trials);
        for trial in self.judge.take_lost() {
            let verdict = match simulator.plain {
                true => Verdict::WrongKey,
                false if !simulator.replays => Verdict::NotDecoded,
                false => simulator.replay_once(layout, seed, trial, layout.max_distance).verdict,
            };
            run.add_failure(trial, verdict);
        }
        run
    }
}

/// Draws the frames of one batch.
struct Fill<'a, 'w> {
    worker: &'a mut Worker<'w>,
    trials: Range<u64>,
}

impl Loops for Fill<'_, '_> {
    #[inline(always)]
    fn run(self) {
        let Worker { simulator, layout, seed, frame, batch, .. } = self.worker;
        batch.hopeless = 0;
        for (lane, trial) in self.trials.enumerate() {
            let accepted = simulator.source.draw(
                layout,
                &mut Generator::new(*seed, trial, Stream::Frame),
                frame,
            );
            batch.put(
                lane,
                layout,
                &simulator.source,
                (&frame.outcomes, &frame.levels),
                simulator.source.sorted.is_some(),
            );
            batch.hopeless |= u64::from(!accepted) << lane;
        }
    }
}

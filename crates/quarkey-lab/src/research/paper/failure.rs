//! The failure rate of the (256,64) code with plain list decoding: hard decisions, and no tag.

use super::cells::Channel;
use super::options::{Counts, Options};
use super::outcome::{Section, Verdict};
use super::scheme::Scheme;
use super::terms::{READS, percent};
use crate::quaternary::leakage::{Masses, Matrix};
use crate::quaternary::polar::paper::CONSTRUCTION_ERRORS;
use crate::quaternary::simulate::Simulator;
use crate::report::Plot;
use crate::stats::{clopper_pearson_lower, clopper_pearson_upper};
use crate::{Monitor, Result};

const PUBLISHED: f64 = 1.45e-7;
/// The fewest frames, rounded up, in which no failure puts the 95% bound below the published rate.
const DECISIVE: u64 = 21_000_000;
/// Failures that fix a rate well enough.
const ENOUGH: u64 = 50;

/// Frames that were decoded on one channel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Count {
    pub(super) symbol_errors: f64,
    pub(super) failures: u64,
    pub(super) trials: u64,
}

impl Count {
    fn rate(&self) -> f64 {
        self.failures as f64 / self.trials as f64
    }

    /// One-sided bounds, each with 95% confidence.
    fn bounds(&self) -> [f64; 2] {
        [clopper_pearson_lower, clopper_pearson_upper].map(|f| f(self.failures, self.trials, 0.05))
    }

    pub(super) fn verdict(&self) -> Verdict {
        match self.bounds() {
            [_, upper] if upper <= PUBLISHED => Verdict::HoldsAsBound,
            [lower, _] if lower > PUBLISHED => Verdict::Differs,
            _ => Verdict::Undecided,
        }
    }
}

pub(super) fn section(scheme: &Scheme, options: &Options, monitor: &Monitor) -> Result<Section> {
    let channel = Channel::new(READS);
    let profile = scheme.profile(&channel.bins, &[], 1)?;
    // Counts `least` frames, and more up to `most` while failures are few.
    let count = |joint: Matrix, least: u64, most: u64| -> Result<Count> {
        let symbol_errors = 1.0 - (0..4).map(|q| joint[q][q]).sum::<f64>();
        let name = percent(symbol_errors, 2);
        let simulator =
            Simulator::with_joint(profile.clone(), name, &joint.map(Vec::from))?.plain();
        let mut run = simulator.start(options.seed ^ symbol_errors.to_bits() >> 32);
        let mut goal = least;
        while run.trials() < most && (run.trials() == 0 || run.failures() < ENOUGH) {
            simulator.count(&mut run, 0..goal.min(most), None, monitor)?;
            goal += goal / 2;
        }
        Ok(Count { symbol_errors, failures: run.failures(), trials: run.trials() })
    };
    let (decisive, most) = match options.counts {
        Counts::Quick => (50_000, 50_000),
        Counts::Normal => (DECISIVE, 4_000_000),
        Counts::Long => (100_000_000, 100_000_000),
    };

    let mut section = Section::new("The failure rate of the (256,64) code");
    let sram = count(channel.joint, decisive, decisive)?;
    let computed = format!("{} in {}, so <= {:.2e}", sram.failures, sram.trials, sram.bounds()[1]);
    section.claim("Failure rate at 1e8 reads", format!("{PUBLISHED:e}"), computed, sram.verdict());
    section.exactly(sram.bounds()[1]);

    let mut ladder: Vec<Count> = Vec::new();
    for hundredths in (1..=26).rev() {
        let main = Masses::from_p0(1.0 - f64::from(hundredths) / 100.0)?.channel();
        let rung = count(main.map(|row| row.map(|chance| chance / 4.0)), 10_000, most)?;
        ladder.push(rung);
        if rung.failures < 10 {
            break;
        }
    }
    let row = |count: &Count| {
        let [lower, upper] = count.bounds().map(|bound| format!("{bound:.2e}"));
        [
            percent(count.symbol_errors, 0),
            count.failures.to_string(),
            count.trials.to_string(),
            lower,
            upper,
        ]
    };
    let header = ["Symbol errors", "Failures", "Frames", "At least", "At most"];
    section.table("On a symmetric channel:", header, ladder.iter().map(row));
    if let Some(errors) = crossing(&ladder) {
        let counted = ladder.iter().any(|count| count.rate() <= PUBLISHED && count.failures > 0);
        section.note(format!(
            "The code reaches {PUBLISHED:e} at about {} symbol errors, {} a line through the logarithms \
             of the lowest rates. The paper's cells have {} at 1e8 reads.",
            percent(errors, 1),
            if counted { "interpolated on" } else { "extrapolated along" },
            percent(channel.error_rate(), 1)
        ));
    }
    section.note(format!(
        "The decoder is the device's, with list 4, hard decisions and no tag: the likeliest path wins. Each \
         bound has 95% confidence. The 64 rows come from a genie-aided simulation at {} symbol errors, and \
         their least partial distance is {}.",
        percent(CONSTRUCTION_ERRORS, 0),
        scheme.distance()
    ));
    let points = |y: fn(&Count) -> f64| {
        ladder.iter().chain([&sram]).map(move |c| (100.0 * c.symbol_errors, y(c)))
    };
    let plot = Plot::new("symbol errors, %", "failure rate")
        .log_y()
        .line("counted", points(Count::rate))
        .points("95% upper bound", points(|count| count.bounds()[1]))
        .dashed("published", points(|_| PUBLISHED));
    section.plot(
        "Failures of plain list 4",
        "The point on the left is the paper's SRAM at 1e8 reads.",
        plot,
    );
    Ok(section)
}

/// Where the published rate lies on a line through the last four counts that have failures, on
/// logarithmic axes. A count weighs as its failures, the inverse of its logarithm's variance.
pub(super) fn crossing(ladder: &[Count]) -> Option<f64> {
    let last: Vec<_> = ladder.iter().rev().filter(|count| count.failures > 0).take(4).collect();
    let total: f64 = last.iter().map(|count| count.failures as f64).sum();
    let mean = |f: &dyn Fn(f64, f64) -> f64| {
        last.iter()
            .map(|c| c.failures as f64 / total * f(c.symbol_errors.ln(), c.rate().ln()))
            .sum::<f64>()
    };
    let (x0, y0) = (mean(&|x, _| x), mean(&|_, y| y));
    let slope = mean(&|x, y| (x - x0) * (y - y0)) / mean(&|x, _| (x - x0) * (x - x0));
    (last.len() > 1 && slope > 0.0).then(|| (x0 + (PUBLISHED.ln() - y0) / slope).exp())
}

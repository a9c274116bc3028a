//! The comparison as a page, with cells plotted against noise, bias and reads.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Comparison;
use super::catalogue::Published;
use super::rivals::Pairing;
use super::source::Source;
use crate::error::refusal_apart;
use crate::model::{Cell, Model};
use crate::quaternary::design::{limit_cells, trusting_cells};
use crate::report::{Page, Plot, Tone};
use crate::scheme::{Goal, Scheme};
use crate::stats::normal_inverse;
use crate::{Monitor, Result};

/// The best of von Neumann's three stands for them all. wolfCrypt's shape has one size.
const PLOTTED: [Published; 6] = [
    Published::WiretapPolar,
    Published::Bch,
    Published::WiretapCoset,
    Published::BiasedMasking,
    Published::VonNeumann(Pairing::TwoPass),
    Published::VonNeumann(Pairing::Quaternary),
];

const NOISE_HELPS: &str = "The paper's limit can fall as errors rise. A quiet cell gives the same bit in \
    all of a few reads, so its thresholds make most responses 0 or 3, and that bias must \
    be paid for. Noise evens the four responses out, and for a while that saves more cells \
    than the errors cost.";
/// Our scheme is designed at every other point, where its limit is at most so many cells.
const LONGEST_DESIGN: f64 = 700.0;

/// The cells of our designs, by model and reads, since sweeps share points.
type Designs = BTreeMap<(String, [u64; 2]), Option<f64>>;

/// One thing varied while all else stays as in the table.
struct Sweep {
    title: &'static str,
    axis: &'static str,
    caption: &'static str,
    logarithmic: bool,
    points: Vec<Point>,
    /// Where the table's own terms lie on the axis, if they do.
    here: Option<f64>,
}

struct Point {
    x: f64,
    model: Model,
    reads: [u64; 2],
}

/// The cells at one point: those of each plotted rival, and our limit and the paper's.
type Cells = ([Option<f64>; PLOTTED.len()], [Option<f64>; 2]);

impl Comparison {
    /// One self-contained HTML page. Its plots hold about ten more designs, which take minutes.
    pub fn html(&self, monitor: &Monitor) -> Result<String> {
        let mut page = Page::new("Key generators on equal terms");
        let tone = match self.best() {
            Some(best) if best.name.starts_with("quarkey") => Tone::Good,
            Some(_) => Tone::Warning,
            None => Tone::Bad,
        };
        let table = self.table();
        page.paragraph(&self.terms()).notice(tone, "Verdict", &self.verdict());
        page.table(&table[0], &table[1..]);
        page.heading("Cells against noise, bias and reads").paragraph(
            "Solid lines are real codes. Ours is a whole design at each dot, with its failure rate \
             counted. The rivals' are at proved failure bounds; for binary polar codes that means no \
             list, so the table's figure may be lower. Dashed lines are not designs but finite-length \
             limits behind our quantiser and the paper's, which real codes exceed. A rival's line ends \
             where it cannot meet the goal, and ours where a design would take too long.",
        );
        let mut designs = Designs::new();
        for sweep in self.sweeps() {
            page.plot(sweep.title, sweep.caption, &self.plot(&sweep, &mut designs, monitor)?);
        }
        page.heading("The schemes");
        for scheme in &self.schemes {
            page.paragraph(&format!("{} \u{2014} {}", scheme.name, scheme.details()));
        }
        page.heading("Assumptions");
        for note in self.notes.iter().chain(&self.warnings) {
            page.paragraph(note);
        }
        Ok(page.render())
    }

    fn sweeps(&self) -> [Sweep; 4] {
        let (model, reads) = (&self.model, [self.enroll_reads, self.reads]);
        let (noises, _) = noise_of(model);
        let errors = |model: &Model| 100.0 * model.error_rate();
        let by_noise = noises.into_iter().filter_map(|noise| varied(model, noise, model.weight()));
        let by_noise = by_noise.map(|model| Point { x: errors(&model), model, reads });

        // Analog cells have no bias in this model, so the paper's SRAM stands in for them.
        let bits = if model.is_analog() { &Model::default() } else { model };
        let (_, noise) = noise_of(bits);
        let rarer = |model: &Model| 100.0 * model.weight().min(1.0 - model.weight());
        let by_bias = [0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
            .into_iter()
            .filter_map(|ones| varied(bits, noise, ones));
        let by_bias = by_bias.map(|model| Point { x: rarer(&model), model, reads });

        let by_reads = |fresh: Option<u64>| {
            let point = |n: u64| Point {
                x: n as f64,
                model: model.clone(),
                reads: [n, fresh.unwrap_or(n)],
            };
            [1, 3, 7, 15, 100, 1000].map(point).into()
        };
        let sweep = |title, axis, logarithmic, points, here| Sweep {
            title,
            axis,
            caption: "",
            logarithmic,
            points,
            here,
        };
        let bias = if model.is_analog() { "Bias, for the paper's SRAM" } else { "Bias" };
        let enrolment = Some(self.enroll_reads as f64);
        [
            Sweep {
                caption: if matches!(model.cell(), Cell::Sram { .. }) { NOISE_HELPS } else { "" },
                ..sweep(
                    "Noise",
                    "errors in one read, %",
                    true,
                    by_noise.collect(),
                    Some(errors(model)),
                )
            },
            sweep(
                bias,
                "the rarer value, % of cells",
                false,
                by_bias.collect(),
                (!model.is_analog()).then(|| rarer(model)),
            ),
            sweep("Reads at enrolment", "reads", true, by_reads(Some(self.reads)), enrolment),
            sweep(
                "Reads at both ends",
                "reads",
                true,
                by_reads(None),
                enrolment.filter(|_| reads[0] == reads[1]),
            ),
        ]
    }

    fn plot(&self, sweep: &Sweep, designs: &mut Designs, monitor: &Monitor) -> Result<Plot> {
        let cells = sweep.points.par_iter().enumerate().map(|(done, point)| {
            monitor.report(sweep.title, done as u64, sweep.points.len() as u64)?;
            Ok(self.cells_at(point))
        });
        let cells: Vec<Cells> = cells.collect::<Result<_>>()?;
        let curve = |pick: &dyn Fn(&Cells) -> Option<f64>| -> Vec<(f64, f64)> {
            sweep
                .points
                .iter()
                .zip(&cells)
                .filter_map(|(point, cells)| Some((point.x, pick(cells)?)))
                .collect()
        };
        let in_table = self.schemes.first().and_then(|ours| ours.pool_cells);
        let mut ours = Vec::from_iter(sweep.here.zip(in_table.map(|cells| cells as f64)));
        let quick = sweep
            .points
            .iter()
            .zip(&cells)
            .filter(|it| it.1.1[0].is_some_and(|n| n <= LONGEST_DESIGN));
        for (point, _) in quick.step_by(2) {
            if sweep.here.is_some_and(|here| (point.x / here - 1.0).abs() < 0.1) {
                continue;
            }
            let key = (point.model.to_string(), point.reads);
            if !designs.contains_key(&key) {
                let found =
                    refusal_apart(trusting_cells(&point.model, &self.goal_at(point), monitor))?;
                designs.insert(key.clone(), found.ok().map(|cells| cells as f64));
            }
            ours.extend(designs[&key].map(|cells| (point.x, cells)));
        }
        ours.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut plot = Plot::new(sweep.axis, "cells")
            .log_y()
            .line("quarkey", ours.clone())
            .points("", ours)
            .alike();
        for (at, rival) in PLOTTED.into_iter().enumerate() {
            plot = plot.line(rival.name_and_origin().0, curve(&|cells| cells.0[at]));
        }
        plot = plot.dashed("quarkey, limit", curve(&|cells| cells.1[0]));
        plot = plot.dashed("paper, limit", curve(&|cells| cells.1[1]));
        Ok(if sweep.logarithmic { plot.log_x() } else { plot })
    }

    fn goal_at(&self, point: &Point) -> Goal {
        let [enroll_reads, reads] = point.reads.map(Some);
        Goal { enroll_reads, reads, ..self.goal() }
    }

    fn cells_at(&self, point: &Point) -> Cells {
        let source = Source::new(&point.model, point.reads[0], point.reads[1]);
        let limit = |scheme| {
            limit_cells(&point.model, &Goal { scheme, ..self.goal_at(point) })
                .ok()
                .filter(|&cells| cells <= super::sizes::MOST_CELLS as f64)
        };
        let rival =
            |rival: Published| rival.plan(&source, self.target()).map(|plan| plan.cells as f64);
        (PLOTTED.map(rival), [Scheme::Auto, Scheme::Paper].map(limit))
    }
}

/// `model` with another value of its noise parameter and another share of `ones`, if both can be.
fn varied(model: &Model, noise: f64, ones: f64) -> Option<Model> {
    let cells = match model.cell() {
        Cell::Sram { .. } => Model::sram(noise, normal_inverse(ones) * noise.hypot(1.0)),
        Cell::Bsc { .. } => Model::bsc(noise, ones),
        Cell::Analog { .. } => Model::analog(noise),
        Cell::Symbols { .. } | Cell::Ranks { .. } => return None,
    };
    cells.and_then(|cells| cells.with_drift(model.drift())).ok()
}

/// The values of its noise parameter that are plotted for such a `model`, and its own.
fn noise_of(model: &Model) -> ([f64; 6], f64) {
    match model.cell() {
        Cell::Sram { lambda1, .. } => ([0.03, 0.06, 0.12, 0.24, 0.4, 0.7], lambda1),
        Cell::Bsc { error, .. } => ([0.01, 0.02, 0.05, 0.1, 0.17, 0.25], error),
        Cell::Analog { snr } => ([50.0, 20.0, 10.0, 5.0, 2.5, 1.5], snr),
        Cell::Symbols { .. } | Cell::Ranks { .. } => ([0.0; 6], 0.0),
    }
}

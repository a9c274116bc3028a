//! A model's cells at every bias and noise, and the labels that a quantiser makes of them.
//!
//! In each family a cell's hidden values have a law of an exponential family with two parameters,
//! and its label depends on them in a way that is the same for all of these laws. A box of
//! [`Point`]s is the convex hull of its corners in that family's natural parameters.

use std::f64::consts::LN_2;

use crate::model::{Bins, Cell, Model};
use crate::stats::{
    binomial_mass, binomial_split, normal_cdf, normal_inverse, normal_pdf, normal_points,
};

/// A law of the family. For normal hidden values it is their mean and the logarithm of their sigma,
/// and otherwise the log-odds of a one and of a flip.
pub(crate) type Point = [f64; 2];

/// Every chance is raised by this much and by this share, which covers the errors of arithmetic and
/// of quadrature.
const ROUNDING: [f64; 2] = [1e-14, 1e-6];
/// The most by which the device's draw of a quantile raises a grade's share in a label bin.
const DRAW: f64 = 1e-9;
/// What is known of a cell is taken to be this much more. The best guess has a kink where that is
/// zero, at which the sum over a few points falls short of the integral by 0.75%.
const KINK: f64 = 1.02;
/// A normal family's mean reaches so many sigmas of a read, and a log-odds the same one in 3 million.
const SIGMAS: f64 = 5.0;
const LOG_ODDS: f64 = 15.0;
/// An SRAM cell's sigma, which is 1 / lambda1, and an analog cell's, unless the model lies near an end.
const SRAM_SIGMAS: [f64; 2] = [0.25, 16_384.0];
const ANALOG_SIGMAS: [f64; 2] = [1.0 / 16.0, 16.0];

#[derive(Clone)]
enum Kind {
    /// One read of any independent bits.
    Coin,
    /// For each cut, the least count that reaches it; and the reads.
    Bsc(Vec<u64>, u64),
    /// For each cut, the chance of each value of the threshold that a hidden value must pass; and the
    /// range of sigmas.
    Normal(Vec<Vec<(f64, f64)>>, [f64; 2]),
}

/// The laws against which a check guards.
#[derive(Clone)]
pub(crate) struct Family {
    kind: Kind,
    /// For each grade, the share of its cells in each label bin that has any.
    shares: Vec<Vec<(usize, f64)>>,
    /// For each class, the label bin of each symbol.
    pub(super) classes: Vec<Vec<usize>>,
    /// What the attacker may know to be added to a cell's hidden value, and the chance of it.
    known: Vec<(f64, f64)>,
}

impl Family {
    /// The family of `model`, behind a quantiser with these `grades`. `shares` has for each grade the
    /// share in each label bin. An analog cell has a normal part of sigma `known` that is no secret.
    pub(crate) fn new(
        model: &Model,
        grades: &Bins,
        shares: &[Vec<f64>],
        classes: Vec<Vec<usize>>,
        known: f64,
    ) -> Self {
        let (counts, reads) = (grades.cuts.iter().map(|&cut| cut as u64), grades.reads);
        let kind = match model.cell() {
            Cell::Analog { .. } | Cell::Symbols { .. } | Cell::Ranks { .. } => Kind::Normal(
                grades.cuts.iter().map(|&cut| vec![(cut, 1.0)]).collect(),
                ANALOG_SIGMAS,
            ),
            _ if reads == 1 => Kind::Coin,
            Cell::Bsc { .. } => Kind::Bsc(counts.collect(), reads),
            Cell::Sram { lambda1, .. } => {
                let sigmas = [SRAM_SIGMAS[0].min(0.5 / lambda1), SRAM_SIGMAS[1].max(2.0 / lambda1)];
                Kind::Normal(counts.map(|k| threshold(k, reads, sigmas[0])).collect(), sigmas)
            }
        };
        let sparse = |row: &Vec<f64>| (0..).zip(row.clone()).filter(|it| it.1 > 0.0).collect();
        let (shares, known) =
            (shares.iter().map(sparse).collect(), normal_points(KINK * known, 4.5, 0.3));
        Self { kind, shares, classes, known }
    }

    /// The law of bit cells that follow `model` at enrolment, or of analog ones of this `sigma`.
    pub(crate) fn point(&self, model: &Model, sigma: f64) -> Point {
        let log_odds = |p: f64| (p / (1.0 - p)).ln();
        self.clamped(match (model.cell(), &self.kind) {
            (_, Kind::Coin) => [log_odds(model.weight()), 0.0],
            (Cell::Sram { lambda1, lambda2 }, _) => [lambda2 / lambda1, -lambda1.ln()],
            (Cell::Bsc { error, ones }, _) => {
                [crate::model::held_ones(error, ones), crate::model::flip_of(error)].map(log_odds)
            }
            _ => [0.0, sigma.ln()],
        })
    }

    /// Boxes that hold the whole family, each as its least and its greatest corner.
    pub(super) fn boxes(&self) -> Vec<[Point; 2]> {
        let [least, most] = match self.kind {
            Kind::Coin => return vec![[[-LOG_ODDS, 0.0], [LOG_ODDS, 0.0]]],
            Kind::Bsc(..) => return vec![[[-LOG_ODDS; 2], [LOG_ODDS, 0.0]]],
            Kind::Normal(_, sigmas) => sigmas.map(f64::ln),
        };
        let strip = |index: usize| {
            let [low, high] = [index, index + 1].map(|i| least + i as f64 * LN_2);
            let reach = SIGMAS * high.exp().hypot(1.0);
            [[-reach, low], [reach, high]]
        };
        (0..((most - least) / LN_2 - 1e-9).ceil() as usize).map(strip).collect()
    }

    /// The nearest law that has the family's noise.
    pub(super) fn clamped(&self, [x, y]: Point) -> Point {
        match self.kind {
            Kind::Coin => [x.clamp(-LOG_ODDS, LOG_ODDS), 0.0],
            Kind::Bsc(..) => [x.clamp(-LOG_ODDS, LOG_ODDS), y.clamp(-LOG_ODDS, 0.0)],
            Kind::Normal(_, [least, most]) => [x, y.clamp(least.ln(), most.ln())],
        }
    }

    /// The Kullback-Leibler divergence, in bits, of a cell's hidden values under two laws.
    pub(super) fn divergence(&self, of: Point, from: Point) -> f64 {
        let of_bit = |a: f64, b: f64| chance(a) * (a - b) + b.exp().ln_1p() - a.exp().ln_1p();
        let nats = match self.kind {
            Kind::Coin => of_bit(of[0], from[0]),
            Kind::Bsc(_, reads) => of_bit(of[0], from[0]) + reads as f64 * of_bit(of[1], from[1]),
            Kind::Normal(..) => {
                let (gap, log) = ((of[0] - from[0]) / from[1].exp(), of[1] - from[1]);
                (gap * gap + (2.0 * log).exp_m1()) / 2.0 - log
            }
        };
        nats / LN_2
    }

    /// The chance of each label bin.
    pub(super) fn labels(&self, law: Point) -> Vec<f64> {
        let add = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        self.views(law).into_iter().reduce(add).unwrap_or_default()
    }

    /// For each thing that the attacker may know of a cell, the chance of it and each label bin.
    pub(super) fn views(&self, [x, y]: Point) -> Vec<Vec<f64>> {
        let view = |&(known, weight): &(f64, f64)| {
            let mut labels = vec![ROUNDING[0]; self.classes.len() * self.classes[0].len()];
            let mut before = 0.0;
            for (shares, below) in self.shares.iter().zip(self.below([x + known, y])) {
                shares.iter().for_each(|&(bin, share)| {
                    labels[bin] += (share + DRAW) * (below - before).max(0.0)
                });
                before = below;
            }
            labels.into_iter().map(|chance| chance * weight * (1.0 + ROUNDING[1])).collect()
        };
        self.known.iter().map(view).collect()
    }

    /// For each grade, the chance of it or a lower one.
    fn below(&self, [x, y]: Point) -> Vec<f64> {
        let mut below: Vec<f64> = match &self.kind {
            Kind::Coin => vec![chance(-x); self.shares.len() - 1],
            Kind::Bsc(counts, reads) => {
                let held =
                    |k: u64, one: f64| binomial_split(k, *reads, chance(one), chance(-one)).0;
                counts.iter().map(|&k| chance(x) * held(k, -y) + chance(-x) * held(k, y)).collect()
            }
            Kind::Normal(thresholds, _) => {
                let scale = (-y).exp();
                let short = |&(at, weight): &(f64, f64)| weight * normal_cdf((at - x) * scale);
                thresholds.iter().map(|nodes| nodes.iter().map(short).sum()).collect()
            }
        };
        below.push(1.0);
        below
    }
}

fn chance(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// A count of `n` reads reaches `k` if the hidden value passes the `k`th least of `n` standard
/// normals. These are nodes for the trapezoid rule over that threshold, no wider than half of `finest`.
fn threshold(k: u64, n: u64, finest: f64) -> Vec<(f64, f64)> {
    let (p, q) = (k as f64 / (n as f64 + 1.0), (n - k + 1) as f64 / (n as f64 + 1.0));
    let middle = if p < q { normal_inverse(p) } else { -normal_inverse(q) };
    let width = (p * q / (n as f64 + 2.0)).sqrt() / normal_pdf(middle);
    let density =
        |at: f64| binomial_mass(k - 1, n - 1, normal_cdf(at), normal_cdf(-at)) * normal_pdf(at);
    let (step, least) = ((width / 2.0).min(finest / 2.0), 1e-16 * density(middle));
    let side = |first: u32, way: f64| {
        let places = (first..).map(move |i| middle + way * step * f64::from(i));
        places.map(|at| (at, density(at))).take_while(|node| node.1 > least)
    };
    let nodes: Vec<_> = side(0, 1.0).chain(side(1, -1.0)).collect();
    let total: f64 = nodes.iter().map(|node| node.1).sum();
    nodes.into_iter().map(|(at, density)| (at, density / total)).collect()
}

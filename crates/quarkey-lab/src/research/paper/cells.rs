//! The paper's cells: the one-probability, the thresholds, and both channels.

use rand::rngs::StdRng;

use super::outcome::{Section, Verdict};
use super::terms::{READS, listed, percent};
use crate::Result;
use crate::model::{Bins, Chip, MAX_READS, Model, OneProbability};
use crate::quaternary::leakage::{Masses, Matrix, degrading_channel};
use crate::report::Plot;
use crate::stats::{integrate, normal_cdf, normal_pdf};

const SAMPLED_CELLS: usize = 200_000;

/// The paper's quantiser on the paper's SRAM, with the same number of reads both times.
pub(super) struct Channel {
    pub(super) bins: Bins,
    /// The chance of each response at enrolment and each at reconstruction.
    pub(super) joint: Matrix,
}

impl Channel {
    pub(super) fn new(reads: u64) -> Self {
        let bins =
            Bins::new(reads, OneProbability::PAPER.paper_cuts(reads).map(|c| c as f64).into());
        let joint = Model::default().joint(&bins, &bins);
        Self { joint: std::array::from_fn(|j| std::array::from_fn(|k| joint[j][k])), bins }
    }

    fn masses(&self) -> [f64; 4] {
        self.joint.map(|row| row.iter().sum())
    }

    pub(super) fn error_rate(&self) -> f64 {
        1.0 - (0..4).map(|q| self.joint[q][q]).sum::<f64>()
    }

    /// The main channel as the paper finds it: by extracting two responses from each of many cells.
    fn sampled(&self, rng: &mut StdRng) -> Matrix {
        let chip = Chip::new(&Model::default(), SAMPLED_CELLS, rng);
        let [first, second] = [(); 2].map(|()| chip.measure(self.bins.reads, rng));
        let mut counts = [[0.0; 4]; 4];
        for (first, second) in first.into_iter().zip(second) {
            counts[self.bins.index(first)][self.bins.index(second)] += 1.0;
        }
        conditional(counts)
    }
}

fn conditional(joint: Matrix) -> Matrix {
    joint.map(|row| row.map(|entry| entry / row.iter().sum::<f64>()))
}

pub(super) fn one_probability(rng: &mut StdRng) -> Section {
    let (model, paper) = (Model::default(), OneProbability::PAPER);
    let mut section = Section::new("The one-probability");

    // Most of the mass is crowded at the ends, so the integral runs over the probit of x.
    let (low, high) = (-30.0, 4.0);
    let stretched = |t: f64| paper.density(normal_cdf(low + t)) * normal_pdf(low + t);
    let area = integrate(high - low, 64, stretched);
    let rise = paper.distribution(normal_cdf(high)) - paper.distribution(normal_cdf(low));
    let verdict = Verdict::agrees_if((area - rise).abs() < 1e-9);
    let name = "Integral of f(x) from 1e-197 to 0.99997";
    section.claim(name, format!("{rise:.6} by F(x)"), format!("{area:.6}"), verdict);

    let frequencies = Chip::new(&model, SAMPLED_CELLS, rng).measure(MAX_READS, rng);
    let share_below = |x: f64| {
        let below = frequencies.iter().filter(|&&ones| ones < x * MAX_READS as f64).count();
        below as f64 / SAMPLED_CELLS as f64
    };
    let places = || (1..20).map(|i| f64::from(i) / 20.0);
    let gap = places().map(|x| (share_below(x) - paper.distribution(x)).abs()).fold(0.0, f64::max);
    // By the Dvoretzky-Kiefer-Wolfowitz inequality, a true F exceeds this once in a million runs.
    let allowed = (2e6f64.ln() / (2.0 * SAMPLED_CELLS as f64)).sqrt();
    let name = format!("F(x) against {SAMPLED_CELLS} simulated cells");
    section.claim(name, "equal", format!("within {gap:.4}"), Verdict::agrees_if(gap < allowed));

    let errors = model.error_rate();
    let verdict = Verdict::agrees_if((errors - 0.0385).abs() <= 1e-4);
    section.claim("Average bit error rate, to 0.01 points", "3.85%", percent(errors, 3), verdict);
    section.note(format!(
        "That rate is of one read against the cell's dominant value. Two reads differ in {} of the cells.",
        percent(model.disagreement(), 3)
    ));

    let xs = || (1..500).map(|i| f64::from(i) / 500.0);
    let density = Plot::new("one-probability", "density").log_y();
    let density = density.line("f(x)", xs().map(|x| (x, paper.density(x))));
    section.plot(
        "Density",
        "lambda1 = 0.1213 and lambda2 = 0.0210, as in the paper's figure.",
        density,
    );
    let distribution = Plot::new("one-probability", "share of cells")
        .line("F(x)", xs().map(|x| (x, paper.distribution(x))))
        .points("simulated cells", places().map(|x| (x, share_below(x))));
    section.plot("Distribution", "Most cells lie at the very ends.", distribution);
    section
}

pub(super) fn channels(rng: &mut StdRng) -> Result<Section> {
    let mut section = Section::new("The thresholds and the two channels");
    let (limit, channel) = (Channel::new(MAX_READS), Channel::new(READS));
    section.compare("Masses at 1e10 reads", listed([0.25; 4], 3), listed(limit.masses(), 3));
    let kept = 1.0 - channel.error_rate();
    let name = "Unchanged responses at 1e8 reads (over 95%)";
    section.claim(name, "very high", percent(kept, 2), Verdict::agrees_if(kept > 0.95));

    let (main, wiretap) = (conditional(channel.joint), Masses::new(channel.masses())?.channel());
    for (case, published, wiretap) in [
        ("uniform masses", "yes", Masses::from_p0(0.25)?.channel()),
        ("1e8 reads", "assumed", wiretap),
        ("p0 = 0.28", "assumed", Masses::from_p0(0.28)?.channel()),
    ] {
        let degraded = degrading_channel(&main, &wiretap).is_some();
        let (name, answer) =
            (format!("Wiretap channel degraded, {case}"), if degraded { "yes" } else { "no" });
        section.claim(name, published, answer, Verdict::agrees_if(degraded));
    }

    let paper = OneProbability::PAPER;
    let (a, b, not_c) = (paper.inverse(0.25), paper.inverse(0.5), paper.mirrored().inverse(0.25));
    let row = [format!("{a:.4e}"), format!("{b:.6}"), format!("{not_c:.4e}")];
    section.table(
        "The thresholds, which the paper defines and does not print:",
        ["a", "b", "1 - c"],
        [row],
    );

    let sampled = channel.sampled(rng);
    section.table(
        &format!("Both channels at 1e8 reads. The paper's way to the main channel is to sample cells, here {SAMPLED_CELLS}:"),
        ["Input", "Main, integrated", "Main, sampled", "Wiretap"],
        (0..4).map(|j| [j.to_string(), listed(main[j], 4), listed(sampled[j], 4), listed(wiretap[j], 4)]),
    );
    by_reads(&mut section)?;
    section.note(format!(
        "The paper gives no number of reads. A count tells a cell below a from one above it only after \
         about 1/a = {:.0e} reads, and above c only after {:.0e}. With fewer, the masses are far from a quarter each, \
         and a mask must hide that: with a long one, 1,000 reads keep 128 bits on 256 cells.",
        a.recip(), not_c.recip()
    ));
    Ok(section)
}

fn by_reads(section: &mut Section) -> Result<()> {
    let row = |(name, reads): (&str, u64)| {
        let channel = Channel::new(reads);
        let entropy = format!("{:.3}", Masses::new(channel.masses())?.entropy());
        Ok([name.into(), listed(channel.masses(), 3), entropy, percent(channel.error_rate(), 1)])
    };
    let reads = [
        ("15", 15),
        ("100", 100),
        ("1e4", 10_000),
        ("1e6", 1_000_000),
        ("1e8", READS),
        ("1e10", MAX_READS),
    ];
    section.table(
        "The paper's thresholds, by the number of reads:",
        ["Reads", "p0, p1, p2, p3", "Entropy, bits", "Symbol errors"],
        reads.into_iter().map(row).collect::<Result<Vec<_>>>()?,
    );

    let reads = (4..=40).map(|quarter| 10f64.powf(f64::from(quarter) / 4.0).round());
    let channels: Vec<_> = reads.map(|reads| (reads, Channel::new(reads as u64))).collect();
    let masses = (0..4).fold(Plot::new("reads", "mass").log_x(), |plot, q| {
        plot.line(&format!("p{q}"), channels.iter().map(|(reads, c)| (*reads, c.masses()[q])))
    });
    section.plot("Masses of the responses", "They reach a quarter near 1e8 reads.", masses);
    let errors = channels.iter().map(|(reads, channel)| (*reads, 100.0 * channel.error_rate()));
    let errors = Plot::new("reads", "symbol errors, %").log_x().line("", errors);
    section.plot("Symbol errors", "Both extractions take the same number of reads.", errors);
    Ok(())
}

//! Distances between devices, two labels for one chip, and chips that are alike.

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::chance::{evidence, evidence_needed, mean, percent, unlike};
use super::classes::Classes;
use super::regions::differing;
use super::tally::{Chip, bits_of};
use crate::capture::{Finding, FindingKind, Kind, quantile, some_of};

/// Every pair of devices is compared, so on no more than this many bytes.
const SAMPLE_BYTES: usize = 2048;
/// The most neighbours of a device that enter the figures.
const NEIGHBOURS: usize = 128;

type Sample = Zeroizing<Vec<u8>>;

/// Usable bytes from all over the memory.
fn sample(bytes: &[u8], classes: &Classes) -> Sample {
    let usable = classes.ranges.iter().flat_map(|range| range.start / 8..range.end / 8);
    let mut sample = Zeroizing::new(Vec::with_capacity(SAMPLE_BYTES));
    let step = (classes.total() / 8).div_ceil(SAMPLE_BYTES) | 1;
    sample.extend(usable.step_by(step).take(SAMPLE_BYTES).map(|byte| bytes[byte]));
    sample
}

/// The distances between successive readouts at enrolment.
pub(super) fn within(chip: &Chip, classes: &Classes) -> Vec<f64> {
    let readouts = chip.nominal().readouts.iter().take(17);
    let samples: Vec<Sample> = readouts.map(|readout| sample(&bits_of(readout), classes)).collect();
    samples.windows(2).map(|pair| differing(&pair[0], &pair[1])).collect()
}

/// For each device, its distances from the devices that follow it, round the list.
pub(super) fn between(chips: &[Chip], classes: &Classes) -> Vec<Vec<f64>> {
    let samples: Vec<Sample> =
        chips.par_iter().map(|c| sample(&c.nominal().dominant, classes)).collect();
    let row = |own: usize| {
        let others = (1..samples.len()).take(NEIGHBOURS).map(|step| (own + step) % samples.len());
        others.map(|other| differing(&samples[own], &samples[other])).collect()
    };
    (0..samples.len()).into_par_iter().map(row).collect()
}

/// Leaves out each device that is an earlier one under another label, and reports those that are
/// different chips and still alike.
pub(super) fn remove_twins(chips: &mut Vec<Chip>, classes: &Classes) -> Vec<Finding> {
    let describe = |chip: &Chip| {
        let series = chip.nominal();
        (sample(&series.dominant, classes), classes.weights(series), mean(within(chip, classes)))
    };
    let devices: Vec<_> = chips.par_iter().map(describe).collect();
    let usual = quantile(between(chips, classes).into_iter().flatten(), 0.5);
    let is_analog = chips[0].nominal().readouts[0].kind() == Kind::Analog;
    let needed = evidence_needed(chips.len() * chips.len());
    let distance_if_twins = |a: usize, b: usize| {
        let ((bits_a, weights_a, noise_a), (bits_b, weights_b, noise_b)) =
            (&devices[a], &devices[b]);
        let distance = Some(differing(bits_a, bits_b)).filter(|&distance| distance < 0.32)?;
        let chance = classes.average(weights_a.iter().zip(weights_b).map(|(&a, &b)| unlike(a, b)));
        let noise = noise_a.iter().chain(noise_b).copied().reduce(f64::max);
        let like_a_reread = noise.is_some_and(|noise| distance <= 1.25 * noise + 0.01);
        // Analog cells of different chips can be close, when their shared pattern is strong.
        let far_below_chance = distance < 0.35 * chance && !(is_analog && noise.is_some());
        let stands_out = distance < 0.5 * usual.min(chance);
        let is_sure = evidence(distance, chance, 8.0 * bits_a.len() as f64) > needed;
        (is_sure && distance < 0.65 * chance && (like_a_reread || far_below_chance || stands_out))
            .then_some(distance)
    };
    let nearest = |b: usize| {
        let twins = (0..b).filter_map(|a| Some((a, distance_if_twins(a, b)?)));
        // Two reads of one chip would be as close as those under one label.
        let is_reread = |&(_, distance): &(usize, f64)| {
            devices[b].2.is_none_or(|noise| distance < 2.0 * noise + 0.03)
        };
        let reread = twins.clone().find(is_reread);
        reread.or_else(|| twins.min_by(|x, y| x.1.total_cmp(&y.1))).map(|it| (it, reread.is_some()))
    };
    let twins: Vec<_> = (0..chips.len()).into_par_iter().map(nearest).collect();

    let (mut rereads, mut alike) = (Vec::new(), Vec::new());
    for (chip, twin) in chips.iter().zip(&twins) {
        let Some(((other, distance), is_reread)) = *twin else { continue };
        let (list, verb) = if is_reread { (&mut rereads, "is") } else { (&mut alike, "and") };
        list.push(format!(
            "{} {verb} {} ({} apart)",
            chip.name,
            chips[other].name,
            percent(distance)
        ));
    }
    let mut marks = twins.iter();
    chips.retain(|_| !matches!(marks.next(), Some(Some((_, true)))));
    let advice = if chips.len() == 1 {
        "If these are readouts of one chip, put them in one subfolder. If they are different \
         chips, they would all get guessable keys: this memory is no PUF, or it kept the \
         data that a program wrote."
    } else {
        "Check the labels."
    };
    let mut findings = Vec::new();
    if !rereads.is_empty() {
        let message = format!(
            "One chip has several labels, and only the first is kept: {}. {advice}",
            some_of(rereads)
        );
        findings.push(Finding::new(FindingKind::DuplicateDevice, message));
    }
    if !alike.is_empty() {
        let message = format!(
            "Different chips are so alike that one could recover another's key: {}. If most cells \
             kept the data that a program wrote, cut the power fully, for longer, and capture \
             again. Otherwise make no key from this memory.",
            some_of(alike)
        );
        findings.push(Finding::new(FindingKind::PoorUniqueness, message));
    }
    findings
}

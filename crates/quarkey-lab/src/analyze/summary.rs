//! The figures of all devices together, and the findings that follow from them.

use zeroize::Zeroizing;

use super::analysis::{
    Aliasing, Analysis, ConditionFigures, ConditionSummary, DeviceFigures, Fit, Pictures,
};
use super::chance::{evidence, evidence_needed, mean, percent, unlike};
use super::classes::Classes;
use super::fit::{self, Group};
use super::measure::{Measured, lag_cells, measure};
use super::parallel::{for_each_parallel, map_parallel};
use super::tally::{BLOCK, Chip};
use super::twins;
use crate::capture::{Finding, FindingKind, Kind, commonest, some_of};
use crate::{Monitor, Result};

/// Measures the cells of `classes`, all of which it takes as usable.
pub(super) fn summarise(chips: &[Chip], classes: &Classes, monitor: &Monitor) -> Result<Analysis> {
    let devices = map_parallel((monitor, "measuring"), chips, |chip| measure(chip, classes))?;
    let (together, own) = variances(chips, &devices, classes, monitor)?;
    let nominal = || devices.iter().map(|device| &device.figures.conditions[0]);
    let noisy = || devices.iter().filter_map(|device| Some((device, device.noise.as_ref()?)));
    let (count, weight) = (devices.len() as f64, mean(nominal().map(|c| c.weight)).unwrap_or(0.0));

    // Summed over ordered pairs of devices: their covariance, and the product of their weights.
    let (pairs, covariance) = (count * (count - 1.0), together - own);
    let products = (count * weight).powi(2) - nominal().map(|c| c.weight * c.weight).sum::<f64>();
    let uniqueness = (count > 1.0).then(|| 2.0 * weight - 2.0 * (products + covariance) / pairs);
    let aliasing = (count > 1.0).then(|| Aliasing {
        sigma: together.sqrt() / count,
        chance_sigma: own.sqrt() / count,
        correlation: covariance / pairs / (own / count).max(1e-12),
    });

    let disagreement = mean(noisy().map(|(_, noise)| noise.disagreement));
    let fit = disagreement.map(|observed| {
        let all = [Group::new(1.0, weight)];
        let lambda1 = fit::lambda1(&all, observed);
        let misfit = mean(noisy().filter_map(|(_, noise)| noise.fit.misfit));
        let chance_misfit = mean(noisy().filter_map(|(_, noise)| noise.fit.chance_misfit));
        Fit { lambda1, lambda2: all[0].lambda2(lambda1), misfit, chance_misfit }
    });
    let lags = devices[0].autocorrelation.len();
    let at_lag =
        |lag: usize| devices.iter().map(|device| device.autocorrelation[lag]).sum::<f64>() / count;

    // What chips have in common does not average out, so they count as fewer.
    let alike = uniqueness.map_or(0.0, |it| 1.0 - it / (2.0 * weight * (1.0 - weight)).max(1e-9));
    let independent = count / (1.0 + (count - 1.0) * alike.clamp(0.0, 1.0).powi(2));

    let distances = twins::between(chips, classes);
    let pictures = Pictures {
        first_byte: 0,
        map: devices.iter().map(|device| device.map.clone()).collect(),
        frequencies: frequencies(&devices),
        within: chips.iter().flat_map(|chip| twins::within(chip, classes)).collect(),
        between: distances.concat(),
        values: None,
    };
    let readouts = || chips.iter().flat_map(|chip| &chip.conditions).flat_map(|s| &s.readouts);
    let mut analysis = Analysis {
        kind: readouts().map(|readout| readout.kind()).max().unwrap_or(Kind::Bits),
        devices: chips.len(),
        readouts: readouts().count(),
        cells: classes.span(),
        usable_cells: classes.total(),
        usable_ranges: classes.ranges.clone(),
        nominal: String::new(),
        weight,
        error_rate: mean(nominal().filter_map(|condition| condition.error_rate)),
        disagreement,
        uniqueness,
        aliasing,
        min_entropy: mean(nominal().map(|condition| condition.min_entropy)),
        fit,
        class_lambda1: mean(devices.iter().filter_map(|device| device.figures.class_lambda1)),
        class_mask: classes.mask,
        stripe_period: None,
        autocorrelation: (0..lags).map(at_lag).collect(),
        autocorrelation_band: devices[0]
            .lag_pairs
            .iter()
            .map(|&pairs| 1.96 / (pairs.max(1) as f64 * independent).sqrt())
            .collect(),
        aliasing_groups: Vec::new(),
        entropy: None,
        skewness: None,
        tail_ratio: None,
        analog: None,
        shared_sigma: None,
        unique_sigma: None,
        conditions: Vec::new(),
        per_device: Vec::new(),
        findings: Vec::new(),
        notes: Vec::new(),
        read_as: Vec::new(),
        pictures,
    };
    if noisy().any(|(_, noise)| noise.uniform) && analysis.kind != Kind::Analog {
        analysis.notes.push(
            "The cells look equally noisy, so the `bsc` model fits them better than lambda1 and \
             lambda2."
                .into(),
        );
    }
    for (device, distances) in devices.into_iter().zip(distances) {
        analysis.per_device.push(DeviceFigures { distance: mean(distances), ..device.figures });
    }
    Ok(analysis)
}

/// With each device's weight taken out of its one-frequencies: the variance of their sum over the
/// devices, and the sum of their variances.
fn variances(
    chips: &[Chip],
    devices: &[Measured],
    classes: &Classes,
    monitor: &Monitor,
) -> Result<(f64, f64)> {
    let blocks = classes.ranges.iter().filter(|_| chips.len() > 1).flat_map(|range| {
        range.clone().step_by(BLOCK).map(|start| start..range.end.min(start + BLOCK))
    });
    let of_block = |block: &std::ops::Range<usize>| {
        let (mut sums, mut own) = (Zeroizing::new(vec![0.0; block.len()]), 0.0);
        for (series, device) in chips.iter().map(Chip::nominal).zip(devices) {
            let (reads, weight) = (series.reads() as f64, device.figures.conditions[0].weight);
            for (sum, &ones) in sums.iter_mut().zip(series.tally(block.clone()).iter()) {
                let centred = ones as f64 / reads - weight;
                (*sum, own) = (*sum + centred, own + centred * centred);
            }
        }
        (sums.iter().map(|sum| sum * sum).sum::<f64>(), own)
    };
    let (mut together, mut own, cells) = (0.0, 0.0, classes.total().max(1) as f64);
    for_each_parallel((monitor, "comparing"), &Vec::from_iter(blocks), of_block, |block| {
        (together, own) = (together + block.0 / cells, own + block.1 / cells);
    })?;
    Ok((together, own))
}

/// The mean histogram of the devices that have the commonest number of reads.
fn frequencies(devices: &[Measured]) -> Option<(u64, Vec<[f64; 2]>)> {
    let noisy =
        devices.iter().filter_map(|d| Some((d.figures.conditions[0].reads, d.noise.as_ref()?)));
    let reads = commonest(noisy.clone().map(|(reads, _)| (reads, 1)))?;
    let chosen: Vec<_> =
        noisy.filter(|&(own, _)| own == reads).map(|(_, noise)| &noise.bins).collect();
    let bin = |bin: usize| {
        [0, 1].map(|side| mean(chosen.iter().map(|bins| bins[bin][side])).unwrap_or(0.0))
    };
    Some((reads, (0..chosen[0].len()).map(bin).collect()))
}

/// Each condition over the devices that have it. The first is enrolment, under any name.
pub(super) fn conditions(analysis: &Analysis) -> Vec<ConditionSummary> {
    let mut groups: Vec<(&str, Vec<&ConditionFigures>)> = vec![(&analysis.nominal, Vec::new())];
    for device in &analysis.per_device {
        groups[0].1.push(&device.conditions[0]);
        for condition in &device.conditions[1..] {
            match groups.iter_mut().find(|(name, _)| *name == condition.name) {
                Some((_, members)) => members.push(condition),
                None => groups.push((&condition.name, vec![condition])),
            }
        }
    }
    let summary = |(name, members): (&str, Vec<&ConditionFigures>)| ConditionSummary {
        name: name.to_owned(),
        devices: members.len(),
        error_rate: mean(members.iter().filter_map(|member| member.error_rate)),
        worst_error_rate: members.iter().filter_map(|member| member.error_rate).reduce(f64::max),
        worst_drift: members.iter().filter_map(|member| member.drift).reduce(f64::max),
    };
    groups.into_iter().map(summary).collect()
}

/// Adds the findings and notes about bias and dependence.
pub(super) fn judge(analysis: &mut Analysis, classes: &Classes) {
    let mut findings = Vec::from_iter(address_bias(analysis, classes));
    if analysis.kind != Kind::Analog {
        findings.extend(global_bias(analysis));
    }
    analysis.findings.extend(findings);

    let is_sure = |correlation: f64, pairs: usize| {
        correlation.powi(2) * pairs as f64 > 2.0 * evidence_needed(256)
    };
    let strongest = (1..)
        .zip(analysis.autocorrelation.iter().copied())
        .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let pairs = lag_cells(classes) * analysis.devices * 3 / 4;
    if let Some((lag, correlation)) =
        strongest.filter(|&(_, r): &(usize, f64)| r.abs() > 0.05 && is_sure(r, pairs))
    {
        let seen = format!("Cells {lag} apart correlate by {correlation:.2}");
        if correlation.abs() > 0.4 && analysis.stripe_period.is_none() {
            let advice = "so many are copies. Check the reader; `design` has to discount them.";
            analysis
                .findings
                .push(Finding::new(FindingKind::RepeatedCells, format!("{seen}, {advice}")));
        } else {
            analysis
                .notes
                .push(format!("{seen}, so a cell holds less than its min-entropy alone says."));
        }
    }
    match analysis.aliasing.map(|aliasing| aliasing.correlation) {
        None => analysis
            .notes
            .push("One device cannot show what chips have in common; capture several.".into()),
        Some(r) if r > 0.05 && is_sure(r, classes.total() * (analysis.devices - 1)) => {
            analysis.notes.push(format!(
                "The cells of two devices correlate by {r:.2}, so one chip tells something \
                 about another."
            ));
        }
        Some(_) => {}
    }
    if analysis.shows_drift_alone() {
        analysis.notes.push(
            "One readout in each condition cannot tell noise from drift, so `design` takes all \
             that changes between conditions for drift."
                .into(),
        );
    } else if analysis.error_rate.is_none() {
        analysis
            .notes
            .push("One readout cannot show the noise; capture several of each device.".into());
    }
}

fn address_bias(analysis: &Analysis, classes: &Classes) -> Option<Finding> {
    if analysis.kind == Kind::Analog {
        let message = "Analog values depend on the cell's position in the array. Differences of \
             neighbours, or a known pattern taken out, are safer for a key than the values \
             themselves.";
        let is_uneven = classes.mask != 0 || classes.incomplete || analysis.stripe_period.is_some();
        return is_uneven.then(|| Finding::new(FindingKind::AddressBias, message));
    }
    let mut sentences = Vec::new();
    if classes.mask != 0 {
        // A class of a few cells at the edge of a hole would set the extremes by chance.
        let typical = classes.total() / classes.sizes.len() / 4;
        let spans = analysis.per_device.iter().map(|device| {
            let weights = device
                .class_weights
                .iter()
                .zip(&classes.sizes)
                .filter(|(_, size)| **size > typical);
            let (low, high) =
                weights.filter_map(|(w, _)| *w).fold((1.0, 0.0), |(a, b), w| (w.min(a), w.max(b)));
            (low, high, &device.name)
        });
        let (low, high, name) = spans.max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)))?;
        sentences.push(format!(
            "The share of ones depends on {}: from {} to {} on {name}. `design` treats these \
             address classes apart.",
            classes.describe(),
            percent(low),
            percent(high)
        ));
    }
    if let Some(period) = analysis.stripe_period {
        sentences.push(format!(
            "The share of ones runs in stripes with a period of about {period:.1} cells ({:.1} \
             bytes). That is no power of two, so address classes do not remove it.",
            period / 8.0
        ));
    } else if classes.incomplete {
        sentences.push("Some bias by address is too fine for address classes to remove.".into());
    }
    if analysis.stripe_period.is_some() || classes.incomplete {
        sentences
            .push("It weakens a key; choose an even region with ``range`` if there is one.".into());
    }
    (!sentences.is_empty()).then(|| Finding::new(FindingKind::AddressBias, sentences.join(" ")))
}

fn global_bias(analysis: &Analysis) -> Option<Finding> {
    let needed = evidence_needed(analysis.devices);
    let is_biased = |weight: f64, devices: usize| {
        unlike(weight, weight) < unlike(0.45, 0.45)
            && evidence(weight, 0.5, (analysis.usable_cells * devices) as f64) > needed
    };
    let weights =
        analysis.per_device.iter().map(|device| (&device.name, device.conditions[0].weight));
    let biased = weights.filter(|&(_, weight)| is_biased(weight, 1));
    let mut names: Vec<String> =
        biased.map(|(name, weight)| format!("{} on {name}", percent(weight))).collect();
    if names.is_empty() && is_biased(analysis.weight, analysis.devices) {
        names.push(percent(analysis.weight));
    }
    (!names.is_empty()).then(|| {
        let message = format!(
            "The share of ones is {}. A plain fuzzy extractor would leak the key; `design` \
             spends more cells instead.",
            some_of(names)
        );
        Finding::new(FindingKind::GlobalBias, message)
    })
}

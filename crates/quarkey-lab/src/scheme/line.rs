//! What a design of either scheme takes from a product line's captures.

use super::goal::Goal;
use crate::analyze::{FindingKind, Survey};
use crate::capture::Kind;
use crate::{Error, Result};

/// The default margins, for captures of one condition and of several. Cold can more than double
/// the error rate that a chip shows at room temperature.
const MARGINS: [f64; 2] = [2.5, 1.3];

pub(crate) const UNMEASURED: &str = "no profile can be made: the noise cannot be measured. Give at \
                                     least two readouts of a device that differ";

/// The margin on the noise, if the captures allow a design at all.
pub(crate) fn margin(survey: &Survey<'_>, goal: &Goal) -> Result<f64> {
    let analysis = &survey.analysis;
    let refuse = |cause: &str| {
        let details: Vec<&str> = survey.left_out().collect();
        Err(Error::Refused(
            format!("no profile can be made: {cause} {}", details.join(" ")).trim_end().into(),
        ))
    };
    let found = |kind: FindingKind| analysis.findings.iter().any(|finding| finding.kind == kind);
    if found(FindingKind::DuplicateDevice) && analysis.devices == 1 {
        return refuse("the devices are identical, so their cells hold no secret.");
    }
    if analysis.usable_ranges.iter().all(|range| range.len() < 128) {
        return refuse("too few usable cells are left.");
    }
    if analysis.disagreement.is_none_or(|noise| noise == 0.0) && analysis.kind != Kind::Analog {
        return refuse(
            "the noise cannot be measured. Give at least two readouts of a device, with a full power cycle between them.",
        );
    }
    Ok(goal.margin.unwrap_or(MARGINS[usize::from(analysis.conditions.len() > 1)]))
}

/// A warning, if so few devices say little of the others.
pub(crate) fn too_few(devices: usize) -> Option<String> {
    (devices < 5).then(|| match devices {
            1 => "One chip is too few to tell whether chips share a pattern or differ in bias. The claims assume that they share none; design from five chips or more.".into(),
            n => format!("{n} chips are too few to tell how much chips differ, or to see a faint shared pattern; design from five or more."),
        })
}

/// The weights that unseen chips may have: well beyond those seen, and more so for few chips.
pub(crate) fn served_weights(seen: &[f64], survey: &Survey<'_>) -> [f64; 2] {
    let seen = if seen.is_empty() { &[survey.analysis.weight] } else { seen };
    let (count, devices) = (seen.len() as f64, survey.chips.len() as f64);
    let mean = seen.iter().sum::<f64>() / count;
    let sigma =
        (seen.iter().map(|w| (w - mean).powi(2)).sum::<f64>() / (count - 1.0).max(1.0)).sqrt();
    let (least, most) =
        seen.iter().fold((1.0f64, 0.0f64), |(least, most), &w| (least.min(w), most.max(w)));
    // Where bias follows the address, it varies widely from chip to chip.
    let floor = if survey.classes.mask == 0 { 0.04 } else { 0.27 };
    let reach = (4.0 * sigma * (1.0 + 2.0 / devices)).max(floor);
    // Below 23%, each further point of bias costs many cells, so only evidence moves the end.
    let low = |mean: f64, least: f64| {
        let beyond = (least - 0.04).max(0.75 * least);
        (mean - reach).max(0.23).min(beyond).max(0.005)
    };
    [low(mean, least), 1.0 - low(1.0 - mean, 1.0 - most)]
}

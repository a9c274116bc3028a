//! The published schemes, and the parameters over which each is searched.

use std::sync::Arc;

use super::codes::{Bch, Field};
use super::rivals::{CodeOffset, Coding, Pairing, Rival, VonNeumann};
use super::search::{Family, LONGEST_POLAR, Plan, Target, cheapest, cheapest_polar};
use super::sizes::MOST_CELLS;
use super::source::{Labels, Source};

/// A scheme from the literature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Published {
    Bch,
    /// wolfCrypt's fixed shape, with this many errors corrected in each block.
    WolfCrypt(usize),
    VonNeumann(Pairing),
    BiasedMasking,
    WiretapCoset,
    WiretapPolar,
}

impl Published {
    pub(super) const ALL: [Self; 10] = [
        Self::Bch,
        Self::WolfCrypt(10),
        Self::WolfCrypt(15),
        Self::VonNeumann(Pairing::Classic),
        Self::VonNeumann(Pairing::PairOutput),
        Self::VonNeumann(Pairing::TwoPass),
        Self::BiasedMasking,
        Self::WiretapCoset,
        Self::WiretapPolar,
        Self::VonNeumann(Pairing::Quaternary),
    ];

    /// Its name in tables, and whose scheme it is.
    pub(super) fn name_and_origin(self) -> (&'static str, &'static str) {
        const MAES: &str = "Maes et al. 2015";
        match self {
            Self::Bch => ("bch", "Delvaux et al.'s overview"),
            Self::WolfCrypt(10) => ("wolfcrypt-t10", "wolfCrypt's default shape"),
            Self::WolfCrypt(_) => ("wolfcrypt-t15", "wolfCrypt's strongest shape"),
            Self::VonNeumann(Pairing::Classic) => ("von-neumann-classic", MAES),
            Self::VonNeumann(Pairing::PairOutput) => ("von-neumann-pair-output", MAES),
            Self::VonNeumann(Pairing::TwoPass) => ("von-neumann-two-pass", MAES),
            Self::VonNeumann(Pairing::Quaternary) => ("quaternary-debiasing", "Suzuki et al. 2018"),
            Self::BiasedMasking => ("biased-masking", "Ueno et al. 2019"),
            Self::WiretapCoset => ("wiretap-reed-muller", "Hiller and Onalan 2017"),
            Self::WiretapPolar => ("wiretap-binary-polar", "Bai and Yan 2019"),
        }
    }

    /// Its fewest cells by proved bounds. A fixed shape is given whether or not it meets the target.
    pub(super) fn plan(self, source: &Source, target: Target) -> Option<Plan> {
        let families: &[Family] = match self {
            Self::WolfCrypt(errors) => return wolfcrypt(source, errors, target),
            Self::WiretapPolar => &[],
            Self::Bch => &[Family::Bch],
            Self::BiasedMasking | Self::WiretapCoset => &[Family::ReedMuller],
            Self::VonNeumann(Pairing::Quaternary) => {
                &[Family::Golay, Family::ReedMuller, Family::Bch]
            }
            Self::VonNeumann(_) => &[Family::Golay],
        };
        let mut plans = Vec::new();
        for rival in self.variants(source) {
            plans.extend(families.iter().filter_map(|&family| cheapest(&rival, family, target)));
            if self == Self::WiretapPolar {
                plans.extend(cheapest_polar(&rival, target));
            }
        }
        // The first of equals has the fewest classes, and so the least helper data.
        let plan = plans.into_iter().min_by_key(|plan| plan.cells)?;
        Some(if matches!(self, Self::WiretapCoset | Self::WiretapPolar) {
            plan.with_mask(target)
        } else {
            plan
        })
    }

    /// Why [`plan`](Self::plan) found nothing.
    pub(super) fn why_not(self, source: &Source, target: Target) -> String {
        let plain = CodeOffset::plain(source.label(&[]));
        let [zero, one] = plain.wiretap()[0];
        let (ones, errors) = (100.0 * one / (zero + one), 100.0 * plain.channel().error());
        let trouble = match self {
            Self::VonNeumann(_) => "too few pairs are kept, or too many of them err",
            Self::BiasedMasking => "its mask and the noise together are more than it corrects",
            _ => "the bias leaks, or the noise takes, what the code could carry",
        };
        let most = if self == Self::WiretapPolar { LONGEST_POLAR } else { MOST_CELLS };
        format!(
            "none of its codes is proved to keep {} bits at that failure rate within {most} cells: \
             with {ones:.1}% ones and {errors:.1}% errors after voting, {trouble}",
            target.bits
        )
    }

    fn variants(self, source: &Source) -> Vec<Arc<dyn Rival>> {
        let quaternary = self == Self::VonNeumann(Pairing::Quaternary);
        let mut labels: Vec<Labels> = if quaternary && source.depth() > 1 {
            promising_thresholds(source)
        } else {
            [1, 2, 4].map(|classes| source.reliability_classes(classes)).into()
        };
        labels.dedup_by(|a, b| a.of_level == b.of_level);
        let rival = |labels| -> Option<Arc<dyn Rival>> {
            Some(match self {
                Self::VonNeumann(pairing) => Arc::new(
                    Some(VonNeumann::new(pairing, labels)).filter(|rival| rival.kept() > 0.0)?,
                ),
                Self::BiasedMasking => Arc::new(CodeOffset::masked(labels)),
                _ => Arc::new(CodeOffset::plain(labels)),
            })
        };
        labels.into_iter().filter_map(rival).collect()
    }
}

/// The few splits into four classes by one-frequency whose pairs carry the most for each cell.
fn promising_thresholds(source: &Source) -> Vec<Labels> {
    let rated = (1..source.depth()).map(|cut| {
        let rival = VonNeumann::new(Pairing::Quaternary, source.label(&[cut]));
        (rival.kept() * rival.channel().cutoff_rate(), cut)
    });
    let mut rated: Vec<_> = rated.collect();
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    rated.into_iter().take(4).map(|(_, cut)| source.label(&[cut])).collect()
}

/// Sixteen blocks of BCH(127), each on 128 cells of which the last is unused.
fn wolfcrypt(source: &Source, errors: usize, target: Target) -> Option<Plan> {
    let rival: Arc<dyn Rival> = Arc::new(CodeOffset::plain(source.label(&[])));
    let coding = Coding::new(Arc::new(Bch::new(&Field::new(7), 127, errors)), 16, 1);
    Plan::new(&rival, coding, target).map(|plan| Plan { cells: 16 * 128, ..plan })
}

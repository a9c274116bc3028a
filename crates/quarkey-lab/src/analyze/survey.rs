//! The whole analysis, step by step, with the clean readouts that a design starts from.

use super::analysis::Analysis;
use super::classes::Classes;
use super::parallel::{for_each_parallel, map_parallel};
use super::regions::{self, Region};
use super::tally::{Chip, Series};
use super::{analog, clean, repeats, retention, stripes, summary, twins};
use crate::capture::{Captures, Finding, FindingKind, Kind, some_of};
use crate::{Monitor, Result};

/// Captures with everything bad left out, and their figures.
pub(crate) struct Survey<'a> {
    /// The devices that were kept, in the order of `analysis.per_device`. At least one.
    pub(crate) chips: Vec<Chip<'a>>,
    /// The address classes of the cells in `analysis.usable_ranges`.
    pub(crate) classes: Classes,
    pub(crate) analysis: Analysis,
}

/// The state between the steps.
struct Search<'a, 'm> {
    chips: Vec<Chip<'a>>,
    cells: usize,
    first_byte: usize,
    unusable: Region,
    /// The part of `unusable` that is new at every boot.
    fresh: Region,
    findings: Vec<Finding>,
    monitor: &'m Monitor,
}

impl<'a> Survey<'a> {
    pub(crate) fn new(captures: &'a Captures, monitor: &Monitor) -> Result<Self> {
        let (mut findings, mut notes) = (captures.findings().to_vec(), captures.notes().to_vec());
        let (chips, cells) = clean::clean(captures, monitor, &mut findings, &mut notes)?;
        let is_analog = chips[0].nominal().readouts[0].kind() == Kind::Analog;
        let first_byte = captures.range().map_or(0, |range| range.start);
        let (unusable, fresh) = (Region::empty(cells), Region::empty(cells));
        let mut search = Search { chips, cells, first_byte, unusable, fresh, findings, monitor };

        if !is_analog {
            search.findings.extend(retention::quiet_devices(&mut search.chips, cells));
            search.findings.extend(retention::lingering(&search.chips));
        }
        let missing = search.written_regions(is_analog)?;
        let mut classes = search.classes()?;
        search.findings.extend(twins::remove_twins(&mut search.chips, &classes));
        if !is_analog {
            search.shared_regions(&missing)?;
        }
        search.report_written(&missing);
        search.repeated_pages(&classes)?;
        if classes.ranges != search.ranges() || search.chips.len() < captures.devices().len() {
            classes = search.classes()?;
        }

        let Search { chips, unusable, findings, .. } = search;
        let mut analysis = summary::summarise(&chips, &classes, monitor)?;
        let plain = Classes::new(0, &classes.ranges, cells);
        let stripe =
            |chip: &Chip| stripes::stripe(chip.nominal(), [&plain, &classes], 4 * chips.len());
        let stripes = map_parallel((monitor, "stripes"), &chips, stripe)?.into_iter().flatten();
        analysis.stripe_period =
            stripes.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, period)| period);
        if is_analog {
            analog::measure(&chips, &classes, &mut analysis, monitor)?;
            let advice =
                "So the sigmas say little of them, and `design` first tries their order alone.";
            notes.extend(analysis.skew_in_words().map(|skew| format!("{skew} {advice}")));
        }
        notes.append(&mut analysis.notes);
        (analysis.findings, analysis.notes) = (findings, notes);
        analysis.nominal = captures.nominal().to_owned();
        analysis.read_as = captures.read_as().to_vec();
        analysis.pictures.first_byte = first_byte;
        analysis.conditions = summary::conditions(&analysis);
        summary::judge(&mut analysis, &classes);
        if !is_analog && unusable.rest(cells) == classes.ranges {
            analysis.findings.extend(retention::old_data(&chips, &classes, &analysis));
        }
        if unusable.rest(cells) != classes.ranges {
            (analysis.usable_cells, analysis.usable_ranges) = (0, Vec::new());
        }
        analysis.findings.sort_by_key(|finding| finding.kind);
        Ok(Self { chips, classes, analysis })
    }

    /// A sentence for each file, readout, device or region that was left out.
    pub(crate) fn left_out(&self) -> impl Iterator<Item = &str> {
        let is_bias = |kind| matches!(kind, FindingKind::AddressBias | FindingKind::GlobalBias);
        self.analysis.findings.iter().filter(move |f| !is_bias(f.kind)).map(|f| f.message.as_str())
    }
}

impl<'a> Search<'a, '_> {
    fn all_series(&self) -> Vec<(&'a str, &Series<'a>)> {
        self.chips
            .iter()
            .flat_map(|chip| chip.conditions.iter().map(|series| (chip.name, series)))
            .collect()
    }

    /// The usable cells, or all if there are too few to measure.
    fn ranges(&self) -> Vec<std::ops::Range<usize>> {
        let usable = self.unusable.rest(self.cells);
        let enough = usable.iter().map(ExactSizeIterator::len).sum::<usize>() >= 16;
        if enough { usable } else { Region::empty(self.cells).rest(self.cells) }
    }

    fn classes(&self) -> Result<Classes> {
        let devices: Vec<&Series> = self.chips.iter().map(Chip::nominal).collect();
        Classes::new(0, &self.ranges(), self.cells).refine(&devices, self.monitor)
    }

    /// Marks what is written or missing on any device, and returns what is missing.
    fn written_regions(&mut self, is_analog: bool) -> Result<Region> {
        let (cells, all) = (self.cells, self.all_series());
        let find = |&(chip, series): &(&'a str, &Series<'a>)| {
            let missing = regions::missing(series, cells);
            if is_analog {
                let own = all.iter().filter(|other| other.0 == chip).map(|other| other.1);
                let stuck = regions::stuck(series, own, cells);
                return (chip, series.name, [stuck, Region::empty(cells), missing]);
            }
            let mut written = regions::written(series, &missing, cells, 5 * all.len());
            let fresh = regions::fresh(series, &written, cells, 5 * all.len());
            written.add(&fresh);
            (chip, series.name, [written, fresh, missing])
        };
        let (mut written, mut missing) = (Region::empty(cells), Region::empty(cells));
        let (mut dead, mut alive) = (Vec::new(), Vec::new());
        let (mut of_the_dead, mut fresh) = (Region::empty(cells), Region::empty(cells));
        for_each_parallel(
            (self.monitor, "overwritten regions"),
            &all,
            find,
            |(chip, condition, [own, new, gaps])| {
                missing.add(&gaps);
                fresh.add(&new);
                if own.bytes() * 10 > own.0.len() * 9 {
                    dead.push((chip, condition));
                    of_the_dead.add(&own);
                } else {
                    alive.push((chip, condition));
                    written.add(&own);
                }
            },
        )?;
        // One cleared chip must not cost all the others their memory.
        if self.chips.iter().any(|chip| alive.contains(&(chip.name, chip.nominal().name))) {
            let names = clean::remove(&mut self.chips, |chip, series| {
                dead.contains(&(chip.name, series.name))
            });
            if !names.is_empty() {
                let message = format!(
                    "Left out {}: nearly all of the memory is written. Read it before any \
                     start-up code clears it.",
                    some_of(names)
                );
                self.findings.push(Finding::new(FindingKind::ConstantRegion, message));
            }
        } else {
            written.add(&of_the_dead);
        }
        if !is_analog {
            written.close_up();
        }
        fresh.close_up();
        fresh.0.iter_mut().zip(&written.0).for_each(|(fresh, written)| *fresh &= written);
        (self.unusable, self.fresh) = (written, fresh);
        self.unusable.add(&missing);
        Ok(missing)
    }

    fn shared_regions(&mut self, missing: &Region) -> Result<()> {
        let pairs: Vec<&[Chip]> = self.chips.windows(2).collect();
        let find = |pair: &&[Chip]| {
            regions::shared(
                pair[0].nominal(),
                pair[1].nominal(),
                &self.unusable,
                self.cells,
                pairs.len(),
            )
        };
        let mut shared = self.unusable.clone();
        for_each_parallel((self.monitor, "overwritten regions"), &pairs, find, |found| {
            shared.add(&found)
        })?;
        self.unusable.add(&shared.without(missing));
        Ok(())
    }

    fn report_written(&mut self, missing: &Region) {
        if self.fresh.bytes() > 0 {
            let message = format!(
                "{} bytes hold fresh random data at every start, at {}. A boot ROM or early code \
                 fills them before they are read. They are left out; use memory that it leaves \
                 alone.",
                self.fresh.bytes(),
                self.fresh.describe(self.first_byte)
            );
            self.findings.push(Finding::new(FindingKind::ConstantRegion, message));
        }
        let written = self.unusable.clone().without(missing).without(&self.fresh);
        if written.bytes() == 0 {
            return;
        }
        let advice = if self.unusable.0.contains(&false) {
            "A boot loader, the stack or start-up code wrote there, or cells are stuck. They \
             are left out; keep the firmware away from the rest until it is read."
        } else {
            "Nothing is left. Read the memory before any start-up code writes it."
        };
        let message = format!(
            "{} bytes hold no start-up values, at {}. {advice}",
            written.bytes(),
            written.describe(self.first_byte)
        );
        self.findings.push(Finding::new(FindingKind::ConstantRegion, message));
    }

    fn repeated_pages(&mut self, classes: &Classes) -> Result<()> {
        let all = self.all_series();
        let find = |&(chip, series): &(&'a str, &Series)| {
            (chip, repeats::repeats(series, classes, &self.unusable, all.len()))
        };
        let (mut repeated, mut first) = (Region::empty(self.cells), None);
        for_each_parallel(
            (self.monitor, "repeated pages"),
            &all,
            find,
            |(chip, (region, lag))| {
                repeated.add(&region);
                first = first.or(lag.map(|lag| (chip, lag)));
            },
        )?;
        if let Some((chip, lag)) = first {
            let message = format!(
                "{} bytes repeat earlier ones, at {}; on {chip} the first copy lies {lag} bytes \
                 after its original. They are left out. Check the reader's addresses and the \
                 memory's size; if a file holds several readouts, give ``readout_bytes``.",
                repeated.bytes(),
                repeated.describe(self.first_byte)
            );
            self.findings.push(Finding::new(FindingKind::RepeatedCells, message));
            self.unusable.add(&repeated);
        }
        Ok(())
    }
}

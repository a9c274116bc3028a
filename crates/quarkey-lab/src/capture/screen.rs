//! Tells the true readouts of one device and condition from copies, failures and outliers.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::common::{commonest, quantile, some_of};
use super::finding::{Finding, FindingKind};
use super::readout::{Kind, Readout, Readouts, Values};

/// Each readout is compared with this many others, which keeps the work linear.
const REFERENCES: usize = 9;
/// Where readouts differ in this many cells on average, two are equal once in about e^20 times.
const SURE_DIFFERENCES: f64 = 20.0;

impl Readouts {
    /// Leaves out copies, failed readouts and outliers, and adds a finding for each sort.
    ///
    /// At least one readout stays, and those that stay have one kind (but for bits beside counts)
    /// and one length. Equal readouts count as copies only where noise would have made them
    /// differ. `error_rate` is the share of cells in which two readouts are expected to differ; it
    /// settles the case where all are equal. Without it they are copies from 1,024 cells on.
    pub fn screen(&mut self, error_rate: Option<f64>) {
        let (kept, findings) = screen(&self.readouts, error_rate);
        self.readouts = kept.into_iter().map(Cow::into_owned).collect();
        self.findings.extend(findings);
    }
}

/// The readouts to keep, all of one length, and a finding for each sort that is left out.
pub(crate) fn screen(
    readouts: &[Readout],
    error_rate: Option<f64>,
) -> (Vec<Cow<'_, Readout>>, Vec<Finding>) {
    let mut sieve = Sieve { kept: readouts.iter().map(Cow::Borrowed).collect(), found: Vec::new() };
    sieve.misfits();
    if sieve.kept.len() > 1 {
        sieve.strangers();
        sieve.copies(error_rate);
        sieve.retained();
        sieve.outliers();
        sieve.patched();
    }
    (sieve.kept, sieve.found)
}

struct Sieve<'a> {
    kept: Vec<Cow<'a, Readout>>,
    found: Vec<Finding>,
}

impl Sieve<'_> {
    /// Leaves out the marked readouts, unless that is all of them.
    fn leave_out(&mut self, marked: &[bool], kind: FindingKind, what: &str, advice: &str) {
        let count = marked.iter().filter(|&&mark| mark).count();
        if count == 0 || count == marked.len() {
            return;
        }
        let names = self.kept.iter().zip(marked).filter(|(_, mark)| **mark);
        let names = listed(names.map(|(readout, _)| readout.source()));
        let noun = if count == 1 { "readout" } else { "readouts" };
        self.found
            .push(Finding::new(kind, format!("Left out {count} {noun} {what}: {names}. {advice}")));
        let mut marks = marked.iter();
        self.kept.retain(|_| marks.next() == Some(&false));
    }

    fn mark(&self, test: impl Fn(&Readout) -> bool) -> Vec<bool> {
        self.kept.iter().map(|readout| test(readout)).collect()
    }

    /// Readouts of another kind or length. A short one may have lost bytes anywhere.
    fn misfits(&mut self) {
        let shape = |readout: &Readout| (readout.kind() == Kind::Analog, readout.cells());
        let Some((analog, cells)) = commonest(self.kept.iter().map(|r| (shape(r), 1))) else {
            return;
        };
        let other = self.mark(|readout| shape(readout).0 != analog);
        let advice = "Keep analog values and bits in separate folders.";
        self.leave_out(&other, FindingKind::DamagedFile, "of another kind than the rest", advice);
        let short = self.mark(|readout| readout.cells() < cells);
        let what = format!("with fewer than the {cells} cells of the rest");
        let advice = "Bytes were lost or the capture was cut short; capture again.";
        self.leave_out(&short, FindingKind::DamagedFile, &what, advice);
        for readout in self.kept.iter_mut().filter(|readout| readout.cells() > cells) {
            *readout = Cow::Owned(readout.slice(0..cells));
        }
    }

    /// Readouts that are blank, or no closer to the rest than another chip would be.
    fn strangers(&mut self) {
        let blank = self.mark(|r| (1..r.cells()).all(|cell| r.value(cell) == r.value(0)));
        let advice = "The read failed or the memory was cleared first.";
        self.leave_out(&blank, FindingKind::OutlierReadout, "with one value throughout", advice);

        let references = self.references();
        let turned: Vec<Readout> = references.iter().map(|&r| turned(&self.kept[r])).collect();
        let related = |readout: &Readout, reference: usize| {
            let own = distance(readout, &self.kept[references[reference]]);
            own <= 0.8 * distance(readout, &turned[reference])
        };
        let friends = |reference: usize| {
            references.iter().filter(|&&other| related(&self.kept[other], reference)).count()
        };
        let Some(centre) = (0..references.len()).rev().max_by_key(|&r| friends(r)) else { return };
        let strange = self.mark(|readout| !related(readout, centre));
        if self.kept[0].cells() < 256 {
            return;
        }
        let names = || listed(self.kept.iter().map(|readout| readout.source()));
        if strange.contains(&true) && self.is_fresh(&references, &turned) {
            let message = format!(
                "All or most of the memory holds fresh random bytes at every start, since no two \
                 of these readouts agree: {}. A boot ROM or early code fills it before it is \
                 read; use another bank of memory. (Only a different board for every readout \
                 would look the same.)",
                names()
            );
            self.found.push(Finding::mixture(FindingKind::ConstantRegion, message));
            return;
        }
        if 2 * strange.iter().filter(|&&mark| mark).count() >= strange.len() {
            let other_cause = match self.kept.len() {
                2 => ", and that no boot ROM fills the memory with fresh random bytes",
                _ => "",
            };
            let message = format!(
                "Half or more of these readouts do not resemble the others, so none can be \
                 singled out: {}. Check that they are of one chip and one address \
                 range{other_cause}.",
                names()
            );
            self.found.push(Finding::mixture(FindingKind::OutlierReadout, message));
            return;
        }
        let advice = "Look for a failed read, shifted bytes or a file of another chip.";
        self.leave_out(&strange, FindingKind::OutlierReadout, "unrelated to the rest", advice);
    }

    /// Whether the readouts are like coin tosses. Among mixed-up chips, some pair would agree.
    fn is_fresh(&self, references: &[usize], turned: &[Readout]) -> bool {
        let is_fair = |bytes: &[u8]| {
            let ones: u64 = bytes.iter().map(|byte| u64::from(byte.count_ones())).sum();
            (0.38..0.62).contains(&(ones as f64 / (8 * bytes.len()) as f64))
        };
        let stands_alone = |(&own, turned): (&usize, &Readout)| {
            let mut others = self.kept.iter().enumerate().filter(|&(other, _)| other != own);
            self.kept[own].as_bytes().is_some_and(is_fair)
                && others.all(|(_, it)| distance(it, &self.kept[own]) > 0.6 * distance(it, turned))
        };
        references.len() > 2 && references.iter().zip(turned).all(stands_alone)
    }

    fn copies(&mut self, error_rate: Option<f64>) {
        let mut seen: HashMap<u64, usize> = HashMap::new();
        let is_copy = |(index, readout): (usize, &Cow<Readout>)| {
            let first = *seen.entry(fingerprint(readout)).or_insert(index);
            first != index && self.kept[first].values == readout.values
        };
        let copy: Vec<bool> = self.kept.iter().enumerate().map(is_copy).collect();
        if !copy.contains(&true) {
            return;
        }
        let distinct: Vec<&Readout> =
            self.kept.iter().zip(&copy).filter(|(_, copy)| !**copy).map(|(r, _)| &**r).collect();
        let cells = distinct[0].cells() as f64;
        let expected = match error_rate {
            _ if distinct.len() > 1 => {
                let pairs = distinct.windows(2).take(REFERENCES);
                quantile(pairs.map(|pair| differing(pair[0], pair[1])), 0.5)
            }
            Some(rate) => rate * cells,
            None => SURE_DIFFERENCES * cells / 1024.0,
        };
        if expected < SURE_DIFFERENCES {
            return;
        }
        if distinct.len() == 1 {
            let message = format!(
                "All {} readouts from {} on are equal, so they show nothing of the noise. Cut the \
                 power fully between readouts: a reset keeps the memory.",
                copy.len(),
                distinct[0].source()
            );
            self.found.push(Finding::new(FindingKind::NoNoise, message));
        }
        let advice = "Noise would have made them differ: they are copied files, or the power \
                      stayed on. Capture each readout after its own power-off.";
        self.leave_out(&copy, FindingKind::DuplicateReadout, "equal to an earlier one", advice);
    }

    /// Readouts that all but repeat the one before, as after a reset or a short power-off.
    fn retained(&mut self) {
        if self.kept[0].kind() != Kind::Bits || self.kept.len() < 3 {
            return;
        }
        let references = self.references();
        let pairs = references.iter().flat_map(|&a| references.iter().map(move |&b| (a, b)));
        let apart =
            pairs.filter(|(a, b)| a < b).map(|(a, b)| distance(&self.kept[a], &self.kept[b]));
        let usual = quantile(apart, 0.75);
        let limit = (usual / 8.0).min(0.005 * self.kept[0].cells() as f64);
        if usual < 4.0 * SURE_DIFFERENCES {
            return;
        }
        let close = self.kept.windows(2).map(|pair| distance(&pair[0], &pair[1]) < limit);
        let close: Vec<bool> = std::iter::once(false).chain(close).collect();
        let advice = "The memory kept its contents; leave the power off for longer.";
        self.leave_out(&close, FindingKind::NoNoise, "almost equal to the one before", advice);
    }

    /// Readouts that are related to the rest but much noisier.
    fn outliers(&mut self) {
        let first = &self.kept[0];
        if self.kept.len() < 3 || self.kept.iter().any(|r| r.reads() != first.reads()) {
            return;
        }
        let references = self.references();
        let score = |(index, readout): (usize, &Cow<Readout>)| {
            let others = references.iter().filter(|&&other| other != index);
            quantile(others.map(|&other| distance(readout, &self.kept[other])), 0.5)
        };
        let scores: Vec<f64> = self.kept.iter().enumerate().map(score).collect();
        let usual = quantile(scores.iter().copied(), 0.5);
        let limit = match first.kind() {
            // Coarse counters often repeat exactly, and then any step would seem large.
            Kind::Analog if usual == 0.0 => f64::INFINITY,
            Kind::Analog => 16.0 * usual,
            // Real chips have readouts with twice the usual noise, and a design must face them.
            _ => 2.25 * usual + 5.0 * usual.sqrt() + 5.0,
        };
        let far: Vec<bool> = scores.iter().map(|&score| score > limit).collect();
        let advice = "If that is a real condition of use, give it a folder of its own.";
        self.leave_out(&far, FindingKind::OutlierReadout, "much noisier than the rest", advice);
    }

    /// Readouts with one stretch that is unlike the rest, as when a transfer failed for a moment.
    fn patched(&mut self) {
        const BLOCK: usize = 64;
        let sound = self.kept.iter().filter(|readout| readout.gaps().is_empty());
        let all: Vec<&[u8]> = sound.filter_map(|readout| readout.as_bytes()).collect();
        if all.len() < self.kept.len().max(4) {
            return;
        }
        let is_patched = |own: usize| {
            let others = [1, all.len() / 2].map(|step| all[(own + step) % all.len()]);
            let usual =
                (hamming(others[0], others[1]) * BLOCK as u64) as f64 / all[own].len() as f64;
            let limit = (4.0 * usual + 6.0 * usual.sqrt()).max(BLOCK as f64) as u64;
            let blocks =
                all[own].chunks(BLOCK).zip(others[0].chunks(BLOCK).zip(others[1].chunks(BLOCK)));
            blocks.into_iter().any(|(own, (a, b))| {
                hamming(own, a) > limit && hamming(own, b) > limit && 3 * hamming(a, b) < limit
            })
        };
        let patched: Vec<bool> = (0..all.len()).map(is_patched).collect();
        // What happens to many readouts is a trait of that region, and is found as one.
        if 3 * patched.iter().filter(|&&mark| mark).count() <= patched.len() {
            let advice = "Something wrote there, or the transfer failed.";
            self.leave_out(
                &patched,
                FindingKind::OutlierReadout,
                "with a patch unlike the rest",
                advice,
            );
        }
    }

    fn references(&self) -> Vec<usize> {
        let count = self.kept.len().min(REFERENCES);
        (0..count).map(|place| place * self.kept.len() / count).collect()
    }
}

/// Names the folder of files only where it changes.
fn listed<'a>(sources: impl Iterator<Item = &'a str>) -> String {
    let mut last = None;
    some_of(sources.map(|source| match source.rsplit_once(std::path::MAIN_SEPARATOR) {
        Some((folder, file)) if last.replace(folder) == Some(folder) => file,
        _ => source,
    }))
}

/// For bits the cells that differ, for counts the same summed over one-frequencies, and for analog
/// values the squared differences without their common part.
fn distance(a: &Readout, b: &Readout) -> f64 {
    match (&a.values, &b.values) {
        (Values::Bits(x), Values::Bits(y)) => {
            // Cells that either file skips say nothing.
            let gaps = a.gaps().iter().chain(b.gaps()).map(|gap| gap.start / 8..gap.end / 8);
            let skipped: u64 = gaps.map(|gap| hamming(&x[gap.clone()], &y[gap])).sum();
            hamming(x, y).saturating_sub(skipped) as f64
        }
        (Values::Analog(x), Values::Analog(y)) => {
            let is_whole = a.gaps().is_empty() && b.gaps().is_empty();
            let measured = |&c: &usize| is_whole || (a.covers(c..c + 1) && b.covers(c..c + 1));
            let steps = (0..x.len().min(y.len())).filter(measured).map(|cell| x[cell] - y[cell]);
            let common = steps.clone().sum::<f64>() / steps.clone().count().max(1) as f64;
            steps.map(|step| (step - common).powi(2)).sum()
        }
        _ => {
            let share = |readout: &Readout, cell| readout.value(cell) / readout.reads() as f64;
            (0..a.cells()).map(|cell| (share(a, cell) - share(b, cell)).abs()).sum()
        }
    }
}

/// Whether the first cells of two readouts are far closer than those of two chips would be.
/// The frozen reader asks this too, so its answer must not change.
pub(super) fn are_alike(a: &Readout, b: &Readout) -> bool {
    // Analog cells of different chips often share much of their pattern.
    let share = if a.kind() == Kind::Analog { 0.2 } else { 0.65 };
    a.kind() == b.kind() && {
        let [own, chance] = distances(a, b);
        own < share * chance
    }
}

/// How far apart the first cells of two readouts of one kind are, and how far two chips would be.
pub(super) fn distances(a: &Readout, b: &Readout) -> [f64; 2] {
    let cells = 0..a.cells().min(b.cells()).min(1 << 18);
    let (a, b) = (a.slice(cells.clone()), b.slice(cells));
    [distance(&a, &b), distance(&a, &turned(&b))]
}

/// The bits that differ, over the length of the shorter.
pub(crate) fn hamming(a: &[u8], b: &[u8]) -> u64 {
    let (a, b) = (&a[..a.len().min(b.len())], &b[..a.len().min(b.len())]);
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let words = a.iter().zip(b).map(|(a, b)| u64::from_ne_bytes(*a) ^ u64::from_ne_bytes(*b));
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| u64::from(a ^ b));
    words.chain(rest).map(|word| u64::from(word.count_ones())).sum()
}

fn differing(a: &Readout, b: &Readout) -> f64 {
    (0..a.cells()).filter(|&cell| a.value(cell) != b.value(cell)).count() as f64
}

/// The readout moved round by a few words: like another chip with the same bias.
fn turned(readout: &Readout) -> Readout {
    let mut other = readout.clone();
    match &mut other.values {
        Values::Bits(bytes) => turn(bytes, 8),
        Values::Counts(ones, _) => turn(ones, 64),
        Values::Analog(values) => turn(values, 64),
    }
    other
}

fn turn<T>(values: &mut [T], by: usize) {
    values.rotate_left(by.min(values.len() / 2));
}

fn fingerprint(readout: &Readout) -> u64 {
    let mut hasher = DefaultHasher::new();
    match &readout.values {
        Values::Bits(bytes) => bytes.hash(&mut hasher),
        Values::Counts(ones, _) => ones.hash(&mut hasher),
        Values::Analog(values) => values.iter().for_each(|v| hasher.write_u64(v.to_bits())),
    }
    hasher.finish()
}

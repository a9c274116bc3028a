//! Table I: entropy, leakage and blocks for biased responses, each with an enrolment.

use rand::rngs::StdRng;

use super::outcome::{Section, TableRow, Verdict};
use super::scheme::Scheme;
use super::terms::{DIMENSION, KEY_BITS, LENGTH, listed};
use crate::capture::{Readout, Readouts};
use crate::model::{Bins, Chip, MAX_READS, Model};
use crate::quaternary::device;
use crate::quaternary::leakage::{Leakage, Masses};
use crate::quaternary::profile::Profile;
use crate::report::Plot;
use crate::{Error, Monitor, Result};

/// A row as it is printed: p0, entropy, mask, leakage and blocks.
const PUBLISHED: [(f64, f64, usize, f64, u8); 8] = [
    (0.25, 2.0, 0, 0.0, 1),
    (0.265, 1.9991, 15, 0.0462, 2),
    (0.268, 1.9988, 15, 0.1092, 2),
    (0.271, 1.9983, 15, 0.2423, 2),
    (0.274, 1.9978, 15, 0.5232, 2),
    (0.277, 1.9973, 15, 1.1032, 2),
    (0.28, 1.9966, 15, 2.1658, 2),
    (0.28, 1.9966, 16, 0.9827, 2),
];
/// What the paper's text gives for one block of the last row.
const PUBLISHED_BLOCK_BITS: f64 = 94.0;

pub(super) fn section(
    scheme: &Scheme,
    rng: &mut StdRng,
    monitor: &Monitor,
) -> Result<(Section, Vec<TableRow>)> {
    let mut section = Section::new("Table I");
    let (mut enrolments, mut rows) = (Vec::new(), Vec::new());
    let (mut block_bits, mut zero_word) = (0.0, 0.0);
    for (done, (p0, entropy, mask, leaked, blocks)) in (0..).zip(PUBLISHED) {
        monitor.report("Table I", done, PUBLISHED.len() as u64)?;
        let name = |what: &str| format!("p0 = {p0}, mask {mask}: {what}");
        let masses = Masses::from_p0(p0)?;
        let leakage = Leakage::new(&[masses; LENGTH], mask)?;
        let (theorem1, collision) = (leakage.theorem1.bits, leakage.collision.bits);
        block_bits = 2.0 * (DIMENSION - mask) as f64 - theorem1;
        zero_word = LENGTH as f64 * (4.0 * p0).log2() - 2.0 * mask as f64;
        let needed = (f64::from(KEY_BITS) / block_bits).ceil() as u8;

        section.compare(
            &name("entropy"),
            format!("{entropy:.4}"),
            format!("{:.4}", masses.entropy()),
        );
        section.exactly(masses.entropy());
        section.compare(&name("Theorem 1"), format!("{leaked:.4}"), format!("{theorem1:.4}"));
        section.exactly(theorem1);
        if mask > 0 {
            let verdict = Verdict::holds_if(collision <= leaked);
            section.claim(
                name("leakage"),
                format!("<= {leaked}"),
                format!("<= {collision:.3e}"),
                verdict,
            );
            section.exactly(collision);
        }
        section.compare(&name("blocks"), blocks, needed);

        let bins = thresholds(masses);
        let profile = scheme.profile(&bins, &leakage.mask_rows, needed)?;
        let outcome = if round_trip(&profile, rng)? { "recovered" } else { "lost" };
        section.compare(&name("key"), "recovered", outcome);
        let realised = Model::default().marginal(&bins);
        enrolments.push([
            p0.to_string(),
            mask.to_string(),
            listed(std::array::from_fn(|q| realised[q]), 4),
            profile.device().cells().to_string(),
            profile.device().helper_bytes().to_string(),
            format!("{:.1}", f64::from(needed) * block_bits),
        ]);
        rows.push(TableRow {
            p0,
            mask,
            published_entropy: entropy,
            entropy: masses.entropy(),
            published_leakage: leaked,
            theorem1_bits: theorem1,
            collision_bits: collision,
            published_blocks: blocks,
            blocks: needed,
            key_recovered: outcome == "recovered",
        });
    }
    as_printed(&mut section, &rows);
    let verdict = Verdict::agrees_if(block_bits.floor() == PUBLISHED_BLOCK_BITS);
    section.claim(
        "Last row: key bits in a block",
        PUBLISHED_BLOCK_BITS,
        format!("{block_bits:.1}"),
        verdict,
    );
    section.exactly(block_bits);
    section.table(
        "Each key is enrolled on a simulated chip and reconstructed by the device's own code, from 1e10 \
         reads each time. The thresholds are moved to give the row's masses, as nearly as whole counts can:",
        ["p0", "Mask", "Masses of the chip", "Cells", "Helper bytes", "Min-entropy at p0, bits"],
        enrolments,
    );
    section.note(format!(
        "Table I's leakage column cannot come from Theorem 1: the zero codeword alone makes that bound at \
         least N log2(4 p0) - 2r for any code, which is {zero_word:.2} bits in the last row, where the table has {}.",
        PUBLISHED[PUBLISHED.len() - 1].3
    ));
    section.note(
        "The published leakage holds as a bound wherever it is above the collision bound, which bounds the same Shannon \
     leakage for independent symbols. A key's strength is its min-entropy, so key bits and blocks are \
         with the leakage of Theorem 1 deducted.",
    );
    let curve = |i: usize| {
        let rows = rows.iter().filter(|row| row.mask == 15);
        rows.map(move |it| (it.p0, [it.published_leakage, it.theorem1_bits, it.collision_bits][i]))
    };
    let plot = Plot::new("p0", "bits").log_y().points("Table I", curve(0));
    let plot = plot.line("Theorem 1", curve(1)).line("collision bound", curve(2));
    section.plot("Leakage with mask 15", "One block of 256 independent symbols.", plot);
    Ok((section, rows))
}

/// Adds the table with the paper's eight rows.
fn as_printed(section: &mut Section, rows: &[TableRow]) {
    let cells = |row: &TableRow| {
        [
            row.p0.to_string(),
            row.mask.to_string(),
            format!("{:.4}", row.published_entropy),
            format!("{:.4}", row.entropy),
            format!("{:.4}", row.published_leakage),
            format!("{:.4}", row.theorem1_bits),
            if row.collision_bits == 0.0 {
                "0".into()
            } else {
                format!("{:.3e}", row.collision_bits)
            },
            row.published_blocks.to_string(),
            row.blocks.to_string(),
            if row.key_recovered { "recovered" } else { "lost" }.into(),
        ]
    };
    let mut differs = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let text = cells(row);
        differs
            .extend([3, 5, 8].into_iter().filter(|&c| text[c] != text[c - 1]).map(|c| [index, c]));
        differs.extend((row.collision_bits > row.published_leakage).then_some([index, 6]));
        differs.extend((!row.key_recovered).then_some([index, 9]));
    }
    let header = [
        "p0",
        "Mask",
        "Entropy",
        "computed",
        "Leakage",
        "Theorem 1",
        "Collision",
        "Blocks",
        "computed",
        "Key",
    ];
    section.table(
        "Each published column, in bits or blocks, is followed by what was computed for it:",
        header,
        rows.iter().map(cells),
    );
    section.stands_for_claims(differs);
}

/// Cuts that give the paper's SRAM these masses.
fn thresholds(masses: Masses) -> Bins {
    let share = |symbols: usize| masses.values()[..symbols].iter().sum();
    let cuts = (1..4).map(|symbols| Model::default().quantile(MAX_READS, share(symbols)) + 1.0);
    Bins::new(MAX_READS, cuts.collect())
}

/// Whether a new chip's key comes back from fresh reads.
fn round_trip(profile: &Profile, rng: &mut StdRng) -> Result<bool> {
    let chip = Chip::new(&Model::default(), profile.device().pool_cells(), rng);
    let mut read = || -> Result<Readouts> {
        Ok(vec![Readout::from_counts(chip.counts(MAX_READS, rng), MAX_READS)?].into())
    };
    let (mut first, mut second) = (read()?, read()?);
    let recovered = device::enroll_with(profile, &mut first, None, rng).and_then(|enrolled| {
        Ok(device::reconstruct(profile, &mut second, None, &enrolled.helper)? == enrolled.key)
    });
    if matches!(recovered, Err(Error::Refused(_))) { Ok(false) } else { recovered }
}

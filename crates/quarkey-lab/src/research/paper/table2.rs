//! Table II: the operations of a binary and a quaternary decoder of the same number of bits.

use quarkey_core::internals::Code;
use rand::RngExt;
use rand::rngs::StdRng;

use super::counted::Operation::{self, Absolute, Add, Call, Max, Min, Mux, Sign, Sub};
use super::counted::{KernelMeters, Meter, binary};
use super::outcome::Section;
use super::scheme::Scheme;
use super::terms::LENGTH;
use crate::quaternary::polar::count::{Operations, frame_operations, kernel_operations};
use crate::quaternary::polar::reference::Reference;
use crate::quaternary::polar::roles;
use crate::{Error, Result};

/// The paper's N.
const BITS: usize = 2 * LENGTH;

/// Each function's operations for one call, as printed.
const PUBLISHED: [(&str, &[(Operation, u64)]); 6] = [
    ("f", &[(Min, 1), (Sign, 2), (Absolute, 2)]),
    ("g", &[(Mux, 1), (Add, 1), (Sub, 1)]),
    ("f0", &[(Max(64), 4), (Add, 768), (Sub, 3)]),
    ("f1", &[(Max(16), 4), (Add, 192), (Sub, 3)]),
    ("f2", &[(Max(4), 4), (Add, 48), (Sub, 3)]),
    ("f3", &[(Add, 12), (Sub, 3)]),
];

pub(super) fn section(scheme: &Scheme, rng: &mut StdRng) -> Result<Section> {
    let mut section = Section::new("Table II");
    let llrs: Vec<i32> = (0..BITS).map(|_| rng.random_range(-8..=8)).collect();
    let frozen: Vec<_> = (0..BITS).map(|row| row.count_ones() < 6).collect();
    let mut two = <[Meter; 2]>::default();
    binary(&llrs, &frozen, &mut two);

    let rows = roles(LENGTH, &scheme.rows, &[]).map_err(Error::Usage)?;
    let code = Code { rows: &rows, blocks: 1 };
    let received = (0..LENGTH).map(|_| rng.random_range(0..4));
    let costs: Vec<_> = received.map(|y| [0, 1, 2, 3].map(|x| u8::from(x != y))).collect();
    let counter = &mut KernelMeters::default();
    let paths =
        Reference { code, list: 1, keep_greedy: false, prune: false, counter }.decode(&costs);
    let four = &counter.meters;
    let mut word = [0; LENGTH];
    let tuned = frame_operations(code, &costs, &mut word);

    for (i, ((name, published), meter)) in
        PUBLISHED.into_iter().zip(two.iter().chain(four)).enumerate()
    {
        let (formula, calls) = match i {
            0 | 1 => ("N/2 log2 N", BITS / 2 * BITS.ilog2() as usize),
            _ => ("N/16 log2(N/2)", BITS / 16 * (BITS / 2).ilog2() as usize),
        };
        let counted = meter.0.get(&Call).copied().unwrap_or(0);
        section.compare(&format!("{name}: calls, {formula}"), calls, counted);
        let each = meter.0.iter().filter(|(operation, _)| **operation != Call);
        section.compare(
            &format!("{name}: in each call"),
            described(published.iter().map(|&(operation, count)| (operation, count as f64))),
            described(each.map(|(&operation, &count)| (operation, count as f64 / counted as f64))),
        );
    }
    let kernel = four.iter().zip(kernel_operations()).enumerate().map(|(i, (meter, tuned))| {
        let calls = meter.0.get(&Call).copied().unwrap_or(1);
        let [sums, comparisons] = totals(std::slice::from_ref(meter)).map(|total| total / calls);
        let [tuned_sums, tuned_comparisons] = tuned_totals(tuned);
        let both = |printed, tuned| format!("{printed} -> {tuned}");
        [format!("f{i}"), both(sums, tuned_sums), both(comparisons, tuned_comparisons)]
    });
    section.table(
        "One call, as printed -> in quarkey's decoder. The largest of n values takes n - 1 comparisons:",
        ["Function", "Additions and subtractions", "Comparisons"],
        kernel,
    );
    let row =
        |name: &str, totals: [u64; 2]| [name.into(), totals[0].to_string(), totals[1].to_string()];
    section.table(
        &format!("One path through one frame of N = {BITS} bits:"),
        ["Decoder", "Additions and subtractions", "Comparisons"],
        [
            row("Binary, as printed", totals(&two)),
            row("Quaternary, as printed", totals(four)),
            row("Quaternary, quarkey", tuned_totals(tuned)),
        ],
    );
    section.note(format!(
        "quarkey's decoder shares partial sums and skips frozen subtrees, and its count includes the path's \
         metric and decisions. On this frame it finds {} codeword as the reference decoder. No count includes \
         indexing, or the bitwise operations that replace it to keep the time constant.",
        if paths[0].word == word { "the same" } else { "NOT the same" }
    ));
    Ok(section)
}

fn described(operations: impl Iterator<Item = (Operation, f64)>) -> String {
    let name = |operation| match operation {
        Max(among) => format!("Max-{among}"),
        other => format!("{other:?}"),
    };
    operations
        .map(|(operation, count)| format!("{count} {}", name(operation)))
        .collect::<Vec<_>>()
        .join(", ")
}

fn tuned_totals(done: Operations) -> [u64; 2] {
    [done.additions + done.subtractions, done.comparisons]
}

fn totals(meters: &[Meter]) -> [u64; 2] {
    let all = meters.iter().flat_map(|meter| &meter.0);
    all.fold([0, 0], |[sums, comparisons], (operation, count)| match *operation {
        Add | Sub => [sums + count, comparisons],
        Min => [sums, comparisons + count],
        Max(among) => [sums, comparisons + count * (among as u64 - 1)],
        _ => [sums, comparisons],
    })
}

//! The costs of 64 frames, in the order in which the code takes their cells.

use quarkey_core::internals::Layout;
use quarkey_core::internals::limits::BINS;

use super::source::{Outcome, Source};
use crate::quaternary::polar::batch::LANES;

/// Frames a power of two apart would compete for the same few lines of the cache.
const PADDING: usize = 16;

/// Frames one after the other.
#[derive(Clone)]
pub(crate) struct Batch {
    /// For each frame and slot, the cost of each error, in bytes from the lowest. An empty slot has none.
    costs: Vec<u32>,
    /// The frames that fail whatever the decoder does.
    pub(super) hopeless: u64,
    /// For each frame, what the closeness check charges for its skew.
    pub(super) charges: [u32; LANES],
    /// The costs and the class of each cell of the frame that is being sorted.
    unsorted: Vec<(u32, u8)>,
}

impl Batch {
    pub(super) fn new(layout: &Layout<'_>) -> Self {
        let costs = vec![0; (layout.slot_count() + PADDING) * LANES];
        Self { costs, hopeless: 0, charges: [0; _], unsorted: vec![(0, 0); layout.key_cells()] }
    }

    /// The slots of a frame.
    pub(super) fn slots(&self) -> usize {
        self.costs.len() / LANES - PADDING
    }

    /// The costs at one slot of each frame.
    #[inline(always)]
    pub(super) fn at(&self, slot: usize) -> [u32; LANES] {
        let mut costs = [0; LANES];
        for (cost, frame) in costs.iter_mut().zip(self.costs.chunks_exact(self.slots() + PADDING)) {
            *cost = frame[slot];
        }
        costs
    }

    /// Takes a frame whose cells are in their own order, unless it `is_sorted` by class already.
    #[inline(always)]
    pub(super) fn put(
        &mut self,
        lane: usize,
        layout: &Layout<'_>,
        source: &Source,
        (outcomes, levels): (&[Outcome], &[u8]),
        is_sorted: bool,
    ) {
        let (cells, slots, lane) = (self.unsorted.len(), self.slots(), lane % LANES);
        let (outcomes, frame) =
            (&outcomes[..cells], &mut self.costs[lane * (slots + PADDING)..][..slots]);
        let unsorted = &mut self.unsorted[..];
        let (mut rest, mut charge, mut is_stray) = (outcomes, 0, false);
        for (group, &level) in source.groups.iter().zip(levels) {
            let own = rest.split_off(..group.cells.len()).unwrap_or_default();
            let (costs, level) = (&source.costs[usize::from(level)], usize::from(level));
            let found = own.iter().map(|&outcome| usize::from(outcome) % (BINS * BINS));
            let with_class = |outcome: usize| (costs[outcome], source.classes[outcome / BINS]);
            match (layout.slots.is_empty(), is_sorted) {
                (true, _) if own.len() == cells => {
                    frame.iter_mut().zip(found).for_each(|(to, it)| *to = costs[it]);
                }
                (true, _) => {
                    group.cells.iter().zip(found).for_each(|(&to, it)| frame[to] = costs[it])
                }
                (_, true) => {
                    layout.slots.iter().zip(found).for_each(|(to, it)| frame[slot(to)] = costs[it])
                }
                _ => group
                    .cells
                    .iter()
                    .zip(found)
                    .for_each(|(&to, it)| unsorted[to] = with_class(it)),
            }
            if layout.skew[0] > 0 {
                let high = own.iter().filter(|&&o| usize::from(o) % BINS >= source.fresh_middle);
                charge += layout.skew_charge(high.count() as u32, own.len() as u32);
            }
            if let Some(strays) = source.strays.get(level) {
                is_stray |= own.iter().any(|&outcome| strays[usize::from(outcome)]);
            }
        }
        match layout.classes {
            _ if layout.slots.is_empty() || is_sorted => {}
            ..=4 => sort::<1>(unsorted, layout.slots, frame),
            _ => sort::<4>(unsorted, layout.slots, frame),
        }
        self.charges[lane] = charge >> 8;
        let differing = outcomes.iter().fold(0, |bits, outcome| bits | (outcome ^ outcomes[0]));
        self.hopeless |= u64::from(is_stray || usize::from(differing) % BINS == 0) << lane;
    }
}

fn slot(bytes: &[u8; 2]) -> usize {
    u16::from_le_bytes(*bytes).into()
}

/// `Layout::slots` with four counters to a word. One word stays in a register, whereas in memory the
/// processor has to guess which earlier count each one waits for.
#[inline(always)]
fn sort<const WORDS: usize>(cells: &[(u32, u8)], slots: &[[u8; 2]], frame: &mut [u32]) {
    let place = |class: u8| (usize::from(class / 4) % WORDS, class % 4 * 16);
    let (mut counts, mut next, mut rank) = ([0u64; WORDS], [0u64; WORDS], 0u16);
    for (word, shift) in cells.iter().map(|cell| place(cell.1)) {
        counts[word] = counts[word].wrapping_add(1 << shift);
    }
    for (word, shift) in (0..4 * WORDS as u8).map(place) {
        next[word] |= u64::from(rank) << shift;
        rank = rank.wrapping_add((counts[word] >> shift) as u16);
    }
    for &(costs, class) in cells {
        let (word, shift) = place(class);
        frame[slot(&slots[usize::from((next[word] >> shift) as u16)])] = costs;
        next[word] = next[word].wrapping_add(1 << shift);
    }
}

//! The device's decoder on a vector of one lane that counts its arithmetic.

use std::cell::Cell;

use quarkey_core::internals::{Code, Decoder, Vector, child, rows_needed};

/// Arithmetic on costs. The bitwise operations that stand in for indexing are not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Operations {
    pub(crate) additions: u64,
    pub(crate) subtractions: u64,
    pub(crate) comparisons: u64,
}

thread_local!(static DONE: Cell<Operations> = Cell::default());

/// The operations of one call of each of f0 to f3.
pub(crate) fn kernel_operations() -> [Operations; 4] {
    [0, 1, 2, 3].map(|step| counted(|| _ = child(step, &[[Lane(0); 4]; 4])))
}

/// The operations of decoding one frame with one path, and the mother codewords that it finds.
pub(crate) fn frame_operations(code: Code<'_>, costs: &[[u8; 4]], words: &mut [u8]) -> Operations {
    let mut work = vec![Lane(0); rows_needed(code.rows.len(), code.blocks) + 1];
    counted(|| {
        let (found, _) = Decoder::new(code, 1, false, &mut work).run(costs);
        words.iter_mut().zip(found).for_each(|(symbol, lane)| *symbol = lane.0);
    })
}

fn counted(work: impl FnOnce()) -> Operations {
    DONE.take();
    work();
    DONE.take()
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Lane(u8);

fn tally(counter: fn(&mut Operations) -> &mut u64, result: u8) -> Lane {
    let mut done = DONE.get();
    *counter(&mut done) += 1;
    DONE.set(done);
    Lane(result)
}

// SAFETY: a `Lane` is one byte, with no invalid values.
unsafe impl Vector for Lane {
    const PLAN: usize = 1;

    fn span(_: usize) -> usize {
        1
    }

    fn splat(value: u8) -> Self {
        Self(value)
    }

    fn places(_: usize) -> Self {
        Self(0)
    }

    fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn xor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }

    fn add(self, other: Self) -> Self {
        tally(|done| &mut done.additions, self.0.saturating_add(other.0))
    }

    fn sub(self, other: Self) -> Self {
        tally(|done| &mut done.subtractions, self.0.wrapping_sub(other.0))
    }

    fn min(self, other: Self) -> Self {
        tally(|done| &mut done.comparisons, self.0.min(other.0))
    }

    fn equals(self, other: Self) -> Self {
        Self(255 * u8::from(self.0 == other.0))
    }

    fn group_min(self, _: usize) -> Self {
        self
    }

    fn plan(self, first: u8, _: usize, plan: &mut [Self]) {
        plan[0] = self.equals(Self(first));
    }

    fn fetch(self, plan: &[Self]) -> Self {
        self.and(plan[0])
    }
}

//! Searching over sizes.

/// The search gives up on a rival that needs more cells than this.
pub(super) const MOST_CELLS: usize = 1 << 16;

/// A value of `low..=high` at which `holds` turns true, by bisection; none if it fails at `high`.
pub(super) fn first_true(
    mut low: usize,
    mut high: usize,
    mut holds: impl FnMut(usize) -> bool,
) -> Option<usize> {
    if low > high || !holds(high) {
        return None;
    }
    while low < high {
        let middle = low + (high - low) / 2;
        if holds(middle) { high = middle } else { low = middle + 1 }
    }
    Some(high)
}

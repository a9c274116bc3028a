//! Where a pool lies in a readout, and how far apart its cells are.

/// Where a pool lies.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) first: usize,
    pub(super) stride: usize,
    pub(super) pool: usize,
}

impl Place {
    pub(super) fn cells(self) -> impl Iterator<Item = usize> + Clone {
        (self.first..).step_by(self.stride).take(self.pool)
    }
}

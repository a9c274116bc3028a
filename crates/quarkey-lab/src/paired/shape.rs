//! Where the pairs of a profile lie, and which of them share a group.

/// The geometry of a profile. Pairs are numbered column by column, from the high bit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// Whether a group is made of whole bytes. If not, a byte serves eight groups.
    pub(super) by_byte: bool,
    pub(super) groups: usize,
    pub(super) repeats: usize,
    /// In bytes.
    pub(super) distance: usize,
    /// In columns of eight pairs.
    pub(super) stride: usize,
}

impl Shape {
    pub(super) fn of_bytes(groups: usize, repeats: usize, distance: usize) -> Self {
        Self { by_byte: true, groups, repeats, distance, stride: distance }
    }

    pub(super) fn of_bits(groups: usize, repeats: usize, distance: usize, stride: usize) -> Self {
        Self { by_byte: false, groups, repeats, distance, stride }
    }

    /// The pairs in a group.
    pub(super) fn votes(&self) -> usize {
        self.repeats * if self.by_byte { 8 } else { 1 }
    }

    pub(super) fn pairs(&self) -> usize {
        self.groups * self.votes()
    }

    pub(super) fn bytes(&self) -> usize {
        self.pairs() / 4
    }

    pub(super) fn group(&self, pair: usize) -> usize {
        let lanes = 8 * self.stride;
        let lane = pair / (lanes * self.repeats) * lanes + pair % lanes;
        if self.by_byte { lane / 8 } else { lane }
    }

    /// The `wanted` pairs that lie in another group than the pair `lag` before them.
    pub(super) fn crossings(&self, lag: usize, wanted: impl Fn(usize) -> bool) -> f64 {
        let crosses = |&pair: &usize| wanted(pair) && self.group(pair) != self.group(pair - lag);
        (lag..self.pairs()).filter(crosses).count() as f64
    }
}

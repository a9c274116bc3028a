//! What to run.

/// How many frames the failure rates are counted on. Nothing else depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counts {
    /// Too few to decide the paper's failure rate.
    Quick,
    /// Enough to decide it. The error rate at which the code reaches it is extrapolated.
    #[default]
    Normal,
    /// Enough to count on both sides of that error rate.
    Long,
}

/// What to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many frames to count.
    pub counts: Counts,
    /// Decides every simulated chip and frame. The code does not depend on it.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { counts: Counts::default(), seed: 1 }
    }
}

//! The result of a comparison.

use serde::{Serialize, Serializer};

use super::outcome::Outcome;
use crate::model::Model;

/// What each scheme achieves on one kind of cell.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The cells that every scheme meets, margin included.
    #[serde(serialize_with = "as_text")]
    pub model: Model,
    /// The reads that every scheme gets at enrolment.
    pub enroll_reads: u64,
    /// The reads that it gets at each reconstruction.
    pub reads: u64,
    /// The min-entropy that it must keep.
    pub key_bits: u32,
    /// The failure rate that it must not exceed.
    pub failure: f64,
    /// Ours on the rivals' terms and with its entropy check paid for, the paper's, the rivals, and last our paired scheme.
    pub schemes: Vec<Outcome>,
    /// What the figures assume.
    pub notes: Vec<String>,
    /// What was left out of the captures, and what could not be told from them.
    pub warnings: Vec<String>,
}

fn as_text<S: Serializer>(model: &Model, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_str(model)
}

pub(super) fn fewest_cells<'a>(
    schemes: impl IntoIterator<Item = &'a Outcome>,
) -> Option<&'a Outcome> {
    schemes.into_iter().filter(|scheme| scheme.meets_goal).min_by_key(|scheme| scheme.pool_cells)
}

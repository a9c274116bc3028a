//! The paper's parameters, and how its figures are written.

pub(super) use crate::quaternary::polar::paper::LENGTH;

pub(super) const DIMENSION: usize = 64;
pub(super) const LIST: u8 = 4;
pub(super) const KEY_BITS: u16 = 128;
/// The reads with which the paper's thresholds first give masses of about a quarter.
pub(super) const READS: u64 = 100_000_000;

pub(super) fn percent(share: f64, digits: usize) -> String {
    format!("{:.digits$}%", 100.0 * share)
}

pub(super) fn listed(values: [f64; 4], digits: usize) -> String {
    values.map(|value| format!("{value:.digits$}")).join(" ")
}

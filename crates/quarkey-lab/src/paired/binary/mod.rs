//! Binary polar codes and their density evolution, for the paired scheme and for the rivals.

pub(crate) mod density;
pub(crate) mod rows;

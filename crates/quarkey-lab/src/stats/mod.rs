//! Distributions and confidence bounds.

//! Figures for a paper: the [`paper`]'s own results, a way to [`compare`] rival schemes, and [`curve`]s.

pub mod compare;
pub mod curve;
mod design_page;
pub mod paper;

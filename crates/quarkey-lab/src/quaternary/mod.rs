//! Bai and Yan's quaternary scheme on the host.
//!
//! [`design`] finds a [`profile`] with a [`polar`] code, with which [`device`] enrols and
//! reconstructs. [`simulate`] and [`leakage`] check its claims.

pub mod design;
pub mod device;
mod entropy;
mod interface;
pub mod leakage;
pub mod polar;
pub mod profile;
pub mod simulate;

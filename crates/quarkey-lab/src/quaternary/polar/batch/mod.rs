//! Many frames at once for the simulator, by the device's own decoder on wider vectors.

#[allow(unsafe_code)]
mod backend;
mod frames;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod wide;

pub(crate) use backend::Backend;
pub(crate) use frames::{BatchDecoder, LANES, LaneCosts, Loops, genie, vectorised};

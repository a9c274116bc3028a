//! The words that these releases knew in headings.

pub(super) use crate::capture::names::{is_among, stem};

pub(super) const DEVICE_WORDS: &str = "board chip device dev fpga dut mcu card die";
pub(super) const RUN_WORDS: &str = "run read readout r rep trial sample boot cycle dump meas \
    measurement capture iter iteration day week session batch";

//! The paper's (256,64) code, and profiles that use it with thresholds and hard decisions.

use quarkey_core::internals::limits::WHOLE;

use super::terms::{DIMENSION, KEY_BITS, LENGTH, LIST};
use crate::model::Bins;
use crate::quaternary::polar::paper::ranking;
use crate::quaternary::polar::partial_distance;
use crate::quaternary::profile::Profile;
use crate::quaternary::profile::spec::{Cells, Checks, Coding, Level, Measured, Quantising, Spec};
use crate::{Error, Monitor, Result};

pub(super) struct Scheme {
    /// The rows that are not frozen, in rising order.
    pub(super) rows: Vec<usize>,
}

impl Scheme {
    /// The paper's construction: the rows at which a genie-aided decoder errs least.
    pub(super) fn construct(monitor: &Monitor) -> Result<Self> {
        let mut rows = ranking(monitor)?[..DIMENSION].to_vec();
        rows.sort_unstable();
        Ok(Self { rows })
    }

    /// The code's minimum distance is at least this.
    pub(super) fn distance(&self) -> usize {
        self.rows.iter().map(|&row| partial_distance(LENGTH, row)).min().unwrap_or(0)
    }

    /// A profile whose response is the bin of a cell's count. It takes any bias and noise, so it
    /// serves this reproduction alone.
    pub(super) fn profile(&self, bins: &Bins, mask: &[usize], blocks: u8) -> Result<Profile> {
        let cuts: Vec<_> = bins.cuts.iter().map(|&cut| cut as i64).collect();
        let cells = LENGTH as u32 * u32::from(blocks);
        let hard_decisions = (0..16).map(|n| u8::from(n / 4 != n % 4)).collect();
        let spec = Spec {
            cells: Cells {
                kind: Measured::Bits,
                origin: 0,
                first: 0,
                stride: 1,
                pool: cells,
                address_mask: 0,
                enroll_reads: bins.reads,
                reads: bins.reads,
                unit_exponent: 0,
                centres: Vec::new(),
                stencil: Vec::new(),
            },
            quantiser: Quantising {
                ranked: false,
                symbol_bits: 2,
                mirrored: false,
                grade_cuts: cuts.clone(),
                fresh_cuts: cuts,
                quantiles: vec![1 << 30, 2 << 30, 3 << 30],
                level_edges: vec![0, WHOLE + 1],
            },
            code: Coding {
                costs_per_bit: 4,
                decoder_shift: 0,
                key_bits: KEY_BITS,
                length: LENGTH,
                blocks,
                list: LIST,
                secret_rows: self.rows.iter().copied().filter(|row| !mask.contains(row)).collect(),
                mask_rows: mask.to_vec(),
                twists: "1".repeat(LENGTH),
            },
            checks: Checks {
                skew: [0; 2],
                noise: [0, WHOLE],
                spread: [0, 0],
                max_address_bias: WHOLE,
                max_correlation: WHOLE,
                max_distance: cells / 4,
            },
            levels: vec![Level {
                widths: vec![(WHOLE / 4) as u16],
                costs: vec![hard_decisions],
                uppers: Vec::new(),
            }],
            poolless: None,
        };
        Profile::new(spec, None).map_err(Error::Refused)
    }
}

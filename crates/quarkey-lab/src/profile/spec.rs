//! The fields of a profile that a device acts on, and their compact form.

use quarkey_core::internals::{CellKind, Layout, Quantiser, Role, limits};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::polar::roles;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spec {
    pub(crate) cells: Cells,
    pub(crate) quantiser: Quantising,
    pub(crate) code: Coding,
    pub(crate) checks: Checks,
    #[serde(rename = "level")]
    pub(crate) levels: Vec<Level>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Measured {
    Bits,
    Analog,
    AnalogPairs,
}

/// Which cells are read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cells {
    pub(crate) kind: Measured,
    pub(crate) origin: u32,
    pub(crate) first: u32,
    pub(crate) stride: u32,
    pub(crate) pool: u32,
    pub(crate) address_mask: u32,
    pub(crate) enroll_reads: u64,
    pub(crate) reads: u64,
    pub(crate) unit_exponent: i8,
    pub(crate) centres: Vec<i32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Quantising {
    pub(crate) ranked: bool,
    pub(crate) symbol_bits: u8,
    pub(crate) mirrored: bool,
    pub(crate) grade_cuts: Vec<i64>,
    pub(crate) fresh_cuts: Vec<i64>,
    pub(crate) quantiles: Vec<u32>,
    pub(crate) level_edges: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Coding {
    pub(crate) key_bits: u16,
    pub(crate) length: usize,
    pub(crate) blocks: u8,
    pub(crate) list: u8,
    pub(crate) costs_per_bit: u8,
    pub(crate) decoder_shift: u8,
    pub(crate) secret_rows: Vec<usize>,
    pub(crate) mask_rows: Vec<usize>,
    /// A digit for each position.
    pub(crate) twists: String,
}

/// What enrolment and reconstruction refuse.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Checks {
    pub(crate) noise: [u32; 2],
    pub(crate) spread: [u32; 2],
    pub(crate) max_address_bias: u32,
    pub(crate) max_correlation: u32,
    pub(crate) max_distance: u32,
    pub(crate) skew: [u32; 2],
}

/// The published classes and the decoder's tables at one bias level.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Level {
    pub(crate) widths: Vec<u16>,
    /// For each class: for each fresh bin, the cost of each symbol.
    pub(crate) costs: Vec<Vec<u8>>,
}

impl Spec {
    /// The compact form. The core checks its values; this checks that it can be written at all.
    pub(crate) fn to_compact(&self) -> Result<Vec<u8>, String> {
        let Self { cells, quantiser, code, checks, levels } = self;
        let mut rows = roles(code.length, &code.secret_rows, &code.mask_rows)?;
        if code.twists.len() != code.length || code.twists.bytes().any(|t| !b"123".contains(&t)) {
            return Err("`twists` needs a digit 1, 2 or 3 for each position".into());
        }
        rows.iter_mut()
            .zip(code.twists.bytes())
            .for_each(|(row, twist)| *row |= (twist - b'0') << 2);
        let classes = levels.first().map_or(0, |level| level.widths.len());
        let (grades, bins) = (quantiser.grade_cuts.len() + 1, quantiser.fresh_cuts.len() + 1);
        let shaped = |level: &Level| {
            [level.widths.len(), level.costs.len()] == [classes; 2]
                && level.costs.iter().all(|row| row.len() == bins << quantiser.symbol_bits.min(2))
        };
        let quantiles = if quantiser.ranked { 0 } else { grades - 1 };
        if !levels.iter().all(shaped)
            || quantiser.level_edges.len() != levels.len() + 1
            || quantiser.quantiles.len() != quantiles
            || code.key_bits % 8 != 0
        {
            return Err("its tables do not match its sizes".into());
        }
        let byte = |count: usize| u8::try_from(count).unwrap_or(0);
        let mut out = limits::START.to_vec();
        out.extend([
            byte(usize::from(code.key_bits) / 8),
            code.list,
            code.blocks,
            cells.kind as u8,
        ]);
        out.extend([(!quantiser.ranked).into(), quantiser.symbol_bits, quantiser.mirrored.into()]);
        out.extend([classes, levels.len(), grades, bins].map(byte));
        out.extend([cells.unit_exponent as u8, code.costs_per_bit, code.decoder_shift]);
        let place = [cells.origin, cells.first, cells.stride, cells.pool, cells.address_mask];
        let most = [checks.max_address_bias, checks.max_correlation, checks.max_distance];
        let words =
            [&[code.length as u32][..], &place, &checks.noise, &checks.spread, &most, &checks.skew];
        out.extend(words.concat().into_iter().flat_map(u32::to_le_bytes));
        out.extend([cells.enroll_reads, cells.reads].into_iter().flat_map(u64::to_le_bytes));
        out.extend((cells.centres.len() as u32).to_le_bytes());
        out.extend(rows);
        let cuts = quantiser.grade_cuts.iter().chain(&quantiser.fresh_cuts);
        out.extend(cuts.flat_map(|cut| cut.to_le_bytes()));
        let shares = quantiser.quantiles.iter().chain(&quantiser.level_edges);
        out.extend(shares.flat_map(|share| share.to_le_bytes()));
        out.extend(levels.iter().flat_map(|level| &level.widths).flat_map(|w| w.to_le_bytes()));
        out.extend(levels.iter().flat_map(|level| &level.costs).flatten());
        out.extend(cells.centres.iter().flat_map(|centre| centre.to_le_bytes()));
        out.extend(Sha256::digest(&out));
        Ok(out)
    }

    pub(crate) fn from_layout(p: &Layout<'_>) -> Self {
        fn numbers<const N: usize, T>(table: &[[u8; N]], read: fn([u8; N]) -> T) -> Vec<T> {
            table.iter().copied().map(read).collect()
        }
        let rows =
            |role: Role| (0..p.code.mother()).filter(|&row| p.code.role(row) == role).collect();
        let row_bytes = (p.fresh_cuts.len() + 1) << p.symbol_bits;
        let tables = p.widths.chunks(p.classes).zip(p.costs.chunks(p.classes * row_bytes));
        let levels = tables.map(|(widths, costs)| Level {
            widths: numbers(widths, u16::from_le_bytes),
            costs: costs.chunks(row_bytes).map(<[u8]>::to_vec).collect(),
        });
        Self {
            cells: Cells {
                kind: match p.kind {
                    CellKind::Bits => Measured::Bits,
                    CellKind::Analog => Measured::Analog,
                    CellKind::AnalogPairs => Measured::AnalogPairs,
                },
                origin: p.origin as u32,
                first: p.first as u32,
                stride: p.stride as u32,
                pool: p.pool as u32,
                address_mask: p.address_mask as u32,
                enroll_reads: p.enroll_reads,
                reads: p.reads,
                unit_exponent: p.unit_exponent,
                centres: numbers(p.centres, i32::from_le_bytes),
            },
            quantiser: Quantising {
                ranked: p.quantiser == Quantiser::Ranked,
                symbol_bits: p.symbol_bits as u8,
                mirrored: p.mirrored,
                grade_cuts: numbers(p.grade_cuts, i64::from_le_bytes),
                fresh_cuts: numbers(p.fresh_cuts, i64::from_le_bytes),
                quantiles: numbers(p.quantiles, u32::from_le_bytes),
                level_edges: numbers(p.level_edges, u32::from_le_bytes),
            },
            code: Coding {
                key_bits: 8 * p.key_bytes as u16,
                length: p.code.rows.len(),
                blocks: p.code.blocks as u8,
                list: p.list as u8,
                costs_per_bit: p.costs_per_bit,
                decoder_shift: p.decoder_shift,
                secret_rows: rows(Role::Secret),
                mask_rows: rows(Role::Mask),
                twists: (0..p.code.rows.len()).map(|i| char::from(b'0' + p.twist(i))).collect(),
            },
            checks: Checks {
                noise: p.noise,
                spread: p.spread,
                max_address_bias: p.max_address_bias,
                max_correlation: p.max_correlation,
                max_distance: p.max_distance,
                skew: p.skew,
            },
            levels: levels.collect(),
        }
    }
}

//! The fields of a profile that a device acts on, and their compact form.

use quarkey_core::internals::{CellKind, Layout, Quantiser, Role, limits};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::quaternary::polar::roles;

const MISSHAPEN: &str = "its tables do not match its sizes";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spec {
    pub(crate) cells: Cells,
    pub(crate) quantiser: Quantising,
    pub(crate) code: Coding,
    pub(crate) checks: Checks,
    pub(crate) poolless: Option<Poolless>,
    #[serde(rename = "level")]
    pub(crate) levels: Vec<Level>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Measured {
    Bits,
    Analog,
    AnalogPairs,
    AnalogQuads,
    AnalogRanks,
}

impl Measured {
    pub(crate) fn core(self) -> CellKind {
        match self {
            Self::Bits => CellKind::Bits,
            Self::Analog => CellKind::Analog,
            Self::AnalogPairs => CellKind::AnalogPairs,
            Self::AnalogQuads => CellKind::AnalogQuads,
            Self::AnalogRanks => CellKind::AnalogRanks,
        }
    }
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
    /// For groups of four cells, the weights of each of their three measurements.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) stencil: Vec<[i16; 4]>,
}

impl Cells {
    /// One step of a measurement that is no count: of a rank from -1 to 1, or else in the readouts' unit.
    pub(crate) fn step(&self) -> f64 {
        match self.kind {
            Measured::AnalogRanks => f64::from(limits::RANKS).recip(),
            _ => f64::from(self.unit_exponent).exp2(),
        }
    }

    /// For cells that are measured by rank: how many of `count` with distinct values lie in each bin.
    pub(crate) fn ranks_between(cuts: &[i64], count: usize) -> Vec<u16> {
        let (mut sizes, step) = (vec![0; cuts.len() + 1], i64::from(limits::RANKS) / count as i64);
        for lead in (1 - count as i64..count as i64).step_by(2) {
            sizes[cuts.partition_point(|&cut| cut <= lead * step)] += 1;
        }
        sizes
    }

    /// The measurements that fit a chip with so many `cells`.
    pub(crate) fn fitting(&self, cells: usize) -> usize {
        let (kind, stride) = (self.kind.core(), self.stride as usize);
        let groups = cells.checked_sub(kind.cells()).map_or(0, |rest| rest / stride + 1);
        groups.saturating_mul(kind.measurements())
    }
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

/// What a profile with no pool has besides, which makes it format version 2.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Poolless {
    pub(crate) run: u32,
    pub(crate) silence: u32,
    pub(crate) unstable: [u32; 2],
    pub(crate) samples: u32,
    /// For each rank by class, its slot in the code. It is empty if the cells stay in order.
    pub(crate) slots: Vec<u16>,
    pub(crate) gain_limits: Vec<i32>,
    /// For each law of the entropy check, the gain of each label bin.
    pub(crate) gains: Vec<Vec<i16>>,
}

/// The published classes and the decoder's tables at one bias level.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Level {
    pub(crate) widths: Vec<u16>,
    /// For each class: for each fresh bin, the cost of each symbol.
    pub(crate) costs: Vec<Vec<u8>>,
    /// For wide symbols. For each class and fresh bin: two upper bits for each coded value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) uppers: Vec<Vec<u8>>,
}

impl Level {
    /// From the `costs` of whole symbols. Of wide ones it keeps those that `uppers` names.
    pub(crate) fn new(widths: Vec<u16>, costs: &[Vec<u8>], uppers: Vec<Vec<u8>>) -> Self {
        let mut costs = costs.to_vec();
        for (costs, uppers) in costs.iter_mut().zip(&uppers) {
            let rows = costs.chunks(costs.len() / uppers.len()).zip(uppers);
            let kept = rows.flat_map(|(row, uppers)| {
                [0, 1, 2, 3].map(|coded| row[4 * usize::from(uppers >> (2 * coded) & 3) + coded])
            });
            *costs = kept.collect();
        }
        Self { widths, costs, uppers }
    }
}

impl Quantising {
    /// For a calibrated quantiser whose label bins have these `widths`: for each grade, the share of
    /// its cells in each bin. A grade's quantile is uniform in the interval that the profile gives it.
    pub(crate) fn label_shares(&self, widths: &[f64]) -> Vec<Vec<f64>> {
        const STEP: f64 = 1.0 / (1u64 << 32) as f64;
        let edge = |grade: usize| match grade.checked_sub(1) {
            None => 0.0,
            Some(index) => self.quantiles.get(index).map_or(1.0, |&q| f64::from(q) * STEP),
        };
        let of_grade = |grade: usize| {
            let (low, high) = (edge(grade), edge(grade + 1).max(edge(grade) + STEP));
            let overlaps = widths.iter().scan(0.0, |start: &mut f64, width| {
                let overlap = (high.min(*start + width) - low.max(*start)).max(0.0);
                *start += width;
                Some(overlap / (high - low))
            });
            overlaps.collect()
        };
        (0..=self.quantiles.len()).map(of_grade).collect()
    }
}

impl Poolless {
    fn write(&self, spec: &Spec, label_bins: usize, out: &mut Vec<u8>) -> Result<(), String> {
        if self.gains.len() != self.gain_limits.len()
            || self.gains.iter().any(|gains| gains.len() != label_bins)
        {
            return Err(MISSHAPEN.into());
        }
        let counts = [self.slots.len(), self.gains.len()].map(|count| count as u32);
        let words = [&[self.run, self.silence][..], &self.unstable, &[self.samples], &counts];
        out.extend(words.concat().into_iter().flat_map(u32::to_le_bytes));
        out.extend(spec.cells.stencil.iter().flatten().flat_map(|weight| weight.to_le_bytes()));
        out.extend(self.slots.iter().flat_map(|slot| slot.to_le_bytes()));
        out.extend(spec.levels.iter().flat_map(|level| &level.uppers).flatten());
        out.extend(self.gain_limits.iter().flat_map(|limit| limit.to_le_bytes()));
        out.extend(self.gains.iter().flatten().flat_map(|gain| gain.to_le_bytes()));
        Ok(())
    }
}

impl Spec {
    /// The format version that holds it.
    pub(crate) fn version(&self) -> u8 {
        1 + u8::from(self.poolless.is_some())
    }

    /// The compact form. The core checks its values; this checks that it can be written at all.
    pub(crate) fn to_compact(&self) -> Result<Vec<u8>, String> {
        let Self { cells, quantiser, code, checks, poolless, levels } = self;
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
                && level.uppers.len() == if quantiser.symbol_bits > 2 { classes } else { 0 }
                && level.uppers.iter().all(|row| row.len() == bins)
        };
        let quantiles = if quantiser.ranked { 0 } else { grades - 1 };
        if !levels.iter().all(shaped)
            || quantiser.level_edges.len() != levels.len() + 1
            || quantiser.quantiles.len() != quantiles
            || cells.stencil.len() != if cells.kind == Measured::AnalogQuads { 3 } else { 0 }
            || code.key_bits % 8 != 0
        {
            return Err(MISSHAPEN.into());
        }
        let byte = |count: usize| u8::try_from(count).unwrap_or(0);
        let mut out = [&limits::MAGIC[..], &[self.version()]].concat();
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
        if let Some(poolless) = poolless {
            poolless.write(self, classes << quantiser.symbol_bits.min(4), &mut out)?;
        }
        out.extend(Sha256::digest(&out));
        Ok(out)
    }

    pub(crate) fn from_layout(p: &Layout<'_>) -> Self {
        fn numbers<const N: usize, T>(table: &[[u8; N]], read: fn([u8; N]) -> T) -> Vec<T> {
            table.iter().copied().map(read).collect()
        }
        let rows =
            |role: Role| (0..p.code.mother()).filter(|&row| p.code.role(row) == role).collect();
        let bins = p.fresh_cuts.len() + 1;
        let (row_bytes, mut uppers) = (bins << p.coded_bits(), p.uppers.chunks(bins));
        let tables = p.widths.chunks(p.classes).zip(p.costs.chunks(p.classes * row_bytes));
        let levels = tables.map(|(widths, costs)| Level {
            widths: numbers(widths, u16::from_le_bytes),
            costs: costs.chunks(row_bytes).map(<[u8]>::to_vec).collect(),
            uppers: uppers.by_ref().take(p.classes).map(<[u8]>::to_vec).collect(),
        });
        Self {
            cells: Cells {
                kind: match p.kind {
                    CellKind::Bits => Measured::Bits,
                    CellKind::Analog => Measured::Analog,
                    CellKind::AnalogPairs => Measured::AnalogPairs,
                    CellKind::AnalogQuads => Measured::AnalogQuads,
                    CellKind::AnalogRanks => Measured::AnalogRanks,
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
                stencil: numbers(p.stencil, i16::from_le_bytes).as_chunks().0.to_vec(),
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
            poolless: p.poolless.map(|it| Poolless {
                run: it.run,
                silence: it.silence,
                unstable: it.unstable,
                samples: it.samples,
                slots: numbers(p.slots, u16::from_le_bytes),
                gain_limits: numbers(it.gain_limits, i32::from_le_bytes),
                gains: Vec::from_iter(
                    it.gains.chunks(p.label_bins()).map(|law| numbers(law, i16::from_le_bytes)),
                ),
            }),
            levels: levels.collect(),
        }
    }
}

//! The compact form of a profile, read in place. `docs/reference/formats.md` gives its bytes.

use super::layout::{CellKind, Layout, Poolless, Quantiser, limits};
use super::polar::Code;
use crate::{Error, hash};

/// A checked profile: the cells, quantiser, code and decoder of a product line.
///
/// It borrows the compact form that `quarkey export` writes.
#[derive(Clone, Copy, Debug)]
pub struct Profile<'a>(pub(crate) Layout<'a>);

impl<'a> Profile<'a> {
    /// Checks the digest of a compact profile, and its fields. Those that only an enrolment without a
    /// pool relies on are checked by [`enroll`](crate::enroll).
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        let layout = parse(bytes).map_err(|cause| Error::BadProfile { cause })?;
        match flaw(&layout) {
            Some(cause) => Err(Error::BadProfile { cause }),
            None => Ok(Self(layout)),
        }
    }

    /// The SHA-256 digest that names this profile.
    pub fn digest(&self) -> &'a [u8; 32] {
        self.0.digest
    }

    /// The length of the key.
    pub fn key_bytes(&self) -> usize {
        self.0.key_bytes
    }

    /// The length of the helper data.
    pub fn helper_bytes(&self) -> usize {
        self.0.helper_bytes()
    }

    /// The physical cells that a reconstruction reads.
    pub fn cells(&self) -> usize {
        self.0.cells_for(self.0.key_cells())
    }

    /// The physical cells that a chip must have: those that an enrolment ranks or checks. For a
    /// profile with no pool, they are the key cells and any that lie between them.
    pub fn pool_cells(&self) -> usize {
        match self.0.poolless {
            Some(_) => self.enroll_span().len(),
            None => self.0.cells_for(self.0.pool),
        }
    }

    /// The cells of a readout that an enrolment needs. All of them are secret.
    pub fn enroll_span(&self) -> core::ops::Range<usize> {
        self.0.origin + self.0.first..self.0.end_of(self.0.pool)
    }

    /// The cells of a readout that a reconstruction needs.
    pub fn reconstruct_span(&self) -> core::ops::Range<usize> {
        self.0.origin + self.0.first..self.0.end_of(self.0.key_cells())
    }

    /// The reads that an enrolment needs.
    pub fn enroll_reads(&self) -> u64 {
        self.0.enroll_reads
    }

    /// The reads that a reconstruction needs.
    pub fn reads(&self) -> u64 {
        self.0.reads
    }

    /// The work area that [`enroll`](crate::enroll) needs on this target.
    pub fn enroll_work_bytes(&self) -> usize {
        self.0.enroll_bytes(None)
    }

    /// The work area that [`reconstruct`](super::reconstruct) needs on this target.
    pub fn reconstruct_work_bytes(&self) -> usize {
        self.0.reconstruct_bytes(None)
    }
}

type Parsed<T> = Result<T, &'static str>;

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    #[inline(never)]
    fn bytes(&mut self, count: usize, each: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count.checked_mul(each)?)
    }

    fn table<const N: usize>(&mut self, count: usize) -> Parsed<&'a [[u8; N]]> {
        Ok(self.bytes(count, N).ok_or("its tables do not match its sizes")?.as_chunks().0)
    }

    fn words<const N: usize>(&mut self) -> Parsed<[u32; N]> {
        let table = self.table(N)?;
        Ok(core::array::from_fn(|index| u32::from_le_bytes(table[index])))
    }
}

fn parse(bytes: &[u8]) -> Parsed<Layout<'_>> {
    if bytes.starts_with(b"QKPP") {
        return Err("it is for the paired scheme, which has calls of its own");
    }
    if !bytes.starts_with(&limits::MAGIC) {
        return Err("it does not start as a compact profile does");
    }
    let (body, digest) = bytes.split_last_chunk::<32>().ok_or("it is truncated")?;
    if hash::digest(&[body]) != *digest {
        return Err("it is damaged or truncated: its digest does not match");
    }
    let mut reader = Reader(body);
    let [_, _, _, _, version] = reader.table(1)?[0];
    if !(1..=2).contains(&version) {
        return Err("its format version is newer than this release");
    }
    let [key_bytes, list, blocks, kind, quantiser, symbol_bits] = reader.table(1)?[0];
    let [mirrored, classes, levels, grades, bins, unit_exponent] = reader.table(1)?[0];
    let [costs_per_bit, decoder_shift] = reader.table(1)?[0];
    let [length, origin, first, stride, pool, address_mask, limit @ ..] = reader.words::<15>()?;
    let reads = reader.table(2)?;
    let kinds = [
        CellKind::Bits,
        CellKind::Analog,
        CellKind::AnalogPairs,
        CellKind::AnalogQuads,
        CellKind::AnalogRanks,
    ];
    let kind = *kinds[..1 + 2 * usize::from(version)]
        .get(usize::from(kind))
        .ok_or("its kind of cell is unknown")?;
    let quantiser = *[Quantiser::Ranked, Quantiser::Calibrated]
        .get(usize::from(quantiser))
        .ok_or("its quantiser is unknown")?;
    let [levels, classes, grades, bins] = [levels, classes, grades, bins].map(usize::from);
    if !(1..=2 * version).contains(&symbol_bits) || mirrored > 1 {
        return Err("its symbols have too few bits, or too many");
    }
    if [levels, grades, bins].iter().any(|count| !(1..=limits::BINS).contains(count)) {
        return Err("it needs 1 to 64 bias levels, grades and fresh bins");
    }
    let span = u64::from(origin) + u64::from(first) + u64::from(pool) * u64::from(stride);
    if span > limits::CELLS {
        return Err("its pool ends beyond 2^30 cells");
    }
    let [centred] = reader.words()?;
    let mut layout = Layout {
        key_bytes: key_bytes.into(),
        list: list.into(),
        kind,
        quantiser,
        symbol_bits: symbol_bits.into(),
        mirrored: mirrored == 1,
        classes,
        unit_exponent: unit_exponent as i8,
        costs_per_bit,
        decoder_shift,
        origin: origin as usize,
        first: first as usize,
        stride: stride as usize,
        pool: pool as usize,
        address_mask: address_mask as usize,
        enroll_reads: u64::from_le_bytes(reads[0]),
        reads: u64::from_le_bytes(reads[1]),
        noise: [limit[0], limit[1]],
        spread: [limit[2], limit[3]],
        max_address_bias: limit[4],
        max_correlation: limit[5],
        max_distance: limit[6],
        skew: [limit[7], limit[8]],
        code: Code {
            rows: reader.table::<1>(length as usize)?.as_flattened(),
            blocks: blocks.into(),
        },
        grade_cuts: reader.table(grades - 1)?,
        fresh_cuts: reader.table(bins - 1)?,
        quantiles: reader.table(if quantiser == Quantiser::Ranked { 0 } else { grades - 1 })?,
        level_edges: reader.table(levels + 1)?,
        widths: reader.table(levels * classes)?,
        costs: reader.table::<1>((levels * classes * bins) << symbol_bits.min(2))?.as_flattened(),
        centres: reader.table(centred as usize)?,
        stencil: &[],
        slots: &[],
        uppers: &[],
        poolless: None,
        digest,
    };
    if version == 2 {
        let [run, silence, fewest, most, samples, slots, laws] = reader.words()?;
        layout.stencil = reader.table(if kind == CellKind::AnalogQuads { 12 } else { 0 })?;
        layout.slots = reader.table(slots as usize)?;
        let rows = if symbol_bits > 2 { levels * classes * bins } else { 0 };
        layout.uppers = reader.table::<1>(rows)?.as_flattened();
        let gain_limits = reader.table(laws as usize)?;
        let gains = reader.table(gain_limits.len().saturating_mul(layout.label_bins()))?;
        let unstable = [fewest, most];
        layout.poolless = Some(Poolless { run, silence, unstable, samples, gain_limits, gains });
    }
    if reader.0.is_empty() { Ok(layout) } else { Err("it has bytes after its tables") }
}

/// The first rule that the fields break. All later code relies on these rules.
fn flaw(p: &Layout<'_>) -> Option<&'static str> {
    let rows = p.code.rows;
    if ![16, 32].contains(&p.key_bytes) {
        return Some("its key has neither 128 nor 256 bits");
    }
    if !limits::LENGTH.contains(&rows.len())
        || !(1..=limits::BLOCKS).contains(&p.code.blocks)
        || !(1..=limits::LIST).contains(&p.list)
    {
        return Some("it needs 1 to 64 blocks of 16 to 4,096 symbols, and a list of 1 to 32");
    }
    if rows.iter().any(|row| row & 3 == 3 || !(1..=3).contains(&(row >> 2))) {
        return Some("a row's role or a position's twist is unknown");
    }
    let secret = rows.iter().filter(|&row| row & 3 == 1).count() * p.code.blocks;
    if 2 * secret + (p.symbol_bits - p.coded_bits()) * p.key_cells() < 8 * p.key_bytes {
        return Some("its secret symbols do not hold the key");
    }
    if p.pool < p.key_cells() || p.stride < p.cells_each() {
        return Some("its pool does not hold its key cells");
    }
    if p.slots.len() > p.slot_count().min(limits::POOLLESS_CELLS) {
        return Some("it has more key cells than slots");
    }
    if p.address_mask.count_ones() > limits::ADDRESS_BITS || p.centres.len() > p.pool {
        return Some("it has too many address classes or centres");
    }
    if [p.enroll_reads, p.reads].iter().any(|reads| !(1..=limits::READS).contains(reads)) {
        return Some("its reads are not between 1 and 2^34");
    }
    let cuts_valid = |cuts: &[[u8; 8]], reads: u64| {
        let range = if p.kind == CellKind::Bits { 1..=reads as i64 } else { -(1 << 33)..=1 << 33 };
        let mut cuts = cuts.iter().map(|cut| i64::from_le_bytes(*cut));
        cuts.clone().is_sorted() && cuts.all(|cut| range.contains(&cut))
    };
    let rising = |table: &[[u8; 4]]| table.iter().map(|n| u32::from_le_bytes(*n)).is_sorted();
    if !cuts_valid(p.grade_cuts, p.enroll_reads)
        || !cuts_valid(p.fresh_cuts, p.reads)
        || !rising(p.quantiles)
        || !rising(p.level_edges)
    {
        return Some("its cuts, quantiles or bias levels are out of order or out of range");
    }
    // Equal segments are what makes a symbol uniform and independent of its published class.
    let fills_segment = |widths: &[[u8; 2]]| {
        let total: u32 = widths.iter().map(|width| u32::from(u16::from_le_bytes(*width))).sum();
        total == limits::WHOLE >> p.symbol_bits
    };
    if !(1..=limits::CLASSES).contains(&p.classes)
        || p.label_bins() > limits::BINS
        || !p.widths.chunks_exact(p.classes).all(fills_segment)
    {
        return Some("it needs 1 to 16 published classes whose widths fill a symbol's share");
    }
    if p.costs_per_bit == 0 || p.decoder_shift > 3 {
        return Some("it needs a `costs_per_bit` from 1, and a `decoder_shift` up to 3");
    }
    (p.costs.iter().any(|&cost| cost > limits::COST) || p.skew.iter().any(|&part| part > 4000))
        .then_some("a cost is above 127, or a part of `skew` above 4,000")
}

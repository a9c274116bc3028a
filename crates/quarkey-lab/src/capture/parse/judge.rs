//! Looks at the cells that a reading gives. In start-up memory every bit of a word behaves much like
//! the others, and two readouts of a chip agree.

use std::collections::BTreeSet;

use zeroize::Zeroizing;

use super::cells::part;
use super::flaw::Flaw;
use crate::capture::common::quantile;
use crate::capture::container;
use crate::capture::found::Parsed;
use crate::capture::frozen::is_memory;
use crate::capture::options::WordOrder;
use crate::capture::reading::{Cells, Packing};
use crate::capture::readout::{Kind, Readout};
use crate::capture::screen::distances;

/// The most words or values that are looked at. Shares are then known to about a percent.
const SAMPLE: usize = 4096;
/// A pattern counts only over so many different words. Cleared or filled memory has fewer.
const LEAST_VARIETY: usize = 24;
/// The share of words that must show a pattern. Memory with 20% of ones has a zero byte in 17%.
const NEARLY_ALL: f64 = 0.98;
/// Memory comes in multiples of so many bytes, and a stray length is one in as many.
pub(super) const ROUND_BYTES: usize = 64;
/// Two readouts of a chip differ by less than this share of what two chips would. Analog cells of
/// different chips often have much of their pattern in common.
const ALIKE_BITS: f64 = 0.65;
const ALIKE_ANALOG: f64 = 0.2;
/// The same for two parts of one readout. Columns that have a bias of their own reach about 0.6.
const STACKED_BITS: f64 = 0.35;
/// The fewest cells for which such a likeness is no accident.
const LEAST_STACKED_BITS: usize = 128;
const LEAST_STACKED_VALUES: usize = 32;

/// What the cells came from, which decides the flaws that they can have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Raw,
    /// Records or a listing.
    Addressed,
    /// Text with long runs of hex digits.
    UnbrokenHex,
    /// Text with long runs of 0 and 1.
    UnbrokenBits,
    Other,
}

impl Source {
    pub(super) fn of_text(text: &str) -> Self {
        let top = &text.as_bytes()[..text.len().min(4 * SAMPLE)];
        let runs = || top.split(|it| !it.is_ascii_hexdigit()).filter(|run| run.len() > 16);
        match runs().flatten().max() {
            _ if 2 * runs().map(<[u8]>::len).sum::<usize>() <= top.len() => Self::Other,
            Some(b'1') => Self::UnbrokenBits,
            _ => Self::UnbrokenHex,
        }
    }

    /// What to say before a key is made, where too few digits may have been lost for the cells to show it.
    pub(super) fn caution(self, readout: &Readout) -> Option<String> {
        let (cells, is_unbroken) =
            (readout.cells(), matches!(self, Self::UnbrokenHex | Self::UnbrokenBits));
        let is_round = cells.is_power_of_two()
            || [8 * ROUND_BYTES, 1000].iter().any(|&it| cells.is_multiple_of(it));
        (is_unbroken && !is_round && readout.kind() == Kind::Bits).then(|| {
            format!(
                "has the unusual length of {cells} cells; check that no leading zeros were dropped."
            )
        })
    }
}

/// The gravest flaw of these readouts.
pub(super) fn flaw(readouts: &[Parsed<Readout>], source: Source) -> Option<Flaw> {
    let first = readouts.iter().flatten().next()?;
    let own = match (first.as_bytes(), first.as_analog()) {
        (Some(bytes), _) if first.gaps().is_empty() => of_bytes(bytes, source),
        (_, Some(values)) if sign_extended(values.iter().copied()).is_some() => Some(Flaw::Signs),
        (_, Some(values)) => of_ones(&values[..values.len().min(SAMPLE)]),
        _ => None,
    };
    // Addresses state the length, and a raw file is one readout unless the user says otherwise.
    let may_be_stacked = !matches!(source, Source::Raw | Source::Addressed);
    own.or_else(|| may_be_stacked.then(|| period(first)).flatten().map(Flaw::Stacked))
        .or_else(|| (discord(readouts) >= Some(1.0)).then_some(Flaw::Disagreement))
        .or_else(|| readouts.iter().any(Result::is_err).then_some(Flaw::Damage))
}

/// How far apart the readouts of a device are, if any has two. It is 1 where they cease to be alike.
pub(super) fn discord(readouts: &[Parsed<Readout>]) -> Option<f64> {
    let sound = Vec::from_iter(readouts.iter().flatten());
    let (mut own, mut chance, mut limit) = (0.0, 0.0, None);
    for device in sound.chunk_by(|a, b| a.device == b.device).take(8) {
        // Near and far ones, since a misreading often gives groups that agree within themselves.
        for other in device[1..].iter().rev().step_by(device.len().div_ceil(8)) {
            let distances = distances(device[0], other);
            (own, chance) = (own + distances[0], chance + distances[1]);
            limit = Some(if other.kind() == Kind::Analog { ALIKE_ANALOG } else { ALIKE_BITS });
        }
    }
    limit.map(|limit| if chance > 0.0 { own / (limit * chance) } else { f64::INFINITY })
}

fn of_bytes(bytes: &[u8], source: Source) -> Option<Flaw> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let is_varied = |bytes: &[u8]| BTreeSet::from_iter(bytes).len() >= LEAST_VARIETY / 2;
    if let Some(name) = container::name(bytes) {
        Some(Flaw::Container(name))
    } else if bytes.len() >= 32 && text_length(bytes) == bytes.len() && is_varied(sample) {
        Some(Flaw::Text)
    } else if source == Source::Raw && banner(bytes).is_some() {
        Some(Flaw::Banner)
    } else if source == Source::UnbrokenHex && lacks_zeros(sample, bytes.len()) {
        Some(Flaw::DroppedZeros)
    } else {
        let orders = |bytes| {
            [WordOrder::Little, WordOrder::Big].map(|order| Packing { class: 'u', bytes, order })
        };
        let sizes = [1, 2, 4, 8].into_iter().filter(|&size| bytes.len().is_multiple_of(size));
        let flaws = Vec::from_iter(sizes.flat_map(orders).filter_map(|it| of_words(bytes, it)));
        // Half of a widened word looks widened too, and two measurements look like one.
        let widest = flaws.iter().rfind(|it| matches!(it, Flaw::Widened(..)));
        widest.or(flaws.first()).copied()
    }
}

/// The bytes of text at the start.
pub(super) fn text_length(bytes: &[u8]) -> usize {
    let is_text = |byte: &&u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r' | 0x1b);
    bytes.iter().take_while(is_text).count()
}

/// The text at the start of a raw file, if it is more than chance or the memory's own strings explain.
pub(super) fn banner(bytes: &[u8]) -> Option<&[u8]> {
    /// Random bytes start with so much text once in 130 times, and with a word and a mark in it far less often.
    const SHORTEST: usize = 5;
    /// A file of a round length needs this much, and no NUL after it as a string of C has.
    const SURE: usize = 16;
    let text = &bytes[..text_length(bytes)];
    let has_word = text.windows(3).any(|it| it.iter().all(u8::is_ascii_alphabetic));
    let is_line = text.iter().skip(3).any(|&byte| byte == b'\n');
    let is_sure = text.len() >= SURE && bytes.get(text.len()) != Some(&0);
    let extra = bytes.len() % ROUND_BYTES;
    let is_banner = match extra {
        0 => is_line && is_sure,
        _ => {
            is_sure
                || (text.len() >= SHORTEST
                    && (is_line || text.get(extra - 1).is_some_and(|it| b": =".contains(it))))
        }
    };
    (has_word && is_banner && text.len() < bytes.len()).then_some(text)
}

/// Whether the digit 0 has half its due, as when bytes are printed with `%x`.
fn lacks_zeros(sample: &[u8], length: usize) -> bool {
    let mut by_ones = [0.5f64; 5];
    for digit in sample.iter().flat_map(|byte| [byte >> 4, byte & 15]) {
        by_ones[digit.count_ones() as usize] += 1.0;
    }
    // The dues of 0 and F follow from the four digits with a single one and the four with three.
    let [zeros, one, _, three, full] = by_ones;
    let odds = (three / one).sqrt();
    let (due, due_of_full) = (one / 4.0 / odds, three / 4.0 * odds);
    // Where neighbouring cells tend to differ, both are rare.
    let due = due * ((full + 2.0 * full.sqrt()) / due_of_full).min(1.0);
    // The log of the odds for half the due against all of it.
    let evidence = due / 2.0 - zeros * std::f64::consts::LN_2;
    // As many zeros were dropped as remain, and they would fill the memory up to its size.
    let missing = (2 * (length.next_power_of_two() - length) * sample.len()) as f64 / length as f64;
    let would_fill = (missing - zeros).abs() < 4.0 * (missing + zeros).sqrt();
    // What the evidence must outweigh: a round length speaks against a loss.
    let odds_against = match length {
        _ if length.is_multiple_of(ROUND_BYTES) => 20.0,
        _ if would_fill && !length.is_multiple_of(4) => 2.0,
        _ if would_fill => 4.0,
        _ if length.is_multiple_of(4) => 12.0,
        _ => 6.0,
    };
    evidence > odds_against
}

/// The size of the words that these numbers are, if each is a byte with its sign spread over it.
pub(super) fn sign_extended(numbers: impl Iterator<Item = f64> + Clone) -> Option<usize> {
    [2, 4].into_iter().find(|&bytes| {
        let limit = (8.0 * bytes as f64).exp2();
        let is_negative = |it: f64| (limit - 128.0..limit).contains(&it);
        let fits = |it: f64| it.fract() == 0.0 && ((0.0..128.0).contains(&it) || is_negative(it));
        numbers.clone().all(fits)
            && numbers.clone().any(is_negative)
            && !numbers.clone().all(is_negative)
    })
}

fn of_words(bytes: &[u8], packing: Packing) -> Option<Flaw> {
    let all = || bytes.chunks(packing.bytes);
    let mut words = Zeroizing::new(Vec::with_capacity(SAMPLE));
    // A run of equal words counts once, since cleared memory shows nothing.
    for word in all().step_by((bytes.len() / packing.bytes / SAMPLE) | 1).map(|it| packing.word(it))
    {
        match words.len() {
            SAMPLE => break,
            _ if words.last() == Some(&word) => {}
            _ => words.push(word),
        }
    }
    let share = |test: &dyn Fn(u64) -> bool| {
        words.iter().filter(|&&it| test(it)).count() as f64 / words.len() as f64
    };
    if words.len() >= LEAST_VARIETY && all().all(|it| packing.word(it) <= 1) {
        return Some(Flaw::Widened(packing, Cells::Bits));
    }
    let mut seen = Zeroizing::new([false; 256]);
    words.iter().for_each(|&word| seen[word as u8 as usize] = true);
    if packing.bytes == 1 || seen.iter().filter(|&&it| it).count() < LEAST_VARIETY {
        return None;
    }
    let signed = Packing { class: 'i', ..packing };
    if all().all(|it| (-128.0..256.0).contains(&signed.value(it))) {
        let is_memory = is_memory(words.iter().copied(), 1);
        return Some(if is_memory {
            Flaw::Widened(signed, Cells::Memory)
        } else {
            Flaw::Numbers(signed)
        });
    }
    // Words of memory spread over their whole range, and measurements keep to an eighth of it.
    let (middle, reach) = (quantile(words.iter().map(|&it| it as f64), 0.5), 8 * packing.bytes - 4);
    let is_fixed = share(&|it| it.abs_diff(middle as u64) >> reach == 0) >= NEARLY_ALL;
    let ones = |bit: u32| share(&|word| word >> bit & 1 == 1);
    // The lowest bit of a measurement is noise. A narrow memory is as random up to its last bit.
    let is_noisy = is_fixed && (ones(0) - 0.5).abs() < 0.25;
    let is_narrow_memory = || {
        let bits = 64 - words.iter().fold(0, |all, word| all | word).leading_zeros();
        let changes = |bit: u32| share(&|word| (word >> bit ^ word >> (bit - 1)) & 1 == 1);
        let is_like_low = |figure: &dyn Fn(u32) -> f64| (figure(bits - 1) - figure(1)).abs() < 0.15;
        bits >= 8 && is_like_low(&ones) && is_like_low(&changes)
    };
    (is_noisy && !is_narrow_memory()).then_some(Flaw::Numbers(packing))
}

/// Most cells of a memory are stable, so their counts and shares of ones pile up at both ends.
fn of_ones(values: &[f64]) -> Option<Flaw> {
    /// The most reads that are tried. Shares are seldom printed with digits enough for more.
    const MOST_READS: u64 = 10_000;
    let most = values.iter().copied().fold(0.0, f64::max);
    let share =
        |end: f64| values.iter().filter(|&&it| it == end).count() as f64 / values.len() as f64;
    let (zeros, tops) = (share(0.0), share(most));
    if most == 0.0
        || zeros.min(tops) <= 0.02
        || zeros + tops <= 0.3
        || values.iter().any(|&it| it < 0.0)
    {
        return None;
    }
    // Half a unit of the last digit that was printed. Six digits are what a float holds.
    let has = |digits: &i32| {
        values.iter().map(|it| it * 10f64.powi(*digits)).all(|it| (it - it.round()).abs() < 1e-6)
    };
    let slack = 0.501 / 10f64.powi((0..6).find(has).unwrap_or(6)) / most;
    let fits = |reads: &u64| {
        let mut counts = values.iter().map(|it| it / most * *reads as f64);
        counts.all(|it| (it - it.round()).abs() <= slack * *reads as f64)
    };
    let cells = match most {
        1.0 if has(&0) => return None,
        1.0 => Cells::Shares,
        100.0 if !has(&0) => Cells::Percent,
        _ => return Some(Flaw::Counts),
    };
    Some((2..=MOST_READS).find(fits).map_or(Flaw::Counts, |reads| Flaw::Shares(cells, reads)))
}

/// The fewest cells after which a readout repeats itself but for noise. An exact repeat is a trait
/// of the memory.
fn period(whole: &Readout) -> Option<usize> {
    let (least, limit) = match whole.kind() {
        Kind::Analog => (LEAST_STACKED_VALUES, ALIKE_ANALOG),
        _ => (LEAST_STACKED_BITS, STACKED_BITS),
    };
    let cells = whole.cells();
    let counts =
        (2..=(cells / least).min(SAMPLE)).rev().filter(|&count| cells.is_multiple_of(count));
    counts.map(|count| cells / count).find(|&length| {
        let piece = |at: usize| part(whole, at, length.min(SAMPLE));
        let is_near = |at: usize| {
            let [own, chance] = distances(&piece(0), &piece(at));
            own > 0.0 && own < limit * chance
        };
        is_near(length) && is_near(cells - length)
    })
}

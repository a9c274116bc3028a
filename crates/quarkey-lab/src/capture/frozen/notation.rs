//! How words of memory are written: their base, their size and their sign.
//!
//! Of the notations in which a file's numbers can be read, the right one wastes the fewest bits.
//! Decimal bytes that are read as hex become 16-bit words whose top digit is always zero.

use std::collections::BTreeSet;

use zeroize::Zeroizing;

use super::text::hex_digits;
use crate::capture::common::commonest;
use crate::capture::found::Buffer;
use crate::capture::options::{Format, ReadOptions, WordOrder};

/// The most numbers from which a notation is judged.
pub(super) const SAMPLE: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Notation {
    pub(super) radix: u32,
    pub(super) bytes: usize,
    /// Decimals may be negative, or hex bytes have their sign spread over a whole `int`.
    pub(super) signed: bool,
    /// The digits of every word, if zeros fill them to one width.
    pub(super) width: Option<usize>,
}

/// The digits of `token` in this base, without what C or an assembler puts around them.
fn digits(token: &str, radix: u32) -> Option<&str> {
    if token.bytes().all(|byte| char::from(byte).is_digit(radix)) {
        return Some(token).filter(|token| !token.is_empty());
    }
    let is_led = token.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    let token = if is_led { token.trim_end_matches(['u', 'U', 'l', 'L']) } else { token };
    let digits = match radix {
        16 if is_led || token.len() == 3 => hex_digits(token.trim_end_matches(['h', 'H']))?,
        16 => hex_digits(token)?,
        10 => token.strip_prefix('-').unwrap_or(token),
        8 => token.strip_prefix("0o").unwrap_or(token),
        _ => token.strip_prefix("0b").unwrap_or(token),
    };
    (!digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix))).then_some(digits)
}

/// Whether `token` is a number in any base, whole or not.
pub(super) fn is_number(token: &str) -> bool {
    let bytes = token.as_bytes();
    if bytes.iter().all(u8::is_ascii_hexdigit) {
        return !bytes.is_empty();
    }
    [16, 10, 8].into_iter().any(|radix| digits(token, radix).is_some())
        || token.parse::<f64>().is_ok_and(f64::is_finite)
}

/// The value of a `token` without a sign.
pub(super) fn unsigned(token: &str, radix: u32) -> Option<u64> {
    u64::from_str_radix(digits(token, radix).filter(|_| !token.starts_with('-'))?, radix).ok()
}

/// The first numbers of a file. A run of equal ones counts once, since cleared memory shows nothing.
pub(super) fn sample<'a>(tokens: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut last = "";
    tokens.filter(|&token| std::mem::replace(&mut last, token) != token).take(SAMPLE).collect()
}

/// Whether the numbers of a `sample` could not as well be plain decimals.
pub(super) fn shows_hex(sample: &[&str]) -> bool {
    let is_padded = |token: &str| token.len() > 1 && token.starts_with('0');
    sample.iter().any(|token| is_padded(token) || token.contains(char::is_alphabetic))
}

impl Notation {
    /// The notation of a `sample`. `size` is the size of a word that addresses or a type suggest.
    pub(super) fn infer(sample: &[&str], size: Option<usize>, flags: &ReadOptions) -> Option<Self> {
        let distinct = Vec::from_iter(BTreeSet::from_iter(sample.iter().copied()));
        let radix = flags.radix.or((flags.format == Some(Format::Hex)).then_some(16));
        let bytes = flags.word_bytes.or((flags.format == Some(Format::Bytes)).then_some(1));
        let is_negative = distinct.iter().any(|token| token.starts_with('-'));
        let mut fitting = Vec::new();
        // A tie goes to the first, and hex must show itself to be that.
        let bases = if shows_hex(&distinct) { [16, 10, 8, 2] } else { [10, 16, 8, 2] };
        for radix in bases.into_iter().filter(|&it| radix.is_none_or(|given| given == it)) {
            let words = distinct.iter().filter_map(|token| digits(token, radix));
            let Some((width, padded)) = word_width(words.clone()) else { continue };
            let is_padded =
                padded && (radix == 16 || words.clone().any(|w| w.len() > 1 && w.starts_with('0')));
            // A few decimals may lack an 8 and a 9 by chance.
            if radix == 8 && flags.radix.is_none() && bases[0] == 10 && distinct.len() < 24 {
                continue;
            }
            let width = Some(width).filter(|_| is_padded);
            let sizes = [1, 2, 4, 8].map(|bytes| (bytes, radix == 10 && is_negative));
            for (size, signed) in sizes.into_iter().chain((radix == 16).then_some((1, true))) {
                let mut notation = Self { radix, bytes: size, signed, width };
                if signed && radix == 16 {
                    notation.width = None;
                }
                let is_likely =
                    notation.fills_width() || radix == bases[0] || flags.radix.is_some();
                let is_wanted = bytes.map_or(notation.fills_width(), |it| it == size && is_likely);
                let cost = is_wanted.then(|| notation.cost(&distinct, flags.radix.is_some()));
                fitting.extend(cost.flatten().map(|cost| (cost, notation)));
            }
        }
        let unlike = |notation: &Self| size.is_some_and(|size| size != notation.bytes);
        let best = |a: &(f64, Self), b: &(f64, Self)| a.0.total_cmp(&b.0);
        let (_, free) = fitting.iter().copied().min_by(best)?;
        // A suggested size settles the size, but the base only where few numbers show it.
        fitting.retain(|(_, it)| !unlike(it) && (it.radix == free.radix || distinct.len() < 24));
        Some(fitting.into_iter().min_by(best).map_or(free, |(_, notation)| notation))
    }

    /// Whether the width to which words are filled is that of this size.
    fn fills_width(self) -> bool {
        let needed = (8.0 * self.bytes as f64 / f64::from(self.radix).log2()).ceil() as usize;
        // C and gdb put one more zero before an octal number.
        let is_marked = |width| self.radix == 8 && width == needed + 1;
        self.width.is_none_or(|width| width == needed || is_marked(width))
    }

    /// The bits that describe the numbers as memory of one bias, or `None` if they do not fit.
    fn cost(self, distinct: &[&str], is_given: bool) -> Option<f64> {
        let (mut ones, mut misfits) = (0, 0);
        for token in distinct {
            match (Self { width: None, ..self }).value(token) {
                Some(value) => ones += value.count_ones(),
                // One damaged word must not change how all the others are read.
                None if misfits <= distinct.len() / 50 => misfits += 1,
                None => return None,
            }
        }
        let bits = (8 * self.bytes * (distinct.len() - misfits)) as f64;
        let weight = (f64::from(ones) / bits).clamp(1e-3, 1.0 - 1e-3);
        let has_letter = |token: &&&str| token.contains(|c: char| c.is_ascii_alphabetic());
        let letters = distinct.iter().filter(has_letter).count();
        let expected_letters = bits / 4.0 * weight * (1.0 - (1.0 - weight).powi(2));
        let lacks_letters = distinct.len() >= 16 && expected_letters > 8.0 + 20.0 * letters as f64;
        let entropy = -weight * weight.log2() - (1.0 - weight) * (1.0 - weight).log2();
        (bits > 0.0 && (is_given || self.radix != 16 || !lacks_letters))
            .then_some(bits * entropy + 96.0 * misfits as f64)
    }

    /// The bits of the word that `token` stands for.
    pub(super) fn value(self, token: &str) -> Option<u64> {
        let digits = digits(token, self.radix)?;
        let is_odd = |width| digits.len() != width && (self.radix != 8 || digits.len() > width + 1);
        let size = u64::from_str_radix(digits, self.radix).ok()?;
        let mask = u64::MAX >> (64 - 8 * self.bytes);
        match token.starts_with('-') {
            _ if self.width.is_some_and(is_odd) => None,
            true => (self.signed && size <= mask / 2 + 1).then_some(size.wrapping_neg() & mask),
            false if self.signed && self.radix == 16 => {
                let is_spread = [0xffff, 0xffff_ffff, u64::MAX].contains(&(size | 0x7f));
                (size < 0x80 || is_spread).then_some(size & mask)
            }
            false => (size <= mask).then_some(size),
        }
    }

    /// Appends the bytes of `token` in the order of memory, and says whether it is a word. The
    /// last on a line may be part of one, as dump tools end.
    pub(super) fn put(
        self,
        token: &str,
        last: bool,
        order: WordOrder,
        to: &mut Buffer<u8>,
    ) -> bool {
        let part = || {
            let digits = digits(token, 16).filter(|_| last && self.radix == 16)?;
            let is_part = digits.len() % 2 == 0 && digits.len() < self.width?;
            is_part.then_some((u64::from_str_radix(digits, 16).ok()?, digits.len() / 2))
        };
        let Some((value, bytes)) = self.value(token).map(|v| (v, self.bytes)).or_else(part) else {
            return false;
        };
        for byte in 0..bytes {
            let place = if order == WordOrder::Big { bytes - 1 - byte } else { byte };
            to.push((value >> (8 * place)) as u8);
        }
        true
    }

    /// Whether the numbers look like words of memory, and not like counts or frequencies.
    pub(super) fn shows_memory(self, sample: &[&str]) -> bool {
        is_memory(sample.iter().filter_map(|token| self.value(token)), self.bytes)
    }

    /// Such as `32-bit little-endian words in hex`.
    pub(super) fn describe(self, order: WordOrder) -> String {
        let base = match (self.radix, self.signed) {
            (16, _) => "hex",
            (10, false) => "decimal",
            (10, true) => "signed decimal",
            (8, _) => "octal",
            _ => "binary",
        };
        format!("{} in {base}", words(self.bytes, order))
    }
}

/// `bytes`, or such as `32-bit little-endian words`.
pub(super) fn words(bytes: usize, order: WordOrder) -> String {
    if bytes == 1 {
        "bytes".into()
    } else {
        format!("{}-bit {}-endian words", 8 * bytes, name(order))
    }
}

fn name(order: WordOrder) -> &'static str {
    if order == WordOrder::Big { "big" } else { "little" }
}

/// What to say of words whose order the file does not show and the user has not given.
pub(super) fn order_note(bytes: usize, order: WordOrder, flags: &ReadOptions) -> Option<String> {
    let other = if order == WordOrder::Big { WordOrder::Little } else { WordOrder::Big };
    (bytes > 1 && flags.word_order.is_none()).then(|| {
        format!(
            "its {}-bit words are taken as {}-endian, which the file does not show and which \
             decides the key; if they are not, give ``word_order={}``.",
            8 * bytes,
            name(order),
            name(other)
        )
    })
}

/// Whether the top bits of these words behave like the low ones. Those of a measurement do not.
pub(crate) fn is_memory(words: impl Iterator<Item = u64>, bytes: usize) -> bool {
    let mut sample = Zeroizing::new(Vec::with_capacity(SAMPLE));
    sample.extend(words.take(SAMPLE));
    let count = sample.len() as f64;
    let share = |bits: &dyn Fn(u64) -> u64| {
        sample.iter().filter(|&&word| bits(word) & 1 == 1).count() as f64 / count
    };
    let ones = |bit: usize| share(&|word| word >> bit);
    let changes = |bit: usize| share(&|word| word >> bit ^ word >> (bit - 1));
    let (top, reach) = (8 * bytes - 1, (0.18 + 1.5 / count.sqrt()).min(0.4));
    let is_even = |figure: &dyn Fn(usize) -> f64| {
        let low = (1..=4).map(figure).sum::<f64>() / 4.0;
        (top - 1..=top).all(|bit| (figure(bit) - low).abs() < reach && 6.0 * figure(bit) > low)
    };
    sample.len() >= 8 && is_even(&ones) && is_even(&changes)
}

/// Whether neighbours on a line resemble each other, as they do where each column is a readout.
pub(super) fn run_across<'a, L: Iterator<Item = &'a str>>(
    lines: impl Iterator<Item = L>,
    notation: Notation,
) -> bool {
    let (mut across, mut down, mut above) = (0, 0, None);
    for line in lines.take(512) {
        let mut values = line.filter_map(|token| notation.value(token));
        let (Some(first), Some(second)) = (values.next(), values.next()) else { continue };
        if let Some(above) = above.replace(first) {
            across += (first ^ second).count_ones();
            down += (first ^ above).count_ones();
        }
    }
    down >= 32 && 2 * across < down
}

/// The digits in a word, and whether short words are padded with zeros to that width.
pub(super) fn word_width<'a>(words: impl Iterator<Item = &'a str>) -> Option<(usize, bool)> {
    let (mut widths, mut zero_led) = (Vec::new(), Vec::new());
    for word in words.take(1 << 14) {
        widths.push(word.len());
        zero_led.extend(word.starts_with('0').then_some(word.len()));
    }
    let runs = widths.chunk_by(|a, b| a == b);
    let usual = commonest(runs.map(|run| (run[0], run[0] * run.len())))?;
    let shorter = widths.iter().filter(|&&width| width < usual).count();
    let zero_led = zero_led.iter().filter(|&&width| width == usual).count();
    // Without padding, one word in 16 is short and none starts with a zero.
    let padded = usual > 16 || (usual > 1 && zero_led * 8 >= shorter);
    Some((if padded { usual } else { usual.next_power_of_two().max(2) }, padded))
}

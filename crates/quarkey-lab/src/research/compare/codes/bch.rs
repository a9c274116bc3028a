//! Shortened binary BCH codes, decoded from hard decisions up to their designed distance.

use std::sync::Arc;

use super::{Check, Code, Density, Llr, Method};
use crate::stats::binomial_tail;

/// Primitive polynomials of degrees 4 to 11.
const POLYNOMIALS: [usize; 8] = [0x13, 0x25, 0x43, 0x89, 0x11d, 0x211, 0x409, 0x805];

/// GF(2^m), by tables of powers and logarithms.
#[derive(Debug)]
pub(crate) struct Field {
    powers: Vec<usize>,
    logs: Vec<usize>,
}

impl Field {
    /// The degrees m that [`Field::new`] takes.
    pub(crate) const DEGREES: std::ops::RangeInclusive<usize> = 4..=11;

    pub(crate) fn new(degree: usize) -> Arc<Self> {
        let order = (1 << degree) - 1;
        let (mut powers, mut logs) = (Vec::with_capacity(2 * order), vec![0; order + 1]);
        let mut value = 1;
        for log in 0..order {
            powers.push(value);
            logs[value] = log;
            value <<= 1;
            if value > order {
                value ^= POLYNOMIALS[degree - Self::DEGREES.start()];
            }
        }
        powers.extend_from_within(..);
        Arc::new(Self { powers, logs })
    }

    /// The number of nonzero elements, which is the full length of its codes.
    pub(crate) fn order(&self) -> usize {
        self.logs.len() - 1
    }

    /// `value` times the primitive element to a power of at most the order.
    fn scale(&self, value: usize, log: usize) -> usize {
        if value == 0 { 0 } else { self.powers[self.logs[value] + log] }
    }

    fn multiply(&self, a: usize, b: usize) -> usize {
        if b == 0 { 0 } else { self.scale(a, self.logs[b]) }
    }

    /// The logarithms of the roots that the code for `errors` has and the one before it lacks.
    pub(crate) fn new_roots(&self, errors: usize) -> Vec<usize> {
        let first = 2 * errors - 1;
        let next = |&log: &usize| Some(2 * log % self.order()).filter(|&log| log != first);
        let conjugates: Vec<usize> = std::iter::successors(Some(first), next).collect();
        if conjugates.iter().any(|&log| log < first) { Vec::new() } else { conjugates }
    }
}

/// A systematic code: the parity bits, then the message.
#[derive(Debug)]
pub(crate) struct Bch {
    field: Arc<Field>,
    length: usize,
    errors: usize,
    generator: Vec<u8>,
}

impl Bch {
    /// The code that corrects `errors`, shortened to a `length` above its number of parity bits.
    pub(crate) fn new(field: &Arc<Field>, length: usize, errors: usize) -> Self {
        let mut generator = vec![1];
        for root in (1..=errors).flat_map(|errors| field.new_roots(errors)) {
            generator.insert(0, 0);
            for at in 0..generator.len() - 1 {
                generator[at] ^= field.scale(generator[at + 1], root);
            }
        }
        let generator = generator.into_iter().map(|bit| bit as u8).collect();
        Self { field: Arc::clone(field), length, errors, generator }
    }

    /// The chance of more than `errors` wrong bits in `length`. A tie counts as wrong.
    pub(crate) fn overload(length: usize, errors: usize, channel: &Density) -> f64 {
        binomial_tail(errors as u64 + 1, length as u64, channel.error() + channel.tie() / 2.0)
    }

    fn syndromes(&self, word: &[u8]) -> Vec<usize> {
        let at =
            |log| word.iter().rfold(0, |sum, &bit| self.field.scale(sum, log) ^ usize::from(bit));
        let mut syndromes = Vec::with_capacity(2 * self.errors);
        for log in 1..=2 * self.errors {
            // Squaring is linear over GF(2), which gives the even ones for free.
            let half = (log % 2 == 0).then(|| syndromes[log / 2 - 1]);
            syndromes.push(half.map_or_else(|| at(log), |half| self.field.multiply(half, half)));
        }
        syndromes
    }

    /// Berlekamp and Massey's shortest recurrence, with one coefficient more than its length.
    fn locator(&self, syndromes: &[usize]) -> Vec<usize> {
        let field = &self.field;
        let mut locator = vec![0; syndromes.len() + 1];
        locator[0] = 1;
        let (mut earlier, mut earlier_miss, mut gap, mut length) = (locator.clone(), 1, 0, 0);
        for step in 0..syndromes.len() {
            gap += 1;
            let miss = (0..=length)
                .fold(0, |sum, i| sum ^ field.multiply(locator[i], syndromes[step - i]));
            if miss == 0 {
                continue;
            }
            let factor = field.scale(miss, field.order() - field.logs[earlier_miss]);
            let before = locator.clone();
            for (coefficient, &old) in locator[gap..].iter_mut().zip(&earlier) {
                *coefficient ^= field.multiply(factor, old);
            }
            if 2 * length <= step {
                (earlier, earlier_miss, gap, length) = (before, miss, 0, step + 1 - length);
            }
        }
        locator.truncate(length + 1);
        locator
    }
}

impl Code for Bch {
    fn name(&self) -> String {
        format!("BCH({},{},t={})", self.length, self.dimension(), self.errors)
    }

    fn length(&self) -> usize {
        self.length
    }

    fn dimension(&self) -> usize {
        self.length + 1 - self.generator.len()
    }

    fn encode(&self, message: &[u8]) -> Vec<u8> {
        let parity = self.generator.len() - 1;
        let mut word = [&vec![0; parity], message].concat();
        for shift in (0..message.len()).rev() {
            if word[shift + parity] == 1 {
                word[shift..].iter_mut().zip(&self.generator).for_each(|(bit, term)| *bit ^= term);
            }
        }
        word[parity..].copy_from_slice(message);
        word
    }

    fn decode(&self, llrs: &[Llr], _: Check) -> Option<Vec<u8>> {
        let mut word: Vec<u8> = llrs.iter().map(|&llr| u8::from(llr < 0)).collect();
        let locator = self.locator(&self.syndromes(&word));
        let mut corrected = 0;
        for (at, bit) in word.iter_mut().enumerate() {
            if locator.iter().fold(0, |sum, &term| self.field.scale(sum, at) ^ term) == 0 {
                *bit ^= 1;
                corrected += 1;
            }
        }
        (corrected + 1 == locator.len() && corrected <= self.errors)
            .then(|| word.split_off(self.generator.len() - 1))
    }

    fn failure(&self, channel: &Density) -> (f64, Method) {
        (Self::overload(self.length, self.errors, channel), Method::BinomialTail)
    }
}

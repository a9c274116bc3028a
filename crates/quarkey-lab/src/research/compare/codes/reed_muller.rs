//! Reed-Muller codes, decoded from soft decisions by splitting (u + v, v) down to first order.

use super::polar::{gather, scatter};
use super::{Check, Code, Density, Llr, Method};
use crate::paired::binary::density::{f, g};
use crate::paired::binary::rows::transform;

#[derive(Debug)]
pub(crate) struct ReedMuller {
    order: u32,
    depth: u32,
    /// Heaviest first, so that any first few make a good mask.
    rows: Vec<usize>,
}

impl ReedMuller {
    /// RM(`order`, `depth`), of length 2^`depth`, for an order from 1 to the depth.
    pub(crate) fn new(order: u32, depth: u32) -> Self {
        let mut rows: Vec<usize> =
            (0..1usize << depth).rev().filter(|row| row.count_ones() + order >= depth).collect();
        rows.sort_by_key(|row| row.count_zeros());
        Self { order, depth, rows }
    }
}

fn nearest_word(order: u32, llrs: &[Llr]) -> Vec<u8> {
    if llrs.len() == 1 << order {
        return llrs.iter().map(|&llr| u8::from(llr < 0)).collect();
    }
    if order == 1 {
        return nearest_affine_word(llrs);
    }
    let (left, right) = llrs.split_at(llrs.len() / 2);
    let pairs = || left.iter().zip(right);
    let sum = nearest_word(order - 1, &pairs().map(|(&a, &b)| f(a, b)).collect::<Vec<_>>());
    let rest: Vec<Llr> = pairs().zip(&sum).map(|((&a, &b), &sum)| g(a, b, sum)).collect();
    let second = nearest_word(order, &rest);
    sum.iter().zip(&second).map(|(sum, bit)| sum ^ bit).chain(second.iter().copied()).collect()
}

/// Maximum likelihood for a first-order code, by the Hadamard transform.
fn nearest_affine_word(llrs: &[Llr]) -> Vec<u8> {
    let mut spectrum: Vec<i32> = llrs.iter().map(|&llr| llr.into()).collect();
    super::butterflies(&mut spectrum, |a, b| (a + b, a - b));
    let slope = (0..llrs.len()).max_by_key(|&slope| spectrum[slope].abs()).unwrap_or(0);
    let constant = u8::from(spectrum[slope] < 0);
    (0..llrs.len()).map(|at| (at & slope).count_ones() as u8 & 1 ^ constant).collect()
}

/// The sum, over the steps of [`nearest_word`], of the chance to fail there after no earlier error.
fn failure(order: u32, depth: u32, channel: &Density) -> f64 {
    let length = 1usize << depth;
    if order == depth {
        length as f64 * channel.error()
    } else if order == 1 {
        (2 * length - 2) as f64 * channel.pairwise_error(length / 2)
            + channel.pairwise_error(length)
    } else {
        failure(order - 1, depth - 1, &channel.f(channel))
            + failure(order, depth - 1, &channel.g(channel))
    }
}

impl Code for ReedMuller {
    fn name(&self) -> String {
        format!("RM({},{})", self.order, self.depth)
    }

    fn length(&self) -> usize {
        1 << self.depth
    }

    fn dimension(&self) -> usize {
        self.rows.len()
    }

    fn encode(&self, message: &[u8]) -> Vec<u8> {
        transform(scatter(message, &self.rows, self.length()))
    }

    fn decode(&self, llrs: &[Llr], _: Check) -> Option<Vec<u8>> {
        Some(gather(&transform(nearest_word(self.order, llrs)), &self.rows))
    }

    fn failure(&self, channel: &Density) -> (f64, Method) {
        (failure(self.order, self.depth, channel), Method::DensityEvolution)
    }
}

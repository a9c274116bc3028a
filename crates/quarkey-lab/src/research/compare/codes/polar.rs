//! Binary polar codes of any length, built by density evolution for the channel at hand.

use super::{Check, Code, Density, Llr, Method, list};
use crate::paired::binary::density::CERTAIN;
use crate::paired::binary::rows::{Cut, row_errors, transform};

/// The list sizes that a list decoder tries in turn, until the check accepts a message.
const LISTS: [usize; 3] = [1, 2, 8];

/// The source word with `message` in `rows` and zero in the frozen rows.
pub(super) fn scatter(message: &[u8], rows: &[usize], size: usize) -> Vec<u8> {
    let mut source = vec![0; size];
    rows.iter().zip(message).for_each(|(&row, &bit)| source[row] = bit);
    source
}

pub(super) fn gather(source: &[u8], rows: &[usize]) -> Vec<u8> {
    rows.iter().map(|&row| source[row]).collect()
}

#[derive(Clone, Debug)]
pub(crate) struct Polar {
    length: usize,
    cut: Cut,
    /// Most reliable first, which is the paper's order: the mask, then the secret.
    rows: Vec<usize>,
    frozen: Vec<bool>,
    listed: bool,
}

impl Polar {
    /// The code with the `dimension` rows that successive cancellation gets wrong least often.
    pub(crate) fn new(length: usize, dimension: usize, cut: Cut, channel: &Density) -> Self {
        let errors = row_errors(length, cut, channel);
        let usable = if cut == Cut::Shortened { length } else { errors.len() };
        let mut rows: Vec<usize> = (0..usable).rev().collect();
        rows.sort_by(|&a, &b| errors[a].total_cmp(&errors[b]));
        rows.truncate(dimension);
        let mut frozen = vec![true; errors.len()];
        rows.iter().for_each(|&row| frozen[row] = false);
        Self { length, cut, rows, frozen, listed: false }
    }

    /// The same code, decoded with a list of up to 8 from which the check picks.
    pub(crate) fn with_list(self) -> Self {
        Self { listed: true, ..self }
    }

    /// The rows that carry the message.
    pub(crate) fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// The positions of the uncut code that meet the channel.
    pub(crate) fn sent(&self) -> std::ops::Range<usize> {
        let start = if self.cut == Cut::Punctured { self.frozen.len() - self.length } else { 0 };
        start..start + self.length
    }

    /// What the decoder knows of each position of the uncut code before it sees the channel.
    pub(crate) fn blank(&self) -> Vec<Llr> {
        vec![if self.cut == Cut::Punctured { 0 } else { CERTAIN }; self.frozen.len()]
    }
}

impl Code for Polar {
    fn name(&self) -> String {
        let list = if self.listed { ", list 8" } else { "" };
        format!("polar({},{}){list}", self.length, self.dimension())
    }

    fn length(&self) -> usize {
        self.length
    }

    fn dimension(&self) -> usize {
        self.rows.len()
    }

    fn needs_check(&self) -> bool {
        self.listed
    }

    fn encode(&self, message: &[u8]) -> Vec<u8> {
        transform(scatter(message, &self.rows, self.frozen.len()))[self.sent()].to_vec()
    }

    fn decode(&self, llrs: &[Llr], check: Check) -> Option<Vec<u8>> {
        let mut uncut = self.blank();
        uncut[self.sent()].copy_from_slice(llrs);
        LISTS
            .into_iter()
            .flat_map(|size| list::decode(&uncut, &self.frozen, size))
            .map(|word| gather(&transform(word), &self.rows))
            .find(|message| !self.listed || check(message))
    }

    /// The bound for successive cancellation, which a list can only improve on.
    fn failure(&self, channel: &Density) -> (f64, Method) {
        let errors = row_errors(self.length, self.cut, channel);
        (self.rows.iter().map(|&row| errors[row]).sum(), Method::DensityEvolution)
    }
}

//! The search for a rival's fewest cells.

mod polar;
mod trials;

use std::sync::Arc;

pub(super) use polar::{LONGEST_POLAR, cheapest_polar, shorten_by_list};

use super::Method;
use super::codes::{Bch, Code, Density, Field, Golay, ReedMuller};
use super::rivals::{Coding, Rival};
use super::secrecy::Secrecy;
use super::sizes::{MOST_CELLS, first_true};

const MOST_REPEATS: usize = 63;
const MOST_BCH_BLOCKS: usize = 32;
const DEEPEST_REED_MULLER: u32 = 10;

/// What every scheme must reach.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub(super) bits: f64,
    pub(super) failure: f64,
}

/// A rival with all of its parameters, and what they achieve.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) rival: Arc<dyn Rival>,
    pub(super) coding: Coding,
    pub(super) cells: usize,
    pub(super) secure_bits: f64,
    pub(super) failure: f64,
    pub(super) method: Method,
}

impl Plan {
    /// Works out the figures of `coding`, unless it takes too many cells.
    pub(super) fn new(rival: &Arc<dyn Rival>, coding: Coding, target: Target) -> Option<Self> {
        let cells = rival.cells(&coding, target.failure).filter(|&cells| cells <= MOST_CELLS)?;
        let (code, single) = (&coding.code, rival.channel());
        let channel = (1..coding.repeat).fold(single.clone(), |sum, _| sum.g(&single));
        let (failure, method) = code.failure(&channel);
        let kept = Secrecy::new(&rival.wiretap(), coding.repeat)
            .codeword_bits(code.length(), code.dimension());
        let (secure_bits, failure) = (coding.blocks as f64 * kept, any_of(coding.blocks, failure));
        Some(Self { rival: Arc::clone(rival), coding, cells, secure_bits, failure, method })
    }

    /// Spends the rows that the target leaves over on a mask.
    pub(super) fn with_mask(mut self, target: Target) -> Self {
        let blocks = self.coding.blocks as f64;
        let secrecy = Secrecy::new(&self.rival.wiretap(), self.coding.repeat);
        let (mask, kept) = secrecy.best_mask(&*self.coding.code, target.bits / blocks);
        (self.coding.mask, self.secure_bits) = (mask, blocks * kept);
        self
    }

    /// Its parameters in words. A repetition counts response bits.
    pub(super) fn describe(&self) -> String {
        let Coding { code, blocks, repeat, mask } = &self.coding;
        let parts = [
            Some(if *blocks > 1 { format!("{blocks} x {}", code.name()) } else { code.name() }),
            (*repeat > 1).then(|| format!("each bit {repeat} times")),
            (*mask > 0).then(|| format!("mask {mask}")),
            self.rival.classes(),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

/// The chance that any of several independent blocks fails.
fn any_of(blocks: usize, each: f64) -> f64 {
    -(blocks as f64 * (-each.min(1.0)).ln_1p()).exp_m1()
}

/// A family of outer codes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Family {
    Bch,
    Golay,
    ReedMuller,
}

/// The fewest cells with an outer code of `family` over any repetition.
pub(super) fn cheapest(rival: &Arc<dyn Rival>, family: Family, target: Target) -> Option<Plan> {
    let (single, wiretap) = (rival.channel(), rival.wiretap());
    let mut channel = single.clone();
    let mut best: Option<Plan> = None;
    for repeat in 1..=MOST_REPEATS {
        // A second pass can fill a longer repetition from fewer cells, so look well past the best.
        let most_bits = best.as_ref().map_or(MOST_CELLS, |best| 2 * best.coding.response_bits());
        let secrecy = Secrecy::new(&wiretap, repeat);
        let outer = Outer { channel: &channel, secrecy, target, most_bits: most_bits / repeat };
        if (outer.most_bits as f64) < target.bits {
            break;
        }
        let found = match family {
            Family::Bch => outer.bch(),
            Family::Golay => outer.among([Arc::new(Golay) as _]),
            Family::ReedMuller => outer.among((2..=DEEPEST_REED_MULLER).flat_map(|depth| {
                (1..=depth).map(move |order| Arc::new(ReedMuller::new(order, depth)) as _)
            })),
        };
        let plan = found
            .and_then(|(code, blocks)| Plan::new(rival, Coding::new(code, blocks, repeat), target));
        best = best.into_iter().chain(plan).min_by_key(|plan| plan.cells);
        channel = channel.g(&single);
    }
    best
}

/// The choice of an outer code and its number of blocks, once the repetition is fixed.
struct Outer<'a> {
    channel: &'a Density,
    secrecy: Secrecy,
    target: Target,
    most_bits: usize,
}

impl Outer<'_> {
    fn among(
        &self,
        codes: impl IntoIterator<Item = Arc<dyn Code>>,
    ) -> Option<(Arc<dyn Code>, usize)> {
        let sized = codes.into_iter().filter_map(|code| {
            let blocks = (self.target.bits
                / self.secrecy.codeword_bits(code.length(), code.dimension()))
            .ceil();
            (blocks * code.length() as f64 <= self.most_bits as f64)
                .then_some((code, blocks as usize))
        });
        let mut sized: Vec<_> = sized.collect();
        sized.sort_by_key(|(code, blocks)| code.length() * blocks);
        sized.into_iter().find(|(code, blocks)| {
            any_of(*blocks, code.failure(self.channel).0) <= self.target.failure
        })
    }

    fn bch(&self) -> Option<(Arc<dyn Code>, usize)> {
        let (mut best, mut most_bits) = (None, self.most_bits);
        for field in Field::DEGREES.map(Field::new) {
            for blocks in 1..=MOST_BCH_BLOCKS {
                if let Some((length, errors)) = self.bch_block(&field, blocks, most_bits / blocks) {
                    most_bits = length * blocks - 1;
                    best = Some((Arc::clone(&field), length, errors, blocks));
                }
            }
        }
        best.map(|(field, length, errors, blocks)| {
            (Arc::new(Bch::new(&field, length, errors)) as _, blocks)
        })
    }

    /// The shortest length, with its number of errors, that does for one of `blocks` blocks.
    fn bch_block(&self, field: &Field, blocks: usize, longest: usize) -> Option<(usize, usize)> {
        let (needed, longest) = (self.target.bits / blocks as f64, longest.min(field.order()));
        let (mut parity, mut dimension) = (0, needed.ceil() as usize);
        for errors in 1..=field.order() / 2 {
            parity += field.new_roots(errors).len();
            loop {
                if parity + dimension > longest {
                    return None;
                }
                // One more message bit adds at most one bit, so this step skips no solution.
                match needed - self.secrecy.codeword_bits(parity + dimension, dimension) {
                    ..=0.0 => break,
                    missing => dimension += missing.ceil() as usize,
                }
            }
            if any_of(blocks, Bch::overload(parity + dimension, errors, self.channel))
                <= self.target.failure
            {
                return Some((parity + dimension, errors));
            }
        }
        None
    }
}

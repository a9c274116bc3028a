//! The estimators of sections 6.3.1 to 6.3.4, which rest on counts and distances.

use crate::stats::bisect;

/// The normal quantile at 99.5%, which the standard rounds to 2.576.
const Z: f64 = 2.575_829_303_548_901;
/// The compression estimate's bits in a block, and the blocks that only fill its dictionary.
const BLOCK: usize = 6;
const DICTIONARY: usize = 1000;

/// The upper end of the 99% interval for a `share` of so many `samples`.
pub(super) fn upper(share: f64, samples: usize) -> f64 {
    (share + Z * (share * (1.0 - share) / (samples - 1) as f64).sqrt()).min(1.0)
}

fn share_of_ones(bits: &[u8]) -> f64 {
    bits.iter().filter(|&&bit| bit == 1).count() as f64 / bits.len() as f64
}

pub(super) fn most_common_value(bits: &[u8]) -> Option<f64> {
    let ones = share_of_ones(bits);
    Some(-upper(ones.max(1.0 - ones), bits.len()).log2())
}

/// A value repeats after two bits or three, and the mean is 2 + 2p(1 - p).
pub(super) fn collision(mut bits: &[u8]) -> Option<f64> {
    let mut times = [0.0; 2];
    while let [a, b, ..] = bits {
        let is_long = usize::from(a != b);
        let Some(rest) = bits.get(2 + is_long..) else { break };
        (times[is_long], bits) = (times[is_long] + 1.0, rest);
    }
    let count: f64 = times[0] + times[1];
    let sigma = (times[0] * times[1] / count / (count - 1.0)).sqrt();
    let mean = 2.0 + times[1] / count - Z * sigma / count.sqrt();
    Some(-(0.5 + (1.25 - mean / 2.0).clamp(0.0, 0.25).sqrt()).log2())
}

pub(super) fn markov(bits: &[u8]) -> Option<f64> {
    let mut steps = [[0.0; 2]; 2];
    bits.windows(2).for_each(|pair| steps[usize::from(pair[0])][usize::from(pair[1])] += 1.0);
    let chances = steps.map(|[zero, one]: [f64; 2]| [zero, one].map(|n| n / (zero + one).max(1.0)));
    Some(likeliest_chain(share_of_ones(bits), chances))
}

/// The bits in each step of the likeliest 128 values of a Markov chain.
pub(super) fn likeliest_chain(ones: f64, steps: [[f64; 2]; 2]) -> f64 {
    let step =
        |best: [f64; 2], _| [0, 1].map(|to| (best[0] * steps[0][to]).max(best[1] * steps[1][to]));
    let [zero, one] = (1..128).fold([1.0 - ones, ones], step);
    -zero.max(one).log2() / 128.0
}

/// From the distances at which blocks recur, as in Maurer's test.
pub(super) fn compression(bits: &[u8]) -> Option<f64> {
    /// The standard's factor for the dependence between distances.
    const DEPENDENCE: f64 = 0.5907;
    let blocks = bits.len() / BLOCK;
    let tested = blocks.checked_sub(DICTIONARY).filter(|&n| n >= DICTIONARY)? as f64;
    let (mut latest, mut sum, mut squares) = ([0; 1 << BLOCK], 0.0, 0.0);
    for (place, block) in (1..).zip(bits.chunks_exact(BLOCK)) {
        let value = block.iter().fold(0, |value, &bit| value << 1 | usize::from(bit));
        let log = ((place - std::mem::replace(&mut latest[value], place)) as f64).log2();
        if place > DICTIONARY {
            (sum, squares) = (sum + log, squares + log * log);
        }
    }
    let mean = sum / tested;
    let sigma = DEPENDENCE * (squares / (tested - 1.0) - mean * mean).max(0.0).sqrt();
    Some(from_mean_distance(mean - Z * sigma / tested.sqrt(), blocks))
}

/// The bits in a cell if one block is likelier than all others, which are alike, and the logarithm
/// of the distance has this `mean`.
pub(super) fn from_mean_distance(mean: f64, blocks: usize) -> f64 {
    let logs = Vec::from_iter((1..=blocks).map(|distance| (distance as f64).log2()));
    let part = |chance: f64| {
        let misses = std::iter::successors(Some(1.0), |miss| Some(miss * (1.0 - chance)));
        let terms = (1..).zip(&logs).zip(misses.take_while(|&miss| miss > 1e-18));
        let term = |((distance, log), miss): ((usize, &f64), f64)| {
            let places = chance * (blocks - distance.max(DICTIONARY)) as f64;
            log * miss * chance * (places + f64::from(distance > DICTIONARY))
        };
        terms.map(term).sum::<f64>() / (blocks - DICTIONARY) as f64
    };
    let others = f64::from((1 << BLOCK) - 1);
    let expected = |most: f64| part(most) + others * part((1.0 - most) / others);
    -bisect(1.0 / (others + 1.0), 1.0, |most| expected(most) > mean).log2() / BLOCK as f64
}

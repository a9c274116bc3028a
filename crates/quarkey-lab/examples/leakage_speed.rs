//! Times both leakage bounds for mask 16 at length 256 against a visit to each of its 4^16 words.
//!
//!     RAYON_NUM_THREADS=1 cargo run --release -p quarkey-lab --example leakage_speed

use std::time::Instant;

use quarkey_lab::leakage::{Leakage, Masses};

const P0: f64 = 0.28;
const KERNEL: [[usize; 4]; 4] = [[1, 1, 1, 0], [2, 3, 1, 0], [3, 2, 1, 0], [1, 1, 1, 2]];
const TIMES: [[usize; 4]; 4] = [[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]];

/// The low bits of 256 symbols, then their high bits.
type Planes = [u64; 8];

fn multiple_of_row(row: usize, factor: usize) -> Planes {
    let mut planes = [0; 8];
    for i in 0..256 {
        let entries = [0, 2, 4, 6].map(|shift| KERNEL[row >> shift & 3][i >> shift & 3]);
        let symbol = entries.iter().fold(factor, |product, &entry| TIMES[product][entry]) as u64;
        planes[i / 64] |= (symbol & 1) << (i % 64);
        planes[4 + i / 64] |= (symbol >> 1) << (i % 64);
    }
    planes
}

/// Theorem 1 as printed, from the weights of all words in Gray order.
fn enumerate(rows: &[usize]) -> f64 {
    let basis: Vec<_> = rows.iter().flat_map(|&r| [1, 2].map(|k| multiple_of_row(r, k))).collect();
    let words = 1u64 << basis.len();
    let (mut word, mut weights) = ([0; 8], [0u64; 257]);
    weights[0] = 1;
    for n in 1..words {
        let step = &basis[n.trailing_zeros() as usize];
        word = std::array::from_fn(|i| word[i] ^ step[i]);
        weights[(0..4).map(|i| (word[i] | word[4 + i]).count_ones() as usize).sum::<usize>()] += 1;
    }
    let term = |weight: i32| (4.0 * P0).powi(256 - weight) * (4.0 * (1.0 - P0) / 3.0).powi(weight);
    let sum: f64 = (0..).zip(weights).map(|(weight, count)| count as f64 * term(weight)).sum();
    (sum / words as f64).log2()
}

fn main() -> quarkey_lab::Result<()> {
    let start = Instant::now();
    let leakage = Leakage::new(&[Masses::from_p0(P0)?; 256], 16)?;
    let fast = start.elapsed();
    println!("recursion    {:.9} bits in {fast:.1?}", leakage.theorem1.bits);

    let start = Instant::now();
    let bits = enumerate(&leakage.mask_rows);
    let slow = start.elapsed();
    println!(
        "enumeration  {bits:.9} bits in {slow:.1?}, {:.0} times as long",
        slow.div_duration_f64(fast)
    );
    Ok(())
}

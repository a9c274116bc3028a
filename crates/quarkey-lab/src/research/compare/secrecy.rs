//! What a code-offset sketch of independent cells leaves secret, in bits of min-entropy.
//!
//! The helper data is a uniform codeword of 2^k sent through the wiretap channel W, whose noise is
//! the response. The best guess succeeds with chance G = 2^-k sum_z max_x W(z|x), and the codeword
//! keeps -log2 G bits. Three bounds on G hold for any code, and a rival gets the best of them.
//!
//! - **Sphere.** Each codeword is the guess for 2^(n-k) words on average, so G is at most the chance
//!   of the 2^(n-k) likeliest responses.
//! - **Norm.** A maximum is at most the a-norm, so G <= 2^(-k(1-1/a)) sum_z (mean_x W(z|x)^a)^(1/a).
//!   That sum is concave in the distribution of x and unchanged by a shift of it, so it is greatest
//!   when x is uniform over all words, where it factors by position. As a grows this becomes the
//!   usual "n - k" bound.
//! - **Theorem 1**, in binary. With a mask code M the secret loses at most log2 of the sum, over the
//!   dual of M, of b^weight, where b is the mean size of a cell's bias given its published class.
//!
//! By the first two, the secret keeps what the codeword keeps less the length of the mask.

use super::codes::Code;
use crate::stats::binomial_pmf;

/// The longest mask whose words are counted.
const LONGEST_MASK: usize = 12;

/// The wiretap channel of one code bit, which is repeated over several cells.
#[derive(Clone, Debug)]
pub(super) struct Secrecy {
    /// The chance of guessing one response bit from its class.
    guess: f64,
    repeat: usize,
    classless: bool,
    /// For each norm, the bits gained for each message bit and lost for each code bit.
    norms: Vec<(f64, f64)>,
}

impl Secrecy {
    /// For cells with these `masses` of each published class with each response bit.
    pub(super) fn new(masses: &[[f64; 2]], repeat: usize) -> Self {
        let total: f64 = masses.iter().flatten().sum();
        let masses: Vec<[f64; 2]> =
            masses.iter().map(|class| class.map(|mass| mass / total)).collect();
        // Without classes the copies of a bit are taken together, by their weight, which is tighter.
        let (outputs, uses) = match masses[..] {
            [[zero, one]] => {
                let chances = |ones| [one, zero].map(|p| binomial_pmf(ones, repeat as u64, p));
                ((0..=repeat as u64).map(chances).collect::<Vec<_>>(), 1)
            }
            _ => (
                masses.iter().flat_map(|&[zero, one]| [[zero, one], [one, zero]]).collect(),
                repeat,
            ),
        };
        let norm = |inverse: f64| {
            let term = |&[a, b]: &[f64; 2]| match a.max(b) {
                0.0 => 0.0,
                most => {
                    most * ((1.0 + (a.min(b) / most).powf(inverse.recip())) / 2.0).powf(inverse)
                }
            };
            (1.0 - inverse, uses as f64 * outputs.iter().map(term).sum::<f64>().log2())
        };
        Self {
            guess: masses.iter().map(|[zero, one]| zero.max(*one)).sum::<f64>().min(1.0),
            repeat,
            classless: masses.len() == 1,
            norms: (0..48).map(|step| norm((f64::from(step) / 48.0).powi(2))).collect(),
        }
    }

    /// Whether the response is uniform, up to rounding, so that the helper data says nothing.
    fn is_perfect(&self) -> bool {
        self.guess < 0.5 + 1e-10
    }

    /// The min-entropy that a codeword of any code of this shape keeps.
    pub(super) fn codeword_bits(&self, length: usize, dimension: usize) -> f64 {
        let (n, k) = (length as f64, dimension as f64);
        if self.is_perfect() {
            return k;
        }
        let by_norms =
            self.norms.iter().map(|(gain, loss)| k * gain - n * loss).fold(0.0, f64::max);
        let by_sphere =
            if self.classless && self.repeat == 1 { self.sphere(length, dimension) } else { 0.0 };
        by_norms.max(by_sphere).min(k)
    }

    fn sphere(&self, length: usize, dimension: usize) -> f64 {
        if self.guess == 1.0 {
            return 0.0;
        }
        let (n, volume) = (length as f64, (length - dimension) as f64);
        let odds = (1.0 - self.guess) / self.guess;
        // `chance` is in units of the volume times the chance of a word of the current weight.
        let (mut log_words, mut filled, mut chance, mut weight) = (0.0, 0.0, 0.0, 0.0);
        loop {
            let shell = f64::exp2(log_words - volume);
            if filled + shell >= 1.0 || weight == n {
                let word = n * self.guess.log2() + weight * odds.log2();
                return -(f64::log2(chance + 1.0 - filled) + volume + word);
            }
            filled += shell;
            chance = (chance + shell) / odds;
            log_words += ((n - weight) / (weight + 1.0)).log2();
            weight += 1.0;
        }
    }

    /// Theorem 1 for each mask of the first 0, 1, 2, ... rows of `code`: the bits that the secret loses.
    ///
    /// By MacWilliams' identity the sum over the dual is one over the mask code itself.
    pub(super) fn theorem_1(&self, code: &dyn Code) -> Vec<f64> {
        let odds = ((1.0 - self.guess) / self.guess).powi(self.repeat as i32);
        let unmasked = (code.length() * self.repeat) as f64 * (2.0 * self.guess).log2();
        let (mut words, mut sum, mut losses) = (vec![vec![0; code.length()]], 1.0, vec![unmasked]);
        for row in 0..LONGEST_MASK.min(code.dimension() - 1) {
            let unit: Vec<u8> = (0..code.dimension()).map(|at| u8::from(at == row)).collect();
            let generator = code.encode(&unit);
            for at in 0..words.len() {
                let word: Vec<u8> = words[at].iter().zip(&generator).map(|(a, b)| a ^ b).collect();
                sum += odds.powi(word.iter().map(|&bit| i32::from(bit)).sum());
                words.push(word);
            }
            losses.push((unmasked - (row + 1) as f64 + f64::log2(sum)).max(0.0));
        }
        losses
    }

    /// The mask that leaks least while a block keeps `needed` bits, and the bits that it keeps.
    pub(super) fn best_mask(&self, code: &dyn Code, needed: f64) -> (usize, f64) {
        /// A row must save this much leakage to be spent on the mask.
        const WORTHWHILE: f64 = 0.01;
        let whole = self.codeword_bits(code.length(), code.dimension());
        let (mut best, mut least) = ((0, whole), code.dimension() as f64 - whole);
        for (mask, loss) in self.theorem_1(code).into_iter().enumerate() {
            let kept = (code.dimension() - mask) as f64 - loss;
            if kept >= needed && loss < least - WORTHWHILE {
                (best, least) = ((mask, kept), loss);
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::super::codes::ReedMuller;
    use super::*;

    fn bits(value: usize, count: usize) -> Vec<u8> {
        (0..count).map(|at| (value >> at & 1) as u8).collect()
    }

    /// The min-entropy of the secret, from every class pattern, helper word, secret and mask.
    fn exact(code: &dyn Code, repeat: usize, mask: usize, masses: &[[f64; 2]]) -> f64 {
        let (n, k) = (code.length() * repeat, code.dimension());
        let words: Vec<Vec<u8>> =
            (0..1 << k).map(|message| code.encode(&bits(message, k))).collect();
        let outputs = 2 * masses.len();
        let guess = |seen: usize| {
            let likelihood = |word: &Vec<u8>| -> f64 {
                let output = |cell: usize| seen / outputs.pow(cell as u32) % outputs;
                let chance = |cell| {
                    masses[output(cell) / 2][output(cell) & 1 ^ usize::from(word[cell / repeat])]
                };
                (0..n).map(chance).product()
            };
            words
                .chunks(1 << mask)
                .map(|coset| coset.iter().map(likelihood).sum())
                .fold(0.0, f64::max)
        };
        k as f64 - (0..outputs.pow(n as u32)).map(guess).sum::<f64>().log2()
    }

    #[test]
    fn no_bound_claims_more_than_brute_force_finds() {
        let (short, long) = (ReedMuller::new(1, 3), ReedMuller::new(1, 4));
        let cases: [(&dyn Code, usize, &[[f64; 2]]); 5] = [
            (&long, 1, &[[0.7, 0.3]]),
            (&long, 1, &[[0.47, 0.53]]),
            (&short, 2, &[[0.6, 0.4]]),
            (&short, 1, &[[0.1, 0.15], [0.5, 0.25]]),
            (&ReedMuller::new(1, 2), 2, &[[0.1, 0.12], [0.43, 0.35]]),
        ];
        for (code, repeat, masses) in cases {
            let secrecy = Secrecy::new(masses, repeat);
            let (whole, truth) = (
                secrecy.codeword_bits(code.length(), code.dimension()),
                exact(code, repeat, 0, masses),
            );
            assert!(truth - 0.5 < whole && whole <= truth + 1e-9, "{masses:?}: {whole} of {truth}");
            for (mask, loss) in secrecy.theorem_1(code).into_iter().enumerate().take(3) {
                let kept = (code.dimension() - mask) as f64 - loss;
                assert!(
                    kept <= exact(code, repeat, mask, masses) + 1e-9,
                    "{masses:?}, mask {mask}"
                );
            }
        }
    }

    #[test]
    fn spare_rows_become_a_mask_that_cuts_the_leakage() {
        let (secrecy, code) = (Secrecy::new(&[[0.492, 0.508]], 1), ReedMuller::new(3, 7));
        let (unmasked, whole) = secrecy.best_mask(&code, 63.0);
        let (mask, kept) = secrecy.best_mask(&code, 50.0);
        assert!(unmasked == 0 && mask > 0 && kept >= 50.0);
        assert!((64 - mask) as f64 - kept < (64.0 - whole) / 10.0);
    }

    #[test]
    fn a_constant_response_keeps_nothing() {
        for repeat in [1, 3] {
            assert!(Secrecy::new(&[[1.0, 0.0]], repeat).codeword_bits(255, 131) < 1e-9);
        }
    }
}

//! The proved bound on a forger who holds all genuine helper data. `docs/reference/paired.md` has the proof.
//!
//! A forged word scores T only if the true codeword misses some fixed word in at most (N - T) / 2
//! places. For any z in (0, 1), the codewords that do are at most z^(-(N - T) / 2) times the weight
//! enumerator of a coset, and that is at most the product of 1 + z_i over the secret rows.

/// The values of z that are tried.
const STEPS: usize = 200;

/// Each row's z_i.
pub(super) fn polarised(z: f64, groups: usize) -> Vec<f64> {
    let mut all = vec![z];
    while all.len() < groups {
        all = all.into_iter().flat_map(|z| [2.0 * z / (1.0 + z * z), z * z]).collect();
    }
    all
}

/// The bound for each code that takes its secret rows from the start of one order.
pub(super) struct Forgery {
    groups: usize,
    /// log2 z, and for each number of rows the sum of 1 - log2(1 + z_i) over them.
    tilts: Vec<(f64, Vec<f64>)>,
}

impl Forgery {
    pub(super) fn new(groups: usize, order: &[usize]) -> Self {
        let tilt = |step: usize| {
            let z = step as f64 / STEPS as f64;
            let (all, mut sums) = (polarised(z, groups), vec![0.0]);
            order
                .iter()
                .for_each(|&row| sums.push(sums[sums.len() - 1] + 1.0 - (1.0 + all[row]).log2()));
            (z.log2(), sums)
        };
        Self { groups, tilts: (1..STEPS).map(tilt).collect() }
    }

    /// Minus log2 of a bound on the chance of one try, with the first `rows` rows secret.
    pub(super) fn bits(&self, rows: usize, least_score: usize) -> f64 {
        let misses = (self.groups as f64 - least_score as f64) / 2.0;
        self.tilts.iter().map(|(log_z, sums)| sums[rows] + misses * log_z).fold(0.0, f64::max)
    }
}

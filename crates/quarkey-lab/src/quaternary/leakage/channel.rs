//! The masses of a response, the wiretap channel that they make, and the test of degradation.

use crate::{Error, Result};

/// A channel on GF(4): entry `[j][k]` is the chance of output k for input j.
pub type Matrix = [[f64; 4]; 4];

/// The probabilities p0, p1, p2 and p3 of one symbol of the response.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Masses([f64; 4]);

impl Masses {
    /// Takes four probabilities. Their sum may miss 1 by rounding, up to 0.002, and is made 1.
    pub fn new(masses: [f64; 4]) -> Result<Self> {
        if let Some(mass) = masses.iter().find(|mass| !(0.0..=1.0).contains(*mass)) {
            return Err(Error::Usage(format!("a mass must be from 0 to 1, not {mass}")));
        }
        let sum: f64 = masses.iter().sum();
        if (sum - 1.0).abs() > 0.002 + 1e-12 {
            return Err(Error::Usage(format!("the masses must add up to 1, not {sum:.4}")));
        }
        Ok(Self(masses.map(|mass| mass / sum)))
    }

    /// The paper's case, in which p1, p2 and p3 share what `p0` leaves.
    pub fn from_p0(p0: f64) -> Result<Self> {
        let other = (1.0 - p0) / 3.0;
        Self::new([p0, other, other, other])
    }

    /// The four probabilities.
    pub fn values(&self) -> [f64; 4] {
        self.0
    }

    /// The Shannon entropy of the symbol, in bits.
    pub fn entropy(&self) -> f64 {
        self.0.iter().filter(|&&mass| mass > 0.0).map(|mass| mass * mass.recip().log2()).sum()
    }

    /// Whether its wiretap channel is degraded with respect to a symmetric main channel that changes
    /// a symbol with this chance.
    pub fn is_degraded(&self, symbol_error: f64) -> Result<bool> {
        let wrong =
            |_| Error::Usage(format!("``symbol_error`` must be from 0 to 1, not {symbol_error}"));
        let main = Self::from_p0(1.0 - symbol_error).map_err(wrong)?;
        Ok(degrading_channel(&main.channel(), &self.channel()).is_some())
    }

    /// The channel that adds this symbol to its input. For a response, it is the wiretap channel.
    pub fn channel(&self) -> Matrix {
        std::array::from_fn(|input| std::array::from_fn(|output| self.0[input ^ output]))
    }
}

/// A channel that turns the output of `main` into that of `wiretap`, if there is one: that is,
/// if the wiretap channel is stochastically degraded with respect to the main channel.
///
/// The main channel may be singular, so this is a linear programme, solved to within 1e-9.
pub fn degrading_channel(main: &Matrix, wiretap: &Matrix) -> Option<Matrix> {
    // Unknown 4 * j + k is entry [j][k]. Each equation ends in its right-hand side.
    let mut equations = vec![[0.0; UNKNOWNS + 1]; UNKNOWNS + 4];
    for (row, column) in (0..UNKNOWNS).map(|n| (n / 4, n % 4)) {
        let product = &mut equations[4 * row + column];
        (0..4).for_each(|middle| product[4 * middle + column] = main[row][middle]);
        product[UNKNOWNS] = wiretap[row][column];
        equations[UNKNOWNS + row][4 * row + column] = 1.0;
        equations[UNKNOWNS + row][UNKNOWNS] = 1.0;
    }
    let solution = solve_nonnegative(equations)?;
    Some(std::array::from_fn(|row| std::array::from_fn(|column| solution[4 * row + column])))
}

const UNKNOWNS: usize = 16;

/// The first phase of the simplex method. A row without a basic unknown has a slack, which must
/// reach 0.
fn solve_nonnegative(mut rows: Vec<[f64; UNKNOWNS + 1]>) -> Option<[f64; UNKNOWNS]> {
    const TOLERANCE: f64 = 1e-9;
    let mut basic: Vec<Option<usize>> = vec![None; rows.len()];
    // Bland's rule ends long before this limit, which only guards against rounding.
    for _ in 0..10_000 {
        let slack = |column: usize| -> f64 {
            rows.iter().zip(&basic).filter(|(_, b)| b.is_none()).map(|(row, _)| row[column]).sum()
        };
        if slack(UNKNOWNS) < TOLERANCE {
            let value = |unknown| basic.iter().position(|&b| b == Some(unknown));
            return Some(std::array::from_fn(|n| {
                value(n).map_or(0.0, |i| rows[i][UNKNOWNS].max(0.0))
            }));
        }
        let column = (0..UNKNOWNS).find(|&column| slack(column) > TOLERANCE)?;
        let ratio = |i: usize| rows[i][UNKNOWNS].max(0.0) / rows[i][column];
        let leaving = (0..rows.len())
            .filter(|&i| rows[i][column] > TOLERANCE / 32.0)
            .min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)).then(basic[a].cmp(&basic[b])))?;
        let pivot = rows[leaving].map(|entry| entry / rows[leaving][column]);
        for row in &mut rows {
            *row = std::array::from_fn(|i| row[i] - row[column] * pivot[i]);
        }
        (rows[leaving], basic[leaving]) = (pivot, Some(column));
    }
    None
}

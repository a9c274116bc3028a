//! A bound on the sum over the dual code for a mask of any size, in O(N log N).
//!
//! Let the symbols of x = uG be independent, with the distributions whose transforms are the
//! weights g. The sum is then the product, over the rows j outside the mask, of
//!
//! ```text
//! 4 P(u_j = 0 | u_k = 0 for the rows k < j outside the mask).
//! ```
//!
//! Read each symbol as two spins. If each of g(1), g(2), g(3) is at least the product of the other
//! two, the distribution is a ferromagnet, and a condition u_k = 0 adds infinitely strong
//! ferromagnetic couplings. The indicator of u_j = 0 is a mean of products of spins, so by the
//! second Griffiths inequality (Kelly and Sherman's form) no such condition makes it less likely.
//! Hence each factor is at most 4 P(u_j = 0 | u_k = 0 for *all* k < j), which does not depend on the
//! mask and is what successive cancellation computes. A weight that is too small for the premise
//! is raised, which only raises the sum.
//!
//! The recursion runs on the transforms. All of its terms are positive, so tiny ones keep their digits.

use super::kernel::{Spectrum, Word, bits, dot, stage, words};

/// log2 of each row's factor.
pub(super) fn shares(spectra: &[Spectrum]) -> Vec<f64> {
    let mut spectra: Vec<_> = spectra.iter().map(ferromagnetic).collect();
    let mut span = spectra.len();
    while span > 1 {
        let rows = stage(span);
        let terms = Term::all(rows);
        let stride = span / rows.len();
        for code in spectra.chunks_mut(span) {
            (0..stride).for_each(|first| polarise(&mut code[first..], stride, rows.len(), &terms));
        }
        span = stride;
    }
    spectra.iter().map(bits).collect()
}

/// Whether the bound loses nothing: no weight is raised, and no row that counts follows the mask's.
pub(super) fn is_exact(spectra: &[Spectrum], open_shares: &[f64], mask: &[usize]) -> bool {
    let first = mask.iter().copied().min().unwrap_or(open_shares.len());
    open_shares[first..].iter().all(|&share| share == 0.0)
        && spectra.iter().all(|g| ferromagnetic(g) == *g)
}

fn ferromagnetic(&[one, a, b, c]: &Spectrum) -> Spectrum {
    [one, a.max(b * c), b.max(a * c), c.max(a * b)]
}

/// A word of frequencies, with the last row of the stage that it is not orthogonal to.
struct Term {
    word: Word,
    row: usize,
    frequency: usize,
}

impl Term {
    fn all(rows: &[Word]) -> Vec<Self> {
        let term = |word| {
            let row = rows.iter().rposition(|&row| dot(row, word) != 0)?;
            Some(Self { word, row, frequency: dot(rows[row], word).into() })
        };
        words(rows.len()).filter_map(term).collect()
    }
}

/// Turns the spectra of one kernel's outputs into those of its inputs, each given zeros before it.
fn polarise(spectra: &mut [Spectrum], stride: usize, radix: usize, terms: &[Term]) {
    let mut sums = [[0.0; 4]; 4];
    for term in terms {
        sums[term.row][term.frequency] +=
            (0..radix).map(|i| spectra[i * stride][usize::from(term.word[i])]).product::<f64>();
    }
    // The weight of the words that are orthogonal to this row and to all later ones.
    let mut orthogonal = 1.0;
    for (row, mut sum) in sums.into_iter().enumerate().take(radix) {
        sum[0] = orthogonal;
        spectra[row * stride] = sum.map(|weight| weight / orthogonal);
        orthogonal = sum.iter().sum();
    }
}

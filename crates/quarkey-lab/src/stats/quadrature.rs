//! Gauss-Legendre quadrature with eight nodes a panel.

/// The positive nodes on [-1, 1], each with its weight.
const RULE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// The nodes of the panel that starts at `start`, each with its weight.
pub(crate) fn gauss_nodes(start: f64, width: f64) -> impl Iterator<Item = (f64, f64)> {
    let half = width / 2.0;
    RULE.into_iter()
        .flat_map(move |(x, weight)| [1.0 - x, 1.0 + x].map(|t| (start + half * t, half * weight)))
}

/// The integral of a smooth `f` from 0 to `end`, over equal panels.
pub(crate) fn integrate(end: f64, panels: usize, f: impl Fn(f64) -> f64) -> f64 {
    let width = end / panels as f64;
    (0..panels).flat_map(|i| gauss_nodes(i as f64 * width, width)).map(|(x, w)| w * f(x)).sum()
}

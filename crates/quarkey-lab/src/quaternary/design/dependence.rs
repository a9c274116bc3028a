//! How well the cells in use can be predicted from their neighbours and from other chips.
//!
//! Only correlations that chance cannot explain count, each at the top of its confidence interval.
//! They are deducted by the worse of two accounts: that they come from a normal component which the
//! attacker knows, or that a share of the cells are plain copies. This is an estimate, not a proof.

use rayon::prelude::*;

use crate::Result;
use crate::capture::quantile;
use crate::stats::{chi_square_tail, dot};

/// The distances tried, which cover the key cells of nearly every design.
const LAGS: usize = 1024;
/// No key takes fewer cells, since a cell gives at most four bits.
pub(super) const FEWEST_CELLS: usize = 32;
/// The chance that independent cells are taken for dependent, in each of the tests.
const FALSE_ALARM: f64 = 1e-4;
/// A chain of cells is easier to guess than its links suggest, since the best guess keeps to the
/// likeliest history.
const SAFETY: f64 = 1.25;
/// The most of a correlation that is taken to remain one cell further on.
const SLOWEST_FADING: f64 = 0.7;
/// A correlation below this costs a key about a thousandth of a bit.
const NEGLIGIBLE: f64 = 1e-6;
/// The cells of all devices together that are searched for neighbours.
const MOST_CELLS: usize = 1 << 19;

/// The correlations that one look at the captures found.
#[derive(Clone, Debug)]
struct Found {
    /// Each with its distance.
    lags: Vec<(usize, f64)>,
    /// The sum of the squares of the others, and the correlation between chips.
    rest: f64,
    shared: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Dependence {
    found: Vec<Found>,
    /// The share of a cell's hidden variance that neighbours explain, and that other chips explain.
    explained: [f64; 2],
    /// The share of cells that would be copies.
    copied: f64,
    /// The strongest correlation at any one distance.
    pub(super) strongest: f64,
    /// The correlations at distances 1, 2 and so on, up to the first that may be chance.
    nearby: Vec<f64>,
    gain: f64,
}

impl Dependence {
    /// Each device's `cells` have mean 0 and variance 1. `gain` turns a small correlation of theirs
    /// into that of hidden values: 1 for analog cells, and pi/2 or more for bits. `shared` gives the
    /// correlation between chips among their first cells.
    pub(super) fn measure(devices: &[Vec<f32>], gain: f64, shared: impl Fn(usize) -> f64) -> Self {
        let (mut found, length) = (Self { gain, ..Self::default() }, devices[0].len());
        let look = |cells: usize| {
            let (lags, rest) = neighbours(&devices[..devices_used(cells, devices.len())], cells);
            Found { lags, rest, shared: shared(cells) }
        };
        let whole = look(length);
        let unbroken = (1..).zip(&whole.lags).take_while(|(place, (lag, _))| place == lag);
        found.nearby = unbroken.map(|(_, &(_, r))| r).collect();
        found.allow_for(whole, f64::INFINITY);
        // The first cells are the key's, and may be worse than the pool as a whole.
        let first = look(LAGS.min(length));
        for cells in prefixes(LAGS.min(length)).filter(|&cells| cells < LAGS.min(length)) {
            // Fewer cells give wider intervals, so they count only where they are clearly worse.
            let (few, error) = (look(cells), resolution(cells, devices.len()));
            let usual =
                |lag: usize| first.lags.iter().find(|it| it.0 == lag).map_or(0.0, |it| it.1);
            if few.lags.iter().any(|&(lag, r)| r - error > usual(lag)) {
                found.allow_for(few, f64::INFINITY);
            }
        }
        found.allow_for(first, f64::INFINITY);
        found
    }

    /// The same among so many adjacent `cells` alone, where a cell may have no neighbour at a distance.
    pub(super) fn within(&self, cells: usize) -> Self {
        let mut within = Self { gain: self.gain, nearby: self.nearby.clone(), ..Self::default() };
        self.found.iter().for_each(|found| within.allow_for(found.clone(), cells as f64));
        within
    }

    fn allow_for(&mut self, found: Found, cells: f64) {
        let (gain, Found { lags, rest, shared }) = (self.gain, &found);
        let hidden = |r: f64| {
            if gain > 1.0 { (gain * r).min(std::f64::consts::FRAC_PI_2).sin() } else { r.min(1.0) }
        };
        let sum = |of: &dyn Fn(f64) -> f64| -> f64 {
            lags.iter().map(|&(lag, r)| of(r) * (1.0 - lag as f64 / cells).max(0.0)).sum()
        };
        let explained = sum(&|r| hidden(r).powi(2)) + gain * gain * rest;
        self.explained = [self.explained[0].max(explained), self.explained[1].max(hidden(*shared))];
        self.copied = self.copied.max(shared + sum(&|r| r));
        self.strongest = lags.iter().map(|lag| lag.1).fold(self.strongest, f64::max);
        self.found.push(found);
    }

    /// Spreading a pool out hides a correlation that fades with distance before it removes it. So
    /// what `dense` shows between adjacent cells is taken to go on fading from `resolution`, the
    /// least that it could show, and counts for a pool of this `stride`.
    pub(super) fn allow_for_fading(&mut self, dense: &Self, resolution: f64, stride: usize) {
        let (seen, Some(first)) = (dense.nearby.len(), dense.nearby.first()) else { return };
        let fading = (resolution / first).powf(1.0 / seen as f64).min(SLOWEST_FADING);
        let at = |lag: usize| match dense.nearby.get(lag - 1) {
            Some(&r) => r,
            None => resolution * fading.powi((lag - seen - 1) as i32),
        };
        let lags = (stride..).step_by(stride).map(at).take_while(|&r| r > NEGLIGIBLE);
        self.allow_for(
            Found { lags: (1..).zip(lags).collect(), rest: 0.0, shared: 0.0 },
            f64::INFINITY,
        );
    }

    pub(super) fn is_none(&self) -> bool {
        self.explained == [0.0; 2]
    }

    /// A rough figure that orders placements of the pool.
    pub(super) fn severity(&self) -> f64 {
        self.explained.iter().sum::<f64>().sqrt().max(self.copied)
    }

    /// The bits that are deducted for a cell, given its `loss` when a share of its variance is known.
    pub(super) fn charge(&self, loss: impl Fn(f64) -> Result<f64>) -> Result<f64> {
        const ALL: f64 = 0.999;
        let normal = loss(self.explained.iter().sum::<f64>().min(ALL))?;
        Ok(SAFETY * normal.max(self.copied.min(1.0) * loss(ALL)?))
    }

    pub(super) fn describe(&self) -> String {
        let [near, far] = self.explained.map(|share| 100.0 * share.min(1.0));
        format!(
            "Neighbours explain up to {near:.2}% of a cell's variance, and other chips {far:.2}%."
        )
    }
}

/// The numbers of first cells that a key may take from so many: 32, 48, 64, 96 and so on, and all.
pub(super) fn prefixes(cells: usize) -> impl Iterator<Item = usize> {
    let all = (0..).flat_map(|power| [FEWEST_CELLS << power, (FEWEST_CELLS * 3 / 2) << power]);
    all.take_while(move |&count| count < cells).chain([cells])
}

/// How far each value lies from its mean, with mean 0 and variance 1 for normal cells. If a place's
/// sigma is exp(s w) on every chip, these correlate between two chips by about 2 s^2.
pub(super) fn squares(devices: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let square = |z: &f32| (z * z - 1.0) / std::f32::consts::SQRT_2;
    devices.iter().map(|own| own.iter().map(square).collect()).collect()
}

/// The share of places whose value differs far less between chips than the others do, among
/// the first cells where it is greatest.
pub(super) fn fixed_share(devices: &[Vec<f32>]) -> f64 {
    /// A place with this share of the usual sigma is taken for fixed only by a false alarm.
    const LEAST_SIGMA: f64 = 0.4;
    let degrees = devices.len() as f64 - 1.0;
    let scatter = |cell: usize| {
        let scores = || devices.iter().map(|own| f64::from(own[cell]));
        let mean = scores().sum::<f64>() / devices.len() as f64;
        scores().map(|it| (it - mean).powi(2)).sum::<f64>()
    };
    let scatters = Vec::from_iter((0..devices[0].len()).map(scatter));
    let least = quantile(scatters.iter().copied(), 0.5) / degrees * LEAST_SIGMA.powi(2);
    let is_fixed =
        |it: &&f64| degrees > 0.0 && chi_square_tail(**it / least, degrees) > 1.0 - FALSE_ALARM;
    let share =
        |count: usize| scatters[..count].iter().filter(is_fixed).count() as f64 / count as f64;
    prefixes(scatters.len()).map(share).fold(0.0, f64::max)
}

/// The least correlation between neighbours, alike on all chips, that so many cells would show.
pub(super) fn resolution(cells: usize, devices: usize) -> f64 {
    5.3 / ((cells * devices_used(cells, devices)) as f64).sqrt()
}

fn devices_used(cells: usize, devices: usize) -> usize {
    devices.min(MOST_CELLS / cells).max(1)
}

/// The correlation between the first `cells` of two devices, or 0 if it may be chance.
pub(super) fn shared(devices: &[Vec<f32>], cells: usize) -> f64 {
    between_chips(devices, cells)
        .filter(|(r, error)| *r > 4.0 * error)
        .map_or(0.0, |(r, error)| r + 2.0 * error)
}

/// The top of that correlation's confidence interval, even if it may be chance.
pub(super) fn shared_at_most(devices: &[Vec<f32>], cells: usize) -> f64 {
    between_chips(devices, cells).map_or(0.0, |(r, error)| r.max(0.0) + 2.0 * error)
}

/// That correlation and its standard error, if there are two devices.
fn between_chips(devices: &[Vec<f32>], cells: usize) -> Option<(f64, f64)> {
    let pairs = (devices.len() * (devices.len() - 1) / 2) as f64;
    let (mut sums, mut products) = (vec![0.0; cells], 0.0);
    for device in devices {
        products += dot(&sums, &device[..cells]);
        sums.iter_mut().zip(device).for_each(|(sum, cell)| *sum += cell);
    }
    (pairs > 0.0).then(|| (products / pairs / cells as f64, (pairs * cells as f64).sqrt().recip()))
}

/// The distances and correlations that are not chance, and the sum of the squares of the
/// others if that is not. Squares are pooled, since a sign may differ between chips.
fn neighbours(devices: &[Vec<f32>], cells: usize) -> (Vec<(usize, f64)>, f64) {
    let (lags, count) = (LAGS.min(cells / 2), devices.len() as f64);
    let scores = |lag: usize| {
        let pairs = (cells - lag) as f64;
        let each = || devices.iter().map(|d| dot(&d[..cells - lag], &d[lag..cells]) / pairs.sqrt());
        let (sum, squares) =
            each().fold((0.0, 0.0), |(sum, squares), z| (sum + z, squares + z * z));
        (lag, pairs, sum * sum / count, squares)
    };
    let (mut single, mut excess, mut total, mut degrees) = (Vec::new(), 0.0, 0.0, 0.0);
    for (lag, pairs, common, squares) in (1..=lags).into_par_iter().map(scores).collect::<Vec<_>>()
    {
        let chance = chi_square_tail(common, 1.0).min(chi_square_tail(squares, count));
        if chance < FALSE_ALARM / lags as f64 {
            let mean_square = common.max(squares - count) / count / pairs;
            single.push((lag, mean_square.sqrt() + 2.0 / (count * pairs).sqrt()));
        } else {
            excess += (squares - count) / count / pairs;
            (total, degrees) = (total + squares, degrees + count);
        }
    }
    // The lags of one device share their cells, which widens the spread of the total.
    let spread = (2.0 * degrees).sqrt() * (1.0 + 4.0 * lags as f64 / cells as f64).sqrt();
    (single, if total - degrees > 5.0 * spread { excess } else { 0.0 })
}

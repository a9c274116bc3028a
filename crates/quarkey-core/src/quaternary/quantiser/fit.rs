//! Whether a chip is one that its profile was designed for, and at which bias levels.

use crate::quaternary::layout::limits::{self, WHOLE};
use crate::quaternary::layout::{CellKind, Layout};
use crate::quaternary::stretch;
use crate::{Error, Misfit, Readouts};

/// Sampling error that a sound chip exceeds less than once in 10^11 checks, in standard deviations.
const SIGMAS: u64 = 7;
/// A stretch of the pool is silent if it has no unstable cell where a quiet chip has this many.
const SILENT: u64 = 16;
/// That chip has the least noise that the profile takes, and at most the most over this.
const QUIETER: u32 = 3;

/// A cell's measurement as a share of [`WHOLE`]: its one-frequency, or the sign of an analog value.
#[derive(Clone, Copy)]
struct Shares<'a> {
    profile: &'a Layout<'a>,
    readouts: &'a Readouts<'a>,
}

impl Shares<'_> {
    fn of(&self, cell: usize) -> u64 {
        let (measurement, whole) = (self.readouts.measure(self.profile, cell), u64::from(WHOLE));
        match self.profile.kind {
            CellKind::Bits => (measurement as u64 * whole / self.readouts.reads()).min(whole),
            _ => whole * u64::from(measurement > 0),
        }
    }
}

fn require(holds: bool, misfit: Misfit) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::OutsideProfile(misfit)) }
}

/// A chip's bias in each address class.
struct Bias<'a> {
    shares: Shares<'a>,
    weights: [i32; 1 << limits::ADDRESS_BITS],
    /// The largest share of one value in any class.
    commonest: u64,
}

impl<'a> Bias<'a> {
    /// Tells `each` a class, how many of its cells measure high, and how many it has.
    fn measure(
        shares: Shares<'a>,
        mut each: impl FnMut(usize, u64, u64) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (Shares { profile, readouts }, whole) = (shares, u64::from(WHOLE));
        let mut bias = Self { shares, weights: [0; _], commonest: whole / 2 };
        for class in 0..profile.address_classes() {
            let (mut count, mut sum, mut high) = (0, 0, 0);
            for cell in profile.members(class) {
                count += 1;
                sum += shares.of(cell);
                high +=
                    u64::from(readouts.measure(profile, cell) >= profile.middle(readouts.reads()));
            }
            each(class, high, count)?;
            bias.weights[class] = (sum / count.max(1)) as i32;
            if count >= limits::SMALL_CLASS.into() {
                bias.commonest =
                    bias.commonest.max((high.max(count - high) * whole).div_ceil(count));
            }
        }
        Ok(bias)
    }

    /// A pool cell's share less that of its class.
    fn residual(&self, cell: usize) -> i64 {
        self.shares.of(cell) as i64
            - i64::from(self.weights[self.shares.profile.address_class(cell)])
    }

    fn check_stretches(&self) -> Result<(), Error> {
        let Shares { profile, readouts } = self.shares;
        match profile.kind {
            CellKind::Bits => {
                stretch::check(profile, readouts, self.commonest, &|cell| self.residual(cell))
            }
            _ => Ok(()),
        }
    }
}

/// Checks the chip, and finds the bias level of each address class.
///
/// A level depends on the histogram of its class's measurements alone, so it may be published.
pub(crate) fn levels(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    levels: &mut [u8],
) -> Result<(), Error> {
    let shares = Shares { profile, readouts };
    let bias = Bias::measure(shares, |class, high, count| {
        levels[class] =
            profile.enrolled_level(high, count).ok_or(Error::OutsideProfile(Misfit::Bias))?;
        Ok(())
    })?;
    match profile.kind {
        CellKind::Bits => noise(&shares)?,
        _ => spread(profile, readouts)?,
    }
    let residual = |cell: usize| bias.residual(cell);
    address_bias(profile, &residual)?;
    correlation(profile, &residual)?;
    bias.check_stretches()
}

#[cfg(feature = "internals")]
impl Layout<'_> {
    /// Enrolment's search for written bytes among the key cells alone, to measure how often it errs.
    pub fn check_stretches(&self, readouts: &Readouts<'_>) -> Result<(), Error> {
        readouts.cover(self, self.pool, self.enroll_reads)?;
        Bias::measure(Shares { profile: self, readouts }, |_, _, _| Ok(()))?.check_stretches()
    }
}

/// The chance that two reads of a cell differ lies in the profile's range, and no stretch is silent.
fn noise(shares: &Shares<'_>) -> Result<(), Error> {
    let (profile, reads, whole) = (shares.profile, shares.readouts.reads(), u64::from(WHOLE));
    if reads < 2 {
        return Ok(());
    }
    let width = profile.noise_width();
    let ones =
        |i: usize| shares.readouts.cell(profile.origin + profile.address(i / width) + i % width);
    let sum = (0..profile.noise_cells()).map(|i| profile.disagreement(ones(i) as u64)).sum();
    profile.check_noise(sum).map_err(Error::OutsideProfile)?;
    let (mut run, mut longest) = (0u64, 0);
    for share in (0..profile.pool).map(|cell| shares.of(cell)) {
        run = if share == 0 || share == whole { run + 1 } else { 0 };
        longest = longest.max(run);
    }
    let quiet = profile.noise[0].min(profile.noise[1] / QUIETER);
    require(longest * u64::from(quiet) <= SILENT * whole, Misfit::TooQuiet)
}

/// The mean distance of the analog values from their centres lies in the profile's range.
fn spread(profile: &Layout<'_>, readouts: &Readouts<'_>) -> Result<(), Error> {
    let sum: u64 =
        (0..profile.pool).map(|cell| readouts.measure(profile, cell).unsigned_abs()).sum();
    let [least, most] = profile.spread.map(u64::from);
    require((least..=most).contains(&(sum / profile.pool as u64)), Misfit::Spread)
}

/// No address bit moves the weight by more than the profile allows.
fn address_bias(profile: &Layout<'_>, residual: &dyn Fn(usize) -> i64) -> Result<(), Error> {
    for bit in 0..=profile.address(profile.pool - 1).ilog2() {
        let cells = (0..profile.pool).filter(|&cell| (profile.address(cell) >> bit) & 1 == 1);
        let (set, sum) =
            cells.fold((0u64, 0), |(count, sum), cell| (count + 1, sum + residual(cell)));
        // Residuals sum to zero, so the two halves' weights differ by sum / effective.
        let effective = set * (profile.pool as u64 - set) / profile.pool as u64;
        let chance = SIGMAS * u64::from(WHOLE / 2) * (effective.isqrt() + 1);
        let allowed = u64::from(profile.max_address_bias) * effective + chance;
        require(effective == 0 || sum.unsigned_abs() <= allowed, Misfit::AddressBias)?;
    }
    Ok(())
}

/// Cells a power of two apart are no more alike, or unlike, than the profile allows.
fn correlation(profile: &Layout<'_>, residual: &dyn Fn(usize) -> i64) -> Result<(), Error> {
    let product = |lag: usize| -> u64 {
        let pairs = (lag..profile.pool).map(|cell| residual(cell) * residual(cell - lag));
        pairs.sum::<i64>().unsigned_abs() / (profile.pool - lag) as u64
    };
    let (variance, whole) = (product(0), u64::from(WHOLE));
    for lag in (0..profile.pool.ilog2()).map(|power| 1 << power) {
        // Twice the usual allowance covers the heavier tails of strongly biased cells.
        let chance = 2 * SIGMAS * whole / ((profile.pool - lag) as u64).isqrt();
        let allowed = u64::from(profile.max_correlation).min(whole) + chance;
        require(product(lag) * whole <= allowed * variance, Misfit::Correlated)?;
    }
    Ok(())
}

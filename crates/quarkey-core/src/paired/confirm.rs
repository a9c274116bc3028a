//! The check that one readout cannot make: is there noise in every stretch of the cells?
//!
//! The codeword and the helper data say what each pair held at enrolment. A stretch that held the
//! same data at both power-ups shows too few changes. One that held data only once agrees with the
//! enrolment as often as it disagrees.

use super::call::{Call, Recovered, call};
use super::fault::Fault;
use super::lanes::ones;
use super::profile::{HEADER, Profile};
use super::reconstruct;
use super::votes::cast;
use crate::Error;
use crate::secret::{declassify, is_below_zero};

/// The shortest stretch of data that is sure to hold a whole window, in bytes.
const STRETCH: usize = 64;

/// [`reconstruct`](super::reconstruct) at a later power-up, which also confirms the enrolment.
///
/// | Error | Cause |
/// |---|---|
/// | [`Unchanged`](crate::Defect::Unchanged) | A warm reset, or the same data in 64 bytes at both power-ups |
/// | [`Overwritten`](crate::Defect::Overwritten) | Data in 64 bytes at one of the two |
/// | [`TooNoisy`](crate::Misfit::TooNoisy) | The chip is noisier than the profile supports |
///
/// Shorter stretches can go unseen. A sound chip is refused now and then, and a very quiet one
/// more often; try again at the next power-up. It runs in constant time up to its verdicts.
pub fn confirm(
    profile: &Profile<'_>,
    cells: &[u8],
    helper: &[u8],
    work: &mut [u8],
) -> Result<Recovered, Error> {
    call(profile, [cells, helper, &[]], [&mut [], work], step)
}

/// The step of [`confirm`].
pub fn step(call: &mut Call<'_>) -> Result<u16, Fault> {
    let score = reconstruct::step(call)?;
    judge(call, score)
}

/// In a frame of its own, which would else push the hashes below the stack that is wiped.
#[inline(never)]
fn judge(call: &Call<'_>, score: u16) -> Result<u16, Fault> {
    let (profile, columns) = (call.profile, call.profile.columns());
    // A stretch covers both bytes of some columns in the bit layout, but only one in the byte layout.
    let (compare, places, width, step): (Compare, _, _, _) = match profile.by_byte() {
        true => (compare_byte, 2 * columns, STRETCH, 1),
        false => (compare_column, columns, STRETCH / 2 - profile.distance(), profile.distance()),
    };
    let all = total(call, compare, places);
    // Negative if twice `own` is no more than a window's share of `all`.
    let surplus = |own: u32, all: u32| {
        own.wrapping_mul(2 * places as u32)
            .wrapping_sub(all.wrapping_mul(width as u32))
            .wrapping_sub(1)
    };
    let (mut unchanged, mut overwritten, mut own) = (0, 0, total(call, compare, width));
    for first in 0..=places - width {
        if first > 0 {
            own.add(compare(call, first + width - 1), 1);
            own.add(compare(call, first - 1), u32::MAX);
        }
        if first & (step - 1) == 0 {
            // Noise is scattered and a rewritten word is not, so places tell them apart better than
            // bits do. The four more spare quiet chips, whose windows have few changes by chance.
            unchanged |=
                own.changed.wrapping_sub(1) | surplus(own.changed.wrapping_add(4), all.changed);
            overwritten |= match profile.by_byte() {
                // A strongly biased row has few cells that tell, so it is those that must agree.
                true => surplus(own.lead() << 1, all.lead()) | own.agreement_beyond_half_of(&all),
                false => surplus(own.lead(), all.lead()),
            };
        }
    }
    let reversed = total(call, compare_column, columns).reversed;
    let noisy = u32::from(profile.most_reversed()).wrapping_sub(reversed)
        | u32::from(score).wrapping_sub(profile.confirm_score().into());
    // New data makes the other windows look unchanged beside it, so it is named first. Each doubt has the
    // bit of its fault.
    let doubts =
        is_below_zero(overwritten) | is_below_zero(unchanged) << 1 | is_below_zero(noisy) << 2;
    const FAULTS: [Fault; 3] = [Fault::Overwritten, Fault::Unchanged, Fault::TooNoisy];
    FAULTS.get(declassify(doubts).trailing_zeros() as usize).map_or(Ok(score), |&fault| Err(fault))
}

/// How some places, which are columns or bytes, compare with the enrolment.
#[derive(Clone, Copy, Default)]
struct Tally {
    /// The places with any change.
    changed: u32,
    /// The used pairs, or their cells, that are as they were, and those that are reversed.
    same: u32,
    reversed: u32,
}

impl Tally {
    #[inline(never)]
    fn of(changes: u32, same: u32, reversed: u32) -> Self {
        Self {
            changed: is_below_zero(changes.wrapping_neg()),
            same: ones(same),
            reversed: ones(reversed),
        }
    }

    /// Adds `other` so many `times`: 1 or -1.
    #[inline(never)]
    fn add(&mut self, other: Self, times: u32) {
        self.changed = self.changed.wrapping_add(other.changed.wrapping_mul(times));
        self.same = self.same.wrapping_add(other.same.wrapping_mul(times));
        self.reversed = self.reversed.wrapping_add(other.reversed.wrapping_mul(times));
    }

    fn lead(&self) -> u32 {
        self.same.wrapping_sub(self.reversed)
    }

    /// Negative if its lead, as a share of all that it counts, is under half that of `all`.
    fn agreement_beyond_half_of(&self, all: &Self) -> u32 {
        let [own, whole] = [self, all].map(|it| it.same.wrapping_add(it.reversed));
        (self.lead() << 1).wrapping_mul(whole).wrapping_sub(all.lead().wrapping_mul(own))
    }
}

type Compare = fn(&Call<'_>, usize) -> Tally;

#[inline(never)]
fn total(call: &Call<'_>, compare: Compare, places: usize) -> Tally {
    let mut sum = Tally::default();
    (0..places).for_each(|place| sum.add(compare(call, place), 1));
    sum
}

/// A column's used pairs and their first cells at enrolment, whose codeword is in the work area.
#[inline(never)]
fn enrolled(call: &Call<'_>, column: usize) -> [u32; 2] {
    let pairs = call.helper.get(HEADER..).unwrap_or_default();
    let [used, offset] = call.profile.published(pairs, column);
    [used, offset ^ u32::from(call.profile.code_bits(call.work, column))]
}

fn compare_column(call: &Call<'_>, column: usize) -> Tally {
    let (now, then) = (call.profile.column(call.cells, column), enrolled(call, column));
    let [voting, reversed] = cast(now, then);
    Tally::of(now[0] ^ now[1] ^ then[0] | reversed, voting ^ reversed, reversed)
}

/// Only the cells of used pairs count, since the helper data does not say what the others held.
/// In a biased memory data can agree with them by chance, so each is held against the rest of its word.
fn compare_byte(call: &Call<'_>, byte: usize) -> Tally {
    let distance = call.profile.distance();
    let [used, first] = enrolled(call, byte >> 1 & distance.wrapping_neg() | byte & (distance - 1));
    let then = if byte & distance == 0 { first } else { !first };
    let flipped = (u32::from(call.cells[byte]) ^ then) & used;
    let mut tally = Tally::of(flipped, 0, 0);
    for other in 1..4 {
        let telling = u32::from(call.cells[byte] ^ call.cells[byte ^ other]) & used;
        tally.add(Tally::of(0, telling & !flipped, telling & flipped), 1);
    }
    tally
}

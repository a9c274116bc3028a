//! A final enrolment: the key from either copy, and the repair of the other.
//!
//! A write that the power cut short can leave weak bits, which read right at one boot and wrong at
//! the next. So a copy that reads whole is erased only after the other has been written in this boot,
//! or while no key depends on it.

use super::records::{Mark, Records};
use crate::paired::fault::Fault;

/// What a scheme does with helper data.
pub(super) trait Scheme {
    /// Whether a device can enrol itself. If not, a record needs no mark.
    const SELF_ENROLS: bool;
    /// Checks all that can be checked without the chip.
    fn check(&mut self, helper: &[u8]) -> Result<(), Fault>;
    /// Recovers the key, and keeps it.
    fn recover(&mut self, helper: &[u8], work: &mut [u8]) -> Result<(), Fault>;
    /// Whether these bytes start as another profile's record does, whose length may differ.
    fn is_foreign(&self, helper: &[u8]) -> bool;
}

/// Whether helper data with this fault is no enrolment at all, and so may be overwritten.
pub(super) fn is_rubbish(fault: Fault) -> bool {
    weight(fault) < 3
}

/// Of two copies' faults, the weightier one is reported.
fn weight(fault: Fault) -> u8 {
    match fault {
        Fault::HelperBlank => 0,
        Fault::NotHelperData => 1,
        Fault::HelperDamaged | Fault::WrongPin => 2,
        _ => 3,
    }
}

/// Recovers the final key from either copy. Returns whether every copy then holds it as final.
///
/// `HelperBlank` and `NotHelperData` mean that there is no sign of a final enrolment.
#[inline(always)]
pub(super) fn recover<S: Scheme>(
    scheme: &mut S,
    records: &mut Records<'_>,
    pin: Option<&[u8]>,
) -> Result<bool, Fault> {
    let mut cause = Fault::HelperBlank;
    for copy in (0..records.last + 1).rev() {
        let mark = records.load(copy);
        // Copy 1 gets helper data only once that is confirmed, and a torn write leaves no mark.
        let is_unmarked_final =
            !S::SELF_ENROLS || records.last == 0 || cause == Fault::HelperDamaged;
        let is_final = copy == 1
            || pin.is_some()
            || matches!(mark, Ok(Mark::Final | Mark::Worn))
            || mark == Ok(Mark::Unknown) && is_unmarked_final;
        let (helper, work) = records.parts();
        let mut result = if is_final {
            mark.and(pinned(helper, pin))
        } else {
            mark.and(Err(Fault::HelperBlank))
        };
        if result.is_ok() {
            result = scheme.recover(helper, work);
        }
        let mark = mark.unwrap_or(Mark::Unknown);
        let Err(fault) = result else { return repair(scheme, records, copy, mark, pin) };
        let fault = diagnose(scheme, fault, helper, mark);
        if weight(fault) > weight(cause) {
            cause = fault;
        }
    }
    Err(cause)
}

#[inline(never)]
fn pinned(helper: &[u8], pin: Option<&[u8]>) -> Result<(), Fault> {
    pin.map_or(Ok(()), |pin| crate::pin::check(helper, pin))
}

/// What lies behind the `fault` of helper data that is not whole.
#[inline(never)]
fn diagnose(scheme: &impl Scheme, fault: Fault, helper: &[u8], mark: Mark) -> Fault {
    /// The bytes with stray bits that an erased page may have.
    const STRAYS: usize = 16;
    match fault {
        Fault::HelperBlank | Fault::NotHelperData | Fault::HelperDamaged => {
            let strays = helper.iter().filter(|byte| !matches!(byte, 0 | 255)).count();
            match fault {
                _ if scheme.is_foreign(helper) => Fault::WrongProfile,
                _ if matches!(mark, Mark::Final | Mark::Worn) => Fault::HelperDamaged,
                Fault::NotHelperData if strays < STRAYS => Fault::HelperBlank,
                _ => fault,
            }
        }
        _ => fault,
    }
}

/// The record in RAM is that of copy `good`, with this `mark`, and has given its key.
#[inline(never)]
fn repair(
    scheme: &mut impl Scheme,
    records: &mut Records<'_>,
    good: usize,
    mark: Mark,
    pin: Option<&[u8]>,
) -> Result<bool, Fault> {
    if records.last == 0 {
        return Ok(true);
    }
    let Ok((same, other)) = records.compare(1 - good) else { return Ok(false) };
    if same && mark == Mark::Final && other == Mark::Final {
        return Ok(true);
    }
    // The power failed between the two writes that make a key final, so either copy may be weak.
    let is_trial = good == 1 && other == Mark::Trial && pin.is_none();
    if is_trial || good == 1 && other == Mark::Provisional && same {
        let finished = finish(records);
        return if is_trial { finished.map(|()| true) } else { Ok(finished.is_ok()) };
    }
    if !same {
        // Whole helper data that differs may be the only way to another key, so it stays.
        let mut load = |copy: usize| load_whole(scheme, records, copy, pin);
        if !load(1 - good).is_err_and(is_rubbish) || load(good).is_err() {
            return Ok(false);
        }
    }
    // A final copy that is whole is never erased. Copy 0 is only `good` if copy 1 failed.
    let mut mend =
        |copy: usize, is_final: bool| is_final || records.store(copy, Mark::Final).is_ok();
    Ok(mend(1 - good, good == 1 && same && other == Mark::Final) && mend(good, mark == Mark::Final))
}

#[inline(never)]
fn load_whole(
    scheme: &mut impl Scheme,
    records: &mut Records<'_>,
    copy: usize,
    pin: Option<&[u8]>,
) -> Result<(), Fault> {
    records.load(copy)?;
    let helper = records.parts().0;
    pinned(helper, pin).and_then(|()| scheme.check(helper))
}

/// Makes the confirmed helper data in RAM final: in copy 1 first, while copy 0 still holds it.
#[inline(never)]
pub(super) fn finish(records: &mut Records<'_>) -> Result<(), Fault> {
    (0..records.last + 1).rev().try_for_each(|copy| records.store(copy, Mark::Final))
}

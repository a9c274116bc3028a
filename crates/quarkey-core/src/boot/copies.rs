//! A final enrolment: the key from either copy, and the repair of the other.
//!
//! A write that the power cut short can leave weak bits, which read right at one boot and wrong at
//! the next. So a copy that reads whole is erased only after the other has been written in this boot,
//! or while no key depends on it.

use super::records::{Mark, Records};
use crate::paired::fault::Fault;
use crate::paired::lanes::ones;

/// What a scheme does with helper data.
pub(super) trait Scheme {
    /// Whether a device can enrol itself. If not, a record needs no mark.
    const SELF_ENROLS: bool;
    /// Checks all that can be checked without the chip.
    fn check(&mut self, helper: &[u8]) -> Result<(), Fault>;
    /// Recovers the key, and keeps it.
    fn recover(&mut self, helper: &[u8], work: &mut [u8]) -> Result<(), Fault>;
    /// Whether a record that starts so is another profile's, whose length may differ.
    fn is_foreign(&self, header: &[u8]) -> bool;
}

/// Whether `name` starts with the first 7 bytes of another profile's digest than this one.
///
/// A torn write or erase moves bits one way only, and damage moves few. Another name has 14 each way on
/// average, and under three hardly ever.
pub(super) fn is_another_name(name: &[u8], digest: &[u8; 32]) -> bool {
    let (mut set, mut cleared) = (0, 0);
    for (&found, &own) in name.iter().zip(&digest[..7]) {
        set += ones((found & !own).into());
        cleared += ones((own & !found).into());
    }
    set.min(cleared) >= 3
}

/// Whether helper data with this fault is no enrolment at all, and so may be overwritten.
pub(super) fn is_invalid(fault: Fault) -> bool {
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
        let fault = diagnose(scheme, records, copy, mark, fault);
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

/// What lies behind the `fault` of the record in RAM, which is that of `copy`.
#[inline(never)]
fn diagnose(
    scheme: &impl Scheme,
    records: &mut Records<'_>,
    copy: usize,
    mark: Mark,
    fault: Fault,
) -> Fault {
    /// The bytes with stray bits that an erased page may have.
    const STRAYS: usize = 16;
    if !matches!(fault, Fault::HelperBlank | Fault::NotHelperData | Fault::HelperDamaged) {
        return fault;
    }
    let strays = records.parts().0.iter().filter(|byte| !matches!(byte, 0 | 255)).count();
    match records.header(copy) {
        Err(fault) => fault,
        Ok(header) if scheme.is_foreign(header) => Fault::WrongProfile,
        _ if matches!(mark, Mark::Final | Mark::Worn) => Fault::HelperDamaged,
        _ if fault == Fault::NotHelperData && strays < STRAYS => Fault::HelperBlank,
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
    let is_trial = good == 1 && other == Mark::Trial && pin.is_none();
    let outcome =
        |is_done: bool| if is_trial && !is_done { Err(Fault::Storage) } else { Ok(is_done) };
    let mut is_unfinished = is_trial;
    if !same {
        let theirs = load_whole(scheme, records, 1 - good, pin);
        is_unfinished &= theirs.is_err();
        // Whole helper data that differs may be the only way to another key, so it stays.
        let may_go = is_trial || theirs.is_err_and(is_invalid);
        if !may_go || load_whole(scheme, records, good, pin).is_err() {
            return outcome(false);
        }
    }
    // The power failed between the two writes that make a key final, so either copy may be weak.
    if is_unfinished {
        return outcome(finish(records).is_ok());
    }
    // If copy 0 is the `good` one, copy 1 has just failed, however it reads now.
    let mut mend =
        |copy: usize, is_final: bool| is_final || records.store(copy, Mark::Final).is_ok();
    let is_mended = mend(1 - good, good == 1 && same && other == Mark::Final);
    // Beside a provisional copy, the write of the final one may have been torn.
    outcome(is_mended && mend(good, mark == Mark::Final && other != Mark::Provisional))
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

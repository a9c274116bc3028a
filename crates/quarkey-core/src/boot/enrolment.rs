//! A device's first power-ups under [`start`](super::start): a witness, a trial enrolment, and its
//! confirmation.

use super::copies::{finish, is_invalid};
use super::records::{Mark, Records};
use super::scheme::Paired;
use super::{imprint, witness};
use crate::paired::fault::Fault;
use crate::secret::{burn_stack, stack};

/// The next step of an enrolment, given the entropy and whether a copy looks like a damaged final one.
pub(super) type Advance = fn(&mut Paired<'_>, &mut Records<'_>, &[u8], bool) -> Result<(), Fault>;

/// What lets a device enrol: [`MAY_ENROLL`]. It carries the code for that, so a firmware that never
/// names it is smaller, and cannot enrol.
#[derive(Clone, Copy, Debug)]
pub struct Permission(pub(super) Advance);

/// Lets a device that has no final key make one.
pub const MAY_ENROLL: Permission = Permission(|scheme, records, entropy, is_damaged| {
    let result = advance(scheme, records, entropy, is_damaged);
    burn_stack::<{ stack::SELF_ENROLL }>();
    result
});

/// Succeeds only when the key has become final in every copy.
#[inline(never)]
fn advance(
    scheme: &mut Paired<'_>,
    records: &mut Records<'_>,
    entropy: &[u8],
    is_damaged: bool,
) -> Result<(), Fault> {
    let (profile, cells, mark) = (scheme.chip.profile, scheme.chip.cells, records.load(0)?);
    if is_damaged && !matches!(mark, Mark::Trial | Mark::Provisional) {
        return Err(Fault::HelperDamaged);
    }
    imprint::check(profile, cells)?;
    let (helper, work) = records.parts();
    let doubt = match scheme.confirm(helper, work) {
        Ok(()) => {
            // Its write was torn, so it may be weak, and nothing would show that it was only a trial.
            if mark == Mark::Unknown {
                records.store(0, Mark::Trial)?;
            }
            return finish(records);
        }
        // No key is given out while a copy is marked as a trial, so nothing is lost with it.
        Err(fault) if is_invalid(fault) && (mark == Mark::Trial || !is_damaged) => {
            Fault::PowerCycle
        }
        Err(fault @ (Fault::Overwritten | Fault::TooNoisy)) if !is_damaged => fault,
        Err(Fault::NotRecovered) if !is_damaged => Fault::Overwritten,
        Err(fault) if is_invalid(fault) => return Err(Fault::HelperDamaged),
        // It stays: the chip is quiet, or the enrolment has been confirmed once already.
        Err(fault) => return Err(fault),
    };
    scheme.health_test()?;
    records.load(records.last)?;
    let (helper, work) = records.parts();
    match witness::check(profile, cells, helper) {
        Ok(()) => {
            scheme.enroll(entropy, helper, work)?;
            records.store(0, Mark::Trial).and(Err(doubt))
        }
        Err(fault) => {
            witness::write(profile, cells, helper);
            let fault = if doubt == Fault::PowerCycle { fault } else { doubt };
            records.store(records.last, Mark::Trial).and(Err(fault))
        }
    }
}

//! Enrolment, confirmation and reconstruction on the host, by the very code that runs on a device.

use quarkey_core::internals::paired::Helper;
use quarkey_core::paired::{self as core, Recovered};
use quarkey_core::rand_core::TryCryptoRng;
use quarkey_core::{Defect, Error as Refusal, Misfit};
use zeroize::Zeroizing;

use super::profile::Profile;
use super::verdict::{rate, way_out};
use crate::capture::{ByteRange, Kind, Readout, Readouts, hamming};
use crate::scheme::Enrolment;
use crate::scheme::refusal::{explain, why_not_recovered};
use crate::scheme::window::Window;
use crate::{Error, Result};

/// Makes a new key from the first of `readouts`, and confirms it with a later one.
///
/// If there is no later one, the enrolment is not confirmed and `readouts` gets a warning. If there
/// are some and none confirms it, or one is of another chip, it refuses. If the whole readouts show that the key
/// would keep fewer bits than its length, there is a warning with the figure, or a refusal.
/// `rng` only makes each enrolment's key a new one. `range` is as for [`device::enroll`](crate::quaternary::device::enroll).
pub fn enroll(
    profile: &Profile,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    rng: &mut (impl TryCryptoRng + ?Sized),
) -> Result<Enrolment> {
    let (device, given) = (profile.device(), readouts.readouts.len());
    let mut whole = readouts.readouts.clone();
    cut(profile, readouts, range)?;
    let mut entropy = Zeroizing::new([0; 32]);
    rng.try_fill_bytes(&mut entropy[..]).map_err(|_| Error::Refused(explain(Refusal::Random)))?;
    let (mut helper, mut work) = (vec![0; device.helper_bytes()], vec![0; device.work_bytes()]);
    let (first, later) = (&readouts.readouts[0], &readouts.readouts[1..]);
    let key = core::enroll(&device, cells(first), &entropy[..], &mut helper, &mut work)
        .map_err(|refusal| refused(first, why_refused(profile, refusal)))?;
    if let Some(other) = later.iter().find(|it| is_another_chip(&device, cells(first), cells(it))) {
        let cause = format!(
            "it is unrelated to {}, as another chip's readout is; give the readouts of one chip",
            first.source()
        );
        return Err(refused(other, cause));
    }
    whole.retain(|it| readouts.readouts.iter().any(|kept| kept.source() == it.source()));
    let start = device.offset() - range.map_or(0, |_| profile.layout().origin());
    match rate(profile, whole, start) {
        Err(Error::Refused(cause)) => return Err(refused(first, cause)),
        rating => readouts.notes.extend(rating?),
    }
    if later.is_empty() {
        readouts.notes.push(format!(
            "the enrolment is provisional, since only one {}readout was given: data that a loader left \
             in the cells can look random, and gives the key away. Give a second readout from a later \
             power-up, or run `quarkey confirm` on one, before the key protects anything",
            if given > 1 { "usable " } else { "" }
        ));
        return Ok(Enrolment { key, helper, confirmed: Some(false) });
    }
    let confirmed = first_of(later, |cells| core::confirm(&device, cells, &helper, &mut work));
    confirmed.map_err(|refusal| {
        let cause = format!(
            "it does not confirm {}: {}",
            first.source(),
            doubt(profile, &later[0], refusal)
        );
        refused(&later[0], cause)
    })?;
    Ok(Enrolment { key, helper, confirmed: Some(true) })
}

/// Recovers the key from the first of `readouts` that gives it.
pub fn reconstruct(
    profile: &Profile,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    helper: &[u8],
) -> Result<Recovered> {
    let recovered = recover(profile, readouts, range, helper, core::reconstruct)?;
    if recovered.score < profile.layout().confirm_score() {
        readouts.notes.push(format!(
            "the score is {}, lower than the chips that the profile supports reach; below {} there is no key",
            recovered.score,
            profile.device().least_score()
        ));
    }
    Ok(recovered)
}

/// [`reconstruct`] from a later power-up, which must also confirm a provisional enrolment.
pub fn confirm(
    profile: &Profile,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    helper: &[u8],
) -> Result<Recovered> {
    recover(profile, readouts, range, helper, core::confirm)
}

type Outcome = std::result::Result<Recovered, Refusal>;

fn recover(
    profile: &Profile,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    helper: &[u8],
    call: fn(&core::Profile<'_>, &[u8], &[u8], &mut [u8]) -> Outcome,
) -> Result<Recovered> {
    let device = profile.device();
    Helper::parse(&profile.layout(), helper).map_err(|refusal| Error::Refused(explain(refusal)))?;
    cut(profile, readouts, range)?;
    let (mut work, all) = (vec![0; device.work_bytes()], &readouts.readouts);
    let (recovered, skipped) = first_of(all, |cells| call(&device, cells, helper, &mut work))
        .map_err(|refusal| refused(&all[0], doubt(profile, &all[0], refusal)))?;
    if skipped > 0 {
        readouts.notes.push(format!(
            "the first {skipped} of {} readouts failed; a later one did not",
            all.len()
        ));
    }
    Ok(recovered)
}

/// Whether `other` looks like start-up noise, and agrees with `own` hardly more than chance would.
fn is_another_chip(device: &core::Profile<'_>, own: &[u8], other: &[u8]) -> bool {
    /// The share of chance's differences that even the noisiest chip stays below.
    const RELATED: f64 = 0.8;
    // Cells 64 bytes on lie in the same columns, so they show what bias alone gives.
    let turned = Zeroizing::new([&own[64..], &own[..64]].concat());
    hamming(own, other) as f64 > RELATED * hamming(&turned, other) as f64
        && core::health_test(device, other).is_ok()
}

/// The first success and the readouts before it, or the first failure. There is a readout.
fn first_of(
    readouts: &[Readout],
    mut attempt: impl FnMut(&[u8]) -> Outcome,
) -> std::result::Result<(Recovered, usize), Refusal> {
    let mut failure = None;
    for (skipped, readout) in readouts.iter().enumerate() {
        match attempt(cells(readout)) {
            Ok(recovered) => return Ok((recovered, skipped)),
            Err(refusal) => failure = failure.or(Some(refusal)),
        }
    }
    Err(failure.unwrap_or(Refusal::NotRecovered))
}

fn why_refused(profile: &Profile, refusal: Refusal) -> String {
    match refusal {
        Refusal::OutsideProfile(Misfit::AddressBias | Misfit::Correlated) => format!(
            "{refusal}, which costs the key more bits than the profile can spare; {}",
            way_out(profile)
        ),
        _ => explain(refusal),
    }
}

fn doubt(profile: &Profile, readout: &Readout, refusal: Refusal) -> String {
    match refusal {
        Refusal::NotRecovered => why_not_recovered(core::health_test(&profile.device(), cells(readout))),
        Refusal::Unhealthy(Defect::Unchanged) => "all of the cells, or a stretch of them, did not change between the \
             power-ups: a warm reset, a copied file, or data. Cut the power fully, and keep code away \
             from the cells. A very quiet chip may need another readout"
            .into(),
        Refusal::Unhealthy(Defect::Overwritten) => "a stretch of the cells held data at one of the power-ups, \
             as after flashing. Enrol again from a full power cycle, and keep code away from the cells"
            .into(),
        _ => explain(refusal),
    }
}

fn cut(profile: &Profile, readouts: &mut Readouts, range: Option<ByteRange>) -> Result<()> {
    let layout = profile.layout();
    let span = 8 * layout.offset()..8 * layout.offset() + 16 * layout.columns();
    let window = Window { origin: 8 * layout.origin(), kinds: &[Kind::Bits], kept: span.end, span };
    window.cut(readouts, range).map(drop)
}

fn cells(readout: &Readout) -> &[u8] {
    readout.as_bytes().unwrap_or_default()
}

fn refused(readout: &Readout, cause: String) -> Error {
    Error::Refused(format!("{}: {cause}", readout.source()))
}

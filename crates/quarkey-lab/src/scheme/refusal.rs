//! The core's refusals in words, with what to do next.

use quarkey_core::{Defect, Error as Refusal, Misfit};

/// The core's reason, and what to do next.
pub(crate) fn explain(refusal: Refusal) -> String {
    let advice = match refusal {
        Refusal::WrongCellKind => "check ``format``, or design a profile from these cells",
        Refusal::WrongReads { .. } => {
            "give that many distinct readouts, or design with ``enroll_reads`` and ``reads``"
        }
        Refusal::Unhealthy(_) => {
            "capture it after a full power cycle, before any code writes to it"
        }
        Refusal::OutsideProfile(Misfit::TooQuiet) => {
            "power the chip off between readouts; if you did, run `quarkey design` on such chips"
        }
        Refusal::OutsideProfile(Misfit::Predictable) => {
            "set this chip aside, since retrying until it passes weakens its key; if many chips are \
             refused, run `quarkey design` on captures of them"
        }
        Refusal::OutsideProfile(_) | Refusal::SelfTest => {
            "run `quarkey design` on captures that include such chips"
        }
        Refusal::WrongPin => "use the file that enrolment wrote, or the pin of this one",
        Refusal::NotRecovered => "try a fresh readout, with the same ``range`` as at enrolment",
        Refusal::WrongProfile => "use the profile that enrolled this device",
        _ => "restore it from a backup; enrolling again gives another key",
    };
    match refusal {
        Refusal::Random | Refusal::BufferTooSmall { .. } | Refusal::ReadoutTooShort { .. } => {
            refusal.to_string()
        }
        _ => format!("{refusal}; {advice}"),
    }
}

/// Why there was no key, given the health test's verdict on the cells.
pub(crate) fn why_not_recovered(health: std::result::Result<(), Refusal>) -> String {
    match health {
        Err(Refusal::Unhealthy(defect)) if defect != Defect::TooShort => format!(
            "the key was not recovered: the memory was wiped or written, and holds no start-up values \
             ({defect}). A warm reset does that, or code that ran before the capture; cut the power \
             and capture it again"
        ),
        _ => explain(Refusal::NotRecovered),
    }
}

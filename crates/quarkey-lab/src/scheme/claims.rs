//! What a profile promises, and on what evidence.

use serde::{Deserialize, Serialize};

use crate::stats::clopper_pearson_upper;

/// What the fields that a device acts on allow a profile to claim.
pub(crate) struct Ceiling {
    /// The names that its scheme may have.
    pub(crate) schemes: &'static [&'static str],
    /// The shorter of the key and the secret.
    pub(crate) secure_bits: usize,
    /// The most that any bound on a forger can be.
    pub(crate) forgery_bits: f64,
}

/// What a profile promises. A device does not read this.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Claims {
    /// `paired`, `binary`, `quaternary` or `paper`.
    pub scheme: String,
    /// The key's min-entropy given the sketch: all of the helper data but its tag.
    pub secure_bits: f64,
    /// For a quaternary profile with no pool: the same, for any bias and noise within the range of
    /// its entropy check or, if it ranks its cells, for any at all. A guess
    /// at the key of a chip that may or may not enrol is right with a chance of at most 2 to minus this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checked_bits: Option<f64>,
    /// A bound on what the sketch tells of the secret, in Shannon's sense.
    pub leakage_bits: f64,
    /// What the figures above assume.
    pub assumption: String,
    /// Minus log2 of a bound on the chance that forged helper data passes the closeness check, if
    /// the forger knows the profile and the chip's bias.
    pub forgery_bits: f64,
    /// The figure that the file holds under this name. For the paired scheme the forger holds all
    /// genuine helper data. For the others **it covers only a forger who uses the classes** in it:
    /// show [`strongest_forgery_bits`](Self::strongest_forgery_bits) instead.
    pub informed_forgery_bits: f64,
    /// The same for a forger who uses the offset too, where such a bound is proved. It holds only on
    /// chips that follow the model, and there for all but 1 in 1,000, with 95% confidence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offset_forgery_bits: Option<f64>,
    /// A bound on the chance that a reconstruction fails, with 95% confidence, or proved for the
    /// paired scheme. Where there is a [`refusal_upper`](Self::refusal_upper), it is among the chips
    /// that enrol.
    pub failure_upper: f64,
    /// For a quaternary profile with no pool: a bound on the share of sound chips that enrolment
    /// refuses, with 95% confidence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refusal_upper: Option<f64>,
    /// Where that bound comes from.
    pub evidence: Evidence,
}

impl Claims {
    /// Refuses claims that cannot be true. The digest leaves them out, since a device has none.
    pub(crate) fn check(&self, ceiling: &Ceiling) -> Result<(), String> {
        if !ceiling.schemes.contains(&self.scheme.as_str()) {
            return Err(edited("scheme", format!("this profile's is {}", ceiling.schemes[0])));
        }
        let Evidence { estimated, trials, failures, .. } = self.evidence;
        if failures > trials {
            return Err(edited("failures", "there are fewer trials"));
        }
        let least_failure = match (estimated || self.scheme == "paired", trials) {
            (true, _) => 0.0,
            (false, 0) => 1.0,
            // A design asks for 95% confidence or more. The factor allows for rounding.
            (false, _) => 0.999 * clopper_pearson_upper(failures, trials, 0.05),
        };
        let (secure, forgery) = (ceiling.secure_bits as f64, ceiling.forgery_bits);
        for (name, claimed, least, most) in [
            ("secure_bits", Some(self.secure_bits), 0.0, secure),
            ("checked_bits", self.checked_bits, 0.0, secure),
            ("leakage_bits", Some(self.leakage_bits), 0.0, f64::INFINITY),
            ("forgery_bits", Some(self.forgery_bits), 0.0, forgery),
            ("informed_forgery_bits", Some(self.informed_forgery_bits), 0.0, forgery),
            ("offset_forgery_bits", self.offset_forgery_bits, 0.0, forgery),
            ("failure_upper", Some(self.failure_upper), least_failure, 1.0),
            ("refusal_upper", self.refusal_upper, 0.0, 1.0),
        ] {
            claimed.map_or(Ok(()), |claimed| within(name, claimed, least, most))?;
        }
        Ok(())
    }

    /// The bound for a forger who holds all genuine helper data. Only the paired scheme has one;
    /// for the others this is 0, and a [pin](quarkey_core::check_pin) is the cure.
    pub fn strongest_forgery_bits(&self) -> f64 {
        if self.scheme == "paired" { self.informed_forgery_bits } else { 0.0 }
    }

    /// The claims as scripts see them. There `informed_forgery_bits` is the strongest forger's
    /// figure, and `class_forgery_bits` is that of one who uses only the classes.
    pub fn to_json(&self) -> serde_json::Value {
        let mut json = serde_json::json!(self);
        json["informed_forgery_bits"] = self.strongest_forgery_bits().into();
        if self.scheme != "paired" {
            json["class_forgery_bits"] = self.informed_forgery_bits.into();
        }
        json
    }
}

/// Refuses the claim of this `name` unless it lies from `least` to `most`.
pub(crate) fn within(name: &str, claimed: f64, least: f64, most: f64) -> Result<(), String> {
    match claimed {
        _ if (least..=most).contains(&claimed) => Ok(()),
        _ if claimed > most => Err(edited(name, format!("it can be at most {most:.1}"))),
        _ => Err(edited(name, format!("it must be at least {least:.2e}"))),
    }
}

fn edited(name: &str, cause: impl std::fmt::Display) -> String {
    format!(
        "its claim `{name}` is impossible: {cause}. Restore the file, or remove [claims] and \
         [claims.evidence], without which it gives the same keys"
    )
}

/// The simulation behind a failure bound. A bound that is proved has no trials.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evidence {
    /// What the profile was designed from.
    pub source: String,
    /// The factor on the source's error rate.
    pub margin: f64,
    /// The model that was simulated, margin included.
    pub model: String,
    /// For analog cells, the model's process sigma in the captures' unit; else 1.
    pub process_sigma: f64,
    /// Whether the bound is an estimate by splitting. If not, it is Clopper-Pearson's for
    /// the counts below.
    pub estimated: bool,
    /// The reconstructions that were simulated plainly.
    pub trials: u64,
    /// Those that gave no key. With no pool, chips that enrolment refused are not among them.
    pub failures: u64,
    /// The seed with which `quarkey simulate` repeats them.
    pub seed: u64,
    /// The command that makes the profile again.
    pub command: String,
}

//! A profile's sizes and claims, as lines for people and as fields for scripts.

use serde_json::{Map, Value, json};

use crate::profile::{Claims, Profile};
use crate::{AnyProfile, paired};

/// A profile's sizes and claims.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// A topic, and a sentence on it.
    pub lines: Vec<(&'static str, String)>,
    /// The same as JSON fields.
    pub fields: Map<String, Value>,
}

impl Summary {
    /// That of a profile.
    pub fn of(profile: &AnyProfile) -> Self {
        let mut it = Self::default();
        if let Some(claims) = profile.claims() {
            it.add("scheme", claims.scheme.clone(), json!(claims.evidence));
        }
        match profile {
            AnyProfile::Quaternary(profile) => it.quaternary(profile),
            AnyProfile::Paired(profile) => it.paired(profile),
        }
        let again = match profile.reusable() {
            true => "safe with this profile; never with two profiles on the same cells",
            false => "never: two helper files of one chip can give both keys away",
        };
        let fields = json!({ "reusable": profile.reusable(), "digest": profile.digest() });
        it.add("enrol again", again.into(), fields);
        it
    }

    /// Adds a line, and the fields that say the same to a script.
    pub(super) fn add(&mut self, topic: &'static str, text: String, fields: Value) {
        self.lines.push((topic, text));
        if let Value::Object(fields) = fields {
            self.fields.extend(fields);
        }
    }

    fn sizes(&mut self, cells: [usize; 2], reads: [u64; 2], [helper_bytes, key_bytes]: [usize; 2]) {
        let text = match cells {
            [cells, pool] if cells == pool => format!("{cells} in all"),
            [cells, pool] => format!("{cells} at each reconstruction, {pool} at enrolment"),
        };
        self.add("cells", text, json!({ "cells": cells[0], "pool_cells": cells[1] }));
        let text = format!("{} to enrol, {} to reconstruct", reads[0], reads[1]);
        self.add("reads", text, json!({ "enroll_reads": reads[0], "reads": reads[1] }));
        let fields = json!({ "helper_bytes": helper_bytes, "key_bits": 8 * key_bytes });
        self.add("helper data", format!("{helper_bytes} bytes"), fields);
    }

    fn secrecy(&mut self, claims: &Claims) {
        let mut fields = claims.to_json();
        fields.as_object_mut().map(|fields| fields.remove("evidence"));
        self.add("strength", format!("{} bits of min-entropy", claims.secure_bits), fields);
        let leakage = match claims.leakage_bits {
            0.0 => "none".into(),
            bits => format!("at most {bits:.2e} bits"),
        };
        self.add("leakage", format!("{leakage}, if {}", claims.assumption), Value::Null);
    }

    fn quaternary(&mut self, profile: &Profile) {
        let (device, code) = (profile.device(), profile.code());
        let bytes = [device.helper_bytes(), device.key_bytes()];
        self.sizes(
            [device.cells(), device.pool_cells()],
            [device.enroll_reads(), device.reads()],
            bytes,
        );
        let fields = json!({
            "length": code.length, "blocks": code.blocks, "secret_symbols": code.secret,
            "mask_symbols": code.mask, "list": code.list,
            "secret_rows": profile.secret_rows(), "mask_rows": profile.mask_rows(),
            "thresholds": profile.thresholds(), "quantiles": profile.quantiles(),
        });
        self.add("code", code.to_string(), fields);
        self.fields.insert("symbol_bits".into(), profile.layout().symbol_bits.into());
        let Some(claims) = profile.claims() else { return };
        self.secrecy(claims);
        if let Some(bits) = claims.checked_bits {
            let text = format!(
                "{bits} bits, less log2(1/p) on a product line of which only a share p enrols at the first try"
            );
            self.add("at any bias", text, Value::Null);
        }
        let strongest = match claims.offset_forgery_bits {
            Some(bits) => format!(
                "a forger who uses all of the genuine helper data succeeds once in 2^{bits} tries at most \
                 on 999 in 1,000 chips of the model. No such bound covers other chips"
            ),
            None => "no bound covers a forger who uses all of the genuine helper data".into(),
        };
        let text = format!(
            "{strongest}, so pin its digest. One who \
             uses only its classes succeeds once in 2^{} tries at most, and one who uses none of it once in 2^{}",
            claims.informed_forgery_bits, claims.forgery_bits
        );
        self.add("forgery", text, Value::Null);
        let evidence = &claims.evidence;
        let method =
            if evidence.estimated { "an estimate by splitting; counted" } else { "95% confidence" };
        let text = format!(
            "at most {:.2e} ({method}: {} in {} trials of {})",
            claims.failure_upper, evidence.failures, evidence.trials, evidence.model
        );
        self.add("failure rate", text, Value::Null);
        if let Some(share) = claims.refusal_upper {
            let text =
                format!("at most {share:.2e} of sound chips, which the failure rate leaves out");
            self.add("refusals", text, Value::Null);
        }
    }

    fn paired(&mut self, profile: &paired::Profile) {
        let (device, layout) = (profile.device(), profile.layout());
        self.sizes(
            [8 * device.cell_bytes(); 2],
            [1; 2],
            [device.helper_bytes(), device.key_bytes()],
        );
        let fields = json!({
            "scheme": "paired", "length": device.groups(), "repeats": layout.repeats(),
            "secret_rows": profile.secret_bits(), "distance_bits": 8 * layout.distance(),
            "stride_pairs": 8 * layout.stride(), "layout": if layout.by_byte() { "byte" } else { "bit" },
        });
        self.add("code", profile.describe(), fields);
        let text = format!(
            "{} of {} gives the key, and {} confirms it",
            layout.least_score(),
            device.groups(),
            layout.confirm_score()
        );
        self.add(
            "score",
            text,
            json!({ "least_score": layout.least_score(), "confirm_score": layout.confirm_score() }),
        );
        let (Some(claims), Some(coverage)) = (profile.claims(), profile.coverage()) else { return };
        self.secrecy(claims);
        let text = format!(
            "a forger who holds all genuine helper data succeeds once in 2^{} tries at most, on the same assumption",
            claims.informed_forgery_bits
        );
        self.add("forgery", text, Value::Null);
        let text = format!(
            "the key keeps its strength if used pairs {} bits apart correlate by up to a further {}, or those at \
             one other distance by {}. The forgery bound then falls to 2^{}",
            layout.stride() * if layout.stride() < layout.distance() { 8 } else { 16 },
            coverage.correlation_at_stride,
            coverage.correlation_elsewhere,
            coverage.forgery_bits_at_limit
        );
        self.add("correlation", text, json!(coverage));
        let served = coverage
            .serves
            .iter()
            .map(ToString::to_string)
            .reduce(|a, b| format!("{a}, and for {b}"));
        let text = format!(
            "at most {:.2e}, proved for {}, if pairs are independent",
            claims.failure_upper,
            served.as_ref().unwrap_or(&claims.evidence.model)
        );
        self.add("failure rate", text, Value::Null);
    }
}

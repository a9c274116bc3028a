//! A paired profile as the dispatcher sees it.

use std::ops::Range;

use quarkey_core::Error as Refusal;
use quarkey_core::internals::paired::Helper;
use serde_json::{Value, json};

use super::profile::Profile;
use super::simulate::Simulator;
use crate::model::Model;
use crate::scheme::interface::{self, Constants, SchemeProfile};
use crate::scheme::{Counter, Decoding, Summary};
use crate::{Error, Result};

impl SchemeProfile for Profile {
    fn reads(&self) -> [u64; 2] {
        [1; 2]
    }

    fn check_helper(&self, helper: &[u8]) -> std::result::Result<(), Refusal> {
        Helper::parse(&self.layout(), helper).map(drop)
    }

    fn simulator(&self, model: Option<&Model>, decoding: &Decoding) -> Result<Box<dyn Counter>> {
        if decoding.plain || decoding.list.is_some() {
            let cause = "``plain`` and ``list`` are for the quaternary scheme";
            return Err(Error::Usage(cause.into()));
        }
        Ok(Box::new(Simulator::new(self, model)?))
    }

    fn summarise(&self, it: &mut Summary) {
        let (device, layout) = (self.device(), self.layout());
        it.sizes([8 * device.cell_bytes(); 2], [1; 2], [device.helper_bytes(), device.key_bytes()]);
        let fields = json!({
            "scheme": "paired", "length": device.groups(), "repeats": layout.repeats(),
            "secret_rows": self.secret_bits(), "distance_bits": 8 * layout.distance(),
            "stride_pairs": 8 * layout.stride(), "layout": if layout.by_byte() { "byte" } else { "bit" },
        });
        it.add("code", self.describe(), fields);
        let text = format!(
            "{} of {} gives the key, and {} confirms it",
            layout.least_score(),
            device.groups(),
            layout.confirm_score()
        );
        it.add(
            "score",
            text,
            json!({ "least_score": layout.least_score(), "confirm_score": layout.confirm_score() }),
        );
        let (Some(claims), Some(coverage)) = (self.claims(), self.coverage()) else { return };
        it.secrecy(claims);
        let text = format!(
            "a forger who holds all genuine helper data succeeds once in 2^{} tries at most, on the same assumption",
            claims.informed_forgery_bits
        );
        it.add("forgery", text, Value::Null);
        let text = format!(
            "the key keeps its strength if used pairs {} bits apart correlate by up to a further {}, or those at \
             one other distance by {}. The forgery bound then falls to 2^{}",
            layout.stride() * if layout.stride() < layout.distance() { 8 } else { 16 },
            coverage.correlation_at_stride,
            coverage.correlation_elsewhere,
            coverage.forgery_bits_at_limit
        );
        it.add("correlation", text, json!(coverage));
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
        it.add("failure rate", text, Value::Null);
    }

    fn describe(&self, it: &mut Summary) {
        let (device, compact) = (self.device(), self.compact().len());
        let (start, end, work) =
            (device.offset(), device.offset() + device.cell_bytes(), device.work_bytes());
        it.add(
            "place",
            format!("bytes {start:#x} to {end:#x}"),
            json!({ "span": [8 * start, 8 * end] }),
        );
        let text = format!("{compact} bytes of flash; a work area of {work} bytes");
        it.add("firmware", text, json!({ "profile_bytes": compact, "work_bytes": work }));
    }

    fn describe_helper(&self, helper: &[u8], it: &mut Summary) -> std::result::Result<(), Refusal> {
        let layout = self.layout();
        let (pairs, all) = (Helper::parse(&layout, helper)?.pairs, 8 * layout.columns());
        let used: u32 =
            (0..layout.columns()).map(|at| layout.published(pairs, at)[0].count_ones()).sum();
        it.add(
            "pairs",
            format!("{used} of {all} are used"),
            json!({ "used_pairs": used, "pairs": all }),
        );
        Ok(())
    }

    fn constants(&self) -> Constants {
        use interface::Value::*;
        let device = &self.device();
        vec![
            ("PAIRED", "The profile is for the paired scheme's calls.", Size(1)),
            ("KEY_BYTES", "The length of the key.", Size(device.key_bytes())),
            ("HELPER_BYTES", "The length of the helper data.", Size(device.helper_bytes())),
            ("READS", "The reads at each reconstruction.", Reads(1)),
            ("ENROLL_READS", "The reads at enrolment.", Reads(1)),
            (
                "WORK_BYTES",
                "The work area of each of the scheme's steps.",
                Size(device.work_bytes()),
            ),
            (
                "START_WORK_BYTES",
                "The work area of the boot call, `start`.",
                Size(quarkey_core::boot::work_bytes(device)),
            ),
            ("OFFSET", "The bytes of a capture that come before the cells.", Size(device.offset())),
            (
                "READOUT_BYTES",
                "The bytes from there that each call reads.",
                Size(device.cell_bytes()),
            ),
            (
                "LEAST_SCORE",
                "The score below which there is no key.",
                Size(device.least_score().into()),
            ),
        ]
    }

    fn work_bytes(&self) -> [usize; 3] {
        [self.device().work_bytes(); 3]
    }

    fn secret_bytes(&self) -> Option<Range<usize>> {
        Some(self.device().offset()..self.device().offset() + self.device().cell_bytes())
    }
}

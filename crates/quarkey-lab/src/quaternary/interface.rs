//! A quaternary profile as the dispatcher sees it.

use std::ops::Range;

use quarkey_core::Error as Refusal;
use quarkey_core::internals::{CellKind, Helper, Quantiser, paired};
use serde_json::{Value, json};

use super::profile::Profile;
use super::simulate::Simulator;
use crate::Result;
use crate::model::Model;
use crate::report::HeatMap;
use crate::scheme::interface::{self, Constants, SchemeProfile, WIDTHS};
use crate::scheme::{Counter, Decoding, Summary};

impl SchemeProfile for Profile {
    fn reads(&self) -> [u64; 2] {
        [self.device().enroll_reads(), self.device().reads()]
    }

    fn check_helper(&self, helper: &[u8]) -> std::result::Result<(), Refusal> {
        if paired::Helper::whole(helper).is_ok() {
            return Err(Refusal::WrongProfile);
        }
        Helper::parse(&self.layout(), helper).map(drop)
    }

    fn simulator(&self, model: Option<&Model>, decoding: &Decoding) -> Result<Box<dyn Counter>> {
        let make = if decoding.every_chip { Simulator::of_decoder } else { Simulator::new };
        let it = make(self, model)?.with_list(decoding.list.unwrap_or(self.code().list))?;
        Ok(Box::new(if decoding.plain { it.plain() } else { it }))
    }

    fn summarise(&self, it: &mut Summary) {
        let (device, code) = (self.device(), self.code());
        let bytes = [device.helper_bytes(), device.key_bytes()];
        it.sizes(
            [device.cells(), device.pool_cells()],
            [device.enroll_reads(), device.reads()],
            bytes,
        );
        let fields = json!({
            "length": code.length, "blocks": code.blocks, "secret_symbols": code.secret,
            "mask_symbols": code.mask, "list": code.list,
            "secret_rows": self.secret_rows(), "mask_rows": self.mask_rows(),
            "thresholds": self.thresholds(), "quantiles": self.quantiles(),
        });
        it.add("code", code.to_string(), fields);
        it.fields.insert("symbol_bits".into(), self.layout().symbol_bits.into());
        let Some(claims) = self.claims() else { return };
        it.secrecy(claims);
        if let Some(bits) = claims.checked_bits {
            let text = format!(
                "{bits} bits, less log2(1/p) on a product line of which only a share p enrols at the first try"
            );
            it.add("at any bias", text, Value::Null);
        }
        let strongest = match claims.offset_forgery_bits {
            Some(bits) => format!(
                "a forger who uses all of the genuine helper data succeeds once in 2^{bits} tries at most \
                 on 999 in 1,000 chips of the model. No such bound covers other chips"
            ),
            None => "no bound covers a forger who uses all of the genuine helper data".into(),
        };
        let odds = |bits: f64| match bits {
            0.0 => "may always succeed".into(),
            bits => format!("succeeds once in 2^{bits} tries at most"),
        };
        let text = format!(
            "{strongest}, so pin its digest. One who uses only its classes {}, and one who uses none of it {}",
            odds(claims.informed_forgery_bits),
            odds(claims.forgery_bits)
        );
        it.add("forgery", text, Value::Null);
        let evidence = &claims.evidence;
        let method =
            if evidence.estimated { "an estimate by splitting; counted" } else { "95% confidence" };
        let text = format!(
            "at most {:.2e} ({method}: {} in {} trials of {})",
            claims.failure_upper, evidence.failures, evidence.trials, evidence.model
        );
        it.add("failure rate", text, Value::Null);
        if let Some(share) = claims.refusal_upper {
            let text =
                format!("at most {share:.2e} of sound chips, which the failure rate leaves out");
            it.add("refusals", text, Value::Null);
        }
    }

    fn describe(&self, it: &mut Summary) {
        let (device, layout) = (self.device(), self.layout());
        let span = device.enroll_span();
        let place = match layout.kind {
            CellKind::Bits => {
                format!("bytes {:#x} to {:#x}", span.start / 8, span.end.div_ceil(8))
            }
            CellKind::AnalogRanks => {
                format!("the ranks of analog values {} to {}", span.start, span.end)
            }
            _ => format!("analog values {} to {}", span.start, span.end),
        };
        it.add("place", place, json!({ "span": [span.start, span.end] }));
        let quantiser = if layout.quantiser == Quantiser::Ranked { "ranked" } else { "calibrated" };
        let symbols = if layout.symbol_bits == 1 { "binary" } else { "quaternary" };
        let (classes, levels, addresses) =
            (layout.classes, layout.levels(), layout.address_classes());
        let text = format!(
            "{quantiser}, {symbols}; published classes {classes}, bias levels {levels}, \
         address classes {addresses}"
        );
        it.add("quantiser", text, json!({ "quantiser": quantiser, "symbols": symbols }));
        if let [a, b, c] = self.thresholds()[..] {
            it.add("thresholds", format!("{a}, {b} and {c}"), Value::Null);
        }
        for (topic, rows) in [("secret rows", self.secret_rows()), ("mask rows", self.mask_rows())]
        {
            if !rows.is_empty() {
                it.add(
                    topic,
                    rows.iter().map(usize::to_string).collect::<Vec<_>>().join(" "),
                    Value::Null,
                );
            }
        }
        let compact = self.compact().len();
        let work = self.work_bytes()[2];
        let text =
            format!("{compact} bytes of flash; a work area of {work} bytes on a 32-bit core");
        it.add("firmware", text, json!({ "profile_bytes": compact, "work_bytes": work }));
    }

    fn describe_helper(&self, helper: &[u8], it: &mut Summary) -> std::result::Result<(), Refusal> {
        self.check_helper(helper)?;
        let layout = self.layout();
        let helper = Helper::parse(&layout, helper)?;
        let text =
            format!("{:?} of {}, one for each address class", helper.levels, layout.levels());
        it.add("bias levels", text, json!({ "levels": helper.levels }));
        let mut classes = vec![0; layout.classes];
        (0..layout.key_cells()).for_each(|cell| classes[helper.class(cell)] += 1);
        let text = format!("{classes:?} cells in each published class");
        it.add("classes", text, json!({ "classes": classes }));
        Ok(())
    }

    fn code_map(&self) -> Option<HeatMap> {
        let mother = self.code().length.next_power_of_two();
        let mut roles = vec![f64::NAN; mother];
        self.secret_rows().iter().for_each(|&row| roles[row] = 0.0);
        self.mask_rows().iter().for_each(|&row| roles[row] = 1.0);
        let width = mother / 4;
        let tick = |part: usize| (part as f64 / 4.0, format!("+{}", width * part / 4));
        let line =
            |(line, roles): (usize, &[f64])| (format!("row {}", line * width), roles.to_vec());
        Some(HeatMap {
            rows: roles.chunks(width).enumerate().map(line).collect(),
            scale: (0.0, 1.0),
            meanings: ["secret", "mask", "frozen or punctured"].map(String::from),
            ticks: (0..=4).map(tick).collect(),
        })
    }

    fn constants(&self) -> Constants {
        use interface::Value::*;
        let (device, layout) = (self.device(), self.layout());
        let (pool, cells) = (device.enroll_span(), device.reconstruct_span());
        let enroll_work = WIDTHS.map(|width| layout.enroll_bytes(Some(width)));
        let mut all = vec![
            ("KEY_BYTES", "The length of the key.", Size(device.key_bytes())),
            ("HELPER_BYTES", "The length of the helper data.", Size(device.helper_bytes())),
            ("READS", "The reads at each reconstruction.", Reads(device.reads())),
            ("ENROLL_READS", "The reads at enrolment.", Reads(device.enroll_reads())),
            ("WORK_BYTES", "The work area of a reconstruction.", ByTarget(self.work_bytes())),
            ("ENROLL_WORK_BYTES", "The work area of an enrolment.", ByTarget(enroll_work)),
        ];
        if layout.kind == CellKind::Bits {
            let offset = pool.start / 8;
            let bytes = |end: usize| Size(end.div_ceil(8) - offset);
            all.extend([
            ("OFFSET", "The bytes of a capture that come before the cells.", Size(offset)),
            (
                "READOUT_BYTES",
                "The bytes from there that a reconstruction reads. Reserve SECRET_BYTES, not these.",
                bytes(cells.end),
            ),
            ("POOL_BYTES", "The bytes from there that an enrolment reads.", bytes(pool.end)),
            ("ENROLL_TALLY", "The elements of a tally for enrolment.", Size(1 + pool.len())),
            ("RECONSTRUCT_TALLY", "The same for reconstruction.", Size(1 + cells.len())),
        ]);
        } else {
            let unit = Exponent(layout.unit_exponent);
            all.extend([
                ("OFFSET", "The values of a capture that come before the cells.", Size(pool.start)),
                (
                    "READOUT_VALUES",
                    "The values from there for a reconstruction.",
                    Size(cells.len()),
                ),
                ("POOL_VALUES", "The values from there for an enrolment.", Size(pool.len())),
                ("UNIT_EXPONENT", "Values count in 2 to this power of the captures' unit.", unit),
            ]);
        }
        all
    }

    fn work_bytes(&self) -> [usize; 3] {
        WIDTHS.map(|width| self.layout().reconstruct_bytes(Some(width)))
    }

    fn secret_bytes(&self) -> Option<Range<usize>> {
        let span = self.device().enroll_span();
        (self.layout().kind == CellKind::Bits).then(|| span.start / 8..span.end.div_ceil(8))
    }
}

//! `quarkey design`.

use std::path::PathBuf;

use quarkey_lab::capture::load_captures;
use quarkey_lab::design::{self, Design, Goal, Quantiser, Scheme};
use quarkey_lab::model::Model;
use quarkey_lab::number::parse_count;
use quarkey_lab::profile::Profile;
use quarkey_lab::{Error, Result};
use serde_json::{Value, json};

use super::ReadArgs;
use crate::output::{Report, note, paragraph};
use crate::progress::watch;

/// Find the profile with the fewest cells for a PUF
#[derive(clap::Args)]
#[command(after_help = "Examples:
  quarkey design captures -o puf.profile
  quarkey design --model sram --enroll-reads 15 --reads 1 -o sram.profile")]
pub(crate) struct Args {
    /// A folder with an entry for each device
    #[arg(required_unless_present = "model", conflicts_with = "model")]
    captures: Option<PathBuf>,
    /// sram, sram:lambda1=L1,lambda2=L2, bsc:error=E or analog:snr=R
    #[arg(long)]
    model: Option<Model>,
    /// The file to write
    #[arg(short, long, value_name = "PROFILE")]
    output: PathBuf,
    #[command(flatten)]
    terms: Terms,
    /// Spend cells until a forger who uses the genuine helper data's classes succeeds once in
    /// 2^BITS at most [default: what the fewest cells give, with a warning below 64]
    #[arg(long, value_name = "BITS")]
    informed_forgery_bits: Option<u32>,
    /// auto, quaternary, binary or paper
    #[arg(long, default_value = "auto")]
    scheme: Scheme,
    /// auto, ranked, calibrated or thresholds
    #[arg(long, default_value = "auto")]
    quantiser: Quantiser,
    /// The decoder's list, 1 to 32; a longer one saves cells and costs time and memory [default: 8]
    #[arg(long, value_name = "N")]
    list: Option<usize>,
    /// The cells that enrolment reads [default: at most 32768]
    #[arg(long, value_name = "CELLS", value_parser = parse_count)]
    pool: Option<u64>,
    /// The same seed gives the same profile
    #[arg(long, value_name = "S", value_parser = parse_count, default_value = "1")]
    seed: u64,
    #[command(flatten)]
    read: ReadArgs,
}

// What every scheme is held to. A doc comment here would replace the help of the commands.
#[derive(clap::Args)]
pub(super) struct Terms {
    /// Readouts at enrolment [default: 15, or fewer if the captures have fewer]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    enroll_reads: Option<u64>,
    /// Readouts at each reconstruction [default: 1]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    reads: Option<u64>,
    /// 128 or 256
    #[arg(long, value_name = "BITS", default_value = "128")]
    key_bits: u32,
    /// The largest acceptable failure rate
    #[arg(long, value_name = "RATE", default_value = "1e-6")]
    failure: f64,
    /// Design for X times the error rate [default: 1 for a model, 2.5 for captures of one
    /// condition, 1.3 for the worst of several]
    #[arg(long, value_name = "X")]
    margin: Option<f64>,
}

impl Terms {
    pub(super) fn goal(&self) -> Goal {
        let mut goal = Goal::default();
        (goal.enroll_reads, goal.reads) = (self.enroll_reads, self.reads);
        (goal.key_bits, goal.failure, goal.margin) = (self.key_bits, self.failure, self.margin);
        goal
    }
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let mut goal = args.terms.goal();
    goal.seed = args.seed;
    (goal.scheme, goal.quantiser, goal.list) = (args.scheme, args.quantiser, args.list);
    goal.pool = args.pool.map(|cells| cells.try_into().unwrap_or(usize::MAX));
    goal.informed_forgery_bits = args.informed_forgery_bits;
    let options = args.read.options();
    // A place that cannot be written should not cost a whole design.
    Profile::check_place(&args.output)?;
    let previous = args.output.is_file().then(|| Profile::load(&args.output).ok()).flatten();
    let design = watch(|monitor| match (&args.captures, &args.model) {
        (Some(folder), _) => {
            let name = folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy();
            design::for_captures(&load_captures(folder, &options, monitor)?, &name, &goal, monitor)
        }
        (None, Some(model)) if options.range.is_none() => design::for_model(model, &goal, monitor),
        _ => Err(Error::Usage(
            "--range goes with captures; give it to `enroll` and `reconstruct`".into(),
        )),
    })?;
    if let Some(previous) = previous.filter(|previous| previous.digest() != design.profile.digest())
    {
        let mut kept = args.output.clone().into_os_string();
        kept.push(format!(".{}", &previous.digest()[..8]));
        previous.save(&kept)?;
        note(format_args!(
            "warning: devices enrolled with the old profile need it, so it is kept as {}",
            kept.display()
        ));
    }
    design.profile.save(&args.output)?;
    design.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let mut report = describe(&design);
    report.text += &format!("\nThe profile is in {}.", args.output.display());
    Ok(report)
}

fn describe(design: &Design) -> Report {
    let mut report = summary(&design.profile);
    report.text += "\n";
    design.reasons.iter().for_each(|reason| report.text += &paragraph("- ", reason));
    report.json["limit_cells"] = design.limit_cells.into();
    (report.json["reasons"], report.json["warnings"]) =
        (json!(design.reasons), json!(design.warnings));
    report
}

/// A profile's sizes and claims.
pub(super) fn summary(profile: &Profile) -> Report {
    let (device, code) = (profile.device(), profile.code());
    let mut text = format!(
        "cells         {} at each reconstruction, {} at enrolment\nreads         {} + {}\n\
         code          {code}\nhelper data   {} bytes\n",
        device.cells(),
        device.pool_cells(),
        device.enroll_reads(),
        device.reads(),
        device.helper_bytes(),
    );
    let mut json = json!({
        "cells": device.cells(), "pool_cells": device.pool_cells(), "helper_bytes": device.helper_bytes(),
        "enroll_reads": device.enroll_reads(), "reads": device.reads(), "key_bits": 8 * device.key_bytes(),
        "length": code.length, "blocks": code.blocks, "secret_symbols": code.secret,
        "mask_symbols": code.mask, "list": code.list, "digest": profile.digest(),
    });
    let Some(claims) = profile.claims() else { return Report::new(text, json) };
    let evidence = &claims.evidence;
    let leakage = if claims.leakage_bits == 0.0 {
        "none".into()
    } else {
        format!("at most {:.2e} bits", claims.leakage_bits)
    };
    let method =
        if evidence.estimated { "an estimate by splitting; counted" } else { "95% confidence" };
    text = format!(
        "scheme        {}\n{text}strength      {} bits of min-entropy\n",
        claims.scheme, claims.secure_bits
    );
    text += &paragraph("leakage       ", &format!("{leakage}, if {}", claims.assumption));
    text += &format!(
        "forgery       2^-{} a try at most; 2^-{} knowing the genuine helper data's classes\n",
        claims.forgery_bits, claims.informed_forgery_bits
    );
    let (upper, failures, trials) = (claims.failure_upper, evidence.failures, evidence.trials);
    let failure = format!(
        "at most {upper:.2e} ({method}: {failures} in {trials} trials of {})",
        evidence.model
    );
    text += &paragraph("failure rate  ", &failure);
    for fields in [json!(claims), json!(evidence)] {
        if let (Value::Object(all), Value::Object(more)) = (&mut json, fields) {
            all.extend(more.into_iter().filter(|field| field.0 != "evidence"));
        }
    }
    Report::new(text, json)
}

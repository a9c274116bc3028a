//! `quarkey design`.

use std::path::PathBuf;

use quarkey_lab::capture::load_captures;
use quarkey_lab::design::{self, Goal, Quantiser, Scheme};
use quarkey_lab::model::Model;
use quarkey_lab::number::parse_count;
use quarkey_lab::store::{Kind, write_together};
use quarkey_lab::{AnyProfile, Error, Result, paired};
use serde_json::json;

use super::ReadArgs;
use crate::force::Force;
use crate::output::{Report, note, paragraph};
use crate::progress::watch;
use crate::summary::summary;

/// Find the profile with the fewest cells for a PUF
#[derive(clap::Args)]
#[command(after_help = "Examples:
  quarkey design captures -o puf.profile
  quarkey design captures --scheme paired -o puf.profile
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
    force: Force,
    #[command(flatten)]
    terms: Terms,
    /// Spend cells until a forger succeeds once in 2^BITS at most. In the paired scheme that forger
    /// holds all genuine helper data [default: 80]; in the others only its classes
    #[arg(long, value_name = "BITS")]
    informed_forgery_bits: Option<u32>,
    /// paired, for a microcontroller that enrols itself; or quaternary, binary, paper, or auto for the
    /// fewest cells
    #[arg(long, default_value = "auto", value_parser = parse_scheme)]
    scheme: SchemeArg,
    /// auto, ranked, calibrated or thresholds
    #[arg(long, default_value = "auto")]
    quantiser: Quantiser,
    /// The decoder's list, 1 to 32; a longer one saves cells and costs time and memory [default: 8]
    #[arg(long, value_name = "N")]
    list: Option<usize>,
    /// The cells that the chip has. The design uses as few of them as it can
    #[arg(long, value_name = "N", value_parser = parse_count)]
    cells: Option<u64>,
    /// Keep the key's strength only on chips that follow the model. That saves about a tenth of the cells
    #[arg(long)]
    trust_model: bool,
    /// Rank the key cells in a pool of so many, all of which the chip must have and keep secret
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
    (goal.scheme, goal.quantiser, goal.list) =
        (args.scheme.0.unwrap_or_default(), args.quantiser, args.list);
    [goal.cells, goal.pool] =
        [args.cells, args.pool].map(|it| it.map(|cells| cells.try_into().unwrap_or(usize::MAX)));
    goal.trust_model = args.trust_model;
    goal.informed_forgery_bits = args.informed_forgery_bits;
    let options = args.read.options();
    let mut outputs = args.force.outputs(&args.captures);
    let file = outputs.claim(&args.output, Kind::Profile)?;
    let design: Designed = watch(|monitor| match (&args.captures, &args.model) {
        (Some(folder), _) => {
            let name = folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy();
            let captures = load_captures(folder, &options, monitor)?;
            match args.scheme.0 {
                Some(_) => {
                    design::for_captures(&captures, &name, &goal, monitor).map(Designed::from)
                }
                None => paired::for_captures(&captures, &name, &goal, monitor).map(Designed::from),
            }
        }
        (None, Some(model)) if options.range.is_none() => match args.scheme.0 {
            Some(_) => design::for_model(model, &goal, monitor).map(Designed::from),
            None => paired::for_model(model, &goal, monitor).map(Designed::from),
        },
        _ => Err(Error::Usage(
            "--range goes with captures; give it to `enroll` and `reconstruct`".into(),
        )),
    })?;
    let text = design.profile.to_text();
    let previous = args.output.is_file().then(|| AnyProfile::load(&args.output).ok()).flatten();
    if let Some(previous) = previous.filter(|previous| previous.digest() != design.profile.digest())
    {
        let mut kept = args.output.clone().into_os_string();
        kept.push(format!(".{}", &previous.digest()[..8]));
        let (copy, old) = (outputs.claim(kept.as_ref(), Kind::Profile)?, previous.to_text());
        write_together(&[(&copy, old.as_bytes()), (&file, text.as_bytes())])?;
        note(format_args!(
            "warning: devices enrolled with the old profile need it, so it is kept as {}",
            kept.display()
        ));
    } else {
        file.write(text.as_bytes())?;
    }
    design.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let mut report = describe(&design);
    report.text += &format!("\nThe profile is in {}.", args.output.display());
    Ok(report)
}

/// A design of either scheme.
struct Designed {
    profile: AnyProfile,
    limit_cells: Option<usize>,
    reasons: Vec<String>,
    warnings: Vec<String>,
}

impl From<design::Design> for Designed {
    fn from(
        design::Design { profile, limit_cells, reasons, warnings, .. }: design::Design,
    ) -> Self {
        Self { profile: profile.into(), limit_cells: Some(limit_cells), reasons, warnings }
    }
}

impl From<paired::Design> for Designed {
    fn from(paired::Design { profile, reasons, warnings, .. }: paired::Design) -> Self {
        Self { profile: profile.into(), limit_cells: None, reasons, warnings }
    }
}

fn describe(design: &Designed) -> Report {
    let mut report = summary(&design.profile);
    report.text += "\n";
    design.reasons.iter().for_each(|reason| report.text += &paragraph("- ", reason));
    report.json["limit_cells"] = design.limit_cells.into();
    (report.json["reasons"], report.json["warnings"]) =
        (json!(design.reasons), json!(design.warnings));
    report
}

/// The symbols of the quaternary scheme, or none for the paired one.
#[derive(Clone, Copy)]
struct SchemeArg(Option<Scheme>);

fn parse_scheme(text: &str) -> std::result::Result<SchemeArg, String> {
    match text {
        "paired" => Ok(SchemeArg(None)),
        _ => text.parse().map(|it| SchemeArg(Some(it))).map_err(|error| format!("{error}, paired")),
    }
}

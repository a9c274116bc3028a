//! `quarkey design`.

use std::path::PathBuf;

use quarkey_lab::capture::load_captures;
use quarkey_lab::model::Model;
use quarkey_lab::number::parse_count;
use quarkey_lab::scheme::{AnyDesign, AnyProfile, Cells, Goal, Quantiser, Scheme};
use quarkey_lab::store::{Kind, Output, Outputs, write_together};
use quarkey_lab::{Error, Result};

use super::ReadArgs;
use super::leakage::parse_small;
use crate::flags::with_flags;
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
    /// sram, sram:lambda1=L1,lambda2=L2, bsc:error=E, analog:snr=R, qsc:error=E or matrix:FILE
    #[arg(long)]
    model: Option<Model>,
    /// The file to write
    #[arg(short, long, value_name = "PROFILE")]
    output: PathBuf,
    /// Also write a self-contained page on the design
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    force: Force,
    /// Spend cells until a forger succeeds once in 2^BITS at most. In the paired scheme that forger
    /// holds all genuine helper data [default: 80]; in the others only its classes
    #[arg(long, value_name = "BITS")]
    informed_forgery_bits: Option<u32>,
    /// paired, for a microcontroller that enrols itself; or quaternary, binary, paper, or auto for the
    /// fewest cells
    #[arg(long, default_value = "auto")]
    scheme: Scheme,
    #[command(flatten)]
    read: ReadArgs,
}

// What a design may use.
#[derive(clap::Args)]
pub(super) struct Choices {
    #[command(flatten)]
    terms: Terms,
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
    /// Your own a, b and c in place of the quartiles: one-frequencies, or analog values in process sigmas
    #[arg(long, value_name = "A,B,C", value_parser = parse_thresholds, allow_hyphen_values = true)]
    thresholds: Option<[f64; 3]>,
    /// The symbols in a block of the code, 16 to 4096. The design takes as few blocks as it can
    #[arg(long, value_name = "N", value_parser = parse_small)]
    length: Option<usize>,
    /// The symbols of the mask in a block [default: as many as the leakage needs]
    #[arg(long, value_name = "R", value_parser = parse_small)]
    mask: Option<usize>,
}

impl Choices {
    pub(super) fn goal(&self, scheme: Scheme) -> Goal {
        let mut goal = self.terms.goal();
        (goal.scheme, goal.quantiser, goal.list) = (scheme, self.quantiser, self.list);
        [goal.cells, goal.pool] = [self.cells, self.pool]
            .map(|it| it.map(|cells| cells.try_into().unwrap_or(usize::MAX)));
        (goal.trust_model, goal.seed) = (self.trust_model, self.seed);
        (goal.thresholds, goal.length, goal.mask) = (self.thresholds, self.length, self.mask);
        goal
    }
}

fn parse_thresholds(text: &str) -> std::result::Result<[f64; 3], &'static str> {
    let values: Option<Vec<f64>> = text.split(',').map(|it| it.trim().parse().ok()).collect();
    values.and_then(|it| it.try_into().ok()).ok_or("give three numbers, as in 0.01,0.5,0.99")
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
    let mut goal = args.choices.goal(args.scheme);
    goal.informed_forgery_bits = args.informed_forgery_bits;
    let options = args.read.options();
    let mut outputs = args.force.outputs(&args.captures);
    let file = outputs.claim(&args.output, Kind::Profile)?;
    let page = args.html.as_ref().map(|it| outputs.claim(it, Kind::Page)).transpose()?;
    let design = watch(|monitor| {
        let design = match (&args.captures, &args.model) {
            (Some(folder), _) => {
                let name = folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy();
                AnyDesign::new(
                    Cells::Captures(&load_captures(folder, &options, monitor)?, &name),
                    &goal,
                    monitor,
                )
            }
            (None, Some(model)) if options.range.is_none() => {
                AnyDesign::new(Cells::Model(model), &goal, monitor)
            }
            _ => Err(Error::Usage(
                "--range goes with captures; give it to `enroll` and `reconstruct`".into(),
            )),
        }?;
        save(&design.profile, &file, &mut outputs)?;
        if let Some(page) = &page {
            page.write(with_flags(&design.html(monitor)?).as_bytes())?;
        }
        Ok::<_, Error>(design)
    })?;
    design.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let mut text = summary(&design.profile) + "\n";
    design.reasons.iter().for_each(|reason| text += &paragraph("- ", reason));
    text += &format!("\nThe profile is in {}.", args.output.display());
    Ok(Report::new(text, design.to_json()))
}

/// Writes a `profile`, and keeps a different one that was in its `file` beside it.
fn save(profile: &AnyProfile, file: &Output, outputs: &mut Outputs) -> Result<()> {
    let (path, text) = (file.path(), profile.to_text());
    let previous = path.is_file().then(|| AnyProfile::load(path).ok()).flatten();
    let Some(previous) = previous.filter(|previous| previous.digest() != profile.digest()) else {
        return file.write(text.as_bytes());
    };
    let mut kept = path.as_os_str().to_owned();
    kept.push(format!(".{}", &previous.digest()[..8]));
    let (copy, old) = (outputs.claim(kept.as_ref(), Kind::Profile)?, previous.to_text());
    write_together(&[(&copy, old.as_bytes()), (file, text.as_bytes())])?;
    note(format_args!(
        "warning: devices enrolled with the old profile need it, so it is kept as {}",
        kept.display()
    ));
    Ok(())
}

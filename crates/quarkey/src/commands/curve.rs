//! `quarkey curve`.

use std::path::PathBuf;

use quarkey_lab::design::Scheme;
use quarkey_lab::leakage::Masses;
use quarkey_lab::number::parse_count;
use quarkey_lab::research::curve::{self, Counting, Curve, Vary};
use quarkey_lab::store::Kind::{Page, Text};
use quarkey_lab::{AnyProfile, Monitor, Result};

use super::design::Choices;
use super::leakage::{parse_masses, parse_small};
use crate::flags::with_flags;
use crate::force::Force;
use crate::output::{Report, paragraph};
use crate::progress::watch;

/// Plot failures, cells or leakage against one thing that is varied
#[derive(clap::Args)]
#[command(after_help = "Examples:
  quarkey curve failure --profile paper-256 --model qsc --vary error=0.18,0.2,0.22 --trials 1e5 --plain
  quarkey curve cells --model sram --vary enroll-reads=1,15,100 --html cells.html
  quarkey curve leakage --p0 0.28 --vary mask=0,4,8,16 --csv leakage.csv")]
pub(crate) struct Args {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// The decoder's failure rate against a parameter of the model, margin or list
    Failure {
        /// A file from `quarkey design`, or the name of a built-in profile
        #[arg(long)]
        profile: PathBuf,
        /// The chips to try it on [default: those of its claims]
        #[arg(long)]
        model: Option<String>,
        /// Reconstructions at each point, such as 1e6
        #[arg(long, value_name = "N", value_parser = parse_count)]
        trials: u64,
        /// The same seed gives the same curve
        #[arg(long, value_name = "S", value_parser = parse_count, default_value = "1")]
        seed: u64,
        /// Decode with a list of 1 to 32 in place of the profile's
        #[arg(long, value_name = "L")]
        list: Option<usize>,
        /// Decode as the paper does: the likeliest path, with no tag and no closeness check
        #[arg(long)]
        plain: bool,
        /// Make no estimate where hardly any trial fails
        #[arg(long)]
        count_only: bool,
        /// Threads for counting [default: all cores]
        #[arg(long, value_name = "N")]
        threads: Option<usize>,
        #[command(flatten)]
        common: Common,
    },
    /// A design's cells against a parameter of the model, reads, enroll-reads, both-reads or another flag
    Cells {
        /// sram, bsc:error=E, analog:snr=R, qsc:error=E or matrix:FILE
        #[arg(long)]
        model: String,
        /// quaternary, binary, paper, or auto for the fewest cells
        #[arg(long, default_value = "auto")]
        scheme: Scheme,
        #[command(flatten)]
        choices: Choices,
        /// Give the finite-length limits alone, at once, in place of a design at each point
        #[arg(long)]
        limit: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Theorem 1 and the collision bound against mask, p0 or length
    Leakage {
        /// Chance of the symbol 0; the other three share the rest
        #[arg(long, value_name = "P", conflicts_with = "masses")]
        p0: Option<f64>,
        /// Chances of the four symbols
        #[arg(long, value_name = "P0,P1,P2,P3", value_parser = parse_masses)]
        masses: Option<Masses>,
        /// Symbols of the mask
        #[arg(long, value_name = "R", default_value = "0", value_parser = parse_small)]
        mask: usize,
        /// Symbols of the code, from 16 to 4096
        #[arg(long, value_name = "N", default_value = "256", value_parser = parse_small)]
        length: usize,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(clap::Args)]
struct Common {
    /// What to vary, and its values
    #[arg(long, value_name = "NAME=V1,V2,...")]
    vary: Vary,
    /// Also write every field of every point
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also write a self-contained page with the plot
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write the plot alone
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    match args.kind {
        Kind::Failure {
            profile,
            model,
            trials,
            seed,
            list,
            plain,
            count_only,
            threads,
            common,
        } => {
            let (loaded, mut it) = (AnyProfile::load(&profile)?, Counting::new(trials));
            (it.seed, it.list, it.plain, it.count_only, it.threads) =
                (seed, list, plain, count_only, threads);
            let inputs = [Some(profile), model.as_deref().and_then(matrix_file)];
            common.draw(&inputs, |vary, monitor| {
                curve::failure(&loaded, model.as_deref(), vary, &it, monitor)
            })
        }
        Kind::Cells { model, scheme, choices, limit, common } => {
            let goal = choices.goal(scheme);
            common.draw(&[matrix_file(&model)], |vary, monitor| {
                curve::cells(&model, &goal, vary, limit, monitor)
            })
        }
        Kind::Leakage { p0, masses, mask, length, common } => {
            let masses = p0.map(Masses::from_p0).transpose()?.or(masses);
            common.draw(&[], |vary, monitor| curve::leakage(masses, mask, length, vary, monitor))
        }
    }
}

fn matrix_file(model: &str) -> Option<PathBuf> {
    model.strip_prefix("matrix:").map(PathBuf::from)
}

impl Common {
    /// Makes the curve and writes its files, none of which may be one of the `inputs`.
    fn draw(
        &self,
        inputs: &[Option<PathBuf>],
        make: impl FnOnce(&Vary, &Monitor) -> Result<Curve>,
    ) -> Result<Report> {
        let forms = [Curve::csv, Curve::html, Curve::svg];
        let kinds = [Text("x,y".into()), Page, Text(Curve::SVG_START.into())];
        let mut outputs = self.force.outputs(inputs.iter().flatten());
        let mut files = Vec::new();
        for ((path, kind), form) in
            [&self.csv, &self.html, &self.svg].into_iter().zip(kinds).zip(forms)
        {
            files.extend(
                path.as_ref().map(|it| outputs.claim(it, kind)).transpose()?.zip(Some(form)),
            );
        }
        let curve = watch(|monitor| make(&self.vary, monitor))?;
        let mut text = format!("{curve}\n");
        curve.notes.iter().for_each(|note| text += &paragraph("- ", note));
        for (file, form) in files {
            file.write(with_flags(&form(&curve)).as_bytes())?;
            text += &format!("\nWrote {}", file.path().display());
        }
        Ok(Report::new(text, curve.to_json()))
    }
}

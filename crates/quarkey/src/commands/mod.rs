//! One module for each command, each with its `Args` and a `run`.

mod analyze;
mod capture;
mod compare;
mod completions;
mod confirm;
mod convert;
mod csr;
mod curve;
mod demo;
mod derive;
mod design;
mod enroll;
mod export;
mod inspect;
mod leakage;
mod paper;
mod provision;
mod read;
mod reconstruct;
mod simulate;
mod synth;
mod unwrap;
mod wrap;

use clap::Subcommand;
use quarkey_lab::Result;
pub(crate) use read::ReadArgs;

use crate::output::Report;

#[derive(Subcommand)]
pub(crate) enum Command {
    Demo(demo::Args),
    Capture(capture::Args),
    Convert(convert::Args),
    Analyze(analyze::Args),
    Design(design::Args),
    Enroll(enroll::Args),
    Confirm(confirm::Args),
    Provision(provision::Args),
    Reconstruct(reconstruct::Args),
    Derive(derive::Args),
    Csr(csr::Args),
    Wrap(wrap::Args),
    Unwrap(unwrap::Args),
    Export(export::Args),
    Inspect(inspect::Args),
    Synth(synth::Args),
    Simulate(simulate::Args),
    Leakage(leakage::Args),
    Curve(curve::Args),
    Paper(paper::Args),
    Compare(compare::Args),
    Completions(completions::Args),
}

impl Command {
    /// `program` describes the whole command line.
    pub(crate) fn run(self, program: fn() -> clap::Command) -> Result<Report> {
        match self {
            Self::Demo(args) => demo::run(args),
            Self::Capture(args) => capture::run(args),
            Self::Convert(args) => convert::run(args),
            Self::Analyze(args) => analyze::run(args),
            Self::Design(args) => design::run(args),
            Self::Enroll(args) => enroll::run(args),
            Self::Confirm(args) => confirm::run(args),
            Self::Provision(args) => provision::run(args),
            Self::Reconstruct(args) => reconstruct::run(args),
            Self::Derive(args) => derive::run(args),
            Self::Csr(args) => csr::run(args),
            Self::Wrap(args) => wrap::run(args),
            Self::Unwrap(args) => unwrap::run(args),
            Self::Export(args) => export::run(args),
            Self::Inspect(args) => inspect::run(args),
            Self::Synth(args) => synth::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Leakage(args) => leakage::run(args),
            Self::Curve(args) => curve::run(args),
            Self::Paper(args) => paper::run(args),
            Self::Compare(args) => compare::run(args),
            Self::Completions(args) => completions::run(args, program()),
        }
    }
}

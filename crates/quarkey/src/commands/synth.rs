//! `quarkey synth`.

use std::path::PathBuf;

use quarkey_lab::Result;
use quarkey_lab::model::{Model, Synthesis};
use quarkey_lab::number::parse_count;
use serde_json::json;

use crate::output::Report;
use crate::progress;

/// Write captures of simulated chips
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    quarkey synth --model sram --devices 4 --reads 15 --seed 1 -o chips\n  \
    quarkey synth --model sram --devices 4 --reads 1 --seed 1 --noise-seed 2 -o same-chips-later")]
pub(crate) struct Args {
    /// sram[:lambda1=L1,lambda2=L2], bsc:error=E or analog:snr=R; each also takes drift=D
    #[arg(long, default_value = "sram")]
    model: String,
    /// Number of chips
    #[arg(long, value_name = "N", default_value = "4", value_parser = parse_count)]
    devices: u64,
    /// Readouts of each chip; beyond 4096, bits are written as counts of ones
    #[arg(long, value_name = "N", default_value = "15", value_parser = parse_count)]
    reads: u64,
    /// Cells of each chip
    #[arg(long, value_name = "N", default_value = "32768", value_parser = parse_count)]
    cells: u64,
    /// The same seed and model give the same chips
    #[arg(long, value_name = "S", default_value = "1", value_parser = parse_count)]
    seed: u64,
    /// Another noise seed gives fresh readouts of the same chips
    #[arg(long, value_name = "S", default_value = "0", value_parser = parse_count)]
    noise_seed: u64,
    /// Files of counts for each chip, each of --reads reads of its own
    #[arg(long, value_name = "N", default_value = "3", value_parser = parse_count)]
    count_files: u64,
    /// A new or empty folder
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let model: Model = args.model.parse()?;
    let mut synthesis = Synthesis::new(model.clone(), args.devices, args.reads, args.seed);
    synthesis.cells = args.cells;
    synthesis.noise_seed = args.noise_seed;
    synthesis.count_files = args.count_files;
    let written = progress::watch(|monitor| synthesis.write(&args.output, monitor))?;

    let mut each = format!("{} ({})", written.files, written.format);
    if written.files != args.reads {
        each += &format!(", each of {} reads", args.reads);
    }
    if !written.conditions.is_empty() {
        each += &format!(", in each of {}", written.conditions.join(" and "));
    }
    let folder = args.output.display().to_string();
    let text = format!(
        "Wrote {folder}\nModel     {model}\nChips     {}, of {} cells\nReadouts  {each}",
        args.devices, args.cells
    );
    let json = json!({
        "folder": folder,
        "model": model.to_string(),
        "devices": args.devices,
        "cells": args.cells,
        "reads": args.reads,
        "format": written.format,
        "files": written.files,
        "conditions": written.conditions,
    });
    Ok(Report::new(text, json))
}

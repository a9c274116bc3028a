//! `quarkey leakage`.

use std::fmt::Write;

use clap::ArgGroup;
use quarkey_lab::Result;
use quarkey_lab::leakage::{Bound, Leakage, Masses};
use quarkey_lab::number::parse_count;
use serde_json::json;

use crate::output::Report;

/// Bound what helper data tells an attacker about the secret
#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("response").required(true)),
    group(ArgGroup::new("masking").required(true)),
    after_help = "Examples:\n  quarkey leakage --p0 0.28 --mask 16\n  \
                  quarkey leakage --masses 0.271,0.229,0.215,0.285 --mask 64 --symbol-error 0.022"
)]
pub(crate) struct Args {
    /// Chance of the symbol 0; the other three share the rest
    #[arg(long, value_name = "P", group = "response", allow_negative_numbers = true)]
    p0: Option<f64>,
    /// Chances of the four symbols
    #[arg(long, value_name = "P0,P1,P2,P3", group = "response", value_parser = parse_masses)]
    masses: Option<Masses>,
    /// Symbols of the mask
    #[arg(long, value_name = "R", group = "masking", value_parser = parse_small)]
    mask: Option<usize>,
    /// Rows of the mask, in place of --mask
    #[arg(long, value_name = "ROW,...", group = "masking", value_delimiter = ',')]
    #[arg(value_parser = parse_small)]
    rows: Vec<usize>,
    /// Symbols of the code, from 16 to 4096
    #[arg(long, value_name = "N", default_value = "256", value_parser = parse_small)]
    length: usize,
    /// Also test degradation against a symmetric main channel with this error rate
    #[arg(long, value_name = "E")]
    symbol_error: Option<f64>,
}

pub(super) fn parse_masses(text: &str) -> std::result::Result<Masses, String> {
    let values: Option<Vec<f64>> = text.split(',').map(|mass| mass.trim().parse().ok()).collect();
    let four = values.and_then(|values| values.try_into().ok());
    let four = four.ok_or("give four numbers, as in 0.28,0.24,0.24,0.24")?;
    Masses::new(four).map_err(|error| error.to_string())
}

pub(super) fn parse_small(text: &str) -> std::result::Result<usize, String> {
    let count = parse_count(text)?;
    if count > 4096 { Err("no code has more than 4096 symbols".into()) } else { Ok(count as usize) }
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let masses = args.masses.map_or_else(|| Masses::from_p0(args.p0.unwrap_or(0.25)), Ok)?;
    let wiretap = masses.channel();
    let degraded = args.symbol_error.map(|error| masses.is_degraded(error)).transpose()?;
    let positions = vec![masses; args.length];
    let leakage = match args.mask {
        Some(mask) => Leakage::new(&positions, mask)?,
        None => Leakage::with_rows(&positions, &args.rows)?,
    };

    let rows: Vec<_> = leakage.mask_rows.iter().map(usize::to_string).collect();
    let mut text = format!(
        "Assuming {} independent symbols of {:.5} bits each, and a mask of {}:\n\n\
         Theorem 1        {}\n  \
         The min-entropy that the secret loses. Subtract it from the secret's bits.\n\
         Collision bound  {}\n  \
         The Shannon leakage alone. It is not the strength of a key.\n\n\
         Mask rows        {}\n",
        args.length,
        masses.entropy(),
        rows.len(),
        describe(leakage.theorem1),
        describe(leakage.collision),
        if rows.is_empty() { "none".into() } else { rows.join(" ") },
    );
    for (label, row) in ["Wiretap channel", "", "", ""].iter().zip(wiretap) {
        let _ = writeln!(text, "{label:17}{}", row.map(|mass| format!("{mass:.4}")).join(" "));
    }
    if let Some(degraded) = degraded {
        let not = if degraded { "" } else { "not " };
        let _ = writeln!(text, "It is {not}degraded with respect to the main channel.");
    }
    let mut json = leakage.to_json();
    (json["length"], json["masses"]) = (args.length.into(), json!(masses.values()));
    (json["entropy_bits"], json["wiretap_channel"]) = (masses.entropy().into(), json!(wiretap));
    json["degraded"] = degraded.into();
    Ok(Report::new(text, json))
}

fn describe(bound: Bound) -> String {
    let bits = match bound.bits {
        0.0 => "0".into(),
        bits @ 0.1.. => format!("{bits:.4}"),
        bits => format!("{bits:.3e}"),
    };
    format!("{bits} bits ({})", if bound.exact { "exact" } else { "an upper bound on it" })
}

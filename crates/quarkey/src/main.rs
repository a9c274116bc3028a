//! The `quarkey` command: arguments and printing only.

mod commands;
mod flags;
mod force;
mod keys;
mod output;
mod progress;
mod summary;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use quarkey_lab::Error;

/// Turn the manufacturing noise of a chip (a PUF) into a key that is never stored.
#[derive(Parser)]
#[command(name = "quarkey", version, after_help = "Start with:\n  quarkey demo")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Print one JSON object on standard output
    #[arg(long, global = true)]
    json: bool,
}

fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        if error.use_stderr() && std::env::args_os().any(|word| word == "--json") {
            output::print_json_error(error.to_string().trim_start_matches("error: "));
        }
        error.exit()
    });
    flags::learn(Cli::command);
    progress::catch_interrupts();
    match cli.command.run(Cli::command) {
        Ok(report) => report.print(cli.json),
        Err(error) => {
            output::print_error(&error, cli.json);
            ExitCode::from(match error {
                Error::Refused(_) => 1,
                Error::Interrupted => output::INTERRUPTED,
                _ => 2,
            })
        }
    }
}

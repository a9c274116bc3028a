//! `quarkey capture`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use quarkey_lab::board::{Event, Link, Plan, capture};
use quarkey_lab::number::parse_count;
use quarkey_lab::{Error, Monitor, Result};
use serde_json::json;

use crate::output::{Report, note};

/// Read a board's start-up memory, once for each power-up
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("link").required(true).args(["gdb", "serial"]),
    after_help = "Examples:\n  quarkey capture --gdb localhost:3333 --address 0x20000000 --bytes 4096 --reads 15 -o captures/chip-1/room\n  quarkey capture --serial /dev/ttyUSB0 --bytes 1024 --reads 15 --power-cycle ./relay.sh -o captures/chip-1/room"
)]
pub(crate) struct Args {
    /// A GDB server: OpenOCD, pyOCD, J-Link, probe-rs or QEMU
    #[arg(long, value_name = "HOST:PORT", requires = "address")]
    gdb: Option<String>,
    /// Where the memory starts, such as 0x20000000
    #[arg(long, value_parser = parse_address, conflicts_with = "serial")]
    address: Option<u64>,
    /// A serial port on which the board runs quarkey's dump program
    #[arg(long, value_name = "PORT")]
    serial: Option<PathBuf>,
    /// The serial port's speed
    #[arg(long, value_name = "N", default_value_t = 115_200, conflicts_with = "gdb")]
    baud: u32,
    /// The length of each readout
    #[arg(long, value_name = "N", value_parser = parse_count)]
    bytes: u64,
    /// How many readouts the folder is to hold; those that it has count
    #[arg(long, value_name = "N", value_parser = parse_count)]
    reads: u64,
    /// A shell command that turns the power off, waits, and turns it on [default: ask]
    #[arg(long, value_name = "COMMAND")]
    power_cycle: Option<String>,
    /// Give up on that command after this long [default: 120]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    power_timeout: Option<Duration>,
    /// Give up on a board that sends nothing new for this long [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// The folder of one device and condition
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

/// Unlike a count, `2e000000` is hex that lacks its `0x`, and must not pass as 2.
fn parse_address(text: &str) -> std::result::Result<u64, String> {
    let is_plain = text.starts_with("0x") || text.starts_with("0X") || !text.contains(['e', 'E']);
    let address = parse_count(text).ok().filter(|_| is_plain);
    address.ok_or_else(|| "give an address such as 0x20000000".into())
}

fn parse_seconds(text: &str) -> std::result::Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    seconds.ok_or_else(|| "give a number of seconds, such as 30 or 0.5".into())
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let link = match (args.gdb.zip(args.address), args.serial) {
        (Some((server, address)), _) => Link::gdb(server, address),
        (_, Some(port)) => Link::serial(port, args.baud),
        _ => return Err(Error::Usage("give --gdb and --address, or --serial".into())),
    };
    let bytes = args.bytes.try_into().unwrap_or(usize::MAX);
    let mut plan = Plan::new(link, bytes, args.reads, args.output);
    plan.power_cycle = args.power_cycle;
    plan.power_timeout = args.power_timeout.unwrap_or(plan.power_timeout);
    plan.timeout = args.timeout.unwrap_or(plan.timeout);

    let (bar, monitor) = progress();
    let captured = capture(&plan, &monitor, &mut |event| {
        bar.suspend(|| match event {
            Event::PowerCycle => prompt(&monitor),
            Event::Note(line) => {
                note(line);
                Ok(())
            }
            _ => Ok(()),
        })
    });
    bar.finish_and_clear();
    let captured = captured?;

    let (readouts, new, folder) = (captured.readouts, captured.files.len(), plan.folder.display());
    let from = captured.address.map_or(String::new(), |at| format!(", read from {at:#x}"));
    let text = format!("{folder} holds {readouts} readouts of {bytes} bytes; {new} are new{from}.");
    let files: Vec<_> = captured.files.iter().map(|file| file.to_string_lossy()).collect();
    let address = captured.address;
    let json = json!({ "readouts": readouts, "bytes": bytes, "address": address, "files": files });
    Ok(Report::new(text, json))
}

/// A bar for the readout under way. Lines and prompts come between readouts, so it is at hand.
fn progress() -> (ProgressBar, Arc<Monitor>) {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}");
    let bar =
        ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let drawn = bar.clone();
    let monitor = Arc::new(Monitor::new(move |readout, bytes, total| {
        drawn.update(|state| {
            state.set_len(total);
            state.set_pos(bytes);
        });
        drawn.set_message(readout.to_owned());
    }));
    crate::progress::stop_on_interrupt(&monitor);
    (bar, monitor)
}

fn prompt(monitor: &Monitor) -> Result<()> {
    note("Turn the board's power off, wait some seconds, turn it on, and press Enter.");
    // On a thread, since Ctrl-C does not end a read.
    let reader = std::thread::spawn(|| std::io::stdin().read_line(&mut String::new()));
    while !reader.is_finished() {
        if monitor.is_stopped() {
            return Err(Error::Interrupted);
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    match reader.join() {
        Ok(Ok(1..)) => Ok(()),
        _ => Err(Error::Usage(
            "standard input has ended, so nobody can confirm a power cycle; give --power-cycle"
                .into(),
        )),
    }
}

//! Runs the user's command that turns a board off and on.

use std::io::{self, Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crate::{Error, Monitor, Result};

/// The most bytes of the command's output that are passed on.
const MOST_OUTPUT: u64 = 4096;

/// Runs `line` in the shell before the readout `next`, and returns what it printed.
pub(super) fn cycle(line: &str, next: u64, limit: Duration, monitor: &Monitor) -> Result<String> {
    let failure = |what: String| Error::Usage(format!("the ``power_cycle`` command {what}"));
    let (status, output) = run(line, next, limit, monitor)
        .map_err(|cause| failure(format!("cannot be run: {cause}")))?;
    let said = if output.is_empty() { String::new() } else { format!(", and said:\n{output}") };
    match status {
        _ if monitor.is_stopped() => Err(Error::Interrupted),
        Some(status) if status.success() => Ok(output),
        Some(status) => Err(failure(format!("failed ({status}){said}"))),
        None => Err(failure(format!(
            "timed out after {limit:?} (see ``power_timeout``; start a server with `&`){said}"
        ))),
    }
}

/// There is no status if the command had to be ended.
fn run(
    line: &str,
    next: u64,
    limit: Duration,
    monitor: &Monitor,
) -> io::Result<(Option<ExitStatus>, String)> {
    // A file, since a server that the command leaves running would hold a pipe open.
    let mut log = tempfile::Builder::new().append(true).tempfile()?.into_file();
    let mut command = shell(line);
    command.env("QUARKEY_READ", next.to_string()).stdin(Stdio::null());
    let mut child = command.stdout(log.try_clone()?).stderr(log.try_clone()?).spawn()?;
    let deadline = Instant::now() + limit;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break Some(status);
        }
        if monitor.is_stopped() || Instant::now() >= deadline {
            child.kill()?;
            child.wait()?;
            break None;
        }
        std::thread::sleep(Duration::from_millis(10));
    };
    let mut output = Vec::new();
    log.rewind()?;
    log.take(MOST_OUTPUT).read_to_end(&mut output)?;
    Ok((status, String::from_utf8_lossy(&output).trim_end().to_owned()))
}

#[cfg(not(windows))]
fn shell(line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(line);
    command
}

#[cfg(windows)]
fn shell(line: &str) -> Command {
    let mut command = Command::new("cmd");
    std::os::windows::process::CommandExt::raw_arg(command.arg("/C"), line);
    command
}

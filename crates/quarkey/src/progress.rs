//! Progress on a terminal, silence in a pipe, and Ctrl-C as a request to stop.

use std::sync::Arc;

use indicatif::{ProgressBar, ProgressStyle};
use quarkey_lab::Monitor;

use crate::output::INTERRUPTED;

/// Runs `work` under a progress bar on standard error.
///
/// The first Ctrl-C asks the work to stop; a second one ends the program.
pub(crate) fn watch<T>(work: impl FnOnce(&Monitor) -> T) -> T {
    let bar = ProgressBar::new(0);
    if let Ok(style) = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {elapsed}") {
        bar.set_style(style);
    }
    let shown = bar.clone();
    let monitor = Arc::new(Monitor::new(move |step, done, total| {
        shown.set_message(step.to_owned());
        shown.set_length(total);
        shown.set_position(done);
    }));
    let stopped = Arc::clone(&monitor);
    // Without a handler Ctrl-C still ends the program, only with no partial result.
    let _ = ctrlc::set_handler(move || {
        if stopped.is_stopped() {
            std::process::exit(INTERRUPTED.into());
        }
        stopped.stop();
    });
    let result = work(&monitor);
    bar.finish_and_clear();
    result
}

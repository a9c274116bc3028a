//! Progress on a terminal, silence in a pipe, and Ctrl-C as a request to stop.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use indicatif::{ProgressBar, ProgressStyle};
use quarkey_lab::{Monitor, store};

use crate::output::INTERRUPTED;

/// The work that Ctrl-C asks to stop, while there is any.
static WORK: Mutex<Weak<Monitor>> = Mutex::new(Weak::new());

/// From now on Ctrl-C, SIGTERM or SIGHUP asks long work to stop. If there is none, or it was asked before, Ctrl-C ends
/// the program, and leaves no output half written.
pub(crate) fn catch_interrupts() {
    // Without a handler Ctrl-C still ends the program, only with no partial result.
    let _ = ctrlc::set_handler(|| {
        match WORK.lock().unwrap_or_else(PoisonError::into_inner).upgrade() {
            Some(work) if !work.is_stopped() => work.stop(),
            _ => store::exit(INTERRUPTED),
        }
    });
}

/// Has Ctrl-C stop this `monitor`, for as long as it lives.
pub(crate) fn stop_on_interrupt(monitor: &Arc<Monitor>) {
    *WORK.lock().unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(monitor);
}

/// Runs `work` under a progress bar on standard error.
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
    stop_on_interrupt(&monitor);
    let result = work(&monitor);
    bar.finish_and_clear();
    result
}

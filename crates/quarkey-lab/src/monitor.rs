//! Progress of long work, and the request to stop it.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

type Listener = Box<dyn Fn(&str, u64, u64) + Send + Sync>;

/// Shared between long work and whoever waits for it. The default one is silent.
#[derive(Default)]
pub struct Monitor {
    listener: Option<Listener>,
    stopped: AtomicBool,
}

impl Monitor {
    /// Calls `listener`, from any thread, with the step's name, the work done and the work in all.
    pub fn new(listener: impl Fn(&str, u64, u64) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Box::new(listener)), stopped: AtomicBool::new(false) }
    }

    /// Asks the work to stop soon.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Whether [`stop`](Self::stop) was called.
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Reports progress, and fails with [`Error::Interrupted`] once asked to stop.
    pub(crate) fn report(&self, step: &str, done: u64, total: u64) -> Result<()> {
        if let Some(listener) = &self.listener {
            listener(step, done, total);
        }
        if self.is_stopped() { Err(Error::Interrupted) } else { Ok(()) }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("stopped", &self.is_stopped()).finish_non_exhaustive()
    }
}

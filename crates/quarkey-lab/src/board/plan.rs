//! What to capture, and from where.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use crate::{Error, Result};

/// The sizes of a readout that [`crate::capture`] reads back.
const BYTES: RangeInclusive<usize> = 2..=16 << 20;
const WAITS: RangeInclusive<Duration> = Duration::from_millis(100)..=Duration::from_secs(86_400);

/// The way to a board's memory.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// A server of GDB's remote protocol.
    #[non_exhaustive]
    Gdb {
        /// `HOST:PORT`.
        server: String,
        /// The address of the first byte.
        address: u64,
    },
    /// A serial port on which the board runs quarkey's dump program.
    #[non_exhaustive]
    Serial {
        /// The port's device.
        port: PathBuf,
        /// Its speed.
        baud: u32,
    },
}

impl Link {
    /// The memory from `address` on, through the GDB server at `HOST:PORT`.
    pub fn gdb(server: impl Into<String>, address: u64) -> Self {
        Self::Gdb { server: server.into(), address }
    }

    /// The memory that the dump program sends to `port`.
    pub fn serial(port: impl Into<PathBuf>, baud: u32) -> Self {
        Self::Serial { port: port.into(), baud }
    }
}

/// The readouts to take of one device in one condition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The way to the memory.
    pub link: Link,
    /// The length of each readout.
    pub bytes: usize,
    /// How many readouts the folder is to hold, with those that it has.
    pub reads: u64,
    /// Where they go.
    pub folder: PathBuf,
    /// A shell command that turns the power off and on. Without one, the caller is asked to.
    pub power_cycle: Option<String>,
    /// How long that command may take: two minutes unless changed.
    pub power_timeout: Duration,
    /// How long to keep trying a board that gives nothing new: ten seconds unless changed.
    pub timeout: Duration,
}

impl Plan {
    /// `reads` readouts of `bytes` each, into `folder`.
    pub fn new(link: Link, bytes: usize, reads: u64, folder: impl Into<PathBuf>) -> Self {
        let (power_timeout, timeout) = (Duration::from_secs(120), Duration::from_secs(10));
        Self {
            link,
            bytes,
            reads,
            folder: folder.into(),
            power_cycle: None,
            power_timeout,
            timeout,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        let is_sound = |wait: Duration| WAITS.contains(&wait);
        let fault = match self.link {
            _ if !BYTES.contains(&self.bytes) => "``bytes`` must be from 2 to 16,777,216",
            _ if self.reads == 0 => "``reads`` must be at least 1",
            _ if self.folder.as_os_str().is_empty() => "give -o a folder's name",
            _ if !is_sound(self.timeout) || !is_sound(self.power_timeout) => {
                "a timeout must be from 0.1 seconds to a day"
            }
            Link::Gdb { address, .. } if address.checked_add(self.bytes as u64).is_none() => {
                "``address`` and ``bytes`` reach past the last address"
            }
            Link::Serial { baud: 0, .. } => "``baud`` must be more than 0",
            _ => return Ok(()),
        };
        Err(Error::Usage(fault.into()))
    }
}

//! Readouts from a board attached to the host, through a GDB server or a serial port.
//!
//! [`capture`] fills a folder with one readout for each power-up. It reaches only what its [`Link`]
//! names, and never writes to the board's memory.
//!
//! ```no_run
//! use quarkey_lab::Monitor;
//! use quarkey_lab::board::{Link, Plan, capture};
//!
//! let link = Link::gdb("localhost:3333", 0x2000_0000);
//! let mut plan = Plan::new(link, 4096, 15, "captures/chip-1/room");
//! plan.power_cycle = Some("./relay off; sleep 5; ./relay on".into());
//! capture(&plan, &Monitor::default(), &mut |_| Ok(()))?;
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod folder;
mod gdb;
mod judge;
mod packet;
mod plan;
mod power;
mod serial;
mod session;
mod wire;

pub use plan::{Link, Plan};
pub use session::{Captured, Event, capture};

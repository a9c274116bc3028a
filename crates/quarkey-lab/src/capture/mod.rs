//! Reads captures as people have them, in any format, recognised by content.
//!
//! [`load_readouts`] reads the files of one device and [`load_captures`] a folder of devices.
//! Whatever is left out or assumed on the way comes back as a sentence for the user.
//!
//! ```
//! use quarkey_lab::capture::{ReadOptions, parse};
//!
//! let listing = b"0x20000000: 0x7d2cdbac 0xed7c84d4\n";
//! let read = parse("gdb.txt", listing, &ReadOptions::default())?;
//! assert_eq!(read.readouts[0].as_bytes().unwrap()[..4], [0xac, 0xdb, 0x2c, 0x7d]);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod align;
mod beside;
mod captures;
mod choices;
mod common;
mod container;
mod convert;
mod finding;
mod flat;
mod folder;
mod found;
mod frozen;
mod limits;
mod loader;
mod names;
mod options;
mod parse;
mod reading;
mod readout;
mod recover;
mod remark;
mod screen;
mod tree;
mod write;

pub use captures::{Captures, Condition, Device};
pub(crate) use common::{commonest, quantile, some_of};
pub use convert::{Converted, convert};
pub use finding::{Finding, FindingKind};
pub use folder::{load_captures, load_readouts};
pub(crate) use limits::has_room;
pub(crate) use names::{is_nominal, natural_key};
pub use options::{ByteRange, Format, Orientation, ReadOptions, WordOrder};
pub use parse::parse;
pub use reading::Reading;
pub use readout::{Kind, Readout, Readouts};
pub use recover::{OtherReading, other_readings, recover};
pub(crate) use screen::{hamming, screen};
pub(crate) use tree::entries;
pub use write::{analog_csv, counts_text};

//! What goes from the host to a device: profiles as source code and wrapped secrets; and stored
//! files explained.
//!
//! ```
//! use quarkey_lab::{export, profile::Profile};
//!
//! let header = export::c_header(&Profile::load("sram-15-1")?, "puf")?;
//! assert!(header.contains("#define PUF_HELPER_BYTES"));
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod inspect;
mod linker;
mod source;
mod wrapped;

pub use crate::scheme::Summary;
pub use inspect::{Inspection, inspect, inspect_any};
pub use linker::{Linker, Placement, linker_fragment};
pub use source::{c_header, c_header_any, is_of_another, rust_source, rust_source_any};
pub use wrapped::{unwrap_file, wrap_file};

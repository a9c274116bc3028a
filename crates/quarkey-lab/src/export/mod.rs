//! What goes from the desk to a device: profiles as source code and wrapped secrets; and stored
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
mod source;
mod wrapped;

pub use inspect::{Inspection, inspect};
pub use source::{c_header, rust_source};
pub use wrapped::{unwrap_file, wrap_file};

//! What comes out of a container, and how much may.

use zeroize::Zeroizing;

use crate::capture::found::{Fault, Parsed};
use crate::capture::limits::MAX_FILE_BYTES;

pub(crate) struct Member {
    /// Its path within the container, with `/` between folders.
    pub(crate) name: String,
    pub(crate) bytes: Zeroizing<Vec<u8>>,
}

/// The bytes that have been unpacked from one file. The limit for a file holds for their sum.
#[derive(Default)]
pub(crate) struct Budget(usize);

impl Budget {
    /// A small member costs this much, which bounds their number too.
    const LEAST: usize = 256;

    /// Allows so many more `bytes`, before they are allocated.
    pub(super) fn spend(&mut self, bytes: usize) -> Parsed<()> {
        self.spend_on_part(bytes.max(Self::LEAST))
    }

    /// The same for a part of a member, however small.
    pub(super) fn spend_on_part(&mut self, bytes: usize) -> Parsed<()> {
        self.0 = self.0.saturating_add(bytes);
        if self.0 > MAX_FILE_BYTES {
            return Err(Fault::new("unpacks to more than the limit of 256 MiB; split it"));
        }
        Fault::unless_room(2 * bytes)
    }
}

pub(super) fn damaged(container: &str) -> Fault {
    Fault::new(format!("is not a whole and sound {container}; copy it again, or save it as CSV"))
}

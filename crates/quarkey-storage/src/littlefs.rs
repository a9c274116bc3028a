//! Records as files of littlefs, which replaces a file's contents all at once when it is closed.

use littlefs2_core::{DynFilesystem, Path, SeekFrom};
use quarkey_core::Error;
use quarkey_core::boot::Storage;

/// One file for each copy, in a mounted file system.
///
/// Never format it because it does not mount: that loses the key.
pub struct LittleFs<'a> {
    filesystem: &'a dyn DynFilesystem,
    paths: [&'a Path; 2],
}

impl<'a> LittleFs<'a> {
    /// With the same path twice there is a single copy. That is safe against power cuts, but littlefs
    /// does not guard a file's data against decay, so take two if there is room.
    pub fn new(filesystem: &'a dyn DynFilesystem, paths: [&'a Path; 2]) -> Self {
        Self { filesystem, paths }
    }
}

impl Storage for LittleFs<'_> {
    fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        // A file is empty if the power failed as it was made, and short if it is another profile's.
        out.fill(0xff);
        let read = self.filesystem.open_file_and_then(self.paths[copy], &mut |file| {
            file.seek(SeekFrom::Start(offset as u32))?;
            file.read(out).map(drop)
        });
        read.map_err(|error| match error {
            littlefs2_core::Error::NO_SUCH_ENTRY => Error::HelperBlank,
            _ => Error::Storage,
        })
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
        self.filesystem.write(self.paths[copy], record).map_err(|_| Error::Storage)
    }

    fn is_atomic(&self) -> bool {
        self.paths[0] == self.paths[1]
    }
}

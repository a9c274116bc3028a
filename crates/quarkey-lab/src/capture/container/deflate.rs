//! Compressed streams, unpacked into wiped memory of a size that is known beforehand.

use std::io::{self, Read};

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};
use zeroize::Zeroizing;

use super::member::{Budget, damaged};
use crate::capture::found::Parsed;
use crate::capture::limits::MAX_FILE_BYTES;

/// All that `stream` holds, if it has exactly this `length` and its checksum is right.
pub(super) fn exactly(mut stream: impl Read, length: usize) -> Option<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(vec![0; length]);
    stream.read_exact(&mut bytes).ok()?;
    // Decoders compare the checksum when they are asked for more.
    matches!(stream.read(&mut [0]), Ok(0)).then_some(bytes)
}

/// The first bytes of a zlib stream.
pub(super) fn peek<const N: usize>(stream: &[u8]) -> Option<[u8; N]> {
    let mut start = [0; N];
    ZlibDecoder::new(stream).read_exact(&mut start).ok().map(|()| start)
}

/// A gzip file states no length that can be trusted, so it is unpacked twice.
pub(super) fn gunzip(content: &[u8], budget: &mut Budget) -> Parsed<Zeroizing<Vec<u8>>> {
    let mut bounded = MultiGzDecoder::new(content).take(MAX_FILE_BYTES as u64 + 1);
    let length = io::copy(&mut bounded, &mut io::sink()).map_err(|_| damaged("gzip file"))?;
    budget.spend(length as usize)?;
    exactly(MultiGzDecoder::new(content), length as usize).ok_or_else(|| damaged("gzip file"))
}

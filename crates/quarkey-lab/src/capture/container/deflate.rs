//! Deflate streams, bare or within gzip (RFC 1952) or zlib (RFC 1950), unpacked into wiped memory.

use fdeflate::Decompressor;
use zeroize::Zeroizing;

use super::member::{Budget, damaged};
use crate::capture::found::{Fault, Parsed};

/// What a bare stream holds, if it has exactly the `length` and the CRC-32 that its container states.
pub(super) fn inflate(stream: &[u8], length: usize, crc: u32) -> Option<Zeroizing<Vec<u8>>> {
    // The decompressor expects zlib's header and checksum around the stream.
    let framed = Zeroizing::new([&[0x78, 0x01], stream, &[0; 4]].concat());
    let mut decompressor = Decompressor::new();
    decompressor.ignore_adler32();
    unpack(decompressor, &framed, length).filter(|bytes| crc32fast::hash(bytes) == crc)
}

/// What a zlib stream holds, if it has exactly this `length` and its checksum is right.
pub(super) fn unzlib(stream: &[u8], length: usize) -> Option<Zeroizing<Vec<u8>>> {
    unpack(Decompressor::new(), stream, length)
}

/// The first bytes of a zlib stream.
pub(super) fn peek<const N: usize>(stream: &[u8]) -> Option<[u8; N]> {
    let mut start = [0; N];
    let (_, written) = Decompressor::new().read(stream, &mut start, 0, true).ok()?;
    (written == N).then_some(start)
}

fn unpack(
    mut decompressor: Decompressor,
    stream: &[u8],
    length: usize,
) -> Option<Zeroizing<Vec<u8>>> {
    // One more byte shows a stream that is longer than stated.
    let mut bytes = Zeroizing::new(vec![0; length + 1]);
    let (_, written) = decompressor.read(stream, &mut bytes, 0, true).ok()?;
    bytes.truncate(length);
    (decompressor.is_done() && written == length).then_some(bytes)
}

pub(super) fn gunzip(content: &[u8], budget: &mut Budget) -> Parsed<Zeroizing<Vec<u8>>> {
    let broken = || damaged("gzip file of one part");
    let (stream, crc, length) = gzip_parts(content).ok_or_else(broken)?;
    // Deflate shrinks nothing by more than this, so a greater length is the end of a file cut short.
    const BEST_RATIO: usize = 1032;
    if length > stream.len().saturating_mul(BEST_RATIO) {
        return Err(broken());
    }
    budget.spend(length).map_err(|it| Fault::new(format!("is cut short, or {it}")))?;
    inflate(stream, length, crc).ok_or_else(broken)
}

/// The stream, and the CRC-32 and the length that follow it.
fn gzip_parts(content: &[u8]) -> Option<(&[u8], u32, usize)> {
    const HEADER_CRC: u8 = 2;
    const EXTRA: u8 = 4;
    const NAME: u8 = 8;
    const COMMENT: u8 = 16;
    let ([0x1f, 0x8b, 8, flags, ..], mut rest) = content.split_first_chunk::<10>()? else {
        return None;
    };
    if flags & EXTRA != 0 {
        let (length, extra) = rest.split_first_chunk()?;
        rest = extra.get(u16::from_le_bytes(*length).into()..)?;
    }
    for _ in 0..(flags & (NAME | COMMENT)).count_ones() {
        rest = &rest[rest.iter().position(|&byte| byte == 0)? + 1..];
    }
    let (rest, length) =
        rest.get(if flags & HEADER_CRC == 0 { 0 } else { 2 }..)?.split_last_chunk()?;
    let (stream, crc) = rest.split_last_chunk()?;
    Some((stream, u32::from_le_bytes(*crc), u32::from_le_bytes(*length) as usize))
}

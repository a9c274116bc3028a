//! SHA-256, compiled once, and what is made of it. Only one digest is ever under way, and none is
//! copied or moved, so a hardware engine can stand in for the software.

use crate::secret::copy;

#[cfg(all(feature = "external-sha256", target_os = "none"))]
#[path = "external.rs"]
mod engine;
#[cfg(not(all(feature = "external-sha256", target_os = "none")))]
#[path = "software.rs"]
mod engine;

pub(crate) use engine::sha256;

/// The digest of `parts`, end to end.
#[inline(always)]
pub(crate) fn digest(parts: &[&[u8]]) -> [u8; 32] {
    let mut out = [0; _];
    sha256(parts, &mut out);
    out
}

/// Fills the blocks of `out` with the digests of a label, a byte that counts from 0, and the parts.
macro_rules! stream {
    ($label:expr, [$($part:expr),+], $out:expr) => {
        for (count, block) in $out.iter_mut().enumerate() {
            $crate::hash::sha256(&[$label, &[count as u8], $($part),+], block);
        }
    };
}
pub(crate) use stream;

/// HKDF-SHA256 (RFC 5869), for a `salt` of up to 64 bytes, up to four parts of `info`, and an `out` of up to 8,160.
///
/// The `hkdf` crate, which the tests compare it with, copies digests that are under way. No engine
/// can do that, and it takes more stack than a whole boot may.
#[inline(never)]
pub(crate) fn hkdf(salt: &[u8], secret: &[u8], info: &[&[u8]], out: &mut [u8]) {
    let (mut pad, mut block, mut count) = ([0; _], [0; _], [0]);
    set_key(&mut pad, salt);
    sha256(&[&pad[..64], secret], &mut block);
    finish_hmac(&mut pad, &mut block);
    set_key(&mut pad, &block);
    let mut chained = 0;
    for out in out.chunks_mut(32) {
        count[0] += 1;
        let part = |index: usize| info.get(index).copied().unwrap_or_default();
        sha256(&[&pad[..64 + chained], part(0), part(1), part(2), part(3), &count], &mut block);
        finish_hmac(&mut pad, &mut block);
        copy(out, &block);
        chained = 32;
    }
}

/// The masks of HMAC's two digests (RFC 2104).
const INNER: u8 = 0x36;
const OUTER: u8 = 0x5c;

/// Turns HMAC's inner digest in `block` into its result, which `pad` then ends in too.
#[inline(always)]
fn finish_hmac(pad: &mut [u8; 96], block: &mut [u8; 32]) {
    flip(pad, INNER ^ OUTER, block);
    sha256(&[pad], block);
    flip(pad, INNER ^ OUTER, block);
}

/// `pad` is an HMAC key's masked block, and then room for a digest.
#[inline(never)]
fn set_key(pad: &mut [u8; 96], key: &[u8]) {
    pad.fill(INNER);
    pad.iter_mut().zip(key).for_each(|(byte, key)| *byte ^= key);
}

#[inline(never)]
fn flip(pad: &mut [u8; 96], mask: u8, digest: &[u8; 32]) {
    for word in pad[..64].as_chunks_mut().0 {
        *word = (u32::from_ne_bytes(*word) ^ u32::from_ne_bytes([mask; _])).to_ne_bytes();
    }
    pad[64..].copy_from_slice(digest);
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn hkdf_agrees_with_the_crate() {
        let (rng, mut bytes) = (&mut StdRng::seed_from_u64(1), [0; 400]);
        for length in (0..200).chain([8159, 8160]) {
            rng.fill(&mut bytes[..]);
            let (salt, rest) = bytes.split_at(rng.random_range(0..=64));
            let (secret, rest) = rest.split_at(rng.random_range(0..150));
            let info = &rest[..rng.random_range(0..150)];
            let (first, second) = info.split_at(rng.random_range(0..=info.len()));
            let (mut found, mut expected) = (std::vec![0; length], std::vec![0; length]);
            super::hkdf(salt, secret, &[first, second], &mut found);
            hkdf::Hkdf::<sha2::Sha256>::new(Some(salt), secret)
                .expand(info, &mut expected)
                .unwrap();
            assert_eq!(found, expected);
        }
    }
}

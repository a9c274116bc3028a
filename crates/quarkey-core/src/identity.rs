//! A device's P-256 key: the same on the device and on the host, and stored nowhere.
//!
//! It follows FIPS 186-5, A.2.1, "ECDSA Key Pair Generation using Extra Random Bits", with HKDF in
//! place of the random generator. HKDF gives a number `c` of 320 bits, and the private key is
//! `c mod (n - 1) + 1`, where `n` is the order of the curve. The 64 extra bits keep it within 2^-64
//! of uniform, and no candidate is ever rejected, so nothing branches on the key.

use crate::Key;
use crate::secret::{beneath, burn_stack, choose, negative, stack};

/// A number below 2^288, least significant word first. The ninth word holds a carry.
type Words = [u32; 9];

const ORDER_LESS_ONE: Words =
    [0xfc63_2550, 0xf3b9_cac2, 0xa717_9e84, 0xbce6_faad, !0, !0, 0, !0, 0];

impl Key {
    /// Writes the device's private P-256 key, big-endian, for a library that signs by itself.
    ///
    /// It takes constant time. The caller wipes `out` after use.
    ///
    /// ```
    /// # let key = quarkey_core::Key::from_bytes(&[7; 16])?;
    /// let mut private = zeroize::Zeroizing::new([0; 32]);
    /// key.p256_private_key(&mut private);
    /// assert_ne!(*private, [0; 32]);
    /// # Ok::<(), quarkey_core::Error>(())
    /// ```
    pub fn p256_private_key(&self, out: &mut [u8; 32]) {
        beneath(|| self.private_key(out));
        burn_stack::<{ stack::WRAP }>();
    }

    fn private_key(&self, out: &mut [u8; 32]) {
        let mut candidate = [0; 40];
        self.expand(b"quarkey 1 p256", &[], &mut candidate);
        reduce(&candidate, out);
    }
}

/// `candidate mod (n - 1) + 1`, by long division a bit at a time.
///
/// A library of big numbers would cost flash on devices that leave signing to their TLS stack.
fn reduce(candidate: &[u8; 40], out: &mut [u8; 32]) {
    let mut rest: Words = [0; _];
    for bit in 0..8 * candidate.len() {
        let (mut carry, mut borrow) = (u32::from(candidate[bit / 8] >> (7 - bit % 8) & 1), 0);
        let mut less: Words = [0; _];
        for ((word, less), modulus) in rest.iter_mut().zip(&mut less).zip(ORDER_LESS_ONE) {
            (*word, carry) = (*word << 1 | carry, *word >> 31);
            let difference = u64::from(*word).wrapping_sub(modulus.into()).wrapping_sub(borrow);
            (*less, borrow) = (difference as u32, difference >> 63);
        }
        let too_small = negative(less[8] as i32);
        for (word, less) in rest.iter_mut().zip(less) {
            *word = choose(too_small, *word, less);
        }
    }
    let mut carry = 1;
    for (bytes, word) in out.as_chunks_mut().0.iter_mut().rev().zip(rest) {
        let sum = u64::from(word).wrapping_add(carry);
        (*bytes, carry) = ((sum as u32).to_be_bytes(), sum >> 32);
    }
}

#[cfg(feature = "identity")]
mod curve {
    use p256::elliptic_curve::ops::Reduce;
    use p256::elliptic_curve::point::AffineCoordinates;
    use p256::{FieldBytes, NistP256, NonZeroScalar, ProjectivePoint, Scalar};
    use sha2::Sha256;

    use crate::Key;
    use crate::secret::{beneath, burn_stack};

    /// The bytes of stack to wipe. They cover what an optimised build uses.
    const STACK: usize =
        if cfg!(target_os = "none") && usize::BITS <= 32 { 6 * 1024 } else { 24 * 1024 };

    impl Key {
        /// The device's public P-256 key as an uncompressed point: the byte 4, then x and y.
        ///
        /// Needs the feature `identity`.
        pub fn p256_public_key(&self) -> [u8; 65] {
            let mut public = [4; _];
            beneath(|| {
                let point = (ProjectivePoint::GENERATOR * self.scalar()).to_affine();
                public[1..33].copy_from_slice(&point.x());
                public[33..].copy_from_slice(&point.y());
            });
            burn_stack::<STACK>();
            public
        }

        /// Signs the SHA-256 `digest` of a message with the device's P-256 key, and returns r and s.
        ///
        /// This is deterministic ECDSA (RFC 6979), so it needs no random source. Needs the feature
        /// `identity`.
        pub fn p256_sign(&self, digest: &[u8; 32]) -> [u8; 64] {
            let mut signature = [0; _];
            beneath(|| {
                let private = NonZeroScalar::new(self.scalar()).expect("reduction adds one");
                let (signed, _) = ecdsa::hazmat::sign_prehashed_rfc6979::<NistP256, Sha256>(
                    &private,
                    digest,
                    &[],
                );
                signature.copy_from_slice(&signed.to_bytes());
            });
            burn_stack::<STACK>();
            signature
        }

        fn scalar(&self) -> Scalar {
            let mut private = [0; _];
            self.private_key(&mut private);
            Scalar::reduce(&FieldBytes::from(private))
        }
    }
}

#[cfg(all(test, feature = "identity"))]
mod tests {
    use p256::NistP256;
    use p256::elliptic_curve::Curve;
    use p256::elliptic_curve::bigint::{NonZero, U320};
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    /// HKDF never gives the numbers around multiples of the modulus, so they are tried here.
    #[test]
    fn reduction_agrees_with_a_library_of_big_numbers() {
        let modulus: U320 = NistP256::ORDER.get().resize().wrapping_sub(&U320::ONE);
        let rng = &mut StdRng::seed_from_u64(1);
        let multiples = [0, 1, 2, 1 << 32, u64::MAX].map(|k| modulus.wrapping_mul(&U320::from(k)));
        let edges = multiples
            .into_iter()
            .flat_map(|it| [it.wrapping_sub(&U320::ONE), it, it.wrapping_add(&U320::ONE)]);
        let random = (0..200).map(|_| U320::from_be_slice(&rng.random::<[u8; 40]>()));
        for candidate in edges.chain(random) {
            let expected = candidate.rem(&NonZero::new(modulus).unwrap()).wrapping_add(&U320::ONE);
            let mut found = [0; 32];
            super::reduce(candidate.to_be_bytes()[..].try_into().unwrap(), &mut found);
            assert_eq!(found, expected.to_be_bytes()[8..], "{candidate}");
        }
    }
}

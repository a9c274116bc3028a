//! Wrapped secrets.

use quarkey_core::{Error, Key};
use rand::SeedableRng;
use rand::rngs::{StdRng, SysRng};

fn key() -> Key {
    Key::from_bytes(&[7; 16]).unwrap()
}

fn wrap_after_a_restart(label: &[u8], secret: &[u8]) -> Vec<u8> {
    let rng = &mut StdRng::seed_from_u64(1);
    key().wrap(label, secret, rng, &mut [0; 512]).unwrap().to_vec()
}

/// Made with libsodium, from the description of the format alone.
#[test]
fn the_golden_file_unwraps() {
    let golden = include_bytes!("golden-1.wrapped");
    assert_eq!(key().unwrap(b"label", golden, &mut [0; 64]).unwrap(), b"a secret of format 1");
}

#[test]
fn every_length_comes_back() {
    let (secret, mut stored, mut out) = (Vec::from_iter(0..=200), [0; 256], [0; 256]);
    for length in 0..secret.len() {
        let wrapped = key().wrap(b"", &secret[..length], &mut SysRng, &mut stored).unwrap();
        assert_eq!(wrapped.len(), length + Key::WRAP_OVERHEAD);
        assert_eq!(key().unwrap(b"", wrapped, &mut out).unwrap(), &secret[..length]);
    }
}

#[test]
fn any_change_is_refused_and_leaves_nothing() {
    let wrapped = wrap_after_a_restart(b"wifi", b"hunter2");
    let refused = |key: &Key, label: &[u8], wrapped: &[u8]| {
        let mut out = [1; 16];
        let error = key.unwrap(label, wrapped, &mut out).unwrap_err();
        assert_eq!(out, [0; 16]);
        error
    };
    for bit in 0..8 * wrapped.len() {
        let mut changed = wrapped.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(refused(&key(), b"wifi", &changed) == Error::NotUnwrapped, bit >= 40);
        refused(&key(), b"wifi", &wrapped[..bit / 8]);
    }
    assert_eq!(refused(&key(), b"wifi\0", &wrapped), Error::NotUnwrapped);
    assert_eq!(
        refused(&Key::from_bytes(&[7; 32]).unwrap(), b"wifi", &wrapped),
        Error::NotUnwrapped
    );
}

#[test]
fn a_generator_that_restarts_repeats_no_nonce() {
    let nonce = |label: &[u8], secret: &[u8]| wrap_after_a_restart(label, secret)[5..29].to_vec();
    assert_ne!(nonce(b"a", b"one"), nonce(b"a", b"two"));
    assert_ne!(nonce(b"a", b"one"), nonce(b"ao", b"ne"));
}

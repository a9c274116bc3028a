//! The tag and the key, both HKDF-SHA256 of a decoded word.

use super::layout::{Layout, TAG};
use super::polar::{self, Role};
use crate::Key;
use crate::hash::hkdf;

/// Computes the tag that helper data would have under each word of a list.
pub struct Tagger<'a> {
    salt: [u8; 32],
    digest: &'a [u8; 32],
}

impl<'a> Tagger<'a> {
    /// For the helper data that has this digest.
    pub fn new(profile: &Layout<'_>, digest: &'a [u8; 32]) -> Self {
        Self { salt: *profile.digest, digest }
    }

    /// The tag under `word`, packed four symbols to a byte.
    pub fn tag(&self, word: &[u8]) -> [u8; TAG] {
        let mut tag = [0; _];
        hkdf(&self.salt, word, &[b"quarkey 1 tag", self.digest], &mut tag);
        tag
    }
}

/// The key in `word`, one symbol to a byte, which it overwrites.
pub fn key_from_word(profile: &Layout<'_>, word: &mut [u8]) -> Key {
    let (mother, places) = (profile.code.mother(), word.len() - profile.wide_symbols());
    word[..places].chunks_exact_mut(mother).for_each(polar::invert);
    let mut count = 0;
    for place in 0..word.len() {
        if place >= places || profile.code.role(place & (mother - 1)) == Role::Secret {
            word[count] = word[place];
            count += 1;
        }
    }
    let mut key = Key::zero(profile.key_bytes);
    hkdf(profile.digest, &word[..count], &[b"quarkey 1 key"], key.as_mut_bytes());
    key
}

//! The key that enrolment makes.

use quarkey_core::Key;
use zeroize::Zeroizing;

/// A device's key, and the public helper data that brings it back.
#[derive(Debug)]
#[non_exhaustive]
pub struct Enrolment {
    /// The key.
    pub key: Key,
    /// The helper data.
    pub helper: Vec<u8>,
    /// For the paired scheme: whether a later readout showed noise throughout the cells.
    pub confirmed: Option<bool>,
}

/// The key that a device has after it [hands](Key::hand_over) `key` over under this `label`.
pub fn handed_over(key: &Key, label: &str) -> Key {
    let mut handover = Zeroizing::new([0; Key::HANDOVER_BYTES]);
    key.hand_over(label.as_bytes(), &mut handover);
    Key::take_over(&handover).expect("it was just handed over")
}

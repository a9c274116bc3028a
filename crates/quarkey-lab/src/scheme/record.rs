//! Records of the boot call as files: helper data, a mark, and whatever else the page held.

use quarkey_core::boot::MARK_BYTES;
use quarkey_core::internals::Mark;

use crate::store::is_helper_data;

/// The record that makes `helper` a device's final enrolment, padded to a `write_unit`.
pub(crate) fn of(helper: &[u8], write_unit: usize) -> Vec<u8> {
    let mut record = [helper, &Mark::Final.bytes()].concat();
    record.resize(record.len().next_multiple_of(write_unit), 0xff);
    record
}

/// The helper data in `bytes`, and if they are a record, whether its key is final.
pub(crate) fn open(bytes: &[u8]) -> (&[u8], Option<bool>) {
    // No mark ends in a byte that erased storage has.
    let end = bytes.iter().rposition(|byte| !matches!(byte, 0 | 0xff)).map_or(0, |last| last + 1);
    let found = bytes[..end].split_last_chunk::<MARK_BYTES>().and_then(|(helper, mark)| {
        let marks = [Mark::Final, Mark::Provisional, Mark::Trial];
        Some((helper, marks.into_iter().find(|it| it.bytes() == *mark)?))
    });
    match found {
        Some((helper, mark)) if is_helper_data(helper) => (helper, Some(mark == Mark::Final)),
        _ => (bytes, None),
    }
}

/// What to say of a record whose key is not final.
pub(crate) const PROVISIONAL: &str = "is the record of a provisional key, which the device may still replace; cycle its power, and read \
     the record again once the key is final";

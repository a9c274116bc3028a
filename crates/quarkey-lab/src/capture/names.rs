//! What the names of files, folders and columns say.

use std::path::Path;

pub(crate) fn is_nominal(name: &str) -> bool {
    name.eq_ignore_ascii_case("room") || name.eq_ignore_ascii_case("nominal")
}

/// Words that stand before the number of a device.
pub(super) const DEVICE_WORDS: &str = "board chip device dev fpga dut mcu card die";
/// Words that stand before the number of a readout or of a sitting.
pub(super) const RUN_WORDS: &str = "run read readout r rep trial sample boot cycle dump meas \
    measurement capture iter iteration day week session batch";

/// Whether `word` is in a list of words between spaces, in any case.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// A name without the number at its end: `run` of `run_07`.
pub(super) fn stem(name: &str) -> &str {
    name.trim_end_matches(|c: char| !c.is_alphabetic())
}

pub(super) fn name_of(path: &Path) -> String {
    escaped(path.file_name().unwrap_or(path.as_os_str()).as_encoded_bytes())
}

/// A name with `%E4` for each byte that is not UTF-8, so that different names stay different.
pub(super) fn escaped(name: &[u8]) -> String {
    let mut text = String::new();
    for chunk in name.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|byte| format!("%{byte:02X}")));
    }
    text
}

/// Whether a file or folder of this name is never a capture.
pub(super) fn is_stray(name: &str) -> bool {
    const STARTS: &str = ". ~$ __macosx __pycache__ readme licen copying changelog makefile \
                          thumbs.db md5sum sha1sum sha256sum checksum";
    const ENDS: &str = "~ .md .rst .pdf .png .jpg .jpeg .gif .svg .html .doc .docx .py .ipynb \
                        .sh .bat .ino .json .toml .yaml .yml .ini .cfg .md5 .sha256 .bak .swp";
    let name = name.to_lowercase();
    STARTS.split(' ').any(|start| name.starts_with(start))
        || ENDS.split(' ').any(|end| name.ends_with(end))
}

/// Sorts `2.bin` before `10.bin`.
pub(crate) fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', digits.len().min(255) as u8]);
            key.extend(digits);
        } else {
            key.extend(run.to_ascii_lowercase());
        }
    }
    key
}

//! A profile as C or Rust, with every size that firmware needs at compile time.

use std::fmt::Write;

use crate::quaternary::profile::Profile;
use crate::scheme::interface::{Constants, Value};
use crate::{AnyProfile, Error, Result};

fn constants(profile: &AnyProfile) -> Constants {
    let scheme = profile.scheme();
    let (mut all, work) = (scheme.constants(), scheme.work_bytes());
    if let Some(secret) = scheme.secret_bytes() {
        let record = profile.helper_bytes() + quarkey_core::boot::MARK_BYTES;
        all.extend([
            (
                "SECRET_BYTES",
                "The bytes to reserve and to wipe: all that enrolment reads.",
                Value::Size(secret.len()),
            ),
            (
                "RECORD_BYTES",
                "The length of each of the boot call's two copies.",
                Value::Size(record),
            ),
            (
                "BOOT_WORK_BYTES",
                "The work area of the other boot calls.",
                Value::ByTarget(work.map(|it| it + record)),
            ),
        ]);
    }
    all
}

/// `name` in capitals, if it can start an identifier in both languages.
pub(super) fn prefix(name: &str) -> Result<String> {
    let valid = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !valid {
        let name = name.escape_debug();
        return Err(Error::Usage(format!(
            "`{name}` cannot be a name in source code; use a letter, then letters, digits or _"
        )));
    }
    Ok(name.to_ascii_uppercase())
}

/// What stands before the digest of the profile in exported source code.
const DIGEST_LABEL: &str = "\n// Digest ";

fn heading(profile: &AnyProfile) -> String {
    format!(
        "// Written by `quarkey export`. Keep it unchanged: enrolled devices need this profile.\
         {DIGEST_LABEL}{}\n",
        profile.digest()
    )
}

/// Whether `source` was exported from another profile than this one.
pub fn is_of_another(source: &str, profile: &AnyProfile) -> bool {
    source.contains(DIGEST_LABEL) && !source.contains(&profile.digest())
}

fn byte_rows(bytes: &[u8]) -> String {
    let row = |bytes: &[u8]| bytes.iter().map(|byte| format!(" 0x{byte:02x},")).collect::<String>();
    bytes.chunks(16).map(|bytes| format!("   {}\n", row(bytes))).collect()
}

/// A C header with the array `name_profile` and sizes such as `NAME_WORK_BYTES`.
pub fn c_header(profile: &Profile, name: &str) -> Result<String> {
    c_header_any(&profile.clone().into(), name)
}

/// [`c_header`] for either scheme.
pub fn c_header_any(profile: &AnyProfile, name: &str) -> Result<String> {
    let (prefix, mut text) = (prefix(name)?, heading(profile));
    let _ = writeln!(text, "#ifndef {prefix}_PROFILE_H\n#define {prefix}_PROFILE_H\n");
    text += "#include <stdint.h>\n\n";
    for (constant, meaning, value) in constants(profile) {
        let define = format!("#define {prefix}_{constant}");
        let lines = match value {
            Value::Size(size) => format!("{define} {size}"),
            Value::Reads(reads) => format!("{define} {reads}"),
            Value::Exponent(exponent) => format!("{define} ({exponent})"),
            Value::ByTarget([x86, _, narrow]) if x86 == narrow => format!("{define} {x86}"),
            Value::ByTarget([x86, wide, narrow]) => format!(
                "#if defined(__x86_64__) || defined(_M_X64)\n{define} {x86}\n\
                 #elif UINTPTR_MAX > 0xffffffff\n{define} {wide}\n\
                 #else\n{define} {narrow}\n#endif"
            ),
        };
        let _ = writeln!(text, "// {meaning}\n{lines}");
    }
    let (length, rows) = (profile.compact().len(), byte_rows(profile.compact()));
    Ok(format!("{text}\nstatic const uint8_t {name}_profile[{length}] = {{\n{rows}}};\n\n#endif\n"))
}

/// Rust source with the constant `NAME_PROFILE` and sizes such as `NAME_WORK_BYTES`.
pub fn rust_source(profile: &Profile, name: &str) -> Result<String> {
    rust_source_any(&profile.clone().into(), name)
}

/// [`rust_source`] for either scheme.
pub fn rust_source_any(profile: &AnyProfile, name: &str) -> Result<String> {
    let (prefix, mut text) = (prefix(name)?, heading(profile));
    let mut item = |meaning: &str, rest: String| {
        let _ = writeln!(text, "\n/// {meaning}\n#[allow(dead_code)]\npub const {prefix}_{rest};");
    };
    // A `Tally` keeps its number of reads apart from its counts.
    for (constant, meaning, value) in constants(profile) {
        let typed = match value {
            Value::Size(size) if constant.ends_with("TALLY") => format!("usize = {}", size - 1),
            Value::Size(size) => format!("usize = {size}"),
            Value::Reads(reads) => format!("u64 = {reads}"),
            Value::Exponent(exponent) => format!("i32 = {exponent}"),
            Value::ByTarget([x86, _, narrow]) if x86 == narrow => format!("usize = {x86}"),
            Value::ByTarget([x86, wide, narrow]) => format!(
                "usize = if cfg!(target_arch = \"x86_64\") {{\n    {x86}\n\
                 }} else if usize::BITS > 32 {{\n    {wide}\n}} else {{\n    {narrow}\n}}"
            ),
        };
        item(meaning, format!("{constant}: {typed}"));
    }
    let rows = byte_rows(profile.compact());
    item(
        "For `from_bytes` of its scheme's `Profile` in `quarkey_core`.",
        format!("PROFILE: &[u8] = &[\n{rows}]"),
    );
    Ok(text)
}

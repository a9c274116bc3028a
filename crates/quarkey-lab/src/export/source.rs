//! A profile as C or Rust, with every size that firmware needs at compile time.

use std::fmt::Write;

use quarkey_core::internals::CellKind;

use crate::profile::Profile;
use crate::{AnyProfile, Error, Result};

/// The decoder's lanes on x86-64, on other 64-bit targets, and on 32-bit ones.
pub(super) const WIDTHS: [usize; 3] = [16, 8, 4];

enum Value {
    Size(usize),
    Reads(u64),
    Exponent(i8),
    /// One size for each of [`WIDTHS`].
    ByTarget([usize; 3]),
}

/// The name, meaning and value of each constant.
type Constants = Vec<(&'static str, &'static str, Value)>;

/// The bytes of a capture that enrolment reads, if its cells are bits.
pub(super) fn secret_bytes(profile: &AnyProfile) -> Option<std::ops::Range<usize>> {
    match profile {
        AnyProfile::Paired(it) => {
            Some(it.device().offset()..it.device().offset() + it.device().cell_bytes())
        }
        AnyProfile::Quaternary(it) => {
            let span = it.device().enroll_span();
            (it.layout().kind == CellKind::Bits).then(|| span.start / 8..span.end.div_ceil(8))
        }
    }
}

fn constants(profile: &AnyProfile) -> Constants {
    let (mut all, work) = match profile {
        AnyProfile::Paired(it) => (paired_constants(&it.device()), [it.device().work_bytes(); 3]),
        AnyProfile::Quaternary(it) => (
            quaternary_constants(it),
            WIDTHS.map(|width| it.layout().reconstruct_bytes(Some(width))),
        ),
    };
    if let Some(secret) = secret_bytes(profile) {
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

fn paired_constants(device: &quarkey_core::paired::Profile<'_>) -> Constants {
    use Value::*;
    vec![
        ("PAIRED", "The profile is for the paired scheme's calls.", Size(1)),
        ("KEY_BYTES", "The length of the key.", Size(device.key_bytes())),
        ("HELPER_BYTES", "The length of the helper data.", Size(device.helper_bytes())),
        ("READS", "The reads at each reconstruction.", Reads(1)),
        ("ENROLL_READS", "The reads at enrolment.", Reads(1)),
        ("WORK_BYTES", "The work area of each of the scheme's steps.", Size(device.work_bytes())),
        (
            "START_WORK_BYTES",
            "The work area of the boot call, `start`.",
            Size(quarkey_core::boot::work_bytes(device)),
        ),
        ("OFFSET", "The bytes of a capture that come before the cells.", Size(device.offset())),
        ("READOUT_BYTES", "The bytes from there that each call reads.", Size(device.cell_bytes())),
        (
            "LEAST_SCORE",
            "The score below which there is no key.",
            Size(device.least_score().into()),
        ),
    ]
}

fn quaternary_constants(profile: &Profile) -> Constants {
    use Value::*;
    let (device, layout) = (profile.device(), profile.layout());
    let (pool, cells) = (device.enroll_span(), device.reconstruct_span());
    let work = WIDTHS.map(|width| layout.reconstruct_bytes(Some(width)));
    let enroll_work = WIDTHS.map(|width| layout.enroll_bytes(Some(width)));
    let mut all = vec![
        ("KEY_BYTES", "The length of the key.", Size(device.key_bytes())),
        ("HELPER_BYTES", "The length of the helper data.", Size(device.helper_bytes())),
        ("READS", "The reads at each reconstruction.", Reads(device.reads())),
        ("ENROLL_READS", "The reads at enrolment.", Reads(device.enroll_reads())),
        ("WORK_BYTES", "The work area of a reconstruction.", ByTarget(work)),
        ("ENROLL_WORK_BYTES", "The work area of an enrolment.", ByTarget(enroll_work)),
    ];
    if layout.kind == CellKind::Bits {
        let offset = pool.start / 8;
        let bytes = |end: usize| Size(end.div_ceil(8) - offset);
        all.extend([
            ("OFFSET", "The bytes of a capture that come before the cells.", Size(offset)),
            (
                "READOUT_BYTES",
                "The bytes from there that a reconstruction reads. Reserve SECRET_BYTES, not these.",
                bytes(cells.end),
            ),
            ("POOL_BYTES", "The bytes from there that an enrolment reads.", bytes(pool.end)),
            ("ENROLL_TALLY", "The elements of a tally for enrolment.", Size(1 + pool.len())),
            ("RECONSTRUCT_TALLY", "The same for reconstruction.", Size(1 + cells.len())),
        ]);
    } else {
        let unit = Exponent(layout.unit_exponent);
        all.extend([
            ("OFFSET", "The values of a capture that come before the cells.", Size(pool.start)),
            ("READOUT_VALUES", "The values from there for a reconstruction.", Size(cells.len())),
            ("POOL_VALUES", "The values from there for an enrolment.", Size(pool.len())),
            ("UNIT_EXPONENT", "Values count in 2 to this power of the captures' unit.", unit),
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

fn heading(profile: &AnyProfile) -> String {
    format!(
        "// Written by `quarkey export`. Keep it unchanged: enrolled devices need this profile.\n\
         // Digest {}\n",
        profile.digest()
    )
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

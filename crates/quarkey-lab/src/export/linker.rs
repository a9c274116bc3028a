//! Linker fragments that reserve a profile's secret cells, and fail the link if anything lies on them.

use std::fmt::Write;
use std::ops::Range;

use crate::{AnyProfile, Error, Result};

/// Whose linker script a fragment joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linker {
    /// Any script for GNU ld with `.bss`, as vendors supply. lld takes it too, if the first region
    /// that is marked writable ends after the cells.
    Gnu,
    /// The `link.x` of the `cortex-m-rt` crate, or any script with `.bss` and `MEMORY` under lld.
    CortexMRt,
}

/// Where the cells lie. Start from the default and set what differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// The address of the first byte of the captures. By default 0x20000000, where a Cortex-M's
    /// SRAM starts. The cells lie the profile's offset after it.
    pub address: u64,
    /// Bytes to reserve after the cells, as the noise for a random seed. By default none.
    pub noise_bytes: u64,
    /// The stack that must fit between its top and the cells. By default 16 KiB.
    pub stack_bytes: u64,
}

impl Default for Placement {
    fn default() -> Self {
        Self { address: 0x2000_0000, noise_bytes: 0, stack_bytes: 16 << 10 }
    }
}

/// What vendors and runtimes call the top of the stack.
const STACK_TOPS: [&str; 9] = [
    "_estack",
    "__StackTop",
    "__stack",
    "_stack_top",
    "__stack_top",
    "stack_top",
    "_stack_start",
    "_vStackTop",
    "_stack",
];

/// What they call the ends of the initialised data. Its section has no usual name, and GNU ld fails
/// at a name that is missing.
const DATA: [(&str, &str); 7] = [
    ("_sdata", "_edata"),
    ("_data", "_edata"),
    ("__sdata", "__edata"),
    ("__data_start__", "__data_end__"),
    ("__data_start", "__data_end"),
    ("data_start", "data_end"),
    ("_srelocate", "_erelocate"),
];

/// A script may put a vector table at the start of RAM without aligning it, as the Pico SDK's do.
/// This suits a Cortex-M's table of up to 256 entries.
const RAM_ALIGNMENT: u64 = 1024;

/// A linker script to give beside the firmware's own. It defines `NAME_cells`, and `NAME_noise` if
/// there is any.
pub fn linker_fragment(
    profile: &AnyProfile,
    name: &str,
    linker: Linker,
    placement: &Placement,
) -> Result<String> {
    super::source::prefix(name)?;
    let cells = profile.scheme().secret_bytes().ok_or_else(|| {
        Error::Usage("this profile is for analog cells, which lie in no memory".into())
    })?;
    let &Placement { address, noise_bytes, stack_bytes } = placement;
    if address.max(noise_bytes).max(stack_bytes) >= 1 << 48 {
        return Err(Error::Usage("an address or a size is out of range".into()));
    }
    let (start, noise) = (address + cells.start as u64, address + cells.end as u64);
    let end = noise + noise_bytes;
    let usage = match linker {
        Linker::Gnu => {
            "Give it to the linker after your own script: -T board.ld -T THIS_FILE\n \
            * If lld finds no region for it, or one too small, export to a file named puf.x instead"
        }
        Linker::CortexMRt => {
            "Give it after your own script. For cortex-m-rt: -C link-arg=-Tlink.x -C link-arg=-TTHIS_FILE\n \
            * With the features zero-init-ram or paint-stack, the cells must lie outside RAM in memory.x"
        }
    };
    let mut text = format!(
        "/* Written by `quarkey export`, for the profile {}.\n \
         * It reserves {start:#x} to {end:#x}, for captures that began at {address:#x}.\n \
         * That address must never change, and no earlier boot stage may write there.\n \
         * {usage}.\n */\n{name}_cells = {start:#x};\n",
        &profile.digest()[..16]
    );
    if noise_bytes > 0 {
        let _ = writeln!(text, "{name}_noise = {noise:#x};");
    }
    text += &reservation(name, linker, start..end);
    text += &assertions(name, start..end, stack_bytes);
    Ok(text)
}

/// An empty section on the cells, which catches the sections whose names we cannot know.
fn reservation(name: &str, linker: Linker, cells: Range<u64>) -> String {
    let (origin, length) = (cells.start + 1, cells.end - cells.start - 1);
    // Once there is one region, each section must be in one: always for lld, and for GNU ld
    // unless it has an address. A `memory.x` has regions, but a vendor's script may have none.
    let (memory, region) = match linker {
        Linker::Gnu => Default::default(),
        Linker::CortexMRt => (
            format!("MEMORY\n{{\n  {name}_region : ORIGIN = {origin:#x}, LENGTH = {length}\n}}\n"),
            format!(" > {name}_region"),
        ),
    };
    // Without `AT`, lld adds it to the last segment, whose size is then negative.
    format!(
        "\n/* The linker refuses any section that overlaps this one. It starts a byte late, since GNU ld\n \
         * takes sections with one address for overlays, and then checks nothing. */\n{memory}\
         SECTIONS\n{{\n  .{name}_reserved {origin:#x} (NOLOAD) : AT({origin:#x}) \
         {{ . += {length}; }}{region}\n}}\n\n"
    )
}

/// Errors that name the cure, for the usual sections and for what grows outside any section.
fn assertions(name: &str, cells: Range<u64>, stack_bytes: u64) -> String {
    let Range { start, end } = cells;
    let after = end.next_multiple_of(RAM_ALIGNMENT);
    let cure = format!("start RAM at {after:#x}, or end it by {start:#x}, in MEMORY");
    let assert =
        |claim: &str, error: String| format!("ASSERT({claim},\n  \"quarkey: {error}\");\n");
    let apart = |from: &str, to: &str| {
        format!("({from} == {to} || {from} >= {end:#x} || {to} <= {start:#x})")
    };
    let between = |names: &[(&str, &str)]| {
        let cases = names.iter().map(|(from, to)| {
            format!("\n  (DEFINED({from}) && DEFINED({to})) ? {} :", apart(from, to))
        });
        cases.collect::<String>() + " 1"
    };
    let mut text = String::new();
    for (section, claim) in [
        (".data", between(&DATA)),
        (".bss", apart("ADDR(.bss)", "ADDR(.bss) + SIZEOF(.bss)")),
        (".uninit", between(&[("__suninit", "__euninit")])),
    ] {
        text += &assert(&claim, format!("{section} lies on the PUF's cells; {cure}"));
    }
    text += &assert(
        "DEFINED(ram_vector_table) ? (ram_vector_table & 255) == 0 : 1",
        format!("the vector table in RAM is misaligned; {cure}"),
    );

    let (top, own) = (format!("{name}_found_stack"), format!("{name}_stack_top"));
    let _ = writeln!(text, "\n{top} =");
    for symbol in [own.as_str()].into_iter().chain(STACK_TOPS) {
        let _ = writeln!(text, "  DEFINED({symbol}) ? {symbol} :");
    }
    text += "  0;\n";
    text += &assert(
        &format!("{top} != 0"),
        format!("the stack is not found; set {own} to its top in your script, before this one"),
    );
    // Only above the cells does data stand between them and a heap or a stack.
    let data_above = format!("ADDR(.bss) >= {end:#x}");
    // A C library's heap grows from the end of the data to the stack, whatever size is declared.
    // RIOT's ends at `_eheap`, and its stack is a section of fixed size below the data.
    text += &assert(
        &format!(
            "!(DEFINED(_sbrk) || DEFINED(_sbrk_r)) || {data_above} ||\n  \
             MAX({top}, DEFINED(_eheap) ? _eheap : 0) <= {start:#x}"
        ),
        format!("the heap can reach the PUF's cells; {cure}"),
    );
    text += &assert(
        &format!(
            "{top} <= {start:#x} || {top} >= {:#x} ||\n  \
             ({data_above} && (ADDR(.bss) <= {top} || (DEFINED(_sstack) ? _sstack >= {end:#x} : 0)))",
            end + stack_bytes
        ),
        format!("the stack can reach the PUF's cells within {stack_bytes} bytes; {cure}"),
    );
    text
}

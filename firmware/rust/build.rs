//! Links with a board's script, and with the cells where the profile expects them.

use std::env::var;

fn main() {
    let board = if var("TARGET").unwrap().starts_with("thumb") { "cortex_m4" } else { "rv32imc" };
    let scripts = format!("{}/../board", var("CARGO_MANIFEST_DIR").unwrap());
    let offset = var("PUF_OFFSET").expect("build this with firmware/run");
    println!("cargo::rustc-link-search={scripts}");
    println!("cargo::rustc-link-arg=--defsym=puf_offset={offset}");
    println!("cargo::rustc-link-arg=-T{board}.ld");
    println!("cargo::rerun-if-changed={scripts}");
    println!("cargo::rerun-if-env-changed=PUF_OFFSET");
}

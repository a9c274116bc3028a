//! Says which instructions an Arm target has, which stable Rust has no `cfg` for.

fn main() {
    println!(
        "cargo::rustc-check-cfg=cfg(quarkey_dsp, quarkey_thumb2, quarkey_valgrind, quarkey_planted_leak)"
    );
    println!("cargo::rerun-if-changed=build.rs");
    let target = std::env::var("TARGET").unwrap_or_default();
    if target.starts_with("thumbv7em-") {
        println!("cargo::rustc-cfg=quarkey_dsp");
    }
    if target.starts_with("thumbv7") || target.starts_with("thumbv8m.main") {
        println!("cargo::rustc-cfg=quarkey_thumb2");
    }
}

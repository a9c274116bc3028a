//! Says whether the target has the Cortex-M4's DSP instructions, which stable Rust has no `cfg` for.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(quarkey_dsp, quarkey_valgrind, quarkey_planted_leak)");
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("TARGET").is_ok_and(|target| target.starts_with("thumbv7em-")) {
        println!("cargo::rustc-cfg=quarkey_dsp");
    }
}

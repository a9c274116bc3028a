//! What a device does at boot, with files in place of its flash and its SRAM.
//!
//!     quarkey export --profile puf.profile -o profile.bin
//!     cargo run -p quarkey-core --example boot -- profile.bin chip-1.helper fresh.bin

use quarkey_core::{Profile, Readouts, reconstruct};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let read = |name: String| std::fs::read(&name).map_err(|cause| format!("{name}: {cause}"));
    let files = std::env::args().skip(1).map(read).collect::<Result<Vec<_>, _>>()?;
    let [profile, helper, sram] = &files[..] else {
        return Err("give a compact profile, helper data and a raw readout".into());
    };
    let profile = Profile::from_bytes(profile)?;
    let mut work = vec![0; profile.reconstruct_work_bytes()];
    let key = reconstruct(&profile, &Readouts::bits(sram), helper, &mut work)?;
    println!("key id {}", key.id().map(|byte| format!("{byte:02x}")).concat());
    Ok(())
}

//! The C interface to `quarkey-core`. The doc comments here become `include/quarkey.h`.
//!
//! Every function has one safety contract, stated at the top of that header: a pointer that is not
//! null is valid for the number of elements given with it.
#![cfg_attr(target_os = "none", no_std)]
#![allow(unsafe_code, clippy::missing_safety_doc)]

pub mod boot;
pub mod cells;
pub mod device;
pub mod identity;
pub mod key;
mod memory;
pub mod paired;
pub mod pin;
pub mod random;
pub mod seed;
#[cfg(target_os = "none")]
mod sha256;
pub mod start;
pub mod status;

#[cfg(all(target_os = "none", target_arch = "arm"))]
core::arch::global_asm!(include_str!("memory.s"), options(raw));

/// No input is known to reach this. A fault is the one report that every firmware can catch.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        // SAFETY: an undefined instruction touches no memory.
        #[cfg(target_arch = "arm")]
        unsafe {
            core::arch::asm!("udf #0", options(nomem, nostack));
        }
        // SAFETY: as above.
        #[cfg(any(target_arch = "riscv32", target_arch = "riscv64"))]
        unsafe {
            core::arch::asm!("unimp", options(nomem, nostack));
        }
    }
}

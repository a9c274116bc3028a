//! The emulated boards' start-up code and console. A product has its own.

use core::ffi::{CStr, c_char};

#[cfg(target_arch = "arm")]
core::arch::global_asm!(
    include_str!("../../board/cortex_m.s"),
    include_str!("../../../crates/quarkey-c/src/memory.s")
);
core::arch::global_asm!(include_str!(concat!("../../board/", env!("BOARD"), ".s")));

unsafe extern "C" {
    fn board_print(text: *const c_char);
    #[link_name = "board_instructions"]
    pub safe fn instructions() -> u32;
    #[link_name = "board_stack_bytes"]
    pub safe fn stack_bytes() -> u32;
    safe fn fault() -> !;
}

pub fn print(text: &CStr) {
    // SAFETY: the text ends in a NUL.
    unsafe { board_print(text.as_ptr()) }
}

/// Writes a line with a name and bytes in hex.
pub fn report(name: &CStr, bytes: &[u8]) {
    print(name);
    print(c" ");
    for nibble in bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]) {
        let digit = [b"0123456789abcdef"[usize::from(nibble)], 0];
        print(CStr::from_bytes_with_nul(&digit).unwrap_or_default());
    }
    print(c"\n");
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    fault()
}

//! The software SHA-256, under weak names that a firmware's own functions replace.

use sha2::block_api::compress256;

/// The crate's own hasher takes 120 bytes more of stack and 500 of flash, so only its compression
/// function is used. The padding and the first state are those of FIPS 180-4, sections 5.1.1 and 5.3.3.
#[repr(C)]
struct Context {
    state: [u32; 8],
    block: [u8; 64],
    /// No message on a microcontroller has 2^32 bytes.
    length: usize,
}

const _: () = assert!(size_of::<Context>() <= 104);

const FIRST_STATE: [u32; 8] = [
    0x6a09_e667,
    0xbb67_ae85,
    0x3c6e_f372,
    0xa54f_f53a,
    0x510e_527f,
    0x9b05_688c,
    0x1f83_d9ab,
    0x5be0_cd19,
];

unsafe extern "C" fn begin(context: *mut Context) {
    // SAFETY: the core gives room for it.
    unsafe {
        context.write_bytes(0, 1);
        (*context).state = FIRST_STATE;
    }
}

#[inline(never)]
unsafe extern "C" fn add(context: &mut Context, bytes: *const u8, bytes_len: usize) {
    // SAFETY: the core gives the parts of a slice.
    let mut bytes = unsafe { core::slice::from_raw_parts(bytes, bytes_len) };
    while !bytes.is_empty() {
        let (used, mut blocks) = (context.length % 64, bytes.as_chunks().0);
        let mut count = 64 * blocks.len();
        if used > 0 || count == 0 {
            count = bytes.len().min(64 - used);
            context.block[used..][..count].copy_from_slice(&bytes[..count]);
            blocks = core::slice::from_ref(&context.block);
        }
        (bytes, context.length) = (&bytes[count..], context.length + count);
        if context.length.is_multiple_of(64) {
            compress256(&mut context.state, blocks);
        }
    }
}

extern "C" fn finish(context: &mut Context, digest: &mut [[u8; 4]; 8]) {
    let (used, bits) = (context.length % 64, 8 * context.length as u64);
    context.block[used..].fill(0);
    context.block[used] = 0x80;
    if used >= 56 {
        compress256(&mut context.state, core::slice::from_ref(&context.block));
        context.block.fill(0);
    }
    context.block[56..].copy_from_slice(&bits.to_be_bytes());
    compress256(&mut context.state, core::slice::from_ref(&context.block));
    digest.iter_mut().zip(&context.state).for_each(|(bytes, word)| *bytes = word.to_be_bytes());
}

/// Stable Rust can make a weak symbol only in assembly.
macro_rules! weak {
    ($name:literal, $function:ident) => {
        core::arch::global_asm!(
            concat!(".weak ", $name),
            concat!(".type ", $name, ", %function"),
            concat!(".set ", $name, ", {}"),
            sym $function,
        );
    };
}

weak!("quarkey_sha256_begin", begin);
weak!("quarkey_sha256_add", add);
weak!("quarkey_sha256_finish", finish);

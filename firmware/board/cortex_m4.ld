/* QEMU's mps2-an386. */
MEMORY
{
  FLASH   (rx) : ORIGIN = 0x00000000, LENGTH = 1M
  STORAGE (r)  : ORIGIN = 0x00100000, LENGTH = 1M
  RAM     (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}
INCLUDE sections.ld

/* Rust's runtime has three copies of one routine, for three alignments. The general one will do. */
EXTERN(__aeabi_memclr)
__aeabi_memclr4 = __aeabi_memclr;
__aeabi_memclr8 = __aeabi_memclr;

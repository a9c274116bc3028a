/* QEMU's virt, whose one memory plays all three parts. */
MEMORY
{
  FLASH   (rx) : ORIGIN = 0x80000000, LENGTH = 1M
  STORAGE (r)  : ORIGIN = 0x80100000, LENGTH = 1M
  RAM     (rw) : ORIGIN = 0x80200000, LENGTH = 4M
}
INCLUDE sections.ld

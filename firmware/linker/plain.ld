/* A script with addresses in place of MEMORY. Its data starts 4 KiB into RAM. */
ENTRY(Reset_Handler)

SECTIONS
{
  . = 0x08000000;
  .text : { KEEP(*(.isr_vector)) *(.text* .rodata*) . = ALIGN(4); }
  _sidata = .;

  . = 0x20001000;
  .data : AT(_sidata) { _sdata = .; *(.data*) . = ALIGN(4); _edata = .; }
  .bss : { _sbss = .; *(.bss* COMMON) . = ALIGN(4); _ebss = .; }
  .buffers (NOLOAD) : { *(.buffers) }
}

_estack = 0x20018000;

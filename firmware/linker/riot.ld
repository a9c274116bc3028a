/* In the shape of RIOT's and Microchip's scripts: the data is in .relocate. As in RIOT, the stack for
 * interrupts comes first, and the heap takes the rest. */
ENTRY(Reset_Handler)

MEMORY
{
  rom (rx) : ORIGIN = 0x08000000, LENGTH = 256K
  ram (w!rx) : ORIGIN = 0x20000000, LENGTH = 96K
}

SECTIONS
{
  .text : { KEEP(*(.isr_vector)) *(.text .text.* .rodata .rodata.*) . = ALIGN(4); } > rom

  .stack (NOLOAD) : ALIGN(8) { _sstack = .; . += 512; _estack = .; } > ram
  .relocate : { _srelocate = .; *(.data .data.*) . = ALIGN(4); _erelocate = .; } > ram AT> rom
  _sidata = LOADADDR(.relocate);
  .bss (NOLOAD) : { _sbss = .; *(.bss .bss.* COMMON) . = ALIGN(4); _ebss = .; } > ram
  .buffers (NOLOAD) : { *(.buffers) } > ram
  _sheap = .;
  _eheap = ORIGIN(ram) + LENGTH(ram);
}

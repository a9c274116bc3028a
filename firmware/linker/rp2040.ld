/* In the shape of the Pico SDK's script: RAM starts with a vector table that nothing aligns, and the
 * stack has a bank of its own. */
ENTRY(Reset_Handler)

MEMORY
{
  FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 256K
  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 96K
  SCRATCH_Y (rwx) : ORIGIN = 0x2001f000, LENGTH = 4K
}

SECTIONS
{
  .text : { KEEP(*(.isr_vector)) *(.text* .rodata*) . = ALIGN(4); } > FLASH

  .ram_vector_table (NOLOAD) : { *(.ram_vector_table) } > RAM
  .data : { __data_start__ = .; *(.data*) . = ALIGN(4); } > RAM AT> FLASH
  PROVIDE(__data_end__ = .);
  _sidata = LOADADDR(.data);
  .bss (NOLOAD) : { _sbss = .; *(.bss* COMMON) . = ALIGN(4); _ebss = .; } > RAM
  .buffers (NOLOAD) : { *(.buffers) } > RAM

  __StackTop = ORIGIN(SCRATCH_Y) + LENGTH(SCRATCH_Y);
}

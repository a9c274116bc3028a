/* In the shape that MCUXpresso writes: `_vStackTop` is counted from an empty section at the bottom of
 * the stack. */
ENTRY(Reset_Handler)

MEMORY
{
  PROGRAM_FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 256K
  SRAM (rwx) : ORIGIN = 0x20000000, LENGTH = 96K
}

SECTIONS
{
  .text : { KEEP(*(.isr_vector)) *(.text* .rodata*) . = ALIGN(4); } > PROGRAM_FLASH

  .data : ALIGN(4) { _data = .; *(.data*) . = ALIGN(4); _edata = .; } > SRAM AT> PROGRAM_FLASH
  _sidata = LOADADDR(.data);
  .bss : ALIGN(4) { _sbss = .; *(.bss* COMMON) . = ALIGN(4); _ebss = .; } > SRAM
  .buffers (NOLOAD) : { *(.buffers) } > SRAM
  .heap (NOLOAD) : ALIGN(4) { _pvHeapStart = .; . += 4K; _pvHeapLimit = .; } > SRAM

  _StackSize = 4K;
  .stack ORIGIN(SRAM) + LENGTH(SRAM) - _StackSize (NOLOAD) : { _vStackTop = . + _StackSize; } > SRAM
}

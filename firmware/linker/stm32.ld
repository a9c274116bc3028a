/* A script in the shape that STM32CubeIDE writes, for a part with 96 KiB of RAM. It knows nothing
 * of quarkey. */
ENTRY(Reset_Handler)

_Min_Heap_Size = 0x200;
_Min_Stack_Size = 0x400;

MEMORY
{
  RAM (xrw) : ORIGIN = 0x20000000, LENGTH = 96K
  FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 256K
}

/* lld needs two changes: this line comes after MEMORY, and the last section is NOLOAD. */
_estack = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
  .isr_vector : { KEEP(*(.isr_vector)) } >FLASH
  .text : ALIGN(4) { *(.text .text.*) } >FLASH
  .rodata : ALIGN(4) { *(.rodata .rodata.*) } >FLASH
  .ARM : ALIGN(4) { *(.ARM.exidx* .ARM.extab*) . = ALIGN(4); } >FLASH

  _sidata = LOADADDR(.data);
  .data : ALIGN(4) { _sdata = .; *(.data .data.*) . = ALIGN(4); _edata = .; } >RAM AT>FLASH
  .bss : ALIGN(4) { _sbss = .; *(.bss .bss.* COMMON) . = ALIGN(4); _ebss = .; } >RAM
  .buffers (NOLOAD) : { *(.buffers) } >RAM

  /* It only checks that this much is left. The heap and the stack share all that follows. */
  ._user_heap_stack (NOLOAD) : ALIGN(8)
  {
    PROVIDE(_end = .);
    . += _Min_Heap_Size + _Min_Stack_Size;
  } >RAM
}

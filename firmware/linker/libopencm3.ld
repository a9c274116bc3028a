/* In the shape of libopencm3's script: it provides `_stack` only if the program asks for it. */
ENTRY(Reset_Handler)

MEMORY
{
  rom (rx) : ORIGIN = 0x08000000, LENGTH = 256K
  ram (rwx) : ORIGIN = 0x20000000, LENGTH = 96K
}

SECTIONS
{
  .text : { KEEP(*(.isr_vector)) *(.text* .rodata*) . = ALIGN(4); } >rom

  .data : { _data = .; *(.data*) . = ALIGN(4); _edata = .; } >ram AT>rom
  _sidata = LOADADDR(.data);
  .bss : { _sbss = .; *(.bss* COMMON) . = ALIGN(4); _ebss = .; } >ram
  .buffers (NOLOAD) : { *(.buffers) } >ram
}

PROVIDE(_stack = ORIGIN(ram) + LENGTH(ram));

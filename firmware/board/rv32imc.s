/* Start-up code and board.h for QEMU's virt. Nothing here writes to .puf. */
    .equ PAINT, 0xa5a5a5a5

    .section .start, "ax"
    .global reset, fault, board_print, board_instructions, board_stack_bytes
reset:
    la sp, stack_top
    la t0, fault
    csrw mtvec, t0
    la a0, data_start
    la a1, data_end
    la a2, data_image
1:  bgeu a0, a1, 2f
    lw t0, (a2)
    sw t0, (a0)
    addi a0, a0, 4
    addi a2, a2, 4
    j 1b
2:  la a0, bss_start
    la a1, bss_end
    li a2, 0
    call fill
    la a0, stack_bottom
    mv a1, sp
    li a2, PAINT
    call fill
    call main
    j exit

    .balign 4
fault:
    li a0, 99
/* Semihosting's SYS_EXIT_EXTENDED, with the status in a0. */
exit:
    addi sp, sp, -16
    li t0, 0x20026
    sw t0, (sp)
    sw a0, 4(sp)
    mv a1, sp
    li a0, 0x20
    j semihost

fill:
    bgeu a0, a1, 1f
    sw a2, (a0)
    addi a0, a0, 4
    j fill
1:  ret

board_print:
    mv a1, a0
    li a0, 4
/* The emulator knows these three instructions, uncompressed and within one page. */
    .balign 16
semihost:
    .option push
    .option norvc
    slli zero, zero, 0x1f
    ebreak
    srai zero, zero, 7
    .option pop
    ret

/* With `-icount shift=0` the emulator's counter is exact. */
board_instructions:
    csrr a0, minstret
    ret

board_stack_bytes:
    la a1, stack_bottom
    li a2, PAINT
1:  lw t0, (a1)
    addi a1, a1, 4
    beq t0, a2, 1b
    la a0, stack_top + 4
    sub a0, a0, a1
    ret

/* Start-up code and board.h for QEMU's mps2-an386. Nothing here writes to .puf. */
    .syntax unified
    .thumb
    .equ TIMER, 0x40000000
    .equ PAINT, 0xa5a5a5a5

    .section .start, "ax"
    .word stack_top, reset, fault, fault

    .global reset, fault, board_print, board_instructions, board_stack_bytes
    .thumb_func
reset:
    ldr r0, =data_start
    ldr r1, =data_end
    ldr r2, =data_image
1:  cmp r0, r1
    ittt lo
    ldrlo r3, [r2], #4
    strlo r3, [r0], #4
    blo 1b
    ldr r0, =bss_start
    ldr r1, =bss_end
    movs r2, #0
    bl fill
    ldr r0, =stack_bottom
    mov r1, sp
    ldr r2, =PAINT
    bl fill
    ldr r0, =TIMER
    mvn r1, #0
    str r1, [r0, #8]
    str r1, [r0, #4]
    movs r1, #1
    str r1, [r0]
    bl main
    b exit

    .thumb_func
fault:
    movs r0, #99
/* Semihosting's SYS_EXIT_EXTENDED, with the status in r0. */
exit:
    ldr r1, =0x20026
    str r0, [sp, #-4]!
    str r1, [sp, #-4]!
    mov r1, sp
    movs r0, #0x20
    bkpt 0xab

    .thumb_func
fill:
    cmp r0, r1
    itt lo
    strlo r2, [r0], #4
    blo fill
    bx lr

    .thumb_func
board_print:
    mov r1, r0
    movs r0, #4
    bkpt 0xab
    bx lr

/* With `-icount shift=7` an instruction takes 128 ns and a tick 40 ns, so rounding is exact. */
    .thumb_func
board_instructions:
    ldr r0, =TIMER
    ldr r0, [r0, #4]
    mvns r0, r0
    add r0, r0, r0, lsl #2
    adds r0, #8
    lsrs r0, #4
    bx lr

    .thumb_func
board_stack_bytes:
    ldr r1, =stack_bottom
1:  ldr r2, [r1], #4
    cmp r2, #PAINT
    beq 1b
    ldr r0, =stack_top + 4
    subs r0, r0, r1
    bx lr
    .ltorg

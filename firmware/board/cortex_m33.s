/* The timer of QEMU's mps2-an505. With `-icount shift=7` an instruction takes 128 ns and a tick
 * 50 ns, so rounding is exact. */
    .syntax unified
    .thumb
    .equ TIMER, 0x50000000

    .section .text.timer, "ax"
    .global start_timer, board_instructions
    .thumb_func
start_timer:
    ldr r0, =TIMER
    movs r1, #0
    mvns r1, r1
    str r1, [r0, #8]
    str r1, [r0, #4]
    movs r1, #1
    str r1, [r0]
    bx lr
    .ltorg

    .section .text.instructions, "ax"
    .thumb_func
board_instructions:
    ldr r0, =TIMER
    ldr r0, [r0, #4]
    mvns r0, r0
    movs r1, #25
    muls r0, r1
    adds r0, #32
    lsrs r0, #6
    bx lr
    .ltorg

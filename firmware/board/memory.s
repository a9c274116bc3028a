/* What GCC expects of a C library, as small as it gets. Whole words are copied as words. */
    .syntax unified
    .thumb

    .section .text.memcpy, "ax"
    .global memcpy
    .thumb_func
memcpy:
    movs r3, r0
    orrs r3, r1
    orrs r3, r2
    lsls r3, #30
    beq 2f
    b 4f
1:  ldr r3, [r1, r2]
    str r3, [r0, r2]
2:  subs r2, #4
    bhs 1b
    bx lr
3:  ldrb r3, [r1, r2]
    strb r3, [r0, r2]
4:  subs r2, #1
    bhs 3b
    bx lr

    .section .text.memset, "ax"
    .global memset
1:  strb r1, [r0, r2]
    .thumb_func
memset:
    subs r2, #1
    bhs 1b
    bx lr

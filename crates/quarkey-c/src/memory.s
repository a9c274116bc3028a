/* The copying and filling that the compiler calls on Arm, private to the library. Rust's own take
 * 1.2 KB. Each goes downward, by words if its arguments allow. */
    .syntax unified
    .thumb

    .pushsection .text.quarkey_copy, "ax"
    .balign 2
    .thumb_func
__aeabi_memcpy:
    .thumb_func
__aeabi_memcpy4:
    .thumb_func
__aeabi_memcpy8:
    movs r3, r0
    orrs r3, r1
    orrs r3, r2
    lsls r3, #30
    bne 3f
    b 2f
1:  ldr r3, [r1, r2]
    str r3, [r0, r2]
2:  subs r2, #4
    bhs 1b
    bx lr
4:  ldrb r3, [r1, r2]
    strb r3, [r0, r2]
3:  subs r2, #1
    bhs 4b
    bx lr
    .popsection

/* These take the length before the value. */
    .pushsection .text.quarkey_fill, "ax"
    .balign 2
    .thumb_func
__aeabi_memclr:
    .thumb_func
__aeabi_memclr4:
    .thumb_func
__aeabi_memclr8:
    movs r2, #0
    movs r3, r0
    orrs r3, r1
    lsls r3, #30
    bne 3f
    b 2f
1:  str r2, [r0, r1]
2:  subs r1, #4
    bhs 1b
    bx lr
4:  strb r2, [r0, r1]
    .thumb_func
__aeabi_memset:
    .thumb_func
__aeabi_memset4:
    .thumb_func
__aeabi_memset8:
3:  subs r1, #1
    bhs 4b
    bx lr
    .popsection

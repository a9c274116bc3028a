// One round of the dump program, of what comes on standard input.
#include <stdio.h>

#include "quarkey_dump.h"

static void put(char character) { putchar(character); }

int main(void) {
    static uint8_t memory[1 << 16];
    quarkey_dump(memory, (uint32_t)fread(memory, 1, sizeof memory, stdin), put);
    return 0;
}

// The host as a board for boot.c: `boot` takes its RAM from the file `ram.bin`, and its two records
// and the byte that lets it enrol from `storage.bin`.
#include <stdio.h>
#include <stdlib.h>

#include "board.h"
#include "puf_profile.h"

uint8_t puf_cells[PUF_SECRET_BYTES], stored_helper[2 * PUF_RECORD_BYTES + 1];

static void load(const char *name, void *memory, size_t length) {
    FILE *file = fopen(name, "rb");
    // Without a buffer, no copy of the cells is left on the heap.
    if (!file || setvbuf(file, NULL, _IONBF, 0) || fread(memory, length, 1, file) != 1) {
        fprintf(stderr, "cannot read %zu bytes from %s\n", length, name);
        exit(99);
    }
    fclose(file);
}

__attribute__((constructor)) static void power_up(void) {
    load("storage.bin", stored_helper, sizeof stored_helper);
    load("ram.bin", puf_cells, sizeof puf_cells);
}

void board_print(const char *text) { fputs(text, stdout); }

// The host measures neither.
uint32_t board_instructions(void) { return 0; }
uint32_t board_stack_bytes(void) { return 0; }

// Uses 8 KiB each of .data, .bss and .buffers. It returns 0 if the cells still hold the 0x5a with
// which the test fills RAM.
#include <stdint.h>

extern volatile uint8_t puf_cells[], cells_end[];

static volatile uint8_t data[8192] = {1}, bss[8192];
__attribute__((section(".buffers"))) static volatile uint8_t buffers[8192];

#ifdef RAM_VECTORS
__attribute__((section(".ram_vector_table"))) volatile uint32_t ram_vector_table[48];
#endif

int main(void) {
#ifdef RAM_VECTORS
    ram_vector_table[0] = 0;
#endif
    for (unsigned i = 0; i < sizeof buffers; i++) buffers[i] = data[i] + bss[i];
    for (volatile uint8_t *cell = puf_cells; cell != cells_end; cell++) {
        if (*cell != 0x5a) return 1;
    }
    return 0;
}

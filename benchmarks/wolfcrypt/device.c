// From a power-up's cells to a derived 128-bit key on a board, by wolfCrypt. Like quarkey's example of
// the boot call, the image can also enrol, and has the same start-up code and memcpy.
#include <wolfssl/wolfcrypt/settings.h>
#include <wolfssl/wolfcrypt/puf.h>

#include "board.h"

__attribute__((section(".puf"))) uint8_t cells[WC_PUF_RAW_BYTES];
// The helper data, then a byte that is zero until the chip has enrolled.
extern const uint8_t stored_helper[WC_PUF_HELPER_BYTES + 1];

static wc_PufCtx wolf;
static uint8_t key[16];

static int boot(void) {
    if (wc_PufInit(&wolf) || wc_PufReadSram(&wolf, cells, sizeof cells)) return 1;
    if (stored_helper[WC_PUF_HELPER_BYTES]) {
        if (wc_PufReconstruct(&wolf, stored_helper, WC_PUF_HELPER_BYTES)) return 1;
    } else {
        if (wc_PufEnroll(&wolf)) return 1;
        board_report("helper", wolf.helperData, WC_PUF_HELPER_BYTES);
    }
    return wc_PufDeriveKey(&wolf, (const uint8_t *)"disk", 4, key, sizeof key) || wc_PufZeroize(&wolf);
}

// What else it needs of a C library.
int memcmp(const void *a, const void *b, size_t length) {
    for (const uint8_t *x = a, *y = b; length--; x++, y++) {
        if (*x != *y) return *x - *y;
    }
    return 0;
}

int main(void) {
    uint32_t start = board_instructions();
    int status = boot();
    uint32_t instructions = board_instructions() - start, stack = board_stack_bytes();
    // The chips are simulated, so their keys are no secret.
    board_report("key", key, sizeof key);
    board_report("instructions", &instructions, sizeof instructions);
    board_report("stack", &stack, sizeof stack);
    return status;
}

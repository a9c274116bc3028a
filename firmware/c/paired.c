// The paired scheme's three steps, in C. `firmware/run --profile paired-1k` builds this and boots
// it under QEMU. A product makes the one call of boot.c instead.
#include "board.h"
#include "puf_profile.h"
#include "quarkey.h"

// The start-up contents of these bytes are the PUF. sections.ld keeps start-up code away from them.
__attribute__((section(".puf"))) uint8_t puf_cells[PUF_SECRET_BYTES];

// The helper data, then a byte that says how far the device has come. The harness plays the flash.
extern const uint8_t stored_helper[PUF_HELPER_BYTES + 1];
enum { NEW, PROVISIONAL, CONFIRMED };

static uint8_t work[PUF_WORK_BYTES];

// What the harness reads.
static struct {
    uint32_t instructions, stack;
    uint16_t score;
} measured;

// The helper data takes stack only here.
__attribute__((noinline)) static quarkey_status enroll(quarkey_key *key) {
    uint8_t helper[PUF_HELPER_BYTES];
    quarkey_status status =
        quarkey_paired_enroll(puf_profile, sizeof puf_profile, puf_cells, sizeof puf_cells, NULL, 0,
                              helper, sizeof helper, work, sizeof work, key);
    board_report("helper", helper, sizeof helper);
    return status;
}

int main(void) {
    quarkey_key key;
    quarkey_status status;
    uint8_t stage = stored_helper[PUF_HELPER_BYTES];

    uint32_t start = board_instructions();
    if (stage == NEW) {
        status = enroll(&key);
    } else {
        status = (stage == CONFIRMED ? quarkey_paired_reconstruct : quarkey_paired_confirm)(
            puf_profile, sizeof puf_profile, puf_cells, sizeof puf_cells, stored_helper,
            PUF_HELPER_BYTES, work, sizeof work, &key, &measured.score);
    }
    measured.instructions = board_instructions() - start;
    // Whoever reads the cells later has the key.
    quarkey_wipe(puf_cells, sizeof puf_cells);
#ifdef WITH_IDENTITY
    // Naming the key, like deriving others from it, links HKDF in.
    uint8_t identity[QUARKEY_IDENTITY_BYTES];
    if (status == QUARKEY_OK) status = quarkey_identity(&key, identity, sizeof identity);
    if (status == QUARKEY_OK) board_report("identity", identity, sizeof identity);
#endif
    quarkey_wipe(&key, sizeof key);
    measured.stack = board_stack_bytes();
    board_report("measured", &measured, sizeof measured);
    return status;
}

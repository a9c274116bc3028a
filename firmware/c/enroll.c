// A chip with a small PUF array enrols itself, or recovers its key, under a profile with no pool
// such as `quaternary-128`. `firmware/run` builds this and boots it under QEMU.
#include "board.h"
#include "puf_profile.h"
#include "quarkey.h"

// The emulator has no PUF array and no random generator. It plays both back from here.
__attribute__((section(".puf"))) struct {
    uint8_t random[4096], readouts[PUF_ENROLL_READS + PUF_READS][PUF_POOL_BYTES];
} played;

// The helper data in flash, and a flag that the production line sets for a chip's one enrolment.
// Blank flash must not stand in for that flag: a second enrolment can give the key away.
extern const struct {
    uint8_t may_enroll, bytes[PUF_HELPER_BYTES];
} stored_helper;

static uint8_t work[PUF_ENROLL_WORK_BYTES], helper[PUF_HELPER_BYTES];
static uint16_t tally[PUF_ENROLL_TALLY];

// A product reads its true random generator here.
static int random_bytes(void *context, uint8_t *out, size_t length) {
    size_t *used = context;
    if (length > sizeof played.random - *used) return 1;
    while (length--) *out++ = played.random[(*used)++];
    return 0;
}

// A product evaluates its array once for each read.
static quarkey_status count(unsigned reads) {
    quarkey_status status = QUARKEY_OK;
    for (unsigned read = 0; read < reads && status == QUARKEY_OK; read++) {
        status = quarkey_tally_add(puf_profile, sizeof puf_profile, played.readouts[read],
                                   PUF_POOL_BYTES, tally, PUF_ENROLL_TALLY);
    }
    return status;
}

int main(void) {
    quarkey_key key;
    uint8_t identity[QUARKEY_IDENTITY_BYTES];
    size_t used = 0;
    int enrols = stored_helper.may_enroll == 1;

    uint32_t counting = board_instructions();
    quarkey_status status = count(enrols ? PUF_ENROLL_READS : PUF_READS);
    uint32_t instructions = board_instructions();
    counting = instructions - counting;
    if (status == QUARKEY_OK && enrols) {
        // A product clears the flag first, so that a refused chip stays refused. Trying again
        // weakens the entropy check.
        status = quarkey_enroll(puf_profile, sizeof puf_profile, tally, PUF_ENROLL_TALLY,
                                random_bytes, &used, helper, sizeof helper, work, sizeof work, &key);
    } else if (status == QUARKEY_OK) {
        // A product calls quarkey_check_pin first, if anyone can rewrite its flash.
        status = quarkey_reconstruct_tally(puf_profile, sizeof puf_profile, tally, PUF_ENROLL_TALLY,
                                           stored_helper.bytes, PUF_HELPER_BYTES, work, sizeof work,
                                           &key);
    }
    instructions = board_instructions() - instructions;
    // Whoever reads the counts later has the key.
    quarkey_wipe(tally, sizeof tally);
    quarkey_wipe(&played, sizeof played);

    if (status == QUARKEY_OK) status = quarkey_identity(&key, identity, sizeof identity);
    quarkey_wipe(&key, sizeof key);
    if (status != QUARKEY_OK) {
        board_print(quarkey_status_text(status));
        return 1;
    }
    uint32_t stack = board_stack_bytes();
    // A product stores the helper data here.
    if (enrols) board_report("helper", helper, sizeof helper);
    board_report("identity", identity, sizeof identity);
    board_report("counting", &counting, sizeof counting);
    board_report("instructions", &instructions, sizeof instructions);
    board_report("stack", &stack, sizeof stack);
    return 0;
}

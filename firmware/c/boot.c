// A device's whole life in one call, in C: it enrols, confirms, reconstructs and repairs.
#include "board.h"
#include "puf_profile.h"
#include "quarkey.h"

// The fragment from `quarkey export -o puf.ld` places the cells, and keeps all else away from them.
extern uint8_t puf_cells[PUF_SECRET_BYTES];
#ifndef PUF_FRAGMENT
// A build without it, as for the budgets, has a section for them in its own script.
__attribute__((section(".puf"))) uint8_t puf_cells[PUF_SECRET_BYTES];
#endif

// A product has two flash pages here, and a test pin or a fuse that says it is at the factory.
extern const struct {
    uint8_t pages[2][PUF_RECORD_BYTES], at_factory;
} stored_helper;

// The emulated boards cannot write their flash. So a copy in RAM stands in for each page that is
// written, and goes to the console, from where it is loaded at the next boot.
static struct {
    uint8_t pages[2][PUF_RECORD_BYTES], is_written[4];
} stand_in;

static int read_copy(void *context, uint32_t copy, size_t offset, uint8_t *out, size_t length) {
    (void)context;
    const uint8_t *page = stand_in.is_written[copy] ? stand_in.pages[copy] : stored_helper.pages[copy];
    __builtin_memcpy(out, page + offset, length);
    return 0;
}

static int write_copy(void *context, uint32_t copy, const uint8_t *record, size_t length) {
    (void)context;
    __builtin_memcpy(stand_in.pages[copy], record, length);
    stand_in.is_written[copy] = 1;
    board_report(copy ? "copy1" : "copy0", record, length);
    return 0;
}

// Any address will do, and an aligned one is quicker.
static _Alignas(4) uint8_t work[PUF_START_WORK_BYTES];
static const quarkey_device device = {
    .profile = puf_profile,
    .profile_len = sizeof puf_profile,
    .cells = puf_cells,
    .cells_len = sizeof puf_cells,
    .work = work,
    .work_len = sizeof work,
    .read = read_copy,
    .write = write_copy,
};

#ifdef WITHOUT_ENROLMENT
#define PERMISSION NULL
#else
#define PERMISSION (stored_helper.at_factory == 1 ? &quarkey_may_enroll : NULL)
#endif

#ifdef WITHOUT_PROBES
#define report_to_harness(key, instructions) ((void)(instructions))
#else
__attribute__((noinline)) static void report_to_harness(const quarkey_key *key, uint32_t instructions) {
    uint32_t measured[] = {instructions, board_stack_bytes()};
    uint8_t identity[QUARKEY_IDENTITY_BYTES];
    board_report("measured", measured, sizeof measured);
    if (quarkey_identity(key, identity, sizeof identity) != QUARKEY_OK) return;
    board_report("identity", identity, sizeof identity);
}
#endif

int main(void) {
    quarkey_key key;
    uint8_t disk_key[16];

    uint32_t before = board_instructions();
    quarkey_status status = quarkey_start(&device, PERMISSION, &key, NULL);
    if (status == QUARKEY_OK) status = quarkey_derive(&key, "disk", 4, disk_key, sizeof disk_key);
    // A product uses the disk key here. It is as strong as the device's key, and so has 128 bits.
    quarkey_wipe(disk_key, sizeof disk_key);
    report_to_harness(&key, board_instructions() - before);
    quarkey_wipe(&key, sizeof key);
    return status;
}

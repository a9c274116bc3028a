// The rest of a product around the code of docs/firmware.md. QEMU cannot write flash, so the pages
// are copied to RAM, and each write goes to the console.
#include "board.h"
#include "puf_profile.h"
#include "quarkey.h"

// Where .ci/guide loads the two records.
#define STORAGE ((const uint8_t *)0x08040000)

quarkey_status device_key(quarkey_key *key, quarkey_boot_report *report);
// Only some builds have the guide's seed, or a hand-over.
__attribute__((weak)) quarkey_status application_key(quarkey_key *key);
__attribute__((weak)) quarkey_status device_seed(uint8_t seed[QUARKEY_SEED_BYTES]);

static volatile uint8_t flash[2 * PUF_RECORD_BYTES];

int flash_read(void *context, uint32_t copy, size_t offset, uint8_t *out, size_t length) {
    (void)context;
    while (length--) *out++ = flash[copy * PUF_RECORD_BYTES + offset++];
    return 0;
}

int flash_erase_and_write(void *context, uint32_t copy, const uint8_t *record, size_t length) {
    (void)context;
    board_report(copy ? "copy1" : "copy0", record, length);
    while (length--) flash[copy * PUF_RECORD_BYTES + length] = record[length];
    return 0;
}

int at_factory(void) { return STORAGE[sizeof flash] == 1; }

// Reports the status, the flags and the key id.
static void report_key(const char *name) {
    quarkey_key key;
    quarkey_boot_report report;
    report.flags = 0;
    uint8_t line[2 + QUARKEY_IDENTITY_BYTES];
    line[0] = (uint8_t)(application_key ? application_key(&key) : device_key(&key, &report));
    line[1] = (uint8_t)report.flags;
    int named = quarkey_identity(&key, line + 2, QUARKEY_IDENTITY_BYTES) == QUARKEY_OK;
    quarkey_wipe(&key, sizeof key);
    board_report(name, line, named ? sizeof line : 2);
}

static uint8_t seed_status(void) {
    uint8_t seed[QUARKEY_SEED_BYTES];
    quarkey_status status = device_seed(seed);
    quarkey_wipe(seed, sizeof seed);
    return (uint8_t)status;
}

// Each second call finds the reserved memory as a warm reset would leave it.
int main(void) {
    for (size_t i = 0; i < sizeof flash; i++) flash[i] = STORAGE[i];
    report_key("cold");
    report_key("warm");
    if (device_seed) {
        uint8_t cold = seed_status();
        board_report("seeds", (uint8_t[]){cold, seed_status()}, 2);
    }
    return 0;
}

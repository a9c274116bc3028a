// The littlefs adapter and plain pages on the faulty flash, which must also find callbacks that are wrong.
#include <stdio.h>

#include "puf_profile.h"
#include "quarkey_faulty.h"
#include "quarkey_littlefs.h"

enum { PAGE = 2048, UNIT = 16, LIVES = 20 };

static int block_read(const struct lfs_config *c, lfs_block_t block, lfs_off_t at, void *out, lfs_size_t length) {
    return quarkey_faulty_read(block * c->block_size + at, out, length) ? LFS_ERR_IO : 0;
}
static int block_write(const struct lfs_config *c, lfs_block_t block, lfs_off_t at, const void *from,
                       lfs_size_t length) {
    return quarkey_faulty_write(block * c->block_size + at, from, length) ? LFS_ERR_IO : 0;
}
static int block_erase(const struct lfs_config *c, lfs_block_t block) {
    return quarkey_faulty_erase(block * c->block_size, c->block_size) ? LFS_ERR_IO : 0;
}
static int block_sync(const struct lfs_config *c) { return !c; }

static lfs_t lfs;
static uint8_t buffers[4][256];

static int mount(int is_new) {
    static const struct lfs_config config = {
        .read = block_read, .prog = block_write, .erase = block_erase, .sync = block_sync,
        .read_size = UNIT, .prog_size = UNIT, .block_size = PAGE, .block_count = 16,
        .block_cycles = -1, .cache_size = 256, .lookahead_size = 8,
        .read_buffer = buffers[0], .prog_buffer = buffers[1], .lookahead_buffer = buffers[2],
    };
    return is_new ? lfs_format(&lfs, &config) : lfs_mount(&lfs, &config);
}

// The bytes from one copy to the other, and what a read makes of an ECC error.
static size_t spacing;
static int on_ecc_error;

static int page_read(void *context, uint32_t copy, size_t offset, uint8_t *out, size_t length) {
    (void)context;
    int status = quarkey_faulty_read(copy * spacing + offset, out, length);
    return status == QUARKEY_FAULTY_ECC ? on_ecc_error : status;
}

static int page_write(void *context, uint32_t copy, const uint8_t *record, size_t length) {
    (void)context;
    return quarkey_faulty_erase(copy * spacing, PAGE) || quarkey_faulty_write(copy * spacing, record, length);
}

static int failures;

static void expect(int is_sound, const char *what, const quarkey_faulty_flash *flash, const quarkey_device *device) {
    const char *fault = quarkey_faulty_lives(flash, device, LIVES);
    printf("%s: %s: %s\n", (fault == NULL) == is_sound ? "ok" : "FAILED", what, fault ? fault : "no key is lost");
    failures += (fault == NULL) != is_sound;
}

int main(void) {
    static uint8_t cells[PUF_SECRET_BYTES], work[PUF_START_WORK_BYTES];
    quarkey_littlefs files = {&lfs, {"key.0", "key.1"}, buffers[3]};
    quarkey_faulty_flash flash = {.size = 16 * PAGE, .page = PAGE, .write_unit = UNIT, .power_up = mount};
    quarkey_device device = {
        .profile = puf_profile, .profile_len = sizeof puf_profile,
        .cells = cells, .cells_len = sizeof cells,
        .work = work, .work_len = sizeof work,
        .read = quarkey_littlefs_read, .write = quarkey_littlefs_write, .context = &files,
    };
    expect(1, "two files", &flash, &device);
    device.flags = QUARKEY_ATOMIC_STORAGE;
    expect(1, "one file", &flash, &device);

    flash = (quarkey_faulty_flash){2 * PAGE, PAGE, UNIT, .has_ecc = 1, .has_weak_bits = 1};
    device.flags = 0;
    device.read = page_read;
    device.write = page_write;
    device.write_unit = UNIT;
    spacing = PAGE;
    on_ecc_error = QUARKEY_NO_RECORD;
    expect(1, "two pages with ECC", &flash, &device);
    on_ecc_error = 1;
    expect(0, "an ECC error that is taken for one that may pass", &flash, &device);
    flash.has_ecc = spacing = 0;
    expect(0, "both copies in one page", &flash, &device);
    return failures;
}

#include "quarkey_faulty.h"

#include <stdlib.h>
#include <string.h>

enum { MOST = 256 * 1024, MOST_CELLS = 16 * 1024, BOOTS = 24 };

static quarkey_faulty_flash flash;
static uint8_t bytes[MOST], weak[MOST], is_written[MOST];
// The erases and writes that have been done, and the one in which the power fails.
static unsigned long operations, cut;
static int is_off, hides_weak_bits;

// SplitMix64, so that every platform lives the same lives.
static unsigned draw(unsigned below) {
    static uint64_t state;
    uint64_t mixed = state += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return (unsigned)((mixed ^ mixed >> 31) % below);
}

static void require(size_t address, size_t length, size_t unit) {
    if (address % unit || length % unit || length > flash.size || address > flash.size - length) abort();
}

static void weaken(size_t address, size_t length) {
    for (int bits = 0; flash.has_weak_bits && length && bits < 8; bits++) {
        size_t at = address + draw((unsigned)length);
        weak[at] |= ~bytes[at] & 1 << draw(8);
    }
}

int quarkey_faulty_read(size_t address, void *out, size_t length) {
    require(address, length, 1);
    if (is_off) return QUARKEY_FAULTY_OFF;
    for (size_t at = address; at < address + length; at++) {
        uint8_t shown = hides_weak_bits ? 0 : weak[at];
        if (flash.has_ecc && (shown || !is_written[at])) return QUARKEY_FAULTY_ECC;
        ((uint8_t *)out)[at - address] = bytes[at] | (shown ? shown & draw(256) : 0);
    }
    return 0;
}

int quarkey_faulty_erase(size_t address, size_t length) {
    require(address, length, flash.page);
    if (is_off) return QUARKEY_FAULTY_OFF;
    is_off = ++operations == cut;
    unsigned progress = is_off ? draw(3) : 2;
    if (progress == 0) weaken(address, length);
    for (size_t at = address; progress && at < address + length; at++) {
        bytes[at] |= progress == 1 ? draw(256) : 0xff;
        if (progress == 2) weak[at] = is_written[at] = 0;
    }
    return is_off ? QUARKEY_FAULTY_OFF : 0;
}

int quarkey_faulty_write(size_t address, const void *from, size_t length) {
    require(address, length, flash.write_unit);
    if (is_off) return QUARKEY_FAULTY_OFF;
    is_off = ++operations == cut;
    if (is_off && draw(2)) length = draw((unsigned)(length / flash.write_unit) + 1) * flash.write_unit;
    for (size_t at = address; at < address + length; at++) {
        if (is_written[at]++) abort();
        bytes[at] &= ((const uint8_t *)from)[at - address];
    }
    if (is_off && length) weaken(address + length - flash.write_unit, flash.write_unit);
    return is_off ? QUARKEY_FAULTY_OFF : 0;
}

// A boot of the chip whose cells prefer these values, and miss them 3 times in 100. The power fails in
// the erase or write of this number, or with 0 not at all.
static quarkey_status boot(const quarkey_device *device, const uint8_t *chip, unsigned long fails_in,
                           quarkey_key *key, quarkey_boot_report *report) {
    for (size_t at = 0; at < device->cells_len; at++) {
        device->cells[at] = chip[at];
        for (int bit = 0; bit < 8; bit++) device->cells[at] ^= (draw(100) < 3) << bit;
    }
    operations = is_off = 0;
    cut = fails_in;
    hides_weak_bits = draw(2);
    if (flash.power_up && flash.power_up(0)) return QUARKEY_ERROR_STORAGE;
    return quarkey_start(device, &quarkey_may_enroll, key, report);
}

static const char *live(const quarkey_device *device) {
    static uint8_t chip[MOST_CELLS], rubbish[256];
    static unsigned long most_operations = 4;
    quarkey_key key, given = {{0}, 0};
    quarkey_boot_report report;
    for (size_t at = 0; at < device->cells_len; at++) chip[at] = (uint8_t)draw(256);
    cut = is_off = 0;
    quarkey_faulty_erase(0, flash.size);
    if (flash.power_up && flash.power_up(1)) return "a new flash does not mount";
    for (int boots = 0; boots < BOOTS + 8; boots++) {
        int may_fail = boots < BOOTS && draw(3);
        quarkey_status status = boot(device, chip, may_fail ? 1 + draw(most_operations) : 0, &key, &report);
        if (operations > most_operations) most_operations = operations;
        if (is_off) continue;
        if (status && given.length) return "a key that had been given out was lost";
        if (status) continue;
        if (given.length && memcmp(&given, &key, sizeof key)) return "the key changed";
        given = key;
        int is_sound = !(device->flags & QUARKEY_ATOMIC_STORAGE) && report.flags & QUARKEY_REDUNDANT;
        for (size_t at = 0; is_sound && at < flash.size; at++) is_sound = !weak[at];
        cut = 0;
        if (is_sound && device->write(device->context, draw(2), rubbish, sizeof rubbish)) {
            return "a write failed with the power on";
        }
    }
    return given.length ? NULL : "a device never got its key";
}

const char *quarkey_faulty_lives(const quarkey_faulty_flash *given, const quarkey_device *device,
                                 unsigned lives) {
    const char *fault = NULL;
    if (given->size > MOST || device->cells_len > MOST_CELLS) return "the flash or the cells are too large";
    for (flash = *given; lives-- && !fault;) fault = live(device);
    return fault;
}

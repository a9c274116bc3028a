// A simulated NOR flash that loses its power, on which to test your storage callbacks on a host.
// MIT OR Apache-2.0.
//
// Point your flash driver's lowest layer at these three functions, and call `quarkey_faulty_lives`.
// They abort on what real flash forbids: a misaligned access, or a second write to a unit.
#ifndef QUARKEY_FAULTY_H
#define QUARKEY_FAULTY_H

#include "quarkey.h"

#ifdef __cplusplus
extern "C" {
#endif

// What the three functions return besides 0.
enum { QUARKEY_FAULTY_OFF = -1, QUARKEY_FAULTY_ECC = -2 };

typedef struct quarkey_faulty_flash {
    // In bytes. The whole has at most 256 KiB.
    size_t size, page, write_unit;
    // A read of an erased or torn unit fails with QUARKEY_FAULTY_ECC.
    int has_ecc;
    // A power cut can leave bits that read right at some power-ups and at random at others.
    int has_weak_bits;
    // Runs before each boot, to mount a file system; it may be null. `is_new` says that the flash has
    // just been erased, and then the power does not fail in it. Returns 0.
    int (*power_up)(int is_new);
} quarkey_faulty_flash;

int quarkey_faulty_read(size_t address, void *out, size_t length);
int quarkey_faulty_erase(size_t address, size_t length);
int quarkey_faulty_write(size_t address, const void *bytes, size_t length);

// Takes so many simulated chips through a life of boots with `device`, in which the power fails at
// random writes and a copy is now and then written over. Returns null, or what went wrong.
const char *quarkey_faulty_lives(const quarkey_faulty_flash *flash, const quarkey_device *device,
                                 unsigned lives);

#ifdef __cplusplus
}
#endif

#endif

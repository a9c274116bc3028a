// The boot call's records as files of littlefs. MIT OR Apache-2.0.
//
//     static quarkey_littlefs files = {&lfs, {"key.0", "key.1"}, cache};
//     ... .read = quarkey_littlefs_read, .write = quarkey_littlefs_write, .context = &files ...
//
// Never format the file system because it does not mount: that loses the key.
#ifndef QUARKEY_LITTLEFS_H
#define QUARKEY_LITTLEFS_H

#include "lfs.h"
#include "quarkey.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct quarkey_littlefs {
    // Mounted.
    lfs_t *lfs;
    // The file of each copy. With QUARKEY_ATOMIC_STORAGE only the first is used. That is safe against
    // power cuts, but littlefs does not guard a file's data against decay, so take two if there is room.
    const char *paths[2];
    // `cache_size` bytes, or null if littlefs may allocate them.
    void *buffer;
} quarkey_littlefs;

int quarkey_littlefs_read(void *files, uint32_t copy, size_t offset, uint8_t *out, size_t out_len);
int quarkey_littlefs_write(void *files, uint32_t copy, const uint8_t *record, size_t record_len);

#ifdef __cplusplus
}
#endif

#endif

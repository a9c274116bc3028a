// littlefs replaces a file's contents all at once when it is closed, and not at all after an error.
#include "quarkey_littlefs.h"

#include <string.h>

int quarkey_littlefs_read(void *files, uint32_t copy, size_t offset, uint8_t *out, size_t out_len) {
    const quarkey_littlefs *it = files;
    const struct lfs_file_config config = {.buffer = it->buffer};
    lfs_file_t file;
    int opened = lfs_file_opencfg(it->lfs, &file, it->paths[copy], LFS_O_RDONLY, &config);
    if (opened < 0) return opened == LFS_ERR_NOENT ? QUARKEY_NO_RECORD : opened;
    // A file is empty if the power failed as it was made, and short if it is another profile's.
    memset(out, 0xff, out_len);
    int failed = lfs_file_seek(it->lfs, &file, (lfs_soff_t)offset, LFS_SEEK_SET) < 0 ||
                 lfs_file_read(it->lfs, &file, out, (lfs_size_t)out_len) < 0;
    return lfs_file_close(it->lfs, &file) < 0 || failed;
}

int quarkey_littlefs_write(void *files, uint32_t copy, const uint8_t *record, size_t record_len) {
    const quarkey_littlefs *it = files;
    const struct lfs_file_config config = {.buffer = it->buffer};
    lfs_file_t file;
    int flags = LFS_O_WRONLY | LFS_O_CREAT | LFS_O_TRUNC;
    if (lfs_file_opencfg(it->lfs, &file, it->paths[copy], flags, &config) < 0) return 1;
    int failed = lfs_file_write(it->lfs, &file, record, (lfs_size_t)record_len) < 0;
    return lfs_file_close(it->lfs, &file) < 0 || failed;
}

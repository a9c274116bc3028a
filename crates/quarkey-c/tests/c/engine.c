// Stands in for a hardware SHA-256. Its digest is the number of bytes that it was given.
#include "quarkey.h"

static unsigned under_way, most;

void quarkey_sha256_begin(void *context) {
    *(uint64_t *)context = 0;
    if (++under_way > most) most = under_way;
}

void quarkey_sha256_add(void *context, const uint8_t *bytes, size_t bytes_len) {
    (void)bytes;
    *(uint64_t *)context += bytes_len;
}

void quarkey_sha256_finish(void *context, uint8_t *digest) {
    for (volatile int i = 0; i < 32; i++) digest[i] = (uint8_t)*(uint64_t *)context;
    under_way--;
}

int main(void) {
    static const quarkey_key key = {.length = 16};
    uint8_t digest[32], derived[32];
    if (quarkey_helper_digest(key.bytes, 21, digest, sizeof digest)) return 1;
    if (quarkey_derive(&key, "disk", 4, derived, sizeof derived)) return 2;
    // HMAC's outer digest is of a block and another digest.
    return digest[31] == 21 && derived[0] == 64 + 32 && most == 1 && !under_way ? 0 : 3;
}

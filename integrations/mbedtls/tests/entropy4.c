// The entropy source's promises and its refusals, under Mbed TLS 4.
#include <string.h>

#include "device.h"
#include "mbedtls/platform.h"

static int refuses(psa_driver_get_entropy_flags_t flags, size_t size, psa_status_t status) {
    uint8_t out[128] = {0}, blank[128] = {0};
    size_t bits = 1;
    return mbedtls_platform_get_entropy(flags, &bits, out, size) == status && bits == 0 &&
           memcmp(out, blank, sizeof out) == 0;
}

static int is_empty(void) { return refuses(0, 1, PSA_ERROR_INSUFFICIENT_ENTROPY); }

// It leaves PSA started.
void test_entropy(void) {
    static uint8_t fresh[sizeof puf_noise];
    uint8_t seeds[128], out[128];
    size_t bits;
    memcpy(fresh, puf_noise, sizeof fresh);
    CHECK(is_empty() && psa_crypto_init() == PSA_ERROR_INSUFFICIENT_ENTROPY);

    // Exactly the seeds come out, once, and three are not stretched to the size of four.
    for (int region = 0; region < 4; region++) {
        CHECK(quarkey_seed(puf_noise + region * NOISE_BYTES, NOISE_BYTES, BITS_PER_KIB,
                           seeds + 32 * region, 32) == QUARKEY_OK);
    }
    memcpy(puf_noise, fresh, sizeof fresh);
    for (int region = 0; region < 3; region++) CHECK(add(region) == QUARKEY_OK);
    CHECK(refuses(0, 128, PSA_ERROR_INSUFFICIENT_ENTROPY));
    CHECK(add(3) == QUARKEY_OK && refuses(1, 128, PSA_ERROR_NOT_SUPPORTED));
    CHECK(mbedtls_platform_get_entropy(0, &bits, out, 128) == 0 && bits == 1024);
    CHECK(memcmp(out, seeds, 128) == 0 && is_empty());

    // Seven seeds are too few for a 256-bit generator and its nonce.
    memcpy(puf_noise, fresh, sizeof fresh);
    for (int region = 0; region < 7; region++) CHECK(add(region) == QUARKEY_OK);
    CHECK(psa_crypto_init() == PSA_ERROR_INSUFFICIENT_ENTROPY);
    quarkey_entropy_wipe();
    CHECK(is_empty());

    memcpy(puf_noise, fresh, sizeof fresh);
    for (int region = 0; region < 8; region++) CHECK(add(region) == QUARKEY_OK);
    CHECK(add(8) == QUARKEY_ERROR_BUFFER_TOO_SMALL && psa_crypto_init() == PSA_SUCCESS && is_empty());
    CHECK(psa_random_reseed(NULL, 0) == PSA_ERROR_INSUFFICIENT_ENTROPY);
}

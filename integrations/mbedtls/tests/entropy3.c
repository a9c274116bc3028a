// The entropy source's promises and its refusals, under Mbed TLS 3.
#include <string.h>

#include "device.h"
#include "mbedtls/entropy.h"

int mbedtls_hardware_poll(void *context, unsigned char *out, size_t size, size_t *length);

static int is_empty(void) {
    uint8_t byte;
    size_t length = 1;
    return mbedtls_hardware_poll(NULL, &byte, 1, &length) == MBEDTLS_ERR_ENTROPY_SOURCE_FAILED &&
           length == 0;
}

// It leaves PSA started.
void test_entropy(void) {
    static uint8_t fresh[sizeof puf_noise];
    uint8_t seed[QUARKEY_SEED_BYTES], out[128];
    size_t length;
    memcpy(fresh, puf_noise, sizeof fresh);
    CHECK(is_empty() && psa_crypto_init() == PSA_ERROR_INSUFFICIENT_ENTROPY);

    // Exactly the seed comes out, once.
    CHECK(quarkey_seed(puf_noise, NOISE_BYTES, BITS_PER_KIB, seed, sizeof seed) == QUARKEY_OK);
    CHECK(add(0) == QUARKEY_ERROR_WARM_RESET && is_empty());
    memcpy(puf_noise, fresh, sizeof fresh);
    CHECK(quarkey_entropy_add(puf_noise, 1024 * 512 / BITS_PER_KIB, BITS_PER_KIB) != QUARKEY_OK && is_empty());
    CHECK(add(0) == QUARKEY_OK && add(0) == QUARKEY_ERROR_WARM_RESET);
    CHECK(mbedtls_hardware_poll(NULL, out, 5, &length) == 0 && length == 5);
    CHECK(memcmp(out, seed + 27, 5) == 0);
    CHECK(mbedtls_hardware_poll(NULL, out, sizeof out, &length) == 0 && length == 27);
    CHECK(memcmp(out, seed, 27) == 0 && is_empty());

    // One seed is too little for a 256-bit generator and its nonce.
    CHECK(add(1) == QUARKEY_OK && psa_crypto_init() == PSA_ERROR_INSUFFICIENT_ENTROPY);

    memcpy(puf_noise, fresh, sizeof fresh);
    for (int region = 0; region < 4; region++) CHECK(add(region) == QUARKEY_OK);
    CHECK(add(4) == QUARKEY_ERROR_BUFFER_TOO_SMALL && psa_crypto_init() == PSA_SUCCESS);
    CHECK(mbedtls_hardware_poll(NULL, out, sizeof out, &length) == 0 && length == sizeof seed);
    quarkey_entropy_wipe();
    CHECK(is_empty());
}

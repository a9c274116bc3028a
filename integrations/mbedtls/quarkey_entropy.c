// SRAM noise as the entropy source of Mbed TLS.
//
// Mbed TLS credits every byte of this source in full. So it gets the bytes of the seeds themselves,
// each once, and nothing that is stretched from them.
#include <string.h>

#include "quarkey_mbedtls.h"

// No seed comes before the next power-up, so a generator that wants one stops for good.
#if defined(TF_PSA_CRYPTO_VERSION_MAJOR)
#include "mbedtls/platform.h"
#if !defined(MBEDTLS_PSA_DRIVER_GET_ENTROPY)
#error "quarkey_entropy.c needs MBEDTLS_PSA_DRIVER_GET_ENTROPY"
#elif !defined(MBEDTLS_PSA_RNG_RESEED_INTERVAL) || MBEDTLS_PSA_RNG_RESEED_INTERVAL < 1000000000
#error "quarkey_entropy.c cannot reseed: define MBEDTLS_PSA_RNG_RESEED_INTERVAL as 2000000000"
#endif
#else
#include "mbedtls/ctr_drbg.h"
#include "mbedtls/entropy.h"
#include "mbedtls/hmac_drbg.h"
#if !defined(MBEDTLS_ENTROPY_HARDWARE_ALT)
#error "quarkey_entropy.c needs MBEDTLS_ENTROPY_HARDWARE_ALT"
#elif defined(MBEDTLS_CTR_DRBG_C) && MBEDTLS_CTR_DRBG_RESEED_INTERVAL < 1000000000
#error "quarkey_entropy.c cannot reseed: define MBEDTLS_CTR_DRBG_RESEED_INTERVAL as 2000000000"
#elif !defined(MBEDTLS_CTR_DRBG_C) && MBEDTLS_HMAC_DRBG_RESEED_INTERVAL < 1000000000
#error "quarkey_entropy.c cannot reseed: define MBEDTLS_HMAC_DRBG_RESEED_INTERVAL as 2000000000"
#endif
#endif

static struct {
    uint8_t bytes[QUARKEY_ENTROPY_SEEDS * QUARKEY_SEED_BYTES];
    size_t length;
} pool;

quarkey_status quarkey_entropy_add(uint8_t *noise, size_t noise_len, uint32_t bits_per_kib) {
    if (sizeof pool.bytes - pool.length < QUARKEY_SEED_BYTES) return QUARKEY_ERROR_BUFFER_TOO_SMALL;
    quarkey_status status =
        quarkey_seed(noise, noise_len, bits_per_kib, pool.bytes + pool.length, QUARKEY_SEED_BYTES);
    if (status == QUARKEY_OK) pool.length += QUARKEY_SEED_BYTES;
    return status;
}

void quarkey_entropy_wipe(void) { quarkey_wipe(&pool, sizeof pool); }

static void take(unsigned char *out, size_t count) {
    pool.length -= count;
    memcpy(out, pool.bytes + pool.length, count);
    quarkey_wipe(pool.bytes + pool.length, count);
}

#if defined(TF_PSA_CRYPTO_VERSION_MAJOR)

// Mbed TLS 4 refuses any estimate below eight bits a byte, so it gets all that it asks for or nothing.
int mbedtls_platform_get_entropy(psa_driver_get_entropy_flags_t flags, size_t *estimate_bits,
                                 unsigned char *out, size_t size) {
    *estimate_bits = 0;
    if (flags != 0) return PSA_ERROR_NOT_SUPPORTED;
    if (size > pool.length) return PSA_ERROR_INSUFFICIENT_ENTROPY;
    take(out, size);
    *estimate_bits = 8 * size;
    return 0;
}

#else

// Mbed TLS 3 declares this in a private header.
int mbedtls_hardware_poll(void *context, unsigned char *out, size_t size, size_t *length);

int mbedtls_hardware_poll(void *context, unsigned char *out, size_t size, size_t *length) {
    (void)context;
    *length = 0;
    if (pool.length == 0) return MBEDTLS_ERR_ENTROPY_SOURCE_FAILED;
    // Mbed TLS offers room for more than it needs, and would squeeze all of it into one block.
    size_t count = size < QUARKEY_SEED_BYTES ? size : QUARKEY_SEED_BYTES;
    if (count > pool.length) count = pool.length;
    take(out, count);
    *length = count;
    return 0;
}

#endif

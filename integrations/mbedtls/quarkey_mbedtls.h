// quarkey for Mbed TLS 3 and 4: the device's keys as PSA built-in keys, and SRAM noise as entropy.
// MIT OR Apache-2.0. The two halves are independent: quarkey_keys.c and quarkey_entropy.c.
//
// Both keep static state and take no lock. Call them while no other thread uses Mbed TLS.
#ifndef QUARKEY_MBEDTLS_H
#define QUARKEY_MBEDTLS_H

#include "psa/crypto.h"
#include "quarkey.h"

#ifdef __cplusplus
extern "C" {
#endif

// The P-256 key pair for which `quarkey csr` requests a certificate. It signs by ECDSA with any
// hash, and cannot be exported. Define another built-in identifier here if this one is taken.
#ifndef QUARKEY_PSA_IDENTITY
#define QUARKEY_PSA_IDENTITY MBEDTLS_PSA_KEY_ID_BUILTIN_MIN
#endif

// The key that an entry of the table describes, counted from 0.
#define QUARKEY_PSA_KEY(index) ((psa_key_id_t)(QUARKEY_PSA_IDENTITY + 1 + (index)))

// A symmetric key: what `quarkey_derive` and `quarkey derive` give for `label` and this length.
typedef struct quarkey_psa_key {
    const char *label;
    // Such as PSA_KEY_TYPE_AES, _CHACHA20, _HMAC or _DERIVE.
    psa_key_type_t type;
    // A multiple of 8, from 128 to 512.
    size_t bits;
    psa_key_usage_t usage;
    psa_algorithm_t algorithm;
} quarkey_psa_key;

// Offers the identity and the `count` keys of `table`, from the results of `quarkey_start`. It takes
// the key over: `key` is wiped whatever the outcome. `table` must last until `quarkey_psa_close`.
//
// PSA_ERROR_NOT_PERMITTED     The key is a provisional one from `quarkey_boot`.
// PSA_ERROR_BAD_STATE         Keys are on offer already.
// PSA_ERROR_INVALID_ARGUMENT  There is no key, an entry is unfit, or two entries share a label.
QUARKEY_MUST_CHECK
psa_status_t quarkey_psa_open(quarkey_key *key, const quarkey_boot_report *report,
                              const quarkey_psa_key *table, size_t count);

// Wipes the device's key, and the derived keys that PSA has loaded. End all operations with them
// first: each holds a copy.
void quarkey_psa_close(void);

// The most seeds that can wait to be used.
#ifndef QUARKEY_ENTROPY_SEEDS
#if defined(TF_PSA_CRYPTO_VERSION_MAJOR)
#define QUARKEY_ENTROPY_SEEDS 8
#else
#define QUARKEY_ENTROPY_SEEDS 4
#endif
#endif

// Draws one seed by `quarkey_seed`, for Mbed TLS to take once. Give each call memory of its own.
// Starting a 256-bit generator, as `psa_crypto_init` does, takes two seeds under Mbed TLS 3, and
// eight under Mbed TLS 4.
//
// The errors are those of `quarkey_seed`, and BUFFER_TOO_SMALL if no more seeds can wait.
QUARKEY_MUST_CHECK
quarkey_status quarkey_entropy_add(uint8_t *noise, size_t noise_len, uint32_t bits_per_kib);

// Wipes the seeds that have not been used.
void quarkey_entropy_wipe(void);

#ifdef __cplusplus
}
#endif

#endif

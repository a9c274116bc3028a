// The keys' promises and their refusals, without TLS.
#include <string.h>

#include "device.h"

// Offers a copy of the key, which must be wiped.
static psa_status_t offer(quarkey_key key, const quarkey_boot_report *report,
                          const quarkey_psa_key *table, size_t count) {
    psa_status_t status = quarkey_psa_open(&key, report, table, count);
    CHECK(memcmp(&key, &(quarkey_key){{0}, 0}, sizeof key) == 0);
    return status;
}

static int exists(psa_key_id_t id) {
    psa_key_attributes_t attributes = PSA_KEY_ATTRIBUTES_INIT;
    return psa_get_key_attributes(id, &attributes) == PSA_SUCCESS;
}

void test_keys(const quarkey_key *key, const quarkey_boot_report *report) {
    const psa_algorithm_t hmac = PSA_ALG_HMAC(PSA_ALG_SHA_256), ecdsa = PSA_ALG_ECDSA(PSA_ALG_SHA_256);
    const quarkey_psa_key link = {"link", PSA_KEY_TYPE_HMAC, 256, PSA_KEY_USAGE_SIGN_MESSAGE, hmac};
    const quarkey_psa_key disk = {"disk", PSA_KEY_TYPE_AES, 128, PSA_KEY_USAGE_ENCRYPT, PSA_ALG_GCM};
    const quarkey_psa_key unfit[] = {
        {NULL, PSA_KEY_TYPE_AES, 128, 0, 0},
        {"link", PSA_KEY_TYPE_AES, 256, 0, 0},
        {"short", PSA_KEY_TYPE_HMAC, 120, 0, 0},
        {"ragged", PSA_KEY_TYPE_HMAC, 129, 0, 0},
        {"long", PSA_KEY_TYPE_HMAC, 520, 0, 0},
        {"pair", PSA_KEY_TYPE_ECC_KEY_PAIR(PSA_ECC_FAMILY_SECP_R1), 256, 0, 0},
    };
    const quarkey_boot_report provisional = {.flags = QUARKEY_PROVISIONAL};
    CHECK(offer(*key, &provisional, &link, 1) == PSA_ERROR_NOT_PERMITTED);
    for (size_t i = 0; i < sizeof unfit / sizeof *unfit; i++) {
        CHECK(offer(*key, report, (quarkey_psa_key[]){link, unfit[i]}, 2) == PSA_ERROR_INVALID_ARGUMENT);
    }
    CHECK(offer(*key, report, NULL, 1) == PSA_ERROR_INVALID_ARGUMENT);
    CHECK(offer(*key, NULL, NULL, 0) == PSA_ERROR_INVALID_ARGUMENT);
    CHECK(quarkey_psa_open(NULL, report, NULL, 0) == PSA_ERROR_INVALID_ARGUMENT);
    CHECK(!exists(QUARKEY_PSA_IDENTITY));

    const quarkey_psa_key table[] = {link, disk};
    CHECK(offer(*key, report, table, 2) == PSA_SUCCESS);
    CHECK(offer(*key, report, NULL, 0) == PSA_ERROR_BAD_STATE);
    CHECK(!exists(QUARKEY_PSA_KEY(2)));

    uint8_t out[80], own[QUARKEY_P256_PUBLIC_KEY_BYTES], block[32] = {1};
    size_t length;
    CHECK(psa_mac_compute(QUARKEY_PSA_KEY(0), hmac, (const uint8_t *)"hello", 5, out, 80, &length) == 0);
    print_hex("mac", out, length);
    CHECK(psa_aead_encrypt(QUARKEY_PSA_KEY(1), PSA_ALG_GCM, block, 12, NULL, 0, block, 32, out, 80,
                           &length) == PSA_SUCCESS);
    CHECK(psa_aead_decrypt(QUARKEY_PSA_KEY(1), PSA_ALG_GCM, block, 12, NULL, 0, out, length, own, 65,
                           &length) == PSA_ERROR_NOT_PERMITTED);

    // Mbed TLS and the library's own signing agree on the identity.
    CHECK(psa_export_public_key(QUARKEY_PSA_IDENTITY, out, sizeof out, &length) == PSA_SUCCESS);
    CHECK(quarkey_p256_public_key(key, own, sizeof own) == QUARKEY_OK);
    CHECK(length == sizeof own && memcmp(out, own, length) == 0);
    CHECK(quarkey_p256_sign(key, block, 32, out, 64) == QUARKEY_OK);
    CHECK(psa_verify_hash(QUARKEY_PSA_IDENTITY, ecdsa, block, 32, out, 64) == PSA_SUCCESS);

    for (psa_key_id_t id = QUARKEY_PSA_IDENTITY; id <= QUARKEY_PSA_KEY(1); id++) {
        CHECK(psa_export_key(id, out, sizeof out, &length) == PSA_ERROR_NOT_PERMITTED);
#if MBEDTLS_VERSION_MAJOR < 4  // The copies from loader4.c can be destroyed.
        CHECK(psa_destroy_key(id) == PSA_ERROR_NOT_PERMITTED && exists(id));
#endif
    }
    quarkey_psa_close();
    for (psa_key_id_t id = QUARKEY_PSA_IDENTITY; id <= QUARKEY_PSA_KEY(1); id++) CHECK(!exists(id));
}

// What the parts of the test device share.
#ifndef DEVICE_H
#define DEVICE_H

#include <stdio.h>
#include <stdlib.h>

#include "mbedtls/ssl.h"
#include "quarkey_mbedtls.h"

#define CHECK(claim)                                                         \
    do {                                                                     \
        if (!(claim)) {                                                      \
            fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #claim); \
            exit(1);                                                         \
        }                                                                    \
    } while (0)

// The memory of one seed, at the 125 bits for each KiB that the STM32F401 shows.
#define NOISE_BYTES 4224
#define BITS_PER_KIB 125
// For one seed more than can wait.
extern uint8_t puf_noise[(QUARKEY_ENTROPY_SEEDS + 1) * NOISE_BYTES];

static inline quarkey_status add(int region) {
    return quarkey_entropy_add(puf_noise + region * NOISE_BYTES, NOISE_BYTES, BITS_PER_KIB);
}

// Writes a line with a name and public bytes in hex.
void print_hex(const char *name, const uint8_t *bytes, size_t length);

// The example of docs/tls.md.
psa_status_t start_psa(quarkey_key *key, const quarkey_boot_report *report);
int use_identity(mbedtls_ssl_config *config, mbedtls_x509_crt *certificate, mbedtls_pk_context *pk);

void test_entropy(void);
void test_keys(const quarkey_key *key, const quarkey_boot_report *report);
// Prints whom the server saw, or its error.
void handshake(const char *name, mbedtls_ssl_protocol_version version);

#endif

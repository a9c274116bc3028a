// What the glue needs, on top of the defaults of Mbed TLS 4. Only the test's own files see this: the
// library is a binary that was built without it, and none of it changes a type.
#undef MBEDTLS_PSA_BUILTIN_GET_ENTROPY
#define MBEDTLS_PSA_DRIVER_GET_ENTROPY
#define MBEDTLS_PSA_CRYPTO_BUILTIN_KEYS
#ifndef DEFAULT_INTERVAL
#define MBEDTLS_PSA_RNG_RESEED_INTERVAL 2000000000
#endif

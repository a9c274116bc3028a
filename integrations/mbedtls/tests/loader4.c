// The binary of Mbed TLS 4 cannot load built-in keys. This stands in for that one step: it makes the
// loader's calls to the glue, and gives PSA a volatile copy of the key in place of the built-in one.
#include "device.h"

// Mbed TLS declares these in private headers.
psa_status_t psa_driver_wrapper_get_builtin_key(psa_drv_slot_number_t, psa_key_attributes_t *,
                                                uint8_t *, size_t, size_t *);
psa_status_t psa_driver_wrapper_get_key_buffer_size(const psa_key_attributes_t *, size_t *);
psa_status_t __real_psa_get_and_lock_key_slot(psa_key_id_t, void *);

psa_status_t __wrap_psa_get_and_lock_key_slot(psa_key_id_t id, void *slot) {
    psa_key_lifetime_t lifetime;
    psa_drv_slot_number_t number;
    if (mbedtls_psa_platform_get_builtin_key(id, &lifetime, &number) == PSA_SUCCESS) {
        psa_key_attributes_t attributes = PSA_KEY_ATTRIBUTES_INIT;
        uint8_t key[64];
        size_t size, length;
        psa_set_key_id(&attributes, id);
        psa_set_key_lifetime(&attributes, lifetime);
        CHECK(psa_driver_wrapper_get_builtin_key(number, &attributes, NULL, 0, NULL) ==
              PSA_ERROR_BUFFER_TOO_SMALL);
        CHECK(psa_driver_wrapper_get_key_buffer_size(&attributes, &size) == 0 && size <= sizeof key);
        CHECK(psa_driver_wrapper_get_builtin_key(number, &attributes, key, size, &length) == 0);
        psa_set_key_lifetime(&attributes, PSA_KEY_LIFETIME_VOLATILE);
        CHECK(psa_import_key(&attributes, key, length, &id) == PSA_SUCCESS);
        quarkey_wipe(key, sizeof key);
    }
    return __real_psa_get_and_lock_key_slot(id, slot);
}

// One power-up of a device, on the host: `device boot`, `device tls` or `device glue`. Its RAM is the
// file `ram`, and its flash the files `copy0` and `copy1`.
#include "device.h"

#include <string.h>

#include "puf_profile.h"

uint8_t puf_noise[sizeof puf_noise];

void print_hex(const char *name, const uint8_t *bytes, size_t length) {
    printf("%s ", name);
    while (length--) printf("%02x", *bytes++);
    printf("\n");
}

static int read_copy(void *context, uint32_t copy, size_t offset, uint8_t *out, size_t length) {
    FILE *file = fopen(((const char **)context)[copy], "rb");
    CHECK(file && fseek(file, (long)offset, SEEK_SET) == 0 && fread(out, length, 1, file) == 1);
    return fclose(file);
}

static int write_copy(void *context, uint32_t copy, const uint8_t *record, size_t length) {
    FILE *file = fopen(((const char **)context)[copy], "wb");
    CHECK(file && fwrite(record, length, 1, file) == 1);
    return fclose(file);
}

int main(int count, char **words) {
    static uint8_t cells[PUF_SECRET_BYTES], work[PUF_START_WORK_BYTES];
    FILE *ram = fopen("ram", "rb");
    CHECK(count == 2 && ram && fread(cells, sizeof cells, 1, ram) == 1);
    CHECK(fread(puf_noise, sizeof puf_noise, 1, ram) == 1 && fclose(ram) == 0);

    const char *copies[] = {"copy0", "copy1"};
    const quarkey_device device = {
        .profile = puf_profile, .profile_len = sizeof puf_profile,
        .cells = cells, .cells_len = sizeof cells,
        .work = work, .work_len = sizeof work,
        .read = read_copy, .write = write_copy, .context = copies,
    };
    int at_factory = strcmp(words[1], "boot") == 0;
    quarkey_key key;
    quarkey_boot_report report;
    quarkey_status booted = quarkey_start(&device, at_factory ? &quarkey_may_enroll : NULL, &key, &report);
    printf("boot %d\n", (int)booted);
    if (strcmp(words[1], "glue") == 0) {
        test_entropy();
        test_keys(&key, &report);
    } else if (strcmp(words[1], "tls") == 0) {
        printf("psa %d\n", (int)start_psa(&key, &report));
        CHECK(memcmp(&key, &(quarkey_key){{0}, 0}, sizeof key) == 0);
        handshake("tls1.2", MBEDTLS_SSL_VERSION_TLS1_2);
        handshake("tls1.3", MBEDTLS_SSL_VERSION_TLS1_3);
        uint8_t random[16];
        psa_status_t drawn = psa_generate_random(random, sizeof random);
        CHECK(drawn == PSA_SUCCESS);
        print_hex("random", random, sizeof random);
        // More requests than Mbed TLS allows between two reseedings by default.
        for (int i = 0; i < 10100 && !drawn; i++) drawn = psa_generate_random(random, sizeof random);
        printf("later %d\n", (int)drawn);
    }
    quarkey_wipe(&key, sizeof key);
    quarkey_psa_close();
    mbedtls_psa_crypto_free();
    return 0;
}

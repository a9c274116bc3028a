// Under Valgrind, with readouts and keys marked undefined, every branch and every address that
// depends on a secret is reported. The library is built with `--cfg quarkey_valgrind`.
#include <stdio.h>
#include <valgrind/memcheck.h>

#include "suite.h"

// The library's verdicts come through here, and nothing else does.
static unsigned verdicts;
uint32_t quarkey_declassify(uint32_t secret) {
    verdicts++;
    VALGRIND_MAKE_MEM_DEFINED(&secret, sizeof secret);
    return secret;
}

static void classify(const reading *from) {
    VALGRIND_MAKE_MEM_UNDEFINED(from->readouts.at, from->readouts.length);
    VALGRIND_MAKE_MEM_UNDEFINED(from->means, from->means ? from->cells * sizeof *from->means : 0);
}

// Checks that Valgrind has followed the secret all the way into a result, and that it is right.
static void check_secret(const void *result, bytes expected) {
    uint8_t undefined[256] = {0}, plain[256];
    CHECK(VALGRIND_GET_VBITS(result, undefined, expected.length) == 1);
    CHECK(!is_zero(undefined, expected.length));
    copy(plain, (bytes){result, expected.length});
    VALGRIND_MAKE_MEM_DEFINED(plain, sizeof plain);
    CHECK(same(plain, expected));
}

int main(void) {
    unsigned unwraps = 0;
    for (const vector *v = vectors; v < vectors + vector_count; v++) {
        quarkey_key key;
        uint8_t out[256];
        uint32_t state = v->seed;
        current = v->name;
        classify(&v->fresh);
        classify(&v->stranger);
        CHECK(reconstruct(v, &v->stranger, v->helper, &key) == QUARKEY_ERROR_NOT_RECOVERED);
        CHECK(reconstruct(v, &v->fresh, v->helper, &key) == QUARKEY_OK);
        check_secret(key.bytes, v->key);
        VALGRIND_MAKE_MEM_UNDEFINED(key.bytes, sizeof key.bytes);

        CHECK(quarkey_derive(&key, BOTH(v->label), out, v->derived.length) == QUARKEY_OK);
        check_secret(out, v->derived);
        CHECK(quarkey_identity(&key, out, sizeof out) == QUARKEY_OK);
        check_secret(out, v->identity);
        VALGRIND_MAKE_MEM_UNDEFINED(v->secret.at, v->secret.length);
        CHECK(!quarkey_wrap(&key, BOTH(v->label), BOTH(v->secret), xorshift, &state, out, 256));
        VALGRIND_MAKE_MEM_DEFINED(v->secret.at, v->secret.length);
        check_secret(out, v->wrapped);
        CHECK(quarkey_unwrap(&key, "x", 1, BOTH(v->wrapped), out, 256) != QUARKEY_OK);
        CHECK(quarkey_unwrap(&key, BOTH(v->label), BOTH(v->wrapped), out, 256) == QUARKEY_OK);
        check_secret(out, v->secret);
        unwraps += 2;
    }
    CHECK(verdicts == 2 * vector_count + unwraps);
    printf("unwraps %u\n", unwraps);
    return failures != 0;
}

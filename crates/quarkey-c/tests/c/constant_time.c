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

static int secret_xorshift(void *state, uint8_t *out, size_t length) {
    xorshift(state, out, length);
    VALGRIND_MAKE_MEM_UNDEFINED(out, length);
    return 0;
}

// Enrolment with no pool makes its helper data public piece by piece, so its verdicts are not counted.
// That it publishes no more shows in the key, all of which Valgrind must still take for secret.
static void enroll_in_secret(const vector *v) {
    quarkey_key key;
    uint32_t state = v->seed;
    unsigned before = verdicts;
    classify(&v->enrolment);
    CHECK(enroll_with(v, secret_xorshift, &state, &key) == QUARKEY_OK);
    CHECK(same(helper, v->helper));
    check_secret(key.bytes, v->key);
    verdicts = before;
}

// Returns the verdicts that its calls may give.
static unsigned paired(const paired_vector *v) {
    quarkey_key key;
    uint16_t score;
    uint8_t out[32];
    current = v->name;
    VALGRIND_MAKE_MEM_UNDEFINED(v->enrolment.at, v->enrolment.length);
    VALGRIND_MAKE_MEM_UNDEFINED(v->entropy.at, v->entropy.length);
    VALGRIND_MAKE_MEM_UNDEFINED(v->fresh.at, v->fresh.length);
    VALGRIND_MAKE_MEM_UNDEFINED(v->stranger.at, v->stranger.length);
    CHECK(!quarkey_paired_enroll(BOTH(v->profile), BOTH(v->enrolment), BOTH(v->entropy), helper,
                                 v->helper.length, work, v->work_bytes, &key));
    check_secret(key.bytes, v->key);
    CHECK(!quarkey_paired_health_test(BOTH(v->profile), BOTH(v->fresh)));
#define RECOVER(call, from) \
    call(BOTH(v->profile), BOTH(from), BOTH(v->helper), work, v->work_bytes, &key, &score)
    CHECK(RECOVER(quarkey_paired_reconstruct, v->stranger) == QUARKEY_ERROR_NOT_RECOVERED);
    CHECK(RECOVER(quarkey_paired_confirm, v->enrolment) == QUARKEY_ERROR_UNCHANGED);
    CHECK(!RECOVER(quarkey_paired_confirm, v->fresh));
    CHECK(!RECOVER(quarkey_paired_reconstruct, v->fresh) && score == v->score);
    check_secret(key.bytes, v->key);
    CHECK(!quarkey_p256_private_key(&key, out, sizeof out));
    copy(helper, v->stranger);
    CHECK(!quarkey_seed(helper, v->stranger.length, 1024, out, sizeof out));
    // One each, and two for each confirmation.
    return 9;
}

static uint8_t pages[2][1200], cells[2048];

static int read_copy(void *context, uint32_t which, size_t offset, uint8_t *out, size_t length) {
    (void)context;
    copy(out, (bytes){pages[which] + offset, length});
    return 0;
}

// What is stored is public, in the work area too, with which it is then compared.
static int write_copy(void *context, uint32_t which, const uint8_t *record, size_t length) {
    (void)context;
    VALGRIND_MAKE_MEM_DEFINED(record, length);
    copy(pages[which], (bytes){record, length});
    return 0;
}

// A device's life under the boot call. Returns the verdicts that it may give.
static unsigned life(const paired_vector *v) {
    const quarkey_device device = {
        BOTH(v->profile), cells, v->fresh.length, work, sizeof work, read_copy, write_copy,
        .entropy = v->entropy.at, .entropy_len = v->entropy.length,
    };
    const bytes power_ups[] = {v->fresh, v->enrolment, v->fresh, v->stranger, v->fresh};
    const quarkey_status expected[] = {QUARKEY_ERROR_POWER_CYCLE, QUARKEY_ERROR_POWER_CYCLE, QUARKEY_OK,
                                       QUARKEY_ERROR_NOT_RECOVERED, QUARKEY_OK};
    quarkey_key key;
    uint8_t handover[QUARKEY_HANDOVER_BYTES];
    fill(pages, 0xff, sizeof pages);
    for (unsigned boot = 0; boot < 5; boot++) {
        copy(cells, power_ups[boot]);
        CHECK(quarkey_start(&device, &quarkey_may_enroll, &key, 0) == expected[boot]);
    }
    check_secret(key.bytes, v->key);
    CHECK(!quarkey_hand_over(&key, "app", 3, handover, sizeof handover));
    CHECK(!quarkey_take_over(handover, sizeof handover, &key));
    return 2 + 4 + 3 + 3 + 1 + 1;
}

int main(void) {
    unsigned unwraps = 0;
    for (const vector *v = vectors; v < vectors + vector_count; v++) {
        quarkey_key key;
        uint8_t out[256];
        uint32_t state = v->seed;
        current = v->name;
        if (v->profile.at[4] >= 2) enroll_in_secret(v);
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
    // Two reconstructions each, and one on the generator that a wrap draws from.
    unsigned expected = 3 * vector_count + unwraps;
    for (size_t i = 0; i < paired_vector_count; i++) {
        expected += paired(&paired_vectors[i]);
        expected += life(&paired_vectors[i]);
    }
    CHECK(verdicts == expected);
    printf("unwraps %u\n", unwraps);
    return failures != 0;
}

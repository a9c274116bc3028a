// Wrong calls and bad input give their own error, no key, and a work area of zeros.
#include "suite.h"

static quarkey_key key;
static uint8_t out[256], spare[1 << 13];
static uint32_t state = 1;

static void soil(void) {
    fill(work, 0xee, sizeof work);
    fill(&key, 0xee, sizeof key);
    fill(helper, 0xee, sizeof helper);
}

#define REFUSED(error, call)                          \
    do {                                              \
        soil();                                       \
        CHECK((call) == QUARKEY_ERROR_##error);       \
        CHECK(is_zero(&key, sizeof key));             \
        CHECK(is_zero(work, v->work_bytes - 1));      \
    } while (0)

#define NOTHING_OUT(error, call)                \
    do {                                        \
        fill(out, 0xee, sizeof out);            \
        CHECK((call) == QUARKEY_ERROR_##error); \
        CHECK(is_zero(out, 4));                 \
    } while (0)

static int failing(void *context, uint8_t *to, size_t length) {
    return xorshift(context, to, length) - 1;
}

static int stuck(void *context, uint8_t *to, size_t length) {
    fill(to, *(uint8_t *)context, length);
    return 0;
}

static quarkey_status from(const vector *v, bytes profile, bytes readout, bytes stored) {
    return quarkey_reconstruct(BOTH(profile), BOTH(readout), BOTH(stored), work, v->work_bytes, &key);
}

static bytes changed(bytes original, size_t place) {
    copy(spare, original);
    spare[place] ^= 0x10;
    return (bytes){spare, original.length};
}

static void reconstruction(const vector *v) {
    const bytes profile = v->profile, readout = v->fresh.readouts, stored = v->helper;
    const bytes null = {NULL, 64};
    REFUSED(NULL, from(v, null, readout, stored));
    REFUSED(NULL, from(v, profile, null, stored));
    REFUSED(NULL, from(v, profile, readout, null));
    REFUSED(POINTER, from(v, profile, (bytes){readout.at, SIZE_MAX}, stored));
    REFUSED(PROFILE, from(v, changed(profile, 100), readout, stored));
    REFUSED(READOUT_TOO_SHORT, from(v, profile, (bytes){readout.at, readout.length - 1}, stored));
    REFUSED(HELPER_DAMAGED, from(v, profile, readout, (bytes){stored.at, stored.length - 1}));
    REFUSED(HELPER_DAMAGED, from(v, profile, readout, changed(stored, 30)));
    REFUSED(VERSION, from(v, profile, readout, changed(stored, 4)));
    REFUSED(WRONG_PROFILE, from(v, profile, readout, v[1].helper));
    fill(spare, 0xff, sizeof spare);
    REFUSED(HELPER_BLANK, from(v, profile, readout, (bytes){spare, stored.length}));
    REFUSED(NOT_RECOVERED, from(v, profile, (bytes){spare, readout.length}, stored));
    REFUSED(CELL_KIND, quarkey_reconstruct_analog(BOTH(profile), (int32_t[]){1}, 1, 1, BOTH(stored),
                                                  work, v->work_bytes, &key));
    REFUSED(POINTER, quarkey_reconstruct_tally(BOTH(profile), (void *)((uintptr_t)tally + 1), 999,
                                               BOTH(stored), work, v->work_bytes, &key));
#define INTO(...) quarkey_reconstruct(BOTH(profile), BOTH(readout), BOTH(stored), __VA_ARGS__)
    REFUSED(BUFFER_TOO_SMALL, INTO(work, v->work_bytes - 1, &key));
    soil();
    CHECK(INTO(NULL, v->work_bytes, &key) == QUARKEY_ERROR_NULL && is_zero(&key, sizeof key));
    CHECK(INTO(work, v->work_bytes, NULL) == QUARKEY_ERROR_NULL && is_zero(work, v->work_bytes));
    copy(work, stored);
    CHECK(from(v, profile, readout, (bytes){work, stored.length}) == QUARKEY_ERROR_OVERLAP);
    CHECK(same(work, stored));
    CHECK(INTO(work + 1, v->work_bytes, &key) == QUARKEY_OK && same(key.bytes, v->key));
}

static quarkey_status enrolled(const vector *v, quarkey_random random, size_t helper_length) {
    quarkey_status status = quarkey_enroll(BOTH(v->profile), tally, v->enroll_tally, random, &state,
                                           helper, helper_length, work, v->enroll_work_bytes, &key);
    CHECK(is_zero(helper, helper_length));
    return status;
}

static void enrolment(const vector *v) {
    const size_t length = v->helper.length, each = v->enrolment.cells / 8;
    count(v, &v->enrolment, v->enroll_tally);
    REFUSED(NULL, enrolled(v, NULL, length));
    REFUSED(RANDOM, enrolled(v, failing, length));
    REFUSED(RANDOM, enrolled(v, stuck, length));
    REFUSED(BUFFER_TOO_SMALL, enrolled(v, xorshift, length - 1));
    tally[9] = tally[0] + 1;
    REFUSED(TALLY, enrolled(v, xorshift, length));

#define ADD(...) quarkey_tally_add(BOTH(v->profile), __VA_ARGS__)
    const uint8_t *first = v->enrolment.readouts.at;
    quarkey_wipe(tally, sizeof tally);
    CHECK(ADD(first, each - 1, tally, v->enroll_tally) == QUARKEY_ERROR_READOUT_TOO_SHORT);
    CHECK(ADD(first, each, tally, 0) == QUARKEY_ERROR_BUFFER_TOO_SMALL);
    CHECK(ADD(first, each, NULL, v->enroll_tally) == QUARKEY_ERROR_NULL);
    CHECK(is_zero(tally, sizeof tally));
    for (uint32_t read = 0; read < v->enrolment.reads; read++) {
        REFUSED(READS, enrolled(v, xorshift, length));
        CHECK(ADD(first, each, tally, v->enroll_tally) == QUARKEY_OK);
    }
    REFUSED(TOO_QUIET, enrolled(v, xorshift, length));
    quarkey_wipe(tally + 1, sizeof tally - sizeof *tally);
    REFUSED(UNHEALTHY, enrolled(v, xorshift, length));

    CHECK(quarkey_health_test(first, each) == QUARKEY_OK);
    CHECK(quarkey_health_test(work, 256) == QUARKEY_ERROR_UNHEALTHY);
    CHECK(quarkey_health_test(first, 31) == QUARKEY_ERROR_READOUT_TOO_SHORT);
    CHECK(quarkey_health_test(NULL, 256) == QUARKEY_ERROR_NULL);
}

static void keys(const vector *v) {
    const bytes label = v->label, secret = v->secret, wrapped = v->wrapped;
    CHECK(reconstruct(v, &v->fresh, v->helper, &key) == QUARKEY_OK);
    CHECK(quarkey_derive(&key, NULL, 0, out, 16) == QUARKEY_OK);
    NOTHING_OUT(NULL, quarkey_derive(&key, NULL, 1, out, 16));
    NOTHING_OUT(NULL, quarkey_derive(NULL, BOTH(label), out, 16));
    CHECK(quarkey_derive(&key, BOTH(label), NULL, 16) == QUARKEY_ERROR_NULL);
    CHECK(quarkey_derive(&key, BOTH(label), work, 8161) == QUARKEY_ERROR_LENGTH);
    NOTHING_OUT(BUFFER_TOO_SMALL, quarkey_identity(&key, out, QUARKEY_IDENTITY_BYTES - 1));

#define WRAP(...) quarkey_wrap(&key, BOTH(label), BOTH(secret), __VA_ARGS__)
    NOTHING_OUT(BUFFER_TOO_SMALL, WRAP(xorshift, &state, out, wrapped.length - 1));
    NOTHING_OUT(RANDOM, WRAP(stuck, &state, out, sizeof out));
    NOTHING_OUT(NULL, WRAP(NULL, NULL, out, sizeof out));
#define UNWRAP(...) quarkey_unwrap(&key, BOTH(label), __VA_ARGS__)
    NOTHING_OUT(BUFFER_TOO_SMALL, UNWRAP(BOTH(wrapped), out, secret.length - 1));
    NOTHING_OUT(NOT_WRAPPED, UNWRAP(wrapped.at, QUARKEY_WRAP_OVERHEAD - 1, out, sizeof out));
    NOTHING_OUT(NOT_UNWRAPPED, UNWRAP(BOTH(changed(wrapped, 32)), out, sizeof out));
    NOTHING_OUT(NOT_UNWRAPPED, quarkey_unwrap(&key, "x", 1, BOTH(wrapped), out, sizeof out));
    copy(out, wrapped);
    CHECK(UNWRAP(out, wrapped.length, out, sizeof out) == QUARKEY_ERROR_OVERLAP);
    CHECK(same(out, wrapped));

    quarkey_wipe(&key, sizeof key);
    quarkey_wipe(NULL, 16);
    NOTHING_OUT(NO_KEY, quarkey_derive(&key, BOTH(label), out, 16));
    key.length = 33;
    NOTHING_OUT(NO_KEY, quarkey_identity(&key, out, sizeof out));
}

// `v` has binary cells and one read at reconstruction.
void test_misuse(const vector *v) {
    reconstruction(v);
    enrolment(v);
    keys(v);
    const char *unknown = quarkey_status_text(-1);
    CHECK(unknown == quarkey_status_text(1000));
    CHECK(same(quarkey_status_text(QUARKEY_ERROR_NOT_UNWRAPPED), (bytes){(uint8_t *)"wrapped", 7}));
    for (int status = QUARKEY_OK; status < QUARKEY_ERROR_OTHER; status++) {
        CHECK(*quarkey_status_text(status) && quarkey_status_text(status) != unknown);
    }
}

// The paired scheme's calls, pins and the seed: the shared vectors, misuse and stack residue.
#include "suite.h"

static const paired_vector *v;
static quarkey_key key;
static uint16_t score;
static uint8_t first[2048], later[2048], out[32];

#define RECOVER(call, cells, stored) \
    call(BOTH(v->profile), BOTH(cells), BOTH(stored), work, v->work_bytes, &key, &score)

#define REFUSED(error, call)                              \
    do {                                                  \
        fill(work, 0xee, v->work_bytes);                  \
        fill(&key, 0xee, sizeof key);                     \
        CHECK((call) == QUARKEY_ERROR_##error);           \
        CHECK(is_zero(&key, sizeof key));                 \
        CHECK(is_zero(work, v->work_bytes - 1));          \
    } while (0)

static quarkey_status enroll_from(bytes cells, size_t helper_bytes) {
    return quarkey_paired_enroll(BOTH(v->profile), BOTH(cells), BOTH(v->entropy), helper,
                                 helper_bytes, work, v->work_bytes, &key);
}

static bytes own(const uint8_t *cells) { return (bytes){cells, v->fresh.length}; }
static bytes made(void) { return (bytes){helper, v->helper.length}; }

// The vector's chip, or one with every cell inverted.
static void new_chip(unsigned run) {
    for (size_t i = 0; i < v->fresh.length; i++) {
        first[i] = v->enrolment.at[i] ^ -run;
        later[i] = v->fresh.at[i] ^ -run;
    }
    CHECK(!enroll_from(own(first), v->helper.length));
}

static bool enrolling(void) { return !enroll_from(own(first), v->helper.length); }
static bool recovering(void) { return !RECOVER(quarkey_paired_reconstruct, own(later), made()); }
static bool failing(void) { return RECOVER(quarkey_paired_reconstruct, v->stranger, made()); }
static bool confirming(void) { return !RECOVER(quarkey_paired_confirm, own(later), made()); }
static bool doubting(void) { return RECOVER(quarkey_paired_confirm, own(first), made()); }
static bool testing(void) { return !quarkey_paired_health_test(BOTH(v->profile), BOTH(own(first))); }
static bool seeding(void) { return !quarkey_seed(first, v->fresh.length, 1024, out, sizeof out); }

static void test_misuse_of_pairs(void) {
    bytes profile = v->profile, stump = {v->fresh.at, v->fresh.length - 1};
    REFUSED(READOUT_TOO_SHORT, RECOVER(quarkey_paired_reconstruct, stump, v->helper));
    REFUSED(READOUT_TOO_SHORT, enroll_from(stump, v->helper.length));
    REFUSED(BUFFER_TOO_SMALL, enroll_from(v->fresh, v->helper.length - 1));
    REFUSED(BUFFER_TOO_SMALL, quarkey_paired_confirm(BOTH(profile), BOTH(v->fresh), BOTH(v->helper),
                                                     work, v->work_bytes - 1, &key, 0));
    REFUSED(NULL, quarkey_paired_reconstruct(BOTH(profile), 0, 640, BOTH(v->helper), work,
                                             v->work_bytes, &key, 0));
    REFUSED(WRONG_PROFILE, RECOVER(quarkey_paired_reconstruct, v->fresh, vectors->helper));
    REFUSED(PROFILE, quarkey_paired_reconstruct(BOTH(vectors->profile), BOTH(v->fresh),
                                                BOTH(v->helper), work, v->work_bytes, &key, 0));
    REFUSED(PROFILE, quarkey_reconstruct(BOTH(profile), BOTH(v->fresh), BOTH(v->helper), work,
                                         v->work_bytes, &key));
    copy(helper, v->helper);
    helper[100] ^= 4;
    REFUSED(HELPER_DAMAGED, RECOVER(quarkey_paired_reconstruct, v->fresh, made()));
    CHECK(quarkey_check_pin(BOTH(made()), BOTH(v->helper_digest)) == QUARKEY_ERROR_PIN);
    CHECK(quarkey_check_pin(BOTH(v->helper), v->helper_digest.at, 15) == QUARKEY_ERROR_LENGTH);

    copy(first, v->fresh);
    fill(first + 100, 0, 16);
    REFUSED(UNHEALTHY, enroll_from(own(first), v->helper.length));
    CHECK(is_zero(helper, v->helper.length));
    copy(first + 100, (bytes){v->stranger.at, 64});
    CHECK(RECOVER(quarkey_paired_confirm, own(first), v->helper) != QUARKEY_OK);
}

void test_paired(const paired_vector *which) {
    v = which;
    CHECK(!enroll_from(v->enrolment, v->helper.length) && is_zero(work, v->work_bytes));
    CHECK(same(helper, v->helper) && key.length == v->key.length && same(key.bytes, v->key));
    REFUSED(NOT_RECOVERED, RECOVER(quarkey_paired_reconstruct, v->stranger, v->helper));
    CHECK(score == 0);
    REFUSED(UNCHANGED, RECOVER(quarkey_paired_confirm, v->enrolment, v->helper));
    CHECK(!RECOVER(quarkey_paired_confirm, v->fresh, v->helper) && same(key.bytes, v->key));
    CHECK(!RECOVER(quarkey_paired_reconstruct, v->fresh, v->helper) && same(key.bytes, v->key));
    CHECK(score == v->score && is_zero(work, v->work_bytes));
    CHECK(!quarkey_identity(&key, out, sizeof out) && same(out, v->identity));
    CHECK(!quarkey_helper_digest(BOTH(v->helper), out, sizeof out) && same(out, v->helper_digest));
    CHECK(!quarkey_check_pin(BOTH(v->helper), out, 16));
    test_misuse_of_pairs();

    bool (*calls[])(void) = {enrolling, recovering, failing, confirming, doubting, testing, seeding};
    // One profile of each layout will do, since the depth of the stack grows with the longest code's alone.
    for (size_t i = 0; (v->key.length == 32 || v->profile.at[4] == 2) && i < sizeof calls / sizeof *calls; i++) {
        CHECK(!leaves_residue(new_chip, calls[i]));
    }
}

void test_seed(void) {
    uint8_t other[32];
    v = paired_vectors;
    copy(first, v->enrolment);
    copy(later, v->fresh);
    size_t length = v->fresh.length;
    CHECK(quarkey_seed(first, length, 100, out, 32) == QUARKEY_ERROR_READOUT_TOO_SHORT);
    CHECK(!quarkey_seed(first, length, 1024, out, 32) && !quarkey_seed(later, length, 1024, other, 32));
    CHECK(!same(out, (bytes){other, 32}));
    CHECK(quarkey_seed(first, length, 1024, out, 32) == QUARKEY_ERROR_WARM_RESET && is_zero(out, 32));
}

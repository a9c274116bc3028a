#include "suite.h"

static void test_vector(const vector *v) {
    quarkey_key key;
    uint8_t out[256];

    uint32_t state = v->seed;
    CHECK(enroll(v, &state, &key) == QUARKEY_OK);
    CHECK(same(helper, v->helper) && key.length == v->key.length && same(key.bytes, v->key));
    CHECK(is_zero(work, v->enroll_work_bytes));

    CHECK(reconstruct(v, &v->stranger, v->helper, &key) == QUARKEY_ERROR_NOT_RECOVERED);
    CHECK(is_zero(&key, sizeof key) && is_zero(work, v->work_bytes));
    CHECK(reconstruct(v, &v->fresh, v->helper, &key) == QUARKEY_OK && same(key.bytes, v->key));
    CHECK(is_zero(work, v->work_bytes));

    CHECK(quarkey_identity(&key, out, sizeof out) == QUARKEY_OK && same(out, v->identity));
    CHECK(quarkey_derive(&key, BOTH(v->label), out, v->derived.length) == QUARKEY_OK);
    CHECK(same(out, v->derived));
    state = v->seed;
    CHECK(!quarkey_wrap(&key, BOTH(v->label), BOTH(v->secret), xorshift, &state, out, sizeof out));
    CHECK(same(out, v->wrapped));
    CHECK(!quarkey_unwrap(&key, BOTH(v->label), BOTH(v->wrapped), out, v->secret.length));
    CHECK(same(out, v->secret));
}

// A microcontroller's library pads its digests itself. This is the digest of the digests of the first 0
// to 199 bytes of 0, 1, 2 and so on, by Python's hashlib.
static void test_every_padding(void) {
    static const uint8_t expected[] = {0xba, 0x7b, 0xf, 0xce, 0xa7, 0xd1, 0xc, 0x6};
    for (size_t length = 0; length < 200; length++) {
        helper[length] = (uint8_t)length;
        CHECK(!quarkey_helper_digest(helper, length, work + 32 * length, 32));
    }
    CHECK(!quarkey_helper_digest(work, 32 * 200, helper, 32));
    CHECK(same(helper, (bytes){expected, sizeof expected}));
}

#if !__STDC_HOSTED__
// Analog values and their ranks take as many instructions in any order and with any ties, on this core
// too. The boards' counters are good to an instruction or two, and wrap.
static void test_analog_time(const vector *v) {
    static int32_t means[320];
    reading other = v->stranger;
    uint32_t taken[3];
    quarkey_key key;
    CHECK(other.cells <= sizeof means / sizeof *means);
    other.means = means;
    for (unsigned way = 0; way < 3; way++) {
        for (size_t cell = 0; cell < other.cells; cell++) {
            int32_t own = v->stranger.means[way == 2 ? cell / 4 : cell];
            means[cell] = way == 1 ? -own : own;
        }
        taken[way] = board_instructions();
        quarkey_status status = reconstruct(v, &other, v->helper, &key);
        taken[way] = board_instructions() - taken[way];
        CHECK(status == QUARKEY_ERROR_NOT_RECOVERED && (taken[way] - taken[0] + 4) % (1u << 24) <= 8);
    }
}
#endif

int main(void) {
    for (const vector *v = vectors; v < vectors + vector_count; v++) {
        current = v->name;
        test_vector(v);
        test_residue(v);
#if !__STDC_HOSTED__
        if (v->stranger.means) test_analog_time(v);
#endif
    }
    for (const paired_vector *v = paired_vectors; v < paired_vectors + paired_vector_count; v++) {
        current = v->name;
        test_paired(v);
        test_boot(v);
        test_start(v);
    }
    test_seed();
    test_every_padding();
    current = vectors->name;
    test_boot_quaternary(vectors);
    test_misuse(vectors);
    board_print(failures ? "failed\n" : "passed\n");
    return failures != 0;
}

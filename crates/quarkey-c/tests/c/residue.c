// A call leaves nothing secret on the stack: two runs with different secrets leave the same bytes.
#include "suite.h"

#define SPAN (sizeof(void *) > 4 ? 48 * 1024 : 12 * 1024)
#define PAINT 0x5a
#define OWN_FRAME __attribute__((noinline))

static const vector *v;
static quarkey_key key;
static uint8_t out[256], wrapped[256], left[2][SPAN];
static uint32_t seed;
static quarkey_status status;
static void (*before)(unsigned run);
static bool (*job)(void);
// Which of the two runs this is. In a register it would itself be saved on the stack.
static volatile unsigned run;

OWN_FRAME static void swap(volatile uint8_t *stack) {
    for (size_t i = 0; i < SPAN; i++) {
        left[run][i] = stack[i];
        stack[i] = PAINT;
    }
}

// Saves what lies below the caller's frame, and paints it.
OWN_FRAME static void sweep(void) {
    uint8_t below[SPAN], *volatile stack = below;
    swap(stack);
}

// The padding keeps all of the job's frames within what `sweep` sees.
OWN_FRAME static void beneath(void) {
    volatile uint8_t padding[256];
    for (size_t i = 0; i < sizeof padding; i++) padding[i] = 0;
    status = job() ? QUARKEY_OK : QUARKEY_ERROR_OTHER;
    padding[0] = 1;
}

OWN_FRAME static void observe(void) {
    before(run);
    sweep();
    beneath();
    sweep();
    CHECK(status == QUARKEY_OK);
}

bool leaves_residue(void (*prepare)(unsigned run), bool (*call)(void)) {
    before = prepare;
    job = call;
    for (run = 0; run < 2; run++) observe();
    CHECK(left[0][64] == PAINT);
    return !same(left[0], (bytes){left[1], SPAN});
}

static void new_key(unsigned which) {
    seed = v->seed + 1 + which;
    CHECK(enroll(v, &seed, &key) == QUARKEY_OK);
    CHECK(!quarkey_wrap(&key, "", 0, key.bytes, 32, xorshift, &seed, wrapped, sizeof wrapped));
}

static bool enrolling(void) { return !enroll(v, &seed, &key); }
static bool recovering(void) {
    return !reconstruct(v, &v->fresh, (bytes){helper, v->helper.length}, &key);
}
static bool failing(void) {
    return reconstruct(v, &v->stranger, (bytes){helper, v->helper.length}, &key);
}
static bool deriving(void) { return !quarkey_derive(&key, "disk", 4, out, 100); }
static bool naming(void) { return !quarkey_identity(&key, out, sizeof out); }
static bool wrapping(void) {
    return !quarkey_wrap(&key, "", 0, key.bytes, 32, xorshift, &seed, out, sizeof out);
}
static bool unwrapping(void) {
    return !quarkey_unwrap(&key, "", 0, wrapped, 32 + QUARKEY_WRAP_OVERHEAD, out, sizeof out);
}
static bool handing_over(void) {
    return !quarkey_hand_over(&key, "app", 3, out, sizeof out) && !quarkey_take_over(out, sizeof out, &key);
}
static bool careless(void) {
    volatile uint8_t forgotten[4];
    for (size_t i = 0; i < sizeof forgotten; i++) forgotten[i] = key.bytes[i];
    return true;
}

void test_residue(const vector *which) {
    v = which;
    CHECK(!leaves_residue(new_key, enrolling));
    CHECK(!leaves_residue(new_key, recovering));
    CHECK(!leaves_residue(new_key, failing));
    CHECK(!leaves_residue(new_key, deriving));
    CHECK(!leaves_residue(new_key, naming));
    CHECK(!leaves_residue(new_key, wrapping));
    CHECK(!leaves_residue(new_key, unwrapping));
    CHECK(!leaves_residue(new_key, handing_over));
    CHECK(leaves_residue(new_key, careless));
}

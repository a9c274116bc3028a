// The C library's tests. They need no C library, so the same files run on a host and on a board.
#ifndef SUITE_H
#define SUITE_H

#include <stdbool.h>

#include "board.h"
#include "quarkey.h"

typedef struct {
    const uint8_t *at;
    size_t length;
} bytes;
// A `bytes` as two arguments.
#define BOTH(it) (it).at, (it).length

// Readouts end to end, or analog means.
typedef struct {
    uint32_t reads;
    bytes readouts;
    const int32_t *means;
    size_t cells;
} reading;

// A case of tests/vectors.json, with the sizes that `quarkey export` gives for its profile.
typedef struct {
    const char *name;
    bytes profile;
    size_t work_bytes, enroll_work_bytes, enroll_tally, reconstruct_tally;
    uint32_t seed;
    reading enrolment, fresh, stranger;
    bytes helper, key, identity, label, derived, secret, wrapped;
} vector;

// Written from that file by firmware/harness/suite.py.
extern const vector vectors[];
extern const size_t vector_count;

// A case of tests/paired-vectors.json.
typedef struct {
    const char *name;
    bytes profile;
    size_t work_bytes;
    uint16_t score;
    bytes enrolment, entropy, fresh, stranger, helper, helper_digest, key, identity;
} paired_vector;

extern const paired_vector paired_vectors[];
extern const size_t paired_vector_count;

#define TEXT(line) #line
#define PLACE(line) __FILE__ ":" TEXT(line)
#define CHECK(holds) check(holds, PLACE(__LINE__) ": " #holds)
void check(bool holds, const char *what);
extern unsigned failures;
extern const char *current;

extern uint8_t work[1 << 17], helper[1 << 13];
extern uint16_t tally[1 << 16];

bool same(const void *at, bytes expected);
bool is_zero(const void *at, size_t length);
void fill(void *at, uint8_t value, size_t length);
void copy(void *to, bytes from);
// The file's generator. `context` is its state.
int xorshift(void *context, uint8_t *out, size_t length);

// Fills `tally`, of this length, from a reading's readouts.
void count(const vector *v, const reading *from, size_t length);
// Each takes the way that suits the reading, with `work` of the exported size.
quarkey_status enroll_with(const vector *v, quarkey_random random, void *state, quarkey_key *key);
#define enroll(v, state, key) enroll_with(v, xorshift, state, key)
quarkey_status reconstruct(const vector *v, const reading *from, bytes stored, quarkey_key *key);

void test_misuse(const vector *v);
void test_residue(const vector *v);
void test_paired(const paired_vector *v);
void test_boot(const paired_vector *v);
void test_start(const paired_vector *v);
void test_boot_quaternary(const vector *v);
void test_seed(void);

// Whether `call` leaves other bytes on the stack after `prepare(0)` than after `prepare(1)`. The
// call returns whether it went as expected.
bool leaves_residue(void (*prepare)(unsigned run), bool (*call)(void));

#endif

#include "suite.h"

unsigned failures;
const char *current = "";
uint8_t work[1 << 17], helper[1 << 13];
uint16_t tally[1 << 16];

void check(bool holds, const char *what) {
    if (holds) return;
    failures++;
    board_print(current);
    board_print(" fails ");
    board_print(what);
    board_print("\n");
}

bool same(const void *at, bytes expected) {
    for (size_t i = 0; i < expected.length; i++) {
        if (((const uint8_t *)at)[i] != expected.at[i]) return false;
    }
    return true;
}

bool is_zero(const void *at, size_t length) {
    for (const uint8_t *byte = at; length--; byte++) {
        if (*byte) return false;
    }
    return true;
}

void fill(void *at, uint8_t value, size_t length) {
    for (uint8_t *byte = at; length--; byte++) *byte = value;
}

void copy(void *to, bytes from) {
    for (size_t i = 0; i < from.length; i++) ((uint8_t *)to)[i] = from.at[i];
}

int xorshift(void *context, uint8_t *out, size_t length) {
    for (uint32_t *state = context; length--; out++) {
        *state ^= *state << 13;
        *state ^= *state >> 17;
        *state ^= *state << 5;
        *out = *state >> 24;
    }
    return 0;
}

void count(const vector *v, const reading *from, size_t length) {
    quarkey_wipe(tally, length * sizeof *tally);
    for (size_t read = 0, each = from->cells / 8; read < from->reads; read++) {
        const uint8_t *readout = from->readouts.at + read * each;
        CHECK(quarkey_tally_add(BOTH(v->profile), readout, each, tally, length) == QUARKEY_OK);
    }
}

quarkey_status enroll_with(const vector *v, quarkey_random random, void *state, quarkey_key *key) {
    const reading *from = &v->enrolment;
    if (from->means) {
        return quarkey_enroll_analog(BOTH(v->profile), from->means, from->cells, from->reads,
                                     random, state, helper, v->helper.length, work,
                                     v->enroll_work_bytes, key);
    }
    count(v, from, v->enroll_tally);
    return quarkey_enroll(BOTH(v->profile), tally, v->enroll_tally, random, state, helper,
                          v->helper.length, work, v->enroll_work_bytes, key);
}

quarkey_status reconstruct(const vector *v, const reading *from, bytes stored, quarkey_key *key) {
    if (from->means) {
        return quarkey_reconstruct_analog(BOTH(v->profile), from->means, from->cells, from->reads,
                                          BOTH(stored), work, v->work_bytes, key);
    }
    if (from->reads == 1) {
        return quarkey_reconstruct(BOTH(v->profile), BOTH(from->readouts), BOTH(stored), work,
                                   v->work_bytes, key);
    }
    count(v, from, v->reconstruct_tally);
    return quarkey_reconstruct_tally(BOTH(v->profile), tally, v->reconstruct_tally, BOTH(stored),
                                     work, v->work_bytes, key);
}

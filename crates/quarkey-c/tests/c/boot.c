// The boot calls through C's callbacks. The core's own tests cut the power at every write.
#include "suite.h"

static const paired_vector *v;
static uint8_t pages[2][1200], cells[2048];
static unsigned writes;
static quarkey_key key;
static quarkey_boot_report report;

static int read_copy(void *context, uint32_t which, size_t offset, uint8_t *out, size_t length) {
    copy(out, (bytes){pages[which] + offset, length});
    return context != pages;
}

static int write_copy(void *context, uint32_t which, const uint8_t *record, size_t length) {
    writes++;
    copy(pages[which], (bytes){record, length});
    return context != pages;
}

static quarkey_boot_setup setup;

static void erase(void) {
    fill(pages, 0xff, sizeof pages);
    quarkey_wipe(&setup, sizeof setup);
    setup.read = read_copy;
    setup.write = write_copy;
    setup.context = pages;
    writes = 0;
}

static quarkey_status warm_boot(void) {
    size_t work_bytes = v->work_bytes + v->helper.length + 8;
    quarkey_status status = quarkey_boot(BOTH(v->profile), cells, v->fresh.length, &setup, work,
                                         work_bytes, &key, &report);
    CHECK(is_zero(work, work_bytes));
    return status;
}

static quarkey_status cold_boot(bytes contents) {
    copy(cells, contents);
    return warm_boot();
}

// A provisional enrolment of the vector's chip, or of one with every cell inverted, and a power-up.
static void new_chip(unsigned run) {
    erase();
    for (size_t i = 0; i < v->fresh.length; i++) cells[i] = v->enrolment.at[i] ^ -run;
    CHECK(!warm_boot());
    for (size_t i = 0; i < v->fresh.length; i++) cells[i] = v->fresh.at[i] ^ -run;
}

static bool confirming(void) { return !warm_boot(); }
static bool enrolling(void) {
    erase();
    return !warm_boot();
}

void test_boot(const paired_vector *which) {
    v = which;
    erase();
    setup.entropy = v->entropy.at;
    setup.entropy_len = v->entropy.length;
    CHECK(!cold_boot(v->enrolment) && report.flags == QUARKEY_PROVISIONAL && same(key.bytes, v->key));
    CHECK(is_zero(cells, v->fresh.length) && warm_boot() == QUARKEY_ERROR_WARM_RESET);
    CHECK(!cold_boot(v->fresh) && report.flags == QUARKEY_REDUNDANT && report.score == v->score);
    CHECK(same(key.bytes, v->key) && same(pages[0], v->helper) && same(pages[1], v->helper));
    CHECK(cold_boot(v->stranger) == QUARKEY_ERROR_NOT_RECOVERED && is_zero(&key, sizeof key));

    pages[1][50] ^= 1;
    setup.flags = QUARKEY_KEEP_CELLS;
    setup.pin = v->helper_digest.at;
    CHECK(cold_boot(v->fresh) == QUARKEY_ERROR_LENGTH);
    setup.pin_len = 16;
    CHECK(!cold_boot(v->fresh) && same(pages[1], v->helper));
    CHECK(!warm_boot() && same(key.bytes, v->key) && writes == 4);
    setup.pin = v->identity.at;
    CHECK(warm_boot() == QUARKEY_ERROR_PIN);
    setup.context = 0;
    CHECK(warm_boot() == QUARKEY_ERROR_STORAGE);
    CHECK(quarkey_boot(BOTH(v->profile), cells, 640, 0, work, 4000, &key, &report) == QUARKEY_ERROR_NULL);

    if (v->key.length == 32) {
        CHECK(!leaves_residue(new_chip, confirming));
        CHECK(!leaves_residue(new_chip, enrolling));
    }
}

static quarkey_device device;

static quarkey_status start(bytes contents, const quarkey_permission *permission) {
    copy(cells, contents);
    quarkey_status status = quarkey_start(&device, permission, &key, &report);
    CHECK(is_zero(device.work, device.work_len) && (!status || is_zero(&key, sizeof key)));
    return status;
}

static bool advancing(void) {
    return quarkey_start(&device, &quarkey_may_enroll, &key, 0) == QUARKEY_ERROR_POWER_CYCLE;
}
static bool starting(void) { return !quarkey_start(&device, &quarkey_may_enroll, &key, 0); }

// The vector's chip, or one with every cell inverted, after so many power-ups and at the next.
static unsigned power_ups;
static void aged_chip(unsigned run) {
    erase();
    for (unsigned done = 0; done <= power_ups; done++) {
        const uint8_t *from = done % 2 ? v->enrolment.at : v->fresh.at;
        for (size_t i = 0; i < v->fresh.length; i++) cells[i] = from[i] ^ -run;
        if (done < power_ups) CHECK(done < 2 ? advancing() : starting());
    }
}

static int read_nothing(void *context, uint32_t which, size_t offset, uint8_t *out, size_t length) {
    return pages[which][0] == 0xff ? QUARKEY_NO_RECORD : read_copy(context, which, offset, out, length);
}

void test_start(const paired_vector *which) {
    v = which;
    erase();
    quarkey_wipe(&device, sizeof device);
    CHECK(quarkey_start(&device, 0, &key, 0) && quarkey_start(0, 0, &key, 0) == QUARKEY_ERROR_NULL);
    device.profile = v->profile.at;
    device.profile_len = v->profile.length;
    device.cells = cells;
    device.cells_len = v->fresh.length;
    device.work = work + 1;
    device.work_len = v->work_bytes + v->helper.length + 16;
    device.read = read_nothing;
    device.write = write_copy;
    device.context = pages;
    device.write_unit = 16;
    device.entropy = v->entropy.at;
    device.entropy_len = v->entropy.length;
    CHECK(start(v->fresh, 0) == QUARKEY_ERROR_HELPER_BLANK && !writes);
    CHECK(start(v->fresh, &quarkey_may_enroll) == QUARKEY_ERROR_POWER_CYCLE);
    CHECK(quarkey_start(&device, &quarkey_may_enroll, &key, 0) == QUARKEY_ERROR_WARM_RESET);
    CHECK(start(v->enrolment, &quarkey_may_enroll) == QUARKEY_ERROR_POWER_CYCLE);
    CHECK(!start(v->fresh, &quarkey_may_enroll) && same(key.bytes, v->key) && writes == 4);
    CHECK(!start(v->fresh, 0) && report.flags == QUARKEY_REDUNDANT && report.score == v->score);
    CHECK(key.length == v->key.length && same(pages[0], v->helper) && same(pages[1], v->helper));

    uint8_t handover[QUARKEY_HANDOVER_BYTES], derived[32];
    CHECK(!quarkey_hand_over(&key, "app", 3, handover, sizeof handover));
    CHECK(!quarkey_derive(&key, "app", 3, derived, key.length));
    CHECK(!quarkey_take_over(handover, sizeof handover, &key) && key.length == v->key.length);
    CHECK(same(key.bytes, (bytes){derived, key.length}));
    handover[9] ^= 1;
    CHECK(quarkey_take_over(handover, sizeof handover, &key) == QUARKEY_ERROR_NO_HANDOVER);
    CHECK(quarkey_take_over(handover, 55, &key) == QUARKEY_ERROR_BUFFER_TOO_SMALL && !key.length);

    CHECK(start(v->stranger, &quarkey_may_enroll) == QUARKEY_ERROR_NOT_RECOVERED);
    device.pin = v->identity.at;
    CHECK(start(v->fresh, 0) == QUARKEY_ERROR_LENGTH);
    device.pin_len = 16;
    CHECK(start(v->fresh, 0) == QUARKEY_ERROR_PIN);
    device.pin = v->helper_digest.at;
    device.flags = QUARKEY_ATOMIC_STORAGE;
    pages[1][50] ^= 1;
    CHECK(!start(v->fresh, 0) && writes == 4);
    device.cells = work + 9;
    CHECK(quarkey_start(&device, 0, &key, 0) == QUARKEY_ERROR_OVERLAP);

    device.cells = cells;
    device.pin = 0;
    device.pin_len = device.flags = 0;
    for (power_ups = 0; power_ups < 4; power_ups++) {
        CHECK(!leaves_residue(aged_chip, power_ups < 2 ? advancing : starting));
    }
}

void test_boot_quaternary(const vector *q) {
    erase();
    copy(pages[0], q->helper);
    copy(cells, q->fresh.readouts);
    for (unsigned warm = 0; warm < 2; warm++) {
        quarkey_status status =
            quarkey_boot_quaternary(BOTH(q->profile), cells, q->fresh.readouts.length, &setup, work,
                                    q->work_bytes + q->helper.length + 8, &key, &report);
        CHECK(warm ? status == QUARKEY_ERROR_WARM_RESET : !status && same(key.bytes, q->key));
        CHECK(same(pages[1], q->helper));
    }
}

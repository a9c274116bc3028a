/* quarkey: keys from physical unclonable functions. MIT OR Apache-2.0.
 *
 * Generated from the Rust sources; `QUARKEY_BLESS=1 cargo test -p quarkey-c` writes it again.
 *
 * With a paired profile, `quarkey_start` is the one call that you need, and the `quarkey_paired_`
 * calls are its steps. `quarkey_enroll` and `quarkey_reconstruct` are for quaternary profiles.
 *
 * The caller owns all memory. There is no heap and no state to set up, and calls on different
 * buffers may run at once. `quarkey export` writes a header with the profile and with the PUF_
 * sizes that are named below.
 *
 * Each pointer is followed by the number of its elements. It may be null only if that number is
 * zero, and what a call writes may overlap none of its other arguments. After any error, the key,
 * the work area and every other output are zero; but an output that overlaps an input is left alone.
 *
 * A `readout` starts PUF_OFFSET bytes into the memory that was captured, and analog `means` start
 * at value PUF_OFFSET.
 */

#ifndef QUARKEY_H
#define QUARKEY_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define QUARKEY_MUST_CHECK __attribute__((warn_unused_result))
#else
#define QUARKEY_MUST_CHECK
#endif

// A flag of `quarkey_boot_setup`: leave the cells as they are, so that the key is there after a warm
// reset too. Any code that can read them then has the key. Without it they are wiped, unless a
// pointer is null or buffers overlap.
#define QUARKEY_KEEP_CELLS 1

// A flag of `quarkey_boot_setup`: where the call would enrol, it first wipes the cells and fails with
// WARM_RESET, and enrols once the power has been off. Set it unless no loader ever writes to the cells:
// helper data made on partly known cells gives away every key of those cells, later ones too.
#define QUARKEY_WAIT_FOR_POWER_UP 2

// A flag of `quarkey_boot_report`: no later power-up has confirmed the key yet. It may be known to
// others, and the next boot may replace it, so protect nothing with it.
#define QUARKEY_PROVISIONAL 1

// A flag of `quarkey_boot_report`: both copies hold the key's helper data.
#define QUARKEY_REDUNDANT 2

// What a `quarkey_read` returns if nothing can be read from a copy until it is written: a file that is
// not found, or a page with an ECC error. No driver's own error has this number.
#define QUARKEY_NO_RECORD 1363889746

// A flag of `quarkey_device`: a write is whole or has not happened, even if the power fails, as in
// littlefs. Only copy 0 is then used. It must stay the same for a device's life.
#define QUARKEY_ATOMIC_STORAGE 1

// The length of a private P-256 key.
#define QUARKEY_P256_PRIVATE_KEY_BYTES 32

// The length of a public P-256 key.
#define QUARKEY_P256_PUBLIC_KEY_BYTES 65

// The length of a P-256 signature.
#define QUARKEY_P256_SIGNATURE_BYTES 64

// The length of a device's identity.
#define QUARKEY_IDENTITY_BYTES 16

// How much longer a wrapped secret is than the secret.
#define QUARKEY_WRAP_OVERHEAD 45

// The length of a hand-over.
#define QUARKEY_HANDOVER_BYTES 56

// The length of the digest of helper data.
#define QUARKEY_DIGEST_BYTES 32

// The length of a random seed.
#define QUARKEY_SEED_BYTES 32

// The stack that `quarkey_start`, `quarkey_derive` and `quarkey_identity` need on a 32-bit
// microcontroller, at any boot, with callbacks that take up to 384 bytes. Add your own frames and
// interrupts. A stack that overflows into the cells shows as NOT_RECOVERED or WARM_RESET.
#define QUARKEY_START_STACK_BYTES 1408

// What a call returns. A number never changes its meaning; later releases may add more.
enum quarkey_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // Done.
  QUARKEY_OK = 0,
  // A pointer is null.
  QUARKEY_ERROR_NULL = 1,
  // A pointer is misaligned, or its length is impossible.
  QUARKEY_ERROR_POINTER = 2,
  // An output overlaps another argument.
  QUARKEY_ERROR_OVERLAP = 3,
  // A buffer is too small.
  QUARKEY_ERROR_BUFFER_TOO_SMALL = 4,
  // That length is not supported.
  QUARKEY_ERROR_LENGTH = 5,
  // The key is empty or wiped.
  QUARKEY_ERROR_NO_KEY = 6,
  // The profile is damaged, or too new.
  QUARKEY_ERROR_PROFILE = 7,
  // The readout or tally is too short.
  QUARKEY_ERROR_READOUT_TOO_SHORT = 8,
  // The profile is for the other kind of cell: bits against analog.
  QUARKEY_ERROR_CELL_KIND = 9,
  // The number of reads does not suit the profile.
  QUARKEY_ERROR_READS = 10,
  // The tally is damaged, or did not start as zero.
  QUARKEY_ERROR_TALLY = 11,
  // The memory holds data, not start-up noise.
  QUARKEY_ERROR_UNHEALTHY = 12,
  // The readouts agree too well; power off between them.
  QUARKEY_ERROR_TOO_QUIET = 13,
  // The chip lies outside what the profile was designed for.
  QUARKEY_ERROR_OUTSIDE_PROFILE = 14,
  // The random source failed or is stuck.
  QUARKEY_ERROR_RANDOM = 15,
  // The key does not come back from these readouts.
  QUARKEY_ERROR_SELF_TEST = 16,
  // The helper data is blank.
  QUARKEY_ERROR_HELPER_BLANK = 17,
  // The helper data is damaged, or has the wrong length.
  QUARKEY_ERROR_HELPER_DAMAGED = 18,
  // The stored data names an unknown format version.
  QUARKEY_ERROR_VERSION = 19,
  // The helper data was made with another profile.
  QUARKEY_ERROR_WRONG_PROFILE = 20,
  // Too much noise, another chip, or forged helper data.
  QUARKEY_ERROR_NOT_RECOVERED = 21,
  // This is not a wrapped secret.
  QUARKEY_ERROR_NOT_WRAPPED = 22,
  // Wrapped under another key or label, or damaged.
  QUARKEY_ERROR_NOT_UNWRAPPED = 23,
  // An unknown error.
  QUARKEY_ERROR_OTHER = 24,
  // The helper data is not the one that was pinned.
  QUARKEY_ERROR_PIN = 25,
  // A warm reset: the power has stayed on since the memory was used.
  QUARKEY_ERROR_WARM_RESET = 26,
  // The storage failed.
  QUARKEY_ERROR_STORAGE = 27,
  // Some or all cells did not change between power-ups.
  QUARKEY_ERROR_UNCHANGED = 28,
  // Some cells held data at one of the power-ups.
  QUARKEY_ERROR_OVERWRITTEN = 29,
  // The power was off too briefly.
  QUARKEY_ERROR_SHORT_POWER_OFF = 30,
  // Enrolment needs another power-up. Nothing is wrong.
  QUARKEY_ERROR_POWER_CYCLE = 31,
  // No key was handed over, or it is damaged.
  QUARKEY_ERROR_NO_HANDOVER = 32,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum quarkey_status quarkey_status;
#else
typedef int32_t quarkey_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// The type of `quarkey_may_enroll`.
typedef struct quarkey_permission quarkey_permission;

// Fills `out` from a copy, starting `offset` bytes into it, and returns 0 or QUARKEY_NO_RECORD. Anything
// else means that a later try may succeed.
typedef int (*quarkey_read)(void *context,
                            uint32_t copy,
                            size_t offset,
                            uint8_t *out,
                            size_t out_len);

// Erases a copy, writes `record` to it, and returns 0. The power may fail at any point of that.
typedef int (*quarkey_write)(void *context, uint32_t copy, const uint8_t *record, size_t record_len);

// The storage and the options of a boot call. Set what you do not use to zero.
//
// The storage has two copies, 0 and 1, of PUF_RECORD_BYTES each. They are public. Give each a flash
// page of its own; on a new device both are erased, to all ones or all zeros.
typedef struct quarkey_boot_setup {
  // Reads a copy.
  quarkey_read read;
  // Replaces a copy.
  quarkey_write write;
  // Passed to both.
  void *context;
  // The digest of the only helper data to accept; see `quarkey_check_pin`. With a pin the call
  // never enrols.
  const uint8_t *pin;
  // 16 to 32, or 0 with a null `pin`.
  size_t pin_len;
  // Goes into a new key's secret, beside the cells.
  const uint8_t *entropy;
  // It may be 0.
  size_t entropy_len;
  // QUARKEY_WAIT_FOR_POWER_UP and QUARKEY_KEEP_CELLS. Other bits are 0.
  uint32_t flags;
} quarkey_boot_setup;

// A device's key. Derive a key for each use from it, then `quarkey_wipe` it.
typedef struct quarkey_key {
  // The key, then zeros.
  uint8_t bytes[32];
  // 16 or 32; or 0 when there is no key.
  uint32_t length;
} quarkey_key;

// What a boot call says of its key.
typedef struct quarkey_boot_report {
  // QUARKEY_PROVISIONAL and QUARKEY_REDUNDANT. Later releases may add more.
  uint32_t flags;
  // As from `quarkey_paired_reconstruct`, or 0 where there is none.
  uint32_t score;
} quarkey_boot_report;

// Fills `out` from a cryptographically secure generator and returns 0, or returns anything else.
typedef int (*quarkey_random)(void *context, uint8_t *out, size_t out_len);

// All that `quarkey_start` needs. Give it an initialiser, so that what you leave out is zero: that is
// always the safe choice, and later releases may add fields.
//
// The storage has two copies, 0 and 1, of PUF_RECORD_BYTES each, rounded up to the write unit. They are
// public. Give each a flash page of its own; on a new device both are erased.
typedef struct quarkey_device {
  // A paired profile.
  const uint8_t *profile;
  // Its length.
  size_t profile_len;
  // The cells, which are left holding a public pattern; but as they were if a pointer is refused.
  uint8_t *cells;
  // PUF_SECRET_BYTES.
  size_t cells_len;
  // The work area, which is free again afterwards.
  uint8_t *work;
  // PUF_START_WORK_BYTES.
  size_t work_len;
  // Reads a copy.
  quarkey_read read;
  // Replaces a copy. Its `record` is aligned to 8 bytes. With none, nothing is enrolled or repaired.
  quarkey_write write;
  // Passed to both.
  void *context;
  // What is written is padded to a multiple of this: a power of two up to 256, or 0.
  uint32_t write_unit;
  // QUARKEY_ATOMIC_STORAGE. Other bits are 0.
  uint32_t flags;
  // The digest of the only helper data to accept; see `quarkey_check_pin`. With a pin the call
  // never enrols.
  const uint8_t *pin;
  // 16 to 32, or 0 with a null `pin`.
  size_t pin_len;
  // Goes into a new key's secret, beside the cells.
  const uint8_t *entropy;
  // It may be 0.
  size_t entropy_len;
} quarkey_device;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Lets a device that has no final key make one. It carries the code for that, so a firmware that never
// names it is smaller, and cannot enrol.
extern const struct quarkey_permission quarkey_may_enroll;

// The key of a device with a paired profile. `cells` has PUF_SECRET_BYTES, and `work` has
// PUF_BOOT_WORK_BYTES. Prefer `quarkey_start`, which takes over its devices: this call enrols unasked,
// and cannot tell a short power cut from a power-up.
//
// The first boot enrols. A later power-up confirms that enrolment, or starts afresh if it cannot. A
// confirmed enrolment is never replaced, and a damaged copy of it is repaired from the other.
//
// WARM_RESET means that an earlier boot wiped the cells, and the key is back after a power cycle.
// UNHEALTHY means that other code wrote to them. With HELPER_DAMAGED neither copy is whole.
QUARKEY_MUST_CHECK
quarkey_status quarkey_boot(const uint8_t *profile,
                            size_t profile_len,
                            uint8_t *cells,
                            size_t cells_len,
                            const struct quarkey_boot_setup *setup,
                            uint8_t *work,
                            size_t work_len,
                            struct quarkey_key *key,
                            struct quarkey_boot_report *report);

// `quarkey_boot` for a device that a factory enrolled with a quaternary profile for one read. It
// never enrols.
QUARKEY_MUST_CHECK
quarkey_status quarkey_boot_quaternary(const uint8_t *profile,
                                       size_t profile_len,
                                       uint8_t *cells,
                                       size_t cells_len,
                                       const struct quarkey_boot_setup *setup,
                                       uint8_t *work,
                                       size_t work_len,
                                       struct quarkey_key *key,
                                       struct quarkey_boot_report *report);

// Refuses memory that is constant, periodic, a counter or text. Give it 32 bytes or more.
//
// Enrolment looks for the same itself. Its running time depends on the memory, so keep it out of the
// normal boot: it tells why a reconstruction failed.
QUARKEY_MUST_CHECK
quarkey_status quarkey_health_test(const uint8_t *memory,
                                   size_t memory_len);

// Adds one readout to a tally, in constant time. After an error the tally is as it was.
//
// A tally starts as zero. It has PUF_ENROLL_TALLY elements for readouts of PUF_POOL_BYTES, or
// PUF_RECONSTRUCT_TALLY for readouts of PUF_READOUT_BYTES. Its first element is the number of
// readouts so far. It is plain data that can be kept through a power cycle, and is as secret as
// the key.
QUARKEY_MUST_CHECK
quarkey_status quarkey_tally_add(const uint8_t *profile,
                                 size_t profile_len,
                                 const uint8_t *readout,
                                 size_t readout_len,
                                 uint16_t *tally,
                                 size_t tally_len);

// Makes a new key from a tally of PUF_ENROLL_READS readouts, and writes its PUF_HELPER_BYTES of
// public helper data. `work` has PUF_ENROLL_WORK_BYTES. Wipe the tally afterwards.
//
// Enrol a chip ONCE: whoever holds two sets of its helper data may get both keys, and did on real
// chips. The paired scheme may enrol again. Do not retry a chip that is refused as outside the profile.
//
// With a profile that has no pool, such as `quaternary-128`, it runs in constant time up to its
// verdict. With a pool it does not, so make the call where nobody watches.
QUARKEY_MUST_CHECK
quarkey_status quarkey_enroll(const uint8_t *profile,
                              size_t profile_len,
                              const uint16_t *tally,
                              size_t tally_len,
                              quarkey_random random,
                              void *random_context,
                              uint8_t *helper,
                              size_t helper_len,
                              uint8_t *work,
                              size_t work_len,
                              struct quarkey_key *key);

// `quarkey_enroll` for analog cells: the means of `reads` reads of PUF_POOL_VALUES cells, in units
// of 2 to the power PUF_UNIT_EXPONENT.
QUARKEY_MUST_CHECK
quarkey_status quarkey_enroll_analog(const uint8_t *profile,
                                     size_t profile_len,
                                     const int32_t *means,
                                     size_t means_len,
                                     uint32_t reads,
                                     quarkey_random random,
                                     void *random_context,
                                     uint8_t *helper,
                                     size_t helper_len,
                                     uint8_t *work,
                                     size_t work_len,
                                     struct quarkey_key *key);

// Recovers the key from one readout of PUF_READOUT_BYTES, in constant time. `helper_len` is
// exactly PUF_HELPER_BYTES, and `work` has PUF_WORK_BYTES. No bound covers a forger who uses all of
// the genuine helper data, so call `quarkey_check_pin` first if attackers can rewrite it.
QUARKEY_MUST_CHECK
quarkey_status quarkey_reconstruct(const uint8_t *profile,
                                   size_t profile_len,
                                   const uint8_t *readout,
                                   size_t readout_len,
                                   const uint8_t *helper,
                                   size_t helper_len,
                                   uint8_t *work,
                                   size_t work_len,
                                   struct quarkey_key *key);

// `quarkey_reconstruct` from a tally of several readouts. The profile's failure rate holds for
// PUF_READS of them.
QUARKEY_MUST_CHECK
quarkey_status quarkey_reconstruct_tally(const uint8_t *profile,
                                         size_t profile_len,
                                         const uint16_t *tally,
                                         size_t tally_len,
                                         const uint8_t *helper,
                                         size_t helper_len,
                                         uint8_t *work,
                                         size_t work_len,
                                         struct quarkey_key *key);

// `quarkey_reconstruct` for analog cells: the means of `reads` reads of PUF_READOUT_VALUES cells.
QUARKEY_MUST_CHECK
quarkey_status quarkey_reconstruct_analog(const uint8_t *profile,
                                          size_t profile_len,
                                          const int32_t *means,
                                          size_t means_len,
                                          uint32_t reads,
                                          const uint8_t *helper,
                                          size_t helper_len,
                                          uint8_t *work,
                                          size_t work_len,
                                          struct quarkey_key *key);

// Writes QUARKEY_P256_PRIVATE_KEY_BYTES, in constant time: the device's private P-256 key,
// big-endian, as `psa_import_key` takes it. `quarkey csr` requests a certificate for this key.
// `quarkey_wipe` it after use.
QUARKEY_MUST_CHECK
quarkey_status quarkey_p256_private_key(const struct quarkey_key *key,
                                        uint8_t *out,
                                        size_t out_len);

#if defined(QUARKEY_P256_SIGNING)
// Writes QUARKEY_P256_PUBLIC_KEY_BYTES: the byte 4, then x and y of the device's public key.
// Only a library that is built with the cargo feature `identity` has it.
QUARKEY_MUST_CHECK
quarkey_status quarkey_p256_public_key(const struct quarkey_key *key,
                                       uint8_t *out,
                                       size_t out_len);
#endif

#if defined(QUARKEY_P256_SIGNING)
// Signs `digest`, the 32 bytes of a message's SHA-256, by deterministic ECDSA (RFC 6979). Writes
// QUARKEY_P256_SIGNATURE_BYTES: r, then s.
// Only a library that is built with the cargo feature `identity` has it.
QUARKEY_MUST_CHECK
quarkey_status quarkey_p256_sign(const struct quarkey_key *key,
                                 const uint8_t *digest,
                                 size_t digest_len,
                                 uint8_t *out,
                                 size_t out_len);
#endif

// Fills `out`, of 1 to 8,160 bytes, with a key for the use that `label` names, in constant time.
// Keys of different labels or lengths are independent.
QUARKEY_MUST_CHECK
quarkey_status quarkey_derive(const struct quarkey_key *key,
                              const void *label,
                              size_t label_len,
                              uint8_t *out,
                              size_t out_len);

// Writes QUARKEY_IDENTITY_BYTES that name the key, and so the device. They are public, and are the
// `key id` that the command line prints.
QUARKEY_MUST_CHECK
quarkey_status quarkey_identity(const struct quarkey_key *key,
                                uint8_t *out,
                                size_t out_len);

// Writes the key that `quarkey_derive` gives for `label` at this key's length, with a check, to
// QUARKEY_HANDOVER_BYTES of RAM that survives a reset. It is not encrypted: whoever reads them has
// that key, but neither this one nor those of other labels.
QUARKEY_MUST_CHECK
quarkey_status quarkey_hand_over(const struct quarkey_key *key,
                                 const void *label,
                                 size_t label_len,
                                 uint8_t *handover,
                                 size_t handover_len);

// The key in a hand-over, which serves wherever a device's key does. Memory that has lost its power
// or was written to gives NO_HANDOVER. The check has no secret, so it does not stop code that means
// to put a key of its own there.
QUARKEY_MUST_CHECK
quarkey_status quarkey_take_over(const uint8_t *handover,
                                 size_t handover_len,
                                 struct quarkey_key *key);

// Encrypts `secret` so that only this key, with the same `label`, can read it. The result is the
// first `secret_len` + QUARKEY_WRAP_OVERHEAD bytes of `out`, and may be stored in the open.
QUARKEY_MUST_CHECK
quarkey_status quarkey_wrap(const struct quarkey_key *key,
                            const void *label,
                            size_t label_len,
                            const uint8_t *secret,
                            size_t secret_len,
                            quarkey_random random,
                            void *random_context,
                            uint8_t *out,
                            size_t out_len);

// Decrypts what `quarkey_wrap` or `quarkey wrap` made, in constant time. The secret is the first
// `wrapped_len` - QUARKEY_WRAP_OVERHEAD bytes of `out`.
QUARKEY_MUST_CHECK
quarkey_status quarkey_unwrap(const struct quarkey_key *key,
                              const void *label,
                              size_t label_len,
                              const uint8_t *wrapped,
                              size_t wrapped_len,
                              uint8_t *out,
                              size_t out_len);

// Sets `memory` to zero, in a way that the compiler cannot leave out. Null is ignored.
void quarkey_wipe(void *memory, size_t memory_len);

// Makes a new key from the PUF_READOUT_BYTES of one power-up, and writes its PUF_HELPER_BYTES of
// public helper data. `work` has PUF_WORK_BYTES. It runs the health test, in constant time up to
// that test's verdict.
//
// The key is provisional until `quarkey_paired_confirm` has passed at a later power-up. `entropy`
// goes into the secret beside the cells, and may be empty. A chip may enrol again with the same
// profile; helper data of two different profiles on the same cells can give both keys away, and so
// can helper data from cells that a loader had partly filled.
QUARKEY_MUST_CHECK
quarkey_status quarkey_paired_enroll(const uint8_t *profile,
                                     size_t profile_len,
                                     const uint8_t *readout,
                                     size_t readout_len,
                                     const uint8_t *entropy,
                                     size_t entropy_len,
                                     uint8_t *helper,
                                     size_t helper_len,
                                     uint8_t *work,
                                     size_t work_len,
                                     struct quarkey_key *key);

// Recovers the key from the PUF_READOUT_BYTES of one power-up, in constant time. `helper_len` is
// exactly PUF_HELPER_BYTES, and `work` has PUF_WORK_BYTES. The helper data must not change during
// the call, so copy it from external flash first.
//
// `score` may be null. It falls toward PUF_LEAST_SCORE as a chip grows noisier, and may be logged.
QUARKEY_MUST_CHECK
quarkey_status quarkey_paired_reconstruct(const uint8_t *profile,
                                          size_t profile_len,
                                          const uint8_t *readout,
                                          size_t readout_len,
                                          const uint8_t *helper,
                                          size_t helper_len,
                                          uint8_t *work,
                                          size_t work_len,
                                          struct quarkey_key *key,
                                          uint16_t *score);

// `quarkey_paired_reconstruct` at a later power-up, which also confirms the enrolment. It fails
// with UNCHANGED after a warm reset or if 64 bytes held the same data both times, with OVERWRITTEN
// if they held data once, and with OUTSIDE_PROFILE if the chip is too noisy.
QUARKEY_MUST_CHECK
quarkey_status quarkey_paired_confirm(const uint8_t *profile,
                                      size_t profile_len,
                                      const uint8_t *readout,
                                      size_t readout_len,
                                      const uint8_t *helper,
                                      size_t helper_len,
                                      uint8_t *work,
                                      size_t work_len,
                                      struct quarkey_key *key,
                                      uint16_t *score);

// Refuses cells that hold a constant, a pattern, a counter or text, or that are too biased or too
// predictable for the profile, in constant time up to its verdict. Enrolment runs this itself.
QUARKEY_MUST_CHECK
quarkey_status quarkey_paired_health_test(const uint8_t *profile,
                                          size_t profile_len,
                                          const uint8_t *readout,
                                          size_t readout_len);

// Writes QUARKEY_DIGEST_BYTES: the SHA-256 of helper data, which `quarkey enroll` prints too. Kept
// in one-time memory or a signed image, it ends forgery of helper data.
QUARKEY_MUST_CHECK
quarkey_status quarkey_helper_digest(const uint8_t *helper,
                                     size_t helper_len,
                                     uint8_t *out,
                                     size_t out_len);

// Refuses helper data unless `pin` is its digest, or the first 16 bytes or more of it. Call this
// before each reconstruction, on a copy that cannot change in between.
QUARKEY_MUST_CHECK
quarkey_status quarkey_check_pin(const uint8_t *helper,
                                 size_t helper_len,
                                 const uint8_t *pin,
                                 size_t pin_len);

// Writes QUARKEY_SEED_BYTES: a hash of `noise`, the start-up contents of SRAM that nothing else
// uses. Never give it the key's cells. Seed a deterministic generator with the result, once after each
// power-up; what a loader left in the memory passes if it looks random.
//
// `quarkey analyze` measures `bits_per_kib`, and gives the length that `noise` then needs. The seed
// is unpredictable if cells flip independently, and in the field no less often than in the captures.
// `noise` is left holding a mark, by which a later call fails with WARM_RESET. Call it before a data
// cache is on, or clean the cache after it: a reset would drop the mark.
QUARKEY_MUST_CHECK
quarkey_status quarkey_seed(uint8_t *noise,
                            size_t noise_len,
                            uint32_t bits_per_kib,
                            uint8_t *out,
                            size_t out_len);

// The final key of a device with a paired profile. It never gives a provisional one. `report` may be
// null.
//
// `enroll` is `&quarkey_may_enroll` while the device is where it is meant to get its key, else null.
// Whoever can erase the storage of a device that may enrol can make it replace its key.
//
// A device that may enrol takes three power-ups or more to get its key, and until then fails with
// POWER_CYCLE, or with what is wrong with its cells. One that may not fails with HELPER_BLANK. A final
// key is never replaced unless both copies are erased or give QUARKEY_NO_RECORD, and a damaged copy is
// repaired from the other.
//
// WARM_RESET means that the power has stayed on since the last call: see `quarkey_hand_over`. Call it
// before a data cache is on, or clean the cache after it.
QUARKEY_MUST_CHECK
quarkey_status quarkey_start(const struct quarkey_device *device,
                             const struct quarkey_permission *enroll,
                             struct quarkey_key *key,
                             struct quarkey_boot_report *report);

// A status in words: a static string, never null.
const char *quarkey_status_text(int32_t status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* QUARKEY_H */

#ifndef QUARKEY_SHA256_H
#define QUARKEY_SHA256_H
#ifdef __cplusplus
extern "C" {
#endif

// On a microcontroller, define all three of these to replace the library's SHA-256 with a hardware
// engine. `context` is 104 bytes of stack, aligned to 8, which the library wipes. A call has one digest
// under way at a time. `bytes` may be secret, unaligned and of any length, and `digest` has 32 bytes.
// They cannot fail: if the engine does, reset the device, since a wrong digest makes a wrong key.
void quarkey_sha256_begin(void *context);
void quarkey_sha256_add(void *context, const uint8_t *bytes, size_t bytes_len);
void quarkey_sha256_finish(void *context, uint8_t *digest);

#ifdef __cplusplus
}
#endif
#endif

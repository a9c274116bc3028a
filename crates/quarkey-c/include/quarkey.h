/* quarkey: keys from physical unclonable functions. MIT OR Apache-2.0.
 *
 * Generated from the Rust sources; `QUARKEY_BLESS=1 cargo test -p quarkey-c` writes it again.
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

// The length of a device's identity.
#define QUARKEY_IDENTITY_BYTES 16

// How much longer a wrapped secret is than the secret.
#define QUARKEY_WRAP_OVERHEAD 45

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
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum quarkey_status quarkey_status;
#else
typedef int32_t quarkey_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Fills `out` from a cryptographically secure generator and returns 0, or returns anything else.
typedef int (*quarkey_random)(void *context, uint8_t *out, size_t out_len);

// A device's key. Derive a key for each use from it, then `quarkey_wipe` it.
typedef struct quarkey_key {
  // The key, then zeros.
  uint8_t bytes[32];
  // 16 or 32; or 0 when there is no key.
  uint32_t length;
} quarkey_key;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Refuses memory that is constant, periodic, a counter or text. Give it 32 bytes or more.
//
// Enrolment runs this itself. Its running time depends on the memory, so keep it out of the
// normal boot: it tells why a reconstruction failed.
QUARKEY_MUST_CHECK quarkey_status quarkey_health_test(const uint8_t *memory, size_t memory_len);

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
// Enrol a chip once, where nobody watches: two sets of helper data leak more than one, and
// enrolment does not run in constant time.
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
// exactly PUF_HELPER_BYTES, and `work` has PUF_WORK_BYTES.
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

// A status in words: a static string, never null.
const char *quarkey_status_text(int32_t status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* QUARKEY_H */

// What a translated entry point sees of the device. It is C, which compiles faster than C++.
#pragma once

typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64;
typedef __int128 s128;
typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned u32;
typedef unsigned long long u64;
typedef unsigned __int128 u128;
typedef float f32;
typedef double f64;

typedef struct {
  u32 x, y, z;
} Triple;

typedef struct {
  Triple tid, ntid, ctaid, nctaid;
  u32 laneid;
  u64 shared, shared_bytes;  // the block's memory
  u64 most_steps, finds_races;
} Lane;

// Allocations start on a granule. For each granule, `usable` has how many of its bytes are theirs.
enum { kGranule = 512 };
#define HEAP_BYTES (1ull << 40)

#ifdef __cplusplus
extern "C" {
#endif
extern u64 heap;
extern u16* usable;
__attribute__((noreturn)) void fail(const char* what, u64 address);
void sync_block(void);
void sync_warp(u32 mask);
void let_others_run(void);
void fence(void);
void note_access(const Lane* lane, u64 address, u64 bytes, int writes, int is_atomic);
u32 shuffle(u32 value, u32 from, u32 mask);
#ifdef __cplusplus
}
#endif

#define INLINE static inline __attribute__((always_inline))

INLINE int inside(u64 address, u64 bytes, u64 start, u64 size) {
  return address - start < size && address - start + bytes <= size;
}
INLINE int is_allocated(u64 address, u64 bytes) {
  const u64 offset = address - heap;
  return offset < HEAP_BYTES && offset % kGranule + bytes <= usable[offset / kGranule];
}

INLINE f32 as_f32(u32 bits) {
  f32 value;
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}
INLINE f64 as_f64(u64 bits) {
  f64 value;
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}
INLINE u32 bits_of_f32(f32 value) {
  u32 bits;
  __builtin_memcpy(&bits, &value, sizeof bits);
  return bits;
}
INLINE u64 bits_of_f64(f64 value) {
  u64 bits;
  __builtin_memcpy(&bits, &value, sizeof bits);
  return bits;
}
// `.ftz` flushes numbers that are too small to be normal to zero.
INLINE f32 flushed(f32 value) { return __builtin_fabsf(value) < 0x1p-126f ? value * 0 : value; }

INLINE u64 low_bits(u32 count) { return count >= 64 ? ~0ull : (1ull << count) - 1; }
INLINE u32 bit_length(u64 bits) { return bits ? 64 - __builtin_clzll(bits) : 0; }
INLINE u64 reversed(u64 bits) {
  u64 result = 0;
  for (int place = 0; place < 64; ++place) result = result << 1 | (bits >> place & 1);
  return result;
}
INLINE u32 permuted(u64 bytes, u32 selectors) {
  u32 result = 0;
  for (int place = 0; place < 4; ++place, selectors >>= 4) {
    const s8 byte = (s8)(bytes >> 8 * (selectors & 7));
    result |= (u32)(u8)(selectors & 8 ? byte >> 7 : byte) << 8 * place;
  }
  return result;
}

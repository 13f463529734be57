// Sets of small integers, 64 to a word.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

KERNEL_FN int words_for(int bits) { return int((Count(bits) + 63) >> 6); }
KERNEL_FN int word_of(int i) { return i >> 6; }
KERNEL_FN Word bit_of(int i) { return Word(1) << (i & 63); }
KERNEL_FN bool has_bit(const Word* set, int i) { return set[word_of(i)] & bit_of(i); }
KERNEL_FN void clear_bit(Word* set, int i) { set[word_of(i)] &= ~bit_of(i); }

// Calls `visit` with each member held in `bits`, the set's word number `word`.
template <class Visit>
KERNEL_FN void for_each_bit(Word bits, int word, Visit visit) {
  for (; bits; bits &= bits - 1) visit(word * 64 + lowest_bit(bits));
}

// Transposes 64 words as a square of bits, by swapping ever smaller corners.
template <int Half = 32>
KERNEL_FN void transpose_square(Word* square) {
  constexpr Word kLower = ~Word(0) / ((Word(1) << Half) + 1);
  KEEP_LOOP
  for (int first = 0; first < 64; first += 2 * Half) {
    KEEP_LOOP
    for (int i = first; i < first + Half; ++i) {
      const Word differing = ((square[i] >> Half) ^ square[i + Half]) & kLower;
      square[i] ^= differing << Half;
      square[i + Half] ^= differing;
    }
  }
  if constexpr (Half > 1) transpose_square<Half / 2>(square);
}

}  // namespace overcomm

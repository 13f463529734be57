// Random numbers hashed from a seed and ids, so that no schedule can change them.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// The SplitMix64 step. It is a bijection: distinct inputs never tie.
KERNEL_FN Word mix(Word x) {
  x += 0x9e3779b97f4a7c15ull;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ull;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebull;
  return x ^ (x >> 31);
}

KERNEL_FN Word hash(Word seed, Word id) { return mix(mix(seed) ^ id); }

KERNEL_FN Word pair_key(Node high, Node low) { return Word(unsigned(high)) << 32 | unsigned(low); }

// Maps random bits evenly onto 0 .. bound - 1.
KERNEL_FN int below(Word random, int bound) { return int(((random >> 32) * Word(bound)) >> 32); }

// Visits 0 .. size - 1 in a scattered order without storing it, round and round.
class Shuffle {
 public:
  // It looks `ahead` places past the next, so that the lanes of a team can look at one each.
  KERNEL_FN Shuffle(Word random, int size, int ahead)
      : size_(size), position_(below(random, size)) {
    // A prime above any size shares no factor with it, so the walk misses nothing.
    const unsigned prime = random & 1 ? 2654435761u : 2246822519u;
    stride_ = ahead ? Word(prime) * (ahead + 1) % size_ : prime % size_;
  }

  KERNEL_FN int peek() const {
    const unsigned next = position_ + stride_;
    return int(next >= size_ ? next - size_ : next);
  }
  KERNEL_FN void go_to(int position) { position_ = position; }

 private:
  unsigned size_, position_, stride_;
};

}  // namespace overcomm
